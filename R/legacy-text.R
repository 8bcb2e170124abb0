# How saved models of earlier releases read text. They must go on doing so, or their terms would change.

# The steps in which a `version` of the rules differs from `reading_steps()`.
legacy_steps <- function(version) {
  third <- list(
    mark_wildcards = identity, form_stems = \(stems, words, is_irregular) cbind(stems),
    form_letters = stringi::stri_trans_nfd, negated_positions = positions_after_negators,
    as_trained = \(model, docs, reader, arg) as_corpus(docs, reader, arg)
  )
  second <- c(third,
    match_words = \(pieces) stringi::stri_extract_all_regex(pieces, word_pattern, omit_no_match = TRUE),
    trim_words = identity, word_ranks = \(words) NULL
  )
  first <- c(second, words = read_words_by_icu, stem = snowball_stems, split_stop_list = unsplit_stop_list)
  switch(version, first, second, third, list())
}

# Negators reach only ahead, and know no idioms.
positions_after_negators <- function(hits, tokens, words, reader) {
  clause <- find_negators(hits, tokens, words$negators, words$end, reader)
  unlist(walk_clause(clause$negators, 1L, clause$stops, tokens))
}

unsplit_stop_list <- function(entries, reader) list(words = normalize_words(entries, reader, TRUE))

read_words_by_icu <- function(text, reader, with_spans) {
  words <- character()
  # In pieces, to bound the memory and to let R see an interrupt.
  bytes <- cumsum(as.double(nchar(text, "bytes")))
  pieces <- split(seq_along(text), as.integer(bytes %/% 2e6))
  ids <- sizes <- vector("list", length(pieces))
  for (i in seq_along(pieces)) {
    found <- icu_words(text[pieces[[i]]])
    sizes[[i]] <- lengths(found)
    found <- unlist(found, use.names = FALSE)
    words <- unique(c(words, found))
    ids[[i]] <- match(found, words)
  }
  list(terms = words, ids = as.integer(unlist(ids)), lengths = as.integer(unlist(sizes)))
}
