# Time and peak memory on raw text, on many documents and with many topics. Each fit runs in a new
# process, whose peak includes R and the text.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# Documents of 40 words from 50,000. Half of the words follow one law for all, and half their
# topic's: Zipf's, in an order of its own.
simulate_wide <- function(documents, topics = 20, terms = 50000) {
  set.seed(1)
  syllables <- as.vector(
    outer(c("b", "d", "f", "g", "k", "l", "m", "p", "r", "z"), c("a", "o", "u", "i"), paste0)
  )
  words <- sample(do.call(paste0, c(expand.grid(syllables, syllables, syllables), "k")), terms)
  orders <- replicate(topics, sample(words))
  label <- sample(topics, documents, replace = TRUE)
  draw <- function(label) {
    ranks <- \() sample.int(terms, length(label), replace = TRUE, prob = 1 / (2 + seq_len(terms)))
    do.call(paste, lapply(1:40, \(at) if (at %% 2 == 0) words[ranks()] else orders[cbind(ranks(), label)]))
  }
  text <- unlist(lapply(split(label, seq_len(documents) %/% 50000), draw), use.names = FALSE)
  path <- tempfile(format(documents), fileext = ".rds")
  saveRDS(list(text = text, label = label), path, compress = FALSE)
  path
}

fit_once <- function(source, topics, copies = 1) {
  data <- if (endsWith(source, ".rds")) readRDS(source) else read_data(source)
  docs <- if (source == "stackoverflow.csv") strsplit(data$text, " ") else data$text
  # Equal strings would share their memory.
  docs <- if (copies > 1) paste0(docs, rep(strrep(" ", seq_len(copies)), each = length(docs))) else docs
  run <- timed(fit_topics(docs, topics, 1))
  fit <- run$value
  list(
    corpus = if (endsWith(source, ".rds")) "simulated" else source, documents = length(docs), topics = topics,
    terms = length(fit$vocabulary), seconds = run$seconds, error = fit$approximation_error,
    nmi = if (is.null(data$label)) NA else nmi(data$label, fit$weights)
  )
}

runs <- list(
  beige_book.csv.xz = 20, bbc_news_raw.csv = 5, fomc_statements.csv = 4, `20newsgroups.csv.xz` = 20,
  stackoverflow.csv = 100, googlenews_t.csv = 20, googlenews_t.csv = 200
)
show("wdl() with defaults", Map(in_new_process, list(fit_once), names(runs), runs))
show("Ten copies of the Beige Book", list(in_new_process(fit_once, "beige_book.csv.xz", 20, 10)))
show("Many documents", lapply(c(1e5, 1e6), \(count) in_new_process(fit_once, simulate_wide(count), 20)))
# nolint end
