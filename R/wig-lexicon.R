# The forms in which users give `words`, and what can be wrong with them.

word_kinds <- c("words", "groups", "lexicon")

word_measure <- function(words) {
  is_dictionary <- quanteda_class(words) == "dictionary2"
  words <- plain_entries(words)
  if (is_dictionary && length(words) > 1) {
    report_dictionary(names(words))
  }
  if (is.data.frame(words)) {
    words <- words_of_table(entry_table(words, "words"))
  }
  if (is.numeric(words)) {
    if (is.null(names(words))) {
      must_be("words", "words, a list of groups of words, or numbers named by words", words)
    }
    values <- as.vector(check_finite(as_numbers(words, "words"), "words"))
    return(list(kind = "lexicon", entries = check_entries(names(words), "names(words)"), values = values))
  }
  if (!is.list(words) || length(words) == 0) {
    entries <- check_entries(words, "words")
    check_word_names(names(words), entries)
    return(list(kind = "words", entries = unique(entries)))
  }
  groups <- lapply(seq_along(words), \(g) unique(check_entries(words[[g]], sprintf("words[[%d]]", g))))
  list(kind = "groups", entries = unlist(groups), groups = rep(seq_along(groups), lengths(groups)))
}

report_dictionary <- function(keys) {
  notify("dictionary", c(
    "The keys of the dictionary in `words` are groups: a document scores 1 only if it has a word of each.",
    i = "For the share of text on one key, pass `words = unlist(dictionary[[{quoted(keys[1])}]])`.",
    i = paste(
      "For a tone, give the words values. With those of two keys as `up` and `down`:",
      "`words = c(setNames(rep(1, length(up)), up), setNames(rep(-1, length(down)), down))`."
    )
  ))
}

words_of_table <- function(table) {
  if (is.numeric(table$others) && !startsWith(table$other_name, "group")) {
    return(stats::setNames(as.double(table$others), table$words))
  }
  if (are_ratings(as.character(table$others)) && !startsWith(table$other_name, "group")) {
    refuse_ratings(table$words, as.character(table$others))
  }
  entry_groups(table)
}

are_ratings <- function(labels) {
  ratings <- "^([+-]?[0-9.]+|[+-]|pos(itive)?|neg(ative)?|neutral|hawkish|dovish)$"
  mean(grepl(ratings, labels, ignore.case = TRUE)) > 0.5
}

# Named words are most often a lexicon whose values are text.
check_word_names <- function(names, entries) {
  # `unlist()` numbers the names of a list, and `sapply()` names words after themselves.
  if (is.null(names) || any(grepl("^$|[0-9]$", names)) || any(tolower(names) == tolower(entries))) {
    return(invisible())
  }
  if (are_ratings(entries) || anyDuplicated(entries)) {
    refuse_ratings(names, entries)
  }
  caution("ignored", c(
    "The names of `words` are ignored, so it counts {first_few(quoted(entries))}.",
    i = "A lexicon has numbers, as in `c(weak = -1, strong = 1)`."
  ))
}

refuse_ratings <- function(words, ratings) {
  fail("argument", c(
    "`words` rates {quoted(words[1])} as {quoted(ratings[1])}, but a lexicon needs numbers.",
    i = "Write it as `c(weak = -1, strong = 1)`, or as a table of words and numbers."
  ))
}

check_counted_words <- function(measure, control, is_text) {
  if (is_text) {
    if (all(is_symbolic(mark_wildcards(measure$entries)))) {
      fail("argument", "None of `words` can be matched, as text is read without its symbols.")
    }
    warn_symbolic(measure$entries, "words")
  }
  if (measure$kind == "lexicon") {
    keys <- stringi::stri_replace_all_regex(measure$entries, "[\\s\\p{Pd}]+", " ")
    keys <- if (control$match == "case") keys else stringi::stri_trans_tolower(keys, "en")
    twice <- unique(measure$entries[measure$values != measure$values[match(keys, keys)]])
    if (length(twice) > 0) {
      caution("conflicting_words", c(
        "{length(twice)} of the `words` {?is/are} listed with two values: {first_few(quoted(twice))}.",
        i = "The first value counts."
      ))
    }
  }
}
