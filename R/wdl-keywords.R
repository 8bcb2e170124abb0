# Keywords that steer topics.

check_keywords <- function(keywords) {
  if (is.null(keywords)) {
    return(NULL)
  }
  keywords <- plain_entries(keywords)
  if (is.data.frame(keywords)) {
    keywords <- entry_groups(entry_table(keywords, "keywords"))
  }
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

# Each theme needs a topic of its own.
admit_themes <- function(specs, keywords, codes, is_count_given) {
  themes <- steering_themes(keywords, codes)
  count <- specs$wdl_control$num_topics
  if (!is_count_given) {
    specs$wdl_control$num_topics <- count + length(themes)
  } else if (count < length(themes)) {
    arg <- if (count < length(keywords)) "`keywords`" else "`codes`"
    fail("argument", paste(arg, "names {length(themes)} topics, but `num_topics` is {count}."))
  }
  specs
}

# Takes the keywords off the stop list.
without_stopping <- function(specs, keywords) {
  reader <- new_reader(specs)
  plain <- function(words) normalize_words(as.character(words), reader, TRUE)
  for (name in c("stopwords", "extra_stopwords")) {
    words <- specs$tokenizer_control[[name]]
    specs$tokenizer_control[name] <- list(words[!plain(words) %in% plain(unlist(keywords))])
  }
  specs
}

# The keywords in `tokens`. `hits` counts them, themes by passages. `runs` has for each entry a list of the
# vectors of terms that it found. `unstemmed` are the words that must not share a keyword's term.
find_keywords <- function(keywords, tokens, reader) {
  entries <- unlist(keywords, use.names = FALSE)
  themes <- rep(seq_along(keywords), lengths(keywords))
  if (tokens$kind == "text") {
    warn_symbolic(entries, "keywords")
  }
  found <- find_hits(tokens, entries, reader$match, reader)
  warn_lost_capitals(lost_capitals(found, entries, tokens), "keywords")
  unstemmed <- if (tokens$kind == "text") stem_sharers(found, tokens) else character()
  tokens$lexicon <- leave_unstemmed(tokens$lexicon, unstemmed)
  spell_out <- function(hits) {
    ids <- matrix(tokens$stream$ids[outer(hits$position, seq_len(hits$size[1]) - 1L, `+`)], nrow(hits))
    ids <- ids[!duplicated(key_numbers(as.data.frame(ids))), , drop = FALSE]
    lapply(seq_len(nrow(ids)), \(row) tokens$lexicon$term[ids[row, ids[row, ] > pause_id]])
  }
  of_entry <- function(rows) {
    unique(do.call(c, c(list(list()), lapply(unname(split(found[rows, ], found$size[rows])), spell_out))))
  }
  hits <- without_rivals(found, themes)
  list(
    unstemmed = unstemmed,
    hits = Matrix::sparseMatrix(
      themes[hits$entry], run_of(hits$position, tokens$stream$lengths), x = rep(1, nrow(hits)),
      dims = c(length(keywords), length(tokens$stream$lengths))
    ),
    runs = lapply(split_by(seq_len(nrow(found)), found$entry, length(entries)), of_entry)
  )
}

# The words that only share a stem with a keyword, as "internal" does with "international".
stem_sharers <- function(hits, tokens) {
  lexicon <- tokens$lexicon
  ids <- unique(tokens$stream$ids[hits$position[hits$size == 1]])
  unique(lexicon$word[lexicon$term %in% lexicon$term[ids] & !lexicon$word %in% lexicon$word[ids]])
}

# A keyword of several words needs a term of its own, for each way in which the text completes it.
keyword_phrases <- function(found) Filter(\(run) length(run) > 1, do.call(c, as.list(found$runs)))

# For each topic, a list with the terms of each of its keywords. A keyword also stands for the
# phrases that it is part of.
keyword_terms <- function(keywords, corpus) {
  phrases <- corpus$learnt$phrase_terms
  joined <- vapply(phrases, paste, "", collapse = "_")
  terms_of <- function(runs) {
    terms <- vapply(runs, paste, "", collapse = "_")
    if (corpus$kind != "text") {
      terms <- unlist(runs)
    }
    unique(c(terms, joined[vapply(phrases, \(phrase) any(phrase %in% terms), TRUE)]))
  }
  terms <- stats::setNames(lapply(corpus$runs, terms_of), unlist(keywords))
  themes <- rep(seq_along(keywords), lengths(keywords))
  stats::setNames(split_by(terms, themes, length(keywords)), names(keywords))
}

# For each topic, the positions of its keywords among the `terms` in use. Those that count `by_meaning` need
# not be among them, and the `coded` themes are steered without them.
keyword_positions <- function(found, terms, by_meaning = NULL, coded = NULL) {
  absent <- lapply(found, \(entries) names(entries)[!vapply(entries, \(own) any(own %in% terms), TRUE)])
  absent[intersect(names(found), by_meaning)] <- list(character())
  listed <- sprintf("%s of `%s`", quoted(as.character(unlist(absent))), rep(names(absent), lengths(absent)))
  if (length(listed) > 0) {
    unsteered <- setdiff(names(found)[lengths(absent) == lengths(found)], coded)
    caution("keywords", c(
      "{length(listed)} of the `keywords` {?is/are} not among the terms of the corpus: {first_few(listed)}.",
      x = if (length(unsteered) > 0) "Nothing steers the topic{?s} {.code {unsteered}}.",
      i = "Check the spelling, or use a wildcard: \"infla*\". With `embeddings`, a keyword needs a vector.",
      i = if (any(grepl(" ", unlist(absent)))) "A description needs an `encoder` that is no matrix."
    ))
  }
  positions <- lapply(found, \(entries) which(terms %in% unlist(entries)))
  twin <- which(duplicated(positions) & lengths(positions) > 0)[1]
  if (!is.na(twin)) {
    caution("keywords", c(
      "The `keywords` of {.code {names(found)[positions %in% positions[twin]]}} match the very same terms.",
      x = "Nothing tells these themes apart, so how they split their share means nothing."
    ))
  }
  positions
}

# For topics whose keywords, at the positions `positions`, occur at all.
warn_unsteered <- function(fit, positions, corpus) {
  hits <- corpus$hits
  steered <- which(
    lengths(positions) > 0 & !names(positions) %in% c(corpus$described, colnames(corpus$codes))
  )
  if (length(steered) == 0) {
    return(invisible())
  }
  passages <- tabulate(hits@i + 1L, length(positions))[steered]
  is_rare <- passages < min(10, max(0.02 * ncol(hits), 2))
  is_astray <- !vapply(
    steered, \(topic) any(best(fit$term_scores[, topic], 10) %in% positions[[topic]]), TRUE
  )
  if (any(is_rare | is_astray)) {
    causes <- ifelse(
      is_rare, sprintf("are in only %d passage%s", passages, ifelse(passages == 1, "", "s")),
      "are not among its top terms"
    )
    lines <- sprintf("The keywords of `%s` %s.", names(steered), causes)[is_rare | is_astray]
    caution(c("unsteered", "keywords"), c(
      "{length(lines)} steered topic{?s} may not be on {?its/their} theme{?s}.",
      stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("x", length(lines))),
      i = "Before you report a share, read `top_documents()`, and add keywords that this corpus uses."
    ))
  }
}

# The prior that holds steered topics to their themes comes from the start, and is in the units of the KL
# loss.
warn_loose_keywords <- function(control, keywords) {
  if (!is.null(keywords) && (control$loss != "kl" || control$init == "random")) {
    caution("loose_keywords", c(
      "Under the quadratic `loss` or a random `init`, `keywords` only say where their topics begin.",
      x = "Those topics may then drift from their themes, and their shares are not the themes' sizes.",
      i = "Use the default `loss` and `init`."
    ))
  }
}
