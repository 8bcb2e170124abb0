# Stop lists: the default ones, and what to say of a list that will not do its job.

language_codes <- c(
  arabic = "ar", basque = "eu", catalan = "ca", chinese = "zh", danish = "da", dutch = "nl",
  english = "en", finnish = "fi", french = "fr", german = "de", greek = "el", hungarian = "hu",
  indonesian = "id", italian = "it", nepali = "ne", norwegian = "no", porter = "en",
  portuguese = "pt", romanian = "ro", russian = "ru", spanish = "es", swedish = "sv",
  tamil = "ta", turkish = "tr"
)

default_stopwords <- function(language) {
  if (!language %in% names(language_codes)) {
    return(character())
  }
  words <- native("stop_words", code = language_codes[[language]])
  if (language_codes[[language]] != "en") {
    return(words)
  }
  # The list also has the pieces of contractions, such as "won" and "t". Contractions stay whole
  # here, so those would only match ordinary words.
  is_piece <- paste0(words, "'t") %in% words | (nchar(words) == 1 & !words %in% c("a", "i"))
  words[!is_piece]
}

check_stopwords <- function(stopwords, arg) {
  languages <- c(names(language_codes), tokenizer_languages(), "smart")
  stopwords <- as.character(stopwords)
  is_language <- tolower(stopwords) %in% languages
  # Names of languages are ordinary words in a longer list.
  if (identical(tolower(stopwords), "en") || all(is_language)) {
    suspects <- seq_along(stopwords)
    hint <- "For a language's own list, set `language` and leave `stopwords` out."
  } else {
    suspects <- which(stringi::stri_detect_regex(stopwords, "\\p{L}\\s*[,;|]\\s*\\p{L}"))
    hint <- "Give one word or phrase in each element, as in `c(\"said\", \"report\")`."
  }
  if (length(suspects) > 0) {
    caution("stopwords", c(
      "Element {suspects[1]} of `{arg}`, {quoted(stopwords[suspects[1]])}, is taken as one word or phrase.",
      i = hint, i = "`stopwords` replaces the default list, and `extra_stopwords` adds to it."
    ))
  }
}

# For text that was read with the default list.
report_missing_stopwords <- function(corpus, language) {
  remedy <- "Pass the language's function words as `stopwords` in `tokenizer_control`."
  if (language != "none" && !language %in% names(language_codes)) {
    notify("stopwords", c(
      "wigrs has no stop list for {language}, so particles and other grammar may lead the topics.",
      i = remedy
    ))
    return(invisible())
  }
  words <- corpus$lexicon
  likely <- likely_language(words, language)
  foreign <- !stringi::stri_detect_regex(words$word, "[a-z0-9]", case_insensitive = TRUE)
  if (likely != language) {
    notify("stopwords", c(
      "The text looks like {likely}, but is read as {language}, so its grammar may lead the topics.",
      i = "Set `language = \"{likely}\"` in `tokenizer_control`."
    ))
  } else if (language == "english" && sum(words$count[foreign]) > sum(words$count) / 2) {
    notify("stopwords", c(
      "Most of the text is not in Latin script, so the English stop list leaves its grammar in.",
      i = "Set `language` in `tokenizer_control`.", i = remedy
    ))
  }
}

# A language's stop words are about 40% of its prose. Another is likelier than the one `given` if
# several of its own make up a good share of the text, and far more than the given one's do.
likely_language <- function(lexicon, given) {
  if (given == "none") {
    return(given)
  }
  lexicon <- lexicon[best(lexicon$count, 500), ]
  words <- stringi::stri_trans_tolower(lexicon$word, "en")
  covered <- vapply(names(language_codes), FUN.VALUE = 1, function(language) {
    is_listed <- words %in% default_stopwords(language)
    if (language == given || length(unique(words[is_listed])) >= 4) sum(lexicon$count[is_listed]) else 0
  })
  is_likelier <- max(covered) > max(2 * covered[[given]], 0.15 * sum(lexicon$count))
  if (is_likelier) names(which.max(covered)) else given
}
