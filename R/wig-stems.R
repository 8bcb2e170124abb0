# Words as people write them, with `*` as a wildcard, matched to the words of a corpus.

# A letter that no language uses, which carries a wildcard through the tokeniser.
wildcard <- "\u02ad"

check_entries <- function(x, arg) {
  if (!is_text(x) || length(x) == 0) {
    must_be(arg, "a character vector of words", x)
  }
  x <- stringi::stri_trim_both(as_text(x, arg))
  blank <- which(is.na(x) | !stringi::stri_detect_regex(x, "[^\\s*]"))
  if (length(blank) > 0) {
    fail("argument", "Element {blank[1]} of `{arg}` is {quoted(x[blank[1]])}, which is not a word.")
  }
  x
}

# The words of each entry. A lone `*` inside an entry stands for any word.
entry_words <- function(entries, reader) {
  split <- split_entries(stringi::stri_replace_all_fixed(entries, "*", wildcard), reader)
  lapply(split, stringi::stri_replace_all_fixed, wildcard, "*")
}

# For each of `words`, the rows of the lexicon that it matches: by its pattern if it has a wildcard,
# and else by its stem. Case does not count.
match_words <- function(words, lexicon, reader, kind) {
  spelt <- normalize_words(lexicon$word, reader, TRUE)
  is_pattern <- stringi::stri_detect_fixed(words, "*")
  stems <- stem_words(words, reader)
  own <- if (kind == "text" && reader$lowercase) lexicon$term else stem_words(spelt, reader)
  rows <- function(keys, wanted) {
    split(seq_along(keys), factor(keys, unique(wanted)))[match(wanted, unique(wanted))]
  }
  matches <- Map(union, rows(own, stems), rows(spelt, words))
  if (kind != "text") {
    # Tokens may be stems already.
    matches <- Map(union, matches, rows(spelt, stems))
  }
  regexes <- paste0("^\\Q", stringi::stri_replace_all_fixed(words[is_pattern], "*", "\\E.*\\Q"), "\\E$")
  matches[is_pattern] <- lapply(regexes[seq_len(sum(is_pattern))], function(regex) {
    which(stringi::stri_detect_regex(spelt, regex))
  })
  unname(matches)
}
