# Measures that count words: a list, groups that must all occur, or a lexicon of values.

# Says what can be said before any text is read, and returns the documents that have none.
check_counted_documents <- function(docs, measure, control) {
  docs <- countable_documents(docs)
  check_counted_words(measure, control, !is.list(docs))
  warn_blank(docs, control)
}

countable_documents <- function(docs) {
  docs <- plain_documents(docs, "docs")
  if (is_counts(docs)) {
    fail("argument", "`words` are matched in text or tokens, but the documents are counts.")
  }
  docs
}

# How an index finds its `hits`, which documents have no score, and how `print()` names that.
word_matching <- function(control) {
  label <- sprintf(", match = \"%s\"", control$match)
  switch(control$match, stems = stem_matching(), list(hits = spelt_hits, is_blank = is_blank, label = label))
}

# The text is read again, so that stop words and rare words count too.
word_parts <- function(model, measure, control) {
  docs <- countable_documents(model$docs)
  reader <- model_reader(model)
  tokens <- read_tokens(docs, reader, "docs")
  matching <- word_matching(control)
  hits <- matching$hits(tokens, measure, control, reader)
  passages <- tokens$passages
  hits$passage <- run_of(hits$position, tokens$stream$lengths)
  parts <- switch(measure$kind,
    words = passage_shares(passages) * (tabulate(hits$passage, length(passages$document)) > 0),
    lexicon = lexicon_parts(hits, measure$values, passages),
    groups = group_parts(hits, measure$groups, passages)
  )
  parts[passages$document %in% which(matching$is_blank(docs))] <- NA
  list(
    parts = parts, lengths = sum_by(passages$length, passages$document, length(docs)),
    hits = tally_hits(hits, measure$entries), absent = measure$entries[attr(hits, "absent")],
    lost_capitals = attr(hits, "lost_capitals"),
    density = if (measure$kind == "words") tabulate(hits$passage, length(parts))
  )
}

spelt_hits <- function(tokens, measure, control, reader) {
  found <- find_hits(tokens, measure$entries, control$match, reader)
  # Each group is a search of its own, so a phrase in one leaves its words to the others.
  by_group <- if (measure$kind == "groups") split(found, measure$groups[found$entry])
  hits <- do.call(rbind, lapply(if (length(by_group) > 0) unname(by_group) else list(found), without_rivals))
  if (measure$kind == "lexicon" && !isFALSE(control$negation)) {
    hits$negated <- is_negated(hits, tokens, control$negation, reader)
  }
  is_sought <- tokens$kind != "text" | !is_symbolic(reader$steps$mark_wildcards(measure$entries))
  structure(
    hits, absent = setdiff(which(is_sought), found$entry),
    lost_capitals = lost_capitals(hits, measure$entries, tokens)
  )
}

lexicon_parts <- function(hits, values, passages) {
  values <- values[hits$entry] * (1 - 2 * (hits$negated %||% 0))
  sum_by(values, hits$passage, length(passages$document)) / pmax(in_document(passages$length, passages), 1)
}

# A document's score goes to the passages with the hits, in equal parts for each group.
group_parts <- function(hits, groups, passages) {
  by_group <- split_by(hits$passage, groups[hits$entry], max(groups))
  by_group <- lapply(by_group, tabulate, length(passages$document))
  totals <- lapply(by_group, in_document, passages)
  shares <- Map(\(own, total) own / pmax(total, 1), by_group, totals)
  Reduce(`+`, shares) / length(shares) * (do.call(pmin, totals) > 0)
}

# For each passage, the sum over its document.
in_document <- function(values, passages) {
  sum_by(values, passages$document, max(passages$document))[passages$document]
}

is_blank <- function(docs) {
  if (is.list(docs)) {
    return(vapply(unclass(docs), \(tokens) all(is.na(tokens) | tokens == ""), TRUE, USE.NAMES = FALSE))
  }
  is.na(docs) | !grepl("[^ \t\r\n]", docs, useBytes = TRUE)
}

# The words that brought the hits, most frequent first. An entry that brought none has `NA`.
tally_hits <- function(hits, entries) {
  words <- unique(hits$word)
  pairs <- tally_pairs(hits$entry, match(hits$word, words))
  idle <- setdiff(seq_along(entries), hits$entry)
  table <- data.frame(
    entry = entries[c(pairs$first, idle)], word = c(words[pairs$second], rep(NA_character_, length(idle))),
    count = c(pairs$count, integer(length(idle)))
  )
  if (!is.null(hits$negated)) {
    table$negated <- tabulate(pairs$of[hits$negated], nrow(table))
  }
  ranked_hits(table)
}

ranked_hits <- function(table) `rownames<-`(table[order(-table$count, table$word, method = "radix"), ], NULL)

# Much of a long list is expected to be missing, and `print()` says how much.
warn_absent_words <- function(absent, entries) {
  if (length(absent) > 0 && (length(entries) <= 100 || length(absent) == length(entries))) {
    caution("absent_words", c(
      "{length(absent)} of the `words` never occur{?s/}: {first_few(quoted(absent))}.",
      i = "Check the spelling, or use a wildcard, as in \"uncertain*\"."
    ))
  }
}

warn_blank <- function(docs, control) {
  documents <- which(word_matching(control)$is_blank(docs))
  if (length(documents) > 0) {
    caution(c("missing_text", "empty_documents"), paste(
      "{length(documents)} document{?s} {?has/have} no text, and {?is/are} left out:",
      "{first_few(documents, 20)}."
    ))
  }
  documents
}
