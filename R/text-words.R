# From text to words. Rust splits the text into pieces at spaces and tags; the rules here run once
# on each distinct piece. They are written out, and not left to ICU, whose versions differ.

# A stream of the words as they are spelt. With `with_spans` it has the `first` and `last` byte of
# its document that each token came from.
read_words <- function(text, reader, with_spans = FALSE) {
  reader$steps$words(replace(text, is.na(text), ""), reader, with_spans)
}

scan_words <- function(text, reader, with_spans) {
  scanned <- native(
    "scan_text",
    texts = text, rules = reader$rules, remove_markup = reader$remove_markup, with_spans = with_spans,
    threads = reader$threads
  )
  found <- words_of_pieces(scanned$pieces, reader)
  # A piece without a word, such as a dash, is a pause.
  found$words[lengths(found$words) == 0] <- NA_character_
  spelt <- as.character(unlist(found$words, use.names = FALSE))
  terms <- unique(spelt[!is.na(spelt)])
  replacements <- list(ids = match(spelt, terms, pause_id), lengths = lengths(found$words))
  stream <- rewrite_stream(scanned$stream, terms, replacements, keep_marks = TRUE, reader$threads)
  if (with_spans) {
    times <- c(1L, replacements$lengths)[pmax(scanned$stream$ids, 0L) + 1L]
    stream[c("first", "last")] <- lapply(scanned[c("first", "last")], rep.int, times)
  }
  c(stream, list(compounds = found$compounds))
}

# A word that is broken at the end of a line is joined, unless it is one of the `compounds`, such
# as "long-term". Those are learnt: the corpus has both halves as words, and never their union.
words_of_pieces <- function(pieces, reader) {
  words <- split_pieces(stringi::stri_replace_all_fixed(pieces, "-\n", ""), reader)
  is_broken <- stringi::stri_detect_fixed(pieces, "-\n")
  halves <- stringi::stri_match_first_regex(
    stringi::stri_trans_tolower(pieces[is_broken], "en"), "(?<!\\p{L})(\\p{L}++)-\n(\\p{L}++)"
  )
  compounds <- reader$compounds
  if (is.null(compounds)) {
    known <- if (any(is_broken)) stringi::stri_trans_tolower(unlist(words[!is_broken]), "en")
    apart <- halves[, 2] %in% known & halves[, 3] %in% known & !paste0(halves[, 2], halves[, 3]) %in% known
    compounds <- sort(unique(halves[apart, 1]), method = "radix")
  }
  apart <- which(is_broken)[halves[, 1] %in% compounds]
  words[apart] <- split_pieces(pieces[apart], reader)
  list(words = words, compounds = compounds)
}

word_pattern <- local({
  part <- "[\\p{L}\\p{M}\\p{N}_\\u200c\\u200d]"
  joints <- c(
    apostrophe = "(?<=[\\p{L}\\p{M}])['\\u00b7](?=\\p{L})",
    domain = "(?<=\\p{L})\\.(?=\\p{Ll})|(?<=\\p{Lu})\\.(?=\\p{Lu}{2})",
    decimal = "(?<=\\d)[.,'](?=\\d)",
    covid_19 = "(?<=\\p{L})-(?=\\d{1,3}(?!\\d))",
    form_10_k = "(?<=\\d)-(?=\\p{L}\\b)",
    s_and_p = "(?<=\\b\\p{L}{1,2})&(?=\\p{L}{1,3}\\b)"
  )
  paste0(
    "\\p{L}(?:\\.\\p{L})++(?!", part, ")|\\p{L}(?:\\+\\+|#)(?!", part, ")|",
    "_*+[\\p{L}\\p{N}]", part, "*+(?:(?:", paste(joints, collapse = "|"), ")", part, "++)*+"
  )
})

link_pattern <- paste0(
  "(?i)\\b(?:(?:https?|ftp)://|www\\.|mailto:)[!-~\\p{Latin}]*+|",
  "(?<![a-z0-9_.+-])[a-z0-9_.+-]++@[a-z0-9-]++(?:\\.[a-z0-9-]++)++"
)

unspaced_scripts <- "[\\p{Han}\\p{Hiragana}\\p{Katakana}\\p{Thai}\\p{Lao}\\p{Khmer}\\p{Myanmar}]"

# Articles and pronouns that lean on their neighbour, as in "l'inflation".
elisions <- c(
  french = "(?i)\\b(?:[cdjlmnst]|\\p{L}{0,5}qu)'(?=\\p{L})",
  italian = "\\b\\p{L}{1,7}'(?=\\p{L})",
  catalan = "(?i)\\b[dlmnst]'(?=\\p{L})|(?<=\\p{L})'(?:[lmnst]|[ln]s|hi)\\b"
)

# Punctuation that parts two words of a piece, as in "no,good".
inner_marks <- "(?:[,;:!?.]|--)++(?=\\p{L})|\u2014"

# A list with the words of each piece, and `NA` for a pause.
split_pieces <- function(pieces, reader) {
  words <- as.list(pieces)
  odd <- which(!grepl("^[A-Za-z]++$", pieces, perl = TRUE, useBytes = TRUE))
  found <- reader$steps$match_words(tidy_pieces(pieces[odd], reader))
  piece <- rep.int(seq_along(found), lengths(found))
  found <- as.character(unlist(found))
  # "U.S" and "U.S." are one word.
  dotted <- holding(found, ".")
  found[dotted] <- stringi::stri_replace_first_regex(found[dotted], "^\\p{L}(?:\\.\\p{L})++$", "$0.")
  wide <- which(!stringi::stri_enc_isascii(found))
  unspaced <- wide[stringi::stri_detect_regex(found[wide], unspaced_scripts)]
  if (length(unspaced) > 0) {
    found <- as.list(found)
    found[unspaced] <- icu_words(unlist(found[unspaced]))
    piece <- rep.int(piece, lengths(found))
    found <- unlist(found)
  }
  words[odd] <- split_by(reader$steps$trim_words(found), piece, length(odd))
  words
}

# For each piece, its words and the punctuation between them.
match_words <- function(pieces) {
  stringi::stri_extract_all_regex(pieces, paste0(word_pattern, "|", inner_marks), omit_no_match = TRUE)
}

# Takes off the underscores of Markdown, and turns punctuation into `NA`.
trim_words <- function(words) {
  marked <- holding(words, "_")
  words[marked] <- stringi::stri_trim_both(words[marked], "[^_]")
  replace(words, !stringi::stri_detect_regex(words, "[\\p{L}\\p{N}]"), NA)
}

tidy_pieces <- function(pieces, reader) {
  replace <- stringi::stri_replace_all_regex
  wide <- which(!stringi::stri_enc_isascii(pieces))
  # Marks such as a trademark or a footnote would become letters and digits.
  plain <- stringi::stri_trans_nfkc(replace(plain_marks(pieces[wide]), "[\\p{So}\\p{No}]", " "))
  # NFKC splits a vowel of Thai and Lao, which their dictionaries need whole.
  pieces[wide] <- stringi::stri_replace_all_fixed(
    plain, c("\u0e4d\u0e32", "\u0ecd\u0eb2", "\u2010"), c("\u0e33", "\u0eb3", "-"), vectorize_all = FALSE
  )
  if (reader$remove_markup) {
    linked <- holding(pieces, ":", "@", "w.", "W.")
    pieces[linked] <- replace(pieces[linked], link_pattern, " ")
  }
  if (reader$language %in% names(elisions)) {
    pieces <- replace(pieces, elisions[[reader$language]], " ")
  }
  owning <- holding(pieces, ".'s")
  pieces[owning] <- replace(pieces[owning], "\\.'s\\b", ".")
  pieces
}

# The positions of the strings that hold any of these. That is far quicker to find than a pattern's matches.
holding <- function(strings, ...) {
  which(Reduce(`|`, lapply(c(...), \(part) grepl(part, strings, fixed = TRUE, useBytes = TRUE))))
}

# Straight apostrophes, and no invisible marks.
plain_marks <- function(words) {
  words <- stringi::stri_replace_all_regex(words, "[\u2018\u2019\u02bc]", "'")
  stringi::stri_replace_all_regex(words, "[\u00ad\u2060\ufeff]", "")
}

icu_words <- function(text) {
  stringi::stri_split_boundaries(text, type = "word", skip_word_none = TRUE, locale = "en")
}

# One form for all spellings of a word.
normalize_words <- function(words, reader, lowercase = reader$lowercase) {
  if (lowercase) {
    words <- stringi::stri_trans_tolower(words, if (reader$language == "turkish") "tr" else "en")
  }
  wide <- which(!stringi::stri_enc_isascii(words))
  words[wide] <- stringi::stri_trans_nfc(plain_marks(words[wide]))
  words
}

stem_words <- function(words, reader) {
  if (!reader$stem || !reader$language %in% SnowballC::getStemLanguages()) {
    return(words)
  }
  reader$steps$stem(words, reader$language)
}

# A name such as "U.S." or "S&P" only loses a possessive.
stem_all_but_names <- function(words, language) {
  is_name <- seq_along(words) %in% holding(words, ".", "&")
  words[is_name] <- stringi::stri_replace_first_regex(words[is_name], "'s$", "")
  words[!is_name] <- snowball_stems(words[!is_name], language)
  words
}

snowball_stems <- function(words, language) {
  # Snowball refuses very long words, which have nothing to stem anyway.
  is_short <- nchar(words, "bytes") < 250
  words[is_short] <- as_text(SnowballC::wordStem(words[is_short], language), "words")
  words
}
