# Whole calls of `wdl()` from raw text, against Gibbs LDA on the same tokens. Our rows are means of
# three seeds; LDA's time hardly varies, so it gets one.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

compare <- function(name, topics = NULL) {
  data <- read_data(name)
  topics <- topics %||% length(unique(data$label))
  quality <- \(weights, top) if (is.null(data$label)) beige_themes(top) else nmi(data$label, weights)
  lda <- fit_lda(same_tokens(data$text), topics, 1)
  runs <- lapply(1:3, \(seed) timed(fit_topics(data$text, topics, seed)))
  seconds <- mean(vapply(runs, `[[`, 1, "seconds"))
  qualities <- vapply(runs, \(run) quality(run$value$weights, top_ten(run$value)), 1)
  list(
    corpus = name, topics = topics, seconds = seconds, lda_seconds = lda$seconds,
    ratio = seconds / lda$seconds, quality = mean(qualities), worst = min(qualities),
    lda_quality = quality(lda$weights, lda$top), reported_error = runs[[1]]$value$approximation_error,
    checked_error = distance_to_exact(runs[[1]]$value, if (is.null(data$label)) 15 else 40)
  )
}

rows <- lapply(FUN = compare, c(
  "agnews.csv", "r8.csv.xz", "searchsnippets_full.csv", "stackoverflow_full.csv", "tweet.csv",
  "googlenews_t.csv"
))
show("Labelled corpora; quality is NMI", rows)
cat("Geometric mean of the ratios:", signif(exp(mean(log(vapply(rows, `[[`, 1, "ratio")))), 3), "\n")
show("The Beige Book; quality is the themes found, of 11", list(compare("beige_book.csv.xz", 20)))
# nolint end
