# The rules that saved indices of earlier releases keep.

# Those of format 2 have `match = "stems"`: a word matches all that share its stem, hits may overlap, and a
# document without text scores zero. This is their form of `word_matching()`.
stem_matching <- function() list(hits = stem_hits, is_blank = \(docs) FALSE, label = NULL)

# Stems cannot be negated, so an index that is asked for negation leaves them.
without_negated_stems <- function(control) {
  if (control$match == "stems" && !isFALSE(control$negation)) {
    control$match <- "exact"
  }
  control
}

# Like `spelt_hits()`. In a lexicon a word takes one value: that of the longest phrase that it starts, and
# then that of the very word.
stem_hits <- function(tokens, measure, control, reader) {
  entries <- measure$entries
  words <- split_entries(stringi::stri_replace_all_fixed(entries, "*", wildcard), reader)
  words <- lapply(words, stringi::stri_replace_all_fixed, wildcard, "*")
  entry <- seq_along(entries)
  if (tokens$kind == "tokens") {
    odd <- which(lengths(words) != 1)
    whole <- c(normalize_words(entries[odd], reader, TRUE), vapply(words[odd], paste, "", collapse = "_"))
    words <- c(words, as.list(whole))
    entry <- c(entry, odd, odd)
  }
  sizes <- lengths(words)
  sets <- match_stems(as.character(unlist(words)), tokens$lexicon, reader, tokens$kind)
  patterns <- split_by(seq_along(sets), rep(seq_along(words), sizes), length(words))
  found <- find_patterns(tokens, sets, patterns, reader$threads)
  size <- sizes[found$pattern]
  word <- tokens$lexicon$word[tokens$stream$ids[found$position]]
  is_exact <- normalize_words(word, reader, TRUE) == vapply(words, `[`, "", 1)[found$pattern]
  for (later in seq_len(max(size, 1) - 1)) {
    long <- size > later
    word[long] <- paste(word[long], tokens$lexicon$word[tokens$stream$ids[found$position[long] + later]])
  }
  hits <- data.frame(entry = entry[found$pattern], position = found$position, size, word)
  hits <- hits[order(-size, !is_exact, found$pattern), ]
  kept <- measure$kind != "lexicon" | !duplicated(hits$position)
  structure(hits[kept, ], absent = setdiff(seq_along(entries), hits$entry))
}

# For each of `words`, the rows of the lexicon that it matches.
match_stems <- function(words, lexicon, reader, kind) {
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

# An index of format 1 knows its documents' periods only, which can be joined but not split.
check_regrouping <- function(dates, control) {
  if (is.null(control$dated_by)) {
    return(invisible())
  }
  times <- seq(
    min(dates, na.rm = TRUE), by = if (inherits(dates, "Date")) "day" else "min", length.out = 3000
  )
  kept <- period_of(times, list(group_unit = control$dated_by, week_start = control$week_start))
  if (any(period_of(kept, control) != period_of(times, control))) {
    fail("format", c(
      "This index was saved with periods of a {control$dated_by} in place of its dates.",
      x = "Those do not add up to `group_unit` \"{control$group_unit}\".",
      i = "Fit it again with `wig()`."
    ))
  }
}
