# Time and peak memory on raw text, on many documents and with many topics. Each fit runs in a new
# process.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

fit_once <- function(source, topics) {
  data <- if (is.numeric(source)) simulate_corpus(source, topics, seed = 1) else read_data(source)
  docs <- if (source == "stackoverflow.csv") strsplit(data$text, " ") else data$text
  run <- timed(quietly(wdl(docs, verbose = FALSE, num_topics = topics, seed = 1)))
  fit <- run$value
  label <- if (is.null(data$label)) data$topic else data$label
  list(
    corpus = format(source), topics = topics, terms = length(fit$vocabulary), seconds = run$seconds,
    error = fit$approximation_error, nmi = if (is.null(label)) NA else nmi(label, fit$weights)
  )
}

corpora <- c("bbc_news_raw.csv", "fomc_statements.csv", "20newsgroups.csv.xz", "stackoverflow.csv")
show("wdl() with defaults", Map(in_new_process, list(fit_once), corpora, c(5, 4, 20, 100)))

simulated <- lapply(c(1e4, 1e5, 1e6), \(documents) \() in_new_process(fit_once, documents, 8))
show("Simulated documents", in_turns(simulated))

against_lda <- function(name, topics, tokenize) {
  data <- read_data(name)
  lda <- fit_lda(tokenize(data$text), topics, 1)
  list(corpus = name, topics = topics, seconds = lda$seconds, nmi = nmi(data$label, lda$weights))
}
stop_words <- wdl(simulate_corpus(100, seed = 1)$text)$tokenizer_control$stopwords
show("LDA on the same tokens", list(
  against_lda(
    "20newsgroups.csv.xz", 20, \(text) tokenizers::tokenize_word_stems(text, stopwords = stop_words)
  ),
  against_lda("stackoverflow.csv", 100, \(text) strsplit(text, " "))
))
# nolint end
