# Text to tokens. A stream of tokens is a list: the distinct `terms`, the `ids` of all tokens in
# order, and the `lengths` of the documents. Work on words is done once for each distinct one.

# Valid UTF-8, whatever the locale. `place(i)` says where string `i` stands.
as_text <- function(x, arg, place = \(i) paste("Element", i)) {
  if (is.factor(x) || (is.logical(x) && all(is.na(x)))) {
    x <- as.character(x)
  }
  if (!is.character(x)) {
    must_be(arg, "a character vector", x)
  }
  x <- as.vector(unclass(x))
  # Unmarked strings are in the locale's encoding, unless that is plain C, which has none.
  has_own_encoding <- !l10n_info()[["UTF-8"]] && !Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")
  convert <- Encoding(x) == "latin1" | (has_own_encoding & Encoding(x) == "unknown")
  x[convert] <- enc2utf8(x[convert])
  invalid <- which(!validUTF8(x))
  if (length(invalid) > 0) {
    fail("encoding", c(
      "{place(invalid[1])} of `{arg}` is not valid UTF-8.",
      i = "Declare its encoding when you read it, or convert it with `iconv()`."
    ))
  }
  if (length(x) > 0) {
    Encoding(x) <- "UTF-8"
  }
  x
}

# One spelling for each word: composed accents, straight apostrophes, no invisible marks.
normalize_words <- function(words, control) {
  if (control$lowercase) {
    locale <- if (control$language == "turkish") "tr" else "en"
    words <- stringi::stri_trans_tolower(words, locale)
  }
  words <- stringi::stri_replace_all_regex(words, "[\u2018\u2019\u02bc]", "'")
  stringi::stri_trans_nfc(stringi::stri_replace_all_regex(words, "[\u00ad\u2060\ufeff]", ""))
}

stem_words <- function(words, control) {
  if (!control$stem || !control$language %in% SnowballC::getStemLanguages()) {
    return(words)
  }
  # Snowball refuses very long words, which have nothing to stem anyway.
  short <- which(nchar(words, "bytes") < 250)
  words[short] <- as_text(SnowballC::wordStem(words[short], control$language), "words")
  words
}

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

# The text's words, before stemming.
split_words <- function(text, control) {
  words <- character()
  # In pieces, to bound the memory and to let R see an interrupt.
  bytes <- cumsum(as.double(nchar(text, "bytes", keepNA = FALSE)))
  pieces <- split(seq_along(text), as.integer(bytes %/% 2e6))
  ids <- sizes <- vector("list", length(pieces))
  for (i in seq_along(pieces)) {
    found <- stringi::stri_split_boundaries(
      text[pieces[[i]]],
      type = "word", skip_word_none = TRUE, locale = "en"
    )
    sizes[[i]] <- lengths(found)
    found <- unlist(found, use.names = FALSE)
    words <- unique(c(words, found))
    ids[[i]] <- match(found, words)
  }
  stream <- list(terms = words, ids = as.integer(unlist(ids)), lengths = as.integer(unlist(sizes)))
  words <- normalize_words(words, control)
  fold <- function(words) normalize_words(words, utils::modifyList(control, list(lowercase = TRUE)))
  words[fold(words) %in% fold(control$stopwords)] <- NA
  rename_terms(stream, words)
}

stream_of_lists <- function(docs, arg) {
  docs <- lapply(unclass(docs), \(tokens) if (is.factor(tokens)) as.character(tokens) else tokens)
  is_tokens <- vapply(docs, \(tokens) is.character(tokens) || all(is.na(tokens)), TRUE)
  if (!all(is_tokens)) {
    bad <- which(!is_tokens)[1]
    must_be(sprintf("%s[[%d]]", arg, bad), "a character vector of tokens", docs[[bad]])
  }
  sizes <- lengths(docs, use.names = FALSE)
  tokens <- as.character(unlist(docs, use.names = FALSE))
  words <- unique(tokens)
  ids <- match(tokens, words)
  place <- function(word) paste("Element", which(cumsum(sizes) >= match(word, ids))[1])
  words <- stringi::stri_trans_nfc(as_text(words, arg, place))
  rename_terms(list(terms = words, ids = ids, lengths = sizes), words)
}

# Gives each term a new name. Terms with one name merge; tokens of `NA` or "" are dropped.
rename_terms <- function(stream, names) {
  terms <- unique(names[!is.na(names) & nzchar(names)])
  keep_terms(stream, terms, match(names, terms))
}

# Reduces a stream to `terms`, where each old term has its number in `new_ids`.
keep_terms <- function(stream, terms, new_ids = match(stream$terms, terms)) {
  ids <- new_ids[stream$ids]
  sizes <- stream$lengths
  if (anyNA(new_ids)) {
    dropped <- is.na(ids)
    sizes <- sizes - tabulate(findInterval(which(dropped) - 1, cumsum(sizes)) + 1L, length(sizes))
    ids <- ids[!dropped]
  }
  list(terms = terms, ids = ids, lengths = sizes)
}

keep_documents <- function(stream, documents) {
  starts <- cumsum(stream$lengths) - stream$lengths + 1L
  stream$lengths <- stream$lengths[documents]
  stream$ids <- stream$ids[sequence(stream$lengths, starts[documents])]
  stream
}

# Terms by documents.
count_tokens <- function(stream) {
  Matrix::sparseMatrix(
    i = stream$ids, j = rep.int(seq_along(stream$lengths), stream$lengths), x = 1,
    dims = c(length(stream$terms), length(stream$lengths)), dimnames = list(stream$terms, NULL)
  )
}
