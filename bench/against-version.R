# Whole calls of `wdl()` against those of another version, which is installed in a library of its own. The two
# take turns, with a new process for each corpus.
#
#   Rscript bench/against-version.R library

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

fit_seeds <- function(name, topics) {
  source("bench/common.R")
  data <- read_data(name)
  # Loads the libraries, which neither version should pay for.
  fit_topics(simulate_corpus(50, seed = 1)$text, 2, 1)
  rowMeans(vapply(1:3, FUN.VALUE = numeric(3), function(seed) {
    run <- timed(fit_topics(data$text, topics, seed))
    fit <- run$value
    quality <- if (is.null(data$label)) beige_themes(top_ten(fit)) else nmi(data$label, fit$weights)
    c(seconds = run$seconds, quality = quality, error = fit$approximation_error)
  }))
}

corpora <- c(
  agnews.csv = 4, r8.csv.xz = 8, searchsnippets_full.csv = 8, stackoverflow_full.csv = 20, tweet.csv = 89,
  googlenews_t.csv = 152, beige_book.csv.xz = 20
)
rows <- lapply(names(corpora), function(name) {
  from <- \(library) callr::r(fit_seeds, list(name, corpora[[name]]), libpath = c(library, .libPaths()))
  ours <- from(NULL)
  other <- from(commandArgs(trailingOnly = TRUE))
  c(corpus = name, as.list(ours), other = as.list(other), ratio = ours[["seconds"]] / other[["seconds"]])
})
show("Means of three seeds; quality is NMI, or the Beige Book's themes", rows)
cat("Geometric mean of the ratios:", signif(exp(mean(log(vapply(rows, `[[`, 1, "ratio")))), 3), "\n")
# nolint end
