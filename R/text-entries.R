# Entries are words and phrases as people write them, with `*` and `?` as wildcards. This reads them into
# patterns: vectors of words, with `NA` for punctuation.

# A letter that no language uses, which carries a wildcard through the tokeniser.
wildcard <- "\u02ad"

# The same for `?`, which stays this letter until it is matched.
one_character <- "\u02ac"

# A `?` is a wildcard in a word, but not in an emoticon.
mark_wildcards <- function(entries) {
  marked <- stringi::stri_replace_all_fixed(entries, "?", one_character)
  ifelse(is_symbolic(marked) | !stringi::stri_detect_regex(entries, "[\\p{L}\\p{N}]"), entries, marked)
}

# quanteda's class of a dictionary or of phrases. It is read as an attribute, as S4 would load that package.
quanteda_class <- function(x) c(intersect(attr(x, "class"), c("dictionary2", "phrases")), "")[1]

# Entries with quanteda's objects as plain ones. Phrases become strings, and a dictionary a list with all the
# entries under each of its top keys.
plain_entries <- function(x) {
  kind <- quanteda_class(x)
  if (!is.list(x) || (kind == "" && is.data.frame(x))) {
    return(x)
  }
  parts <- `attributes<-`(asS4(x, FALSE, FALSE), list(names = attr(x, "names")))
  if (kind == "phrases") {
    return(vapply(parts, paste, "", collapse = " ", USE.NAMES = FALSE))
  }
  lapply(parts, \(part) if (is.list(part)) unlist(plain_entries(part), use.names = FALSE) else part)
}

check_entries <- function(x, arg) {
  x <- if (quanteda_class(x) == "phrases") plain_entries(x) else x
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

# A table of two columns as its `words`, and the `others` beside them.
entry_table <- function(table, arg) {
  if (ncol(table) != 2) {
    fail("argument", c(
      "As a data frame, `{arg}` must have two columns, not {ncol(table)}.",
      i = "Keep the words, and their values, groups or themes."
    ))
  }
  table <- as.list(table)
  names <- tolower(names(table))
  # In order of their say: the type, the name, and that labels repeat where words do not.
  clues <- rbind(
    vapply(table, is_text, TRUE), grepl("^(key)?_?(word|term|token|pattern|phrase|entr|feature)", names),
    !grepl("^(theme|topic|group|categ|label|class|sentiment|name)", names), lengths(lapply(table, unique))
  )
  decisive <- which(clues[, 1] != clues[, 2])[1]
  if (is.na(decisive)) {
    fail("argument", c("Can't tell which column of `{arg}` holds the words.", i = "Name it `word`."))
  }
  own <- which.max(clues[decisive, ])
  others <- table[[3 - own]]
  if (anyNA(others)) {
    fail("argument", "Row {which(is.na(others))[1]} of `{arg}` has no `{names(table)[3 - own]}`.")
  }
  list(
    words = check_entries(table[[own]], paste0(arg, "$", names(table)[own])), others = others,
    other_name = names[3 - own]
  )
}

# A list with the words of each label, in the order of the table.
entry_groups <- function(table) {
  labels <- as.character(table$others)
  split(table$words, factor(labels, unique(labels)))
}

# Entries such as ":D", "$CAT" and "f**k", which would be other words without their symbols.
is_symbolic <- function(entries) {
  part <- "\\p{L}\\p{M}\\p{N}\\p{Cf}_*"
  word <- sprintf("(?:\\p{L}(?:\\+\\+|#)|[%s]++)", part)
  pattern <- sprintf("^%s(?:[\\s\\p{Pd}'\u2019/&,.\u00b7\u30fb]++%s)*+[.'\u2019-]?$", word, word)
  !stringi::stri_detect_regex(entries, pattern) | !stringi::stri_detect_regex(entries, "[\\p{L}\\p{N}]") |
    stringi::stri_detect_fixed(entries, "**")
}

warn_symbolic <- function(entries, arg) {
  dropped <- unique(entries[is_symbolic(mark_wildcards(entries))])
  if (length(dropped) > 0) {
    caution("dropped_words", c(
      "Of the `{arg}`, {length(dropped)} {?is/are} left out: {first_few(quoted(dropped))}.",
      x = "Text is read without its symbols, so such entries would match other words.",
      i = "In a list of tokens, entries are also matched as they are written."
    ))
  }
}

# The `words` of each way to write an entry, and that `entry`. A lone `*` stands for any word. `known`
# are the words of the corpus.
entry_patterns <- function(entries, reader, kind, known) {
  entry <- which(!is_symbolic(entries))
  words <- entry_words(entries[entry], reader)
  recut <- recut_patterns(entries[entry], lengths(words), known)
  patterns <- list(entry = c(entry, entry[recut$entry]), words = c(words, recut$words))
  if (kind != "text") {
    # Another tokeniser may have kept a phrase, a hyphenated word or an emoticon as one token.
    joined <- vapply(words, \(words) paste(words[!is.na(words)], collapse = "_"), "")
    patterns <- Map(c, patterns, list(c(entry, seq_along(entries)), as.list(c(joined, entries))))
  }
  lapply(patterns, `[`, lengths(patterns$words) > 0 & !duplicated(do.call(Map, c(c, patterns))))
}

entry_words <- function(entries, reader) {
  # A script without spaces would part from the wildcard's letter, so its stars are put back afterwards.
  leads <- stringi::stri_detect_regex(entries, paste0("^\\*", unspaced_scripts))
  trails <- stringi::stri_detect_regex(entries, paste0(unspaced_scripts, "[\\p{M}\\p{Lm}]*\\*$"))
  entries <- stringi::stri_sub(entries, 1 + leads, -1 - trails)
  stream <- read_words(stringi::stri_replace_all_fixed(entries, "*", wildcard), reader)
  words <- c(NA, stringi::stri_replace_all_fixed(stream$terms, wildcard, "*"))[pmax(stream$ids, 0L) + 1L]
  entry <- rep.int(seq_along(entries), stream$lengths)
  is_word <- !is.na(words)
  is_first <- replace(is_word, is_word, !duplicated(entry[is_word]))
  is_last <- replace(is_word, is_word, !duplicated(entry[is_word], fromLast = TRUE))
  words <- paste0(ifelse(is_first & leads[entry], "*", ""), words, ifelse(is_last & trails[entry], "*", ""))
  is_inside <- cumsum(is_first) > cumsum(is_last) - is_last
  split_by(replace(words, !is_word, NA)[is_inside], entry[is_inside], length(entries))
}

# ICU cuts a script without spaces by its context, so an entry in one may lie in the text as other
# words than it has alone. This gives every cut into `known` words, with at most two more than that.
recut_patterns <- function(entries, sizes, known) {
  unspaced <- paste0("^\\*?(?:", unspaced_scripts, "[\\p{M}\\p{Lm}]*){1,24}\\*?$")
  entry <- which(stringi::stri_detect_regex(entries, unspaced))
  open <- data.frame(entry = entry, done = character(length(entry)), rest = entries[entry])
  cuts <- open
  for (step in seq_len(min(max(sizes[entry], 0) + 1, 6))) {
    places <- pmax(nchar(sub("[*]$", "", open$rest)) - 1, 0) * (step <= sizes[open$entry] + 1)
    open <- open[rep(seq_len(nrow(open)), places), ]
    first <- substr(open$rest, 1, sequence(places))
    open$done <- paste0(open$done, first, " ", recycle0 = TRUE)
    open$rest <- substring(open$rest, nchar(first) + 1)
    open <- open[first %in% known | (startsWith(first, "*") & first != "*"), ]
    cuts <- rbind(cuts, open)
  }
  list(entry = cuts$entry, words = strsplit(paste0(cuts$done, cuts$rest), " ", fixed = TRUE))
}
