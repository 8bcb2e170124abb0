# Keywords that steer topics.

check_keywords <- function(keywords) {
  if (is.null(keywords)) {
    return(NULL)
  }
  # quanteda's dictionaries are lists underneath.
  if (!is.list(keywords) || length(keywords) == 0) {
    must_be("keywords", "a named list with the words of each topic", keywords)
  }
  labels <- rlang::names2(keywords)
  bad <- which(labels == "" | duplicated(labels))[1]
  if (!is.na(bad)) {
    fail("argument", "Element {bad} of `keywords` needs a name of its own, for its topic to bear.")
  }
  checked <- lapply(
    seq_along(labels), \(k) check_entries(unlist(keywords[[k]]), paste0("keywords$", labels[k]))
  )
  stats::setNames(checked, labels)
}

# Makes room for the keywords: topics of their own, and no place on the stop list.
admit_keywords <- function(specs, keywords, is_count_given) {
  count <- specs$wdl_control$num_topics
  if (!is_count_given) {
    specs$wdl_control$num_topics <- count + length(keywords)
  } else if (count < length(keywords)) {
    fail("argument", "`keywords` names {length(keywords)} topics, but `num_topics` is {count}.")
  }
  reader <- new_reader(specs)
  stopwords <- specs$tokenizer_control$stopwords
  is_keyword <- normalize_words(stopwords, reader, TRUE) %in% normalize_words(unlist(keywords), reader, TRUE)
  specs$tokenizer_control$stopwords <- stopwords[!is_keyword]
  specs
}

# A keyword of several words needs a term of its own, for each way in which the text completes it.
keyword_phrases <- function(keywords, tokens, reader) {
  entries <- entry_words(as.character(unlist(keywords)), reader)
  patterns <- lapply(entries[lengths(entries) > 1], match_words, tokens$lexicon, reader, "text")
  if (length(patterns) == 0) {
    return(list())
  }
  starts <- find_patterns(tokens$stream$ids, document_lengths(tokens), patterns)
  spell_out <- function(starts, size) {
    terms <- tokens$lexicon$term[tokens$stream$ids[sequence(rep(size, length(starts)), starts)]]
    unique(unname(split(terms, rep(starts, each = size))))
  }
  unlist(Map(spell_out, starts, lengths(patterns)), recursive = FALSE)
}

# For each topic, a list with the terms of each of its keywords. A keyword also stands for the
# phrases that it is part of.
keyword_terms <- function(keywords, corpus, reader) {
  lexicon <- corpus$lexicon[!corpus$lexicon$is_stop & corpus$lexicon$count > 0, ]
  phrases <- corpus$learnt$phrase_terms
  joined <- vapply(phrases, paste, "", collapse = "_")
  terms_of <- function(entry, words) {
    stems <- ifelse(stringi::stri_detect_fixed(words, "*"), words, stem_words(words, reader))
    forms <- c(
      normalize_words(entry, reader, TRUE), paste(words, collapse = "_"), paste(stems, collapse = "_")
    )
    terms <- lexicon$term[unlist(match_words(unique(forms), lexicon, reader, corpus$kind))]
    is_part <- vapply(phrases, \(phrase) any(phrase %in% c(terms, forms)), TRUE)
    intersect(c(terms, joined[is_part]), lexicon$term)
  }
  lapply(keywords, \(entries) Map(terms_of, entries, entry_words(entries, reader)))
}

# For each topic, the positions of its keywords among the `terms` in use.
keyword_positions <- function(found, terms) {
  absent <- lapply(found, \(entries) names(entries)[!vapply(entries, \(own) any(own %in% terms), TRUE)])
  listed <- sprintf("%s of `%s`", quoted(as.character(unlist(absent))), rep(names(absent), lengths(absent)))
  if (length(listed) > 0) {
    unsteered <- names(found)[lengths(absent) == lengths(found)]
    caution("keywords", c(
      "{length(listed)} of the `keywords` {?is/are} not among the terms of the corpus: {first_few(listed)}.",
      x = if (length(unsteered) > 0) "Nothing steers the topic{?s} {.code {unsteered}}.",
      i = "Check the spelling, or use a wildcard: \"infla*\". With `embeddings`, a keyword needs a vector."
    ))
  }
  lapply(found, \(entries) which(terms %in% unlist(entries)))
}

topic_names <- function(count, labels) {
  names <- paste0("topic", seq_len(count))
  names[seq_along(labels)] <- labels
  make.unique(names)
}

# Tables of a model with named topics gain a `label`.
with_labels <- function(table, model, topic = table$topic, column = "label") {
  if (!is.null(model$keywords)) {
    table[[column]] <- colnames(model$topics)[topic]
  }
  table
}
