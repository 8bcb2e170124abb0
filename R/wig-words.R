# Measures that count words: a list, groups that must all occur, or a lexicon of values.

word_measure <- function(words) {
  if (is.numeric(words)) {
    if (is.null(names(words))) {
      must_be("words", "words, a list of groups of words, or numbers named by words", words)
    }
    values <- as.vector(check_finite(as_numbers(words, "words"), "words"))
    return(list(kind = "lexicon", entries = check_entries(names(words), "names(words)"), values = values))
  }
  if (is.data.frame(words)) {
    fail("argument", c(
      "`words` must be words, a list of groups of words, or numbers named by words, not a data frame.",
      i = "For a lexicon, pass `setNames(table$value, table$word)`."
    ))
  }
  if (!is.list(words) || length(words) == 0) {
    return(list(kind = "words", entries = unique(check_entries(words, "words"))))
  }
  groups <- lapply(seq_along(words), \(g) unique(check_entries(words[[g]], sprintf("words[[%d]]", g))))
  list(kind = "groups", entries = unlist(groups), groups = rep(seq_along(groups), lengths(groups)))
}

# The text is read again, so that stop words and rare words count too.
word_parts <- function(model, measure) {
  docs <- plain_documents(model$docs, "docs")
  if (is_counts(docs)) {
    fail("argument", "`words` are matched in text or tokens, but the documents are counts.")
  }
  reader <- model_reader(model)
  tokens <- read_tokens(docs, reader, "docs")
  hits <- find_hits(tokens, measure$entries, reader)
  found <- tally_hits(hits, measure$entries, tokens)
  passages <- tokens$passages
  count <- length(passages$document)
  hits$passage <- run_of(hits$position, tokens$stream$lengths)
  in_document <- function(values) {
    as.vector(values %*% passage_sums(passages, length(docs)))[passages$document]
  }
  parts <- switch(measure$kind,
    words = passage_shares(passages) * (tabulate(hits$passage, count) > 0),
    lexicon = {
      # A word takes one value: that of the entry that names it most exactly.
      hits <- hits[order(-hits$fit), ]
      hits <- hits[!duplicated(hits$position), ]
      values <- Matrix::sparseMatrix(
        hits$passage, rep(1L, nrow(hits)), x = measure$values[hits$entry], dims = c(count, 1)
      )
      as.vector(values) / pmax(in_document(passages$length), 1)
    },
    groups = {
      # The document's score goes to the passages with the hits, in equal parts for each group.
      by_group <- lapply(
        split(hits$passage, factor(measure$groups[hits$entry], unique(measure$groups))), tabulate, count
      )
      totals <- lapply(by_group, in_document)
      shares <- Map(\(own, total) own / pmax(total, 1), by_group, totals)
      Reduce(`+`, shares) / length(shares) * (do.call(pmin, unname(totals)) > 0)
    }
  )
  list(parts = parts, hits = found, density = if (measure$kind == "words") tabulate(hits$passage, count))
}

# A row for each match: the `entry`, its `position` and `size` in the stream, and how exact its
# `fit` is: a longer phrase before a shorter, and the very word before a stem or a wildcard.
find_hits <- function(tokens, entries, reader) {
  words <- entry_words(entries, reader)
  whole <- normalize_words(entries, reader, TRUE)
  entry <- seq_along(entries)
  if (tokens$kind == "tokens") {
    # Another tokeniser may have kept a phrase or a hyphenated word as one token.
    odd <- which(lengths(words) != 1)
    words <- c(words, as.list(c(whole[odd], vapply(words[odd], paste, "", collapse = "_"))))
    entry <- c(entry, odd, odd)
  }
  entry <- entry[lengths(words) > 0]
  words <- words[lengths(words) > 0]
  matches <- match_words(as.character(unlist(words)), tokens$lexicon, reader, tokens$kind)
  patterns <- unname(split(matches, rep(seq_along(words), lengths(words))))
  starts <- find_patterns(tokens$stream$ids, document_lengths(tokens), patterns)
  pattern <- rep(seq_along(starts), lengths(starts))
  position <- as.integer(unlist(starts))
  spelt <- normalize_words(tokens$lexicon$word, reader, TRUE)[tokens$stream$ids[position]]
  is_exact <- spelt == vapply(words, `[`, "", 1)[pattern]
  size <- lengths(words)[pattern]
  data.frame(entry = entry[pattern], position = position, size = size, fit = size + is_exact / 2)
}

# The words that brought the hits, most frequent first. An entry that brought none has `NA`.
tally_hits <- function(hits, entries, tokens) {
  word <- tokens$lexicon$word[tokens$stream$ids[hits$position]]
  for (later in seq_len(max(hits$size, 1) - 1)) {
    long <- hits$size > later
    word[long] <- paste(word[long], tokens$lexicon$word[tokens$stream$ids[hits$position[long] + later]])
  }
  pairs <- tally_pairs(hits$entry, match(word, unique(word)))
  absent <- setdiff(seq_along(entries), hits$entry)
  table <- data.frame(
    entry = entries[c(pairs$first, absent)], word = c(unique(word)[pairs$second], rep(NA, length(absent))),
    count = c(pairs$count, integer(length(absent)))
  )
  `rownames<-`(table[order(-table$count, table$word, method = "radix"), ], NULL)
}

warn_absent_words <- function(hits) {
  absent <- hits$entry[hits$count == 0]
  if (length(absent) > 0) {
    caution("absent_words", c(
      "{length(absent)} of the `words` never occur{?s/}: {first_few(quoted(absent))}.",
      i = "Check the spelling, or use a wildcard, as in \"uncertain*\"."
    ))
  }
}
