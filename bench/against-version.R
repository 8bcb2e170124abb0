# Whole calls of `wdl()` against those of another version, which is installed in a library of its own. The two
# take turns, and each seed counts with the faster of two runs.
#
#   Rscript bench/against-version.R library [corpus numbers]

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# The eighth is 200 of MNIST's twos, whose quality is the cross-entropy of their reconstructions.
prepare <- function(number) {
  if (number > length(corpora)) {
    digits <- utils::read.csv(shared("data", "mnist_5000.csv.xz"))
    twos <- unname(as.matrix(digits[digits$label == 2, -1]))[1:200, ]
    fit <- \(seed) fit_topics(twos, 6, seed, cost = grid_cost(c(28, 28)))
    quality <- \(fit) -mean(colSums(as.matrix(fit$docs_dist) * log(fitted(fit))))
  } else {
    data <- read_data(names(corpora)[number])
    fit <- \(seed) fit_topics(data$text, corpora[[number]], seed)
    quality <- \(fit) if (is.null(data$label)) beige_themes(top_ten(fit)) else nmi(data$label, fit$weights)
  }
  # Loads the libraries, which neither version should pay for.
  fit_topics(simulate_corpus(50, seed = 1)$text, 2, 1)
  function(seed) {
    run <- timed(fit(seed))
    list(seconds = run$seconds, quality = quality(run$value), error = run$value$approximation_error)
  }
}

arguments <- commandArgs(trailingOnly = TRUE)
chosen <- if (length(arguments) > 1) as.integer(arguments[-1]) else seq_along(corpora)
rows <- lapply(chosen, function(number) {
  jobs <- in_versions(arguments[1], prepare, number)
  runs <- lapply(1:3, \(seed) in_turns(lapply(jobs, \(job) \() job(seed)), 2))
  means <- lapply(1:2, \(version) rowMeans(vapply(runs, \(run) unlist(run[[version]]), numeric(3))))
  c(
    corpus = c(names(corpora), "MNIST twos")[number], as.list(means[[1]]), other = as.list(means[[2]]),
    ratio = means[[1]][["seconds"]] / means[[2]][["seconds"]]
  )
})
show("Means of three seeds; quality is NMI, or the Beige Book's themes", rows)
cat("Geometric mean of the ratios:", signif(exp(mean(log(vapply(rows, `[[`, 1, "ratio")))), 3), "\n")
# nolint end
