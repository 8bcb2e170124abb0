# An index of a few texts, a month each unless `date` is given, with all of their words as terms.
tiny_index <- function(text, words = NULL, ..., language = "english", date = NULL) {
  data <- data.frame(date = date %||% seq(as.Date("2020-01-01"), by = "month", length.out = length(text)))
  data$text <- text
  specs <- wig_specs(
    list(standardize = FALSE, ...), list(epochs = 0), list(language = language, stopwords = character()),
    list(min_count = 1)
  )
  suppressWarnings(
    wig(data, "date", "text", specs, FALSE, num_topics = 1, seed = 1, words = words),
    classes = "wigrs_warning_absent_words"
  )
}

# Each hit's word, as often as it was found.
hit_words <- function(...) with(tiny_index(...)$measure$hits, sort(rep(word, count), method = "radix"))

# The sum of a lexicon's values in each text.
tone_sums <- function(...) with(tiny_index(...)$documents, score * length)
