# Whole calls of `wdl()` against those of another version, which is installed in a library of its own. The two
# take turns, and each seed counts with the faster of two runs.
#
#   Rscript bench/against-version.R library [corpus numbers]

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# With the number of topics for each. Those that end in "_tokens" are taken as they were tokenised.
all_corpora <- c(
  corpora, bbc_news_raw.csv = 5, `20newsgroups.csv.xz` = 20, bills.csv = 20, german_news.csv.xz = 9,
  bbc_news_tokens = 5, searchsnippets_tokens = 8, stackoverflow_tokens = 20
)

prepare <- function(name, topics) {
  data <- read_data(sub("_tokens$", ".csv", name))
  docs <- if (endsWith(name, "_tokens")) strsplit(data$text, " ", fixed = TRUE) else data$text
  specs <- wdl_specs(tokenizer_control = list(language = if (grepl("german", name)) "german" else "english"))
  fit <- \(seed) fit_topics(docs, topics, seed, specs = specs)
  quality <- \(fit) if (is.null(data$label)) beige_themes(top_ten(fit)) else nmi(data$label, fit$weights)
  # Loads the libraries, which neither version should pay for.
  fit_topics(simulate_corpus(50, seed = 1)$text, 2, 1)
  function(seed) {
    run <- timed(fit(seed))
    list(seconds = run$seconds, quality = quality(run$value), error = run$value$approximation_error)
  }
}

arguments <- commandArgs(trailingOnly = TRUE)
chosen <- if (length(arguments) > 1) as.integer(arguments[-1]) else seq_along(all_corpora)
rows <- lapply(chosen, function(number) {
  jobs <- in_versions(arguments[1], prepare, names(all_corpora)[number], all_corpora[[number]])
  runs <- lapply(1:3, \(seed) in_turns(lapply(jobs, \(job) \() job(seed)), 2))
  means <- lapply(1:2, \(version) rowMeans(vapply(runs, \(run) unlist(run[[version]]), numeric(3))))
  c(
    corpus = names(all_corpora)[number], as.list(means[[1]]), other = as.list(means[[2]]),
    ratio = means[[1]][["seconds"]] / means[[2]][["seconds"]]
  )
})
show("Means of three seeds; quality is NMI, or the Beige Book's themes", rows)
cat("Geometric mean of the ratios:", signif(exp(mean(log(vapply(rows, `[[`, 1, "ratio")))), 3), "\n")
labelled <- Filter(\(row) row$quality <= 1, rows)
print(c(mean_nmi = rowMeans(vapply(labelled, \(row) unlist(row[c("quality", "other.quality")]), numeric(2)))))
# nolint end
