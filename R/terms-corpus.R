# Documents in any accepted form, as a corpus: a list with
#   counts    terms by passages, sparse
#   passages  each one's `document` and `length`
#   stream    the terms in order, if the embedding needs that and the input has it
#   lexicon   each `spelling` with its `word`, `term` and `count`, and whether it `is_stop`
#   learnt    what the reader learnt, for reading other text in the same way
#   kind      "text", "tokens", "counts", or "bins" for counts without names
#   hits      with keywords: their counts, themes by passages, and the `runs` of terms that each found
#   text      the passages as they were written, if the reader `keeps_text`, for an encoder's `vectors`
#   codes     documents by themes, if some were coded
#   training  the documents to learn from, if not all
#   bags      the number of documents that stay whole, as they are bags of words
#   names     the documents' names, and `size`, their number

as_corpus <- function(docs, reader, arg, keywords = NULL) {
  docs <- plain_documents(docs, arg)
  if (is_counts(docs)) {
    corpus <- corpus_of_counts(docs, arg, reader)
    if (!is.null(keywords)) {
      corpus$learnt$match <- reader$match
      found <- find_keywords(keywords, terms_as_tokens(corpus), reader)
      corpus[c("runs", "hits")] <- list(
        found$runs, multiply_sparse(found$hits, corpus$counts, reader$threads)
      )
    }
    return(corpus)
  }
  tokens <- read_tokens(docs, reader, arg, with_spans = reader$keeps_text)
  text <- if (reader$keeps_text) written_passages(docs, tokens)
  tokens$stream[c("first", "last")] <- NULL
  found <- if (!is.null(keywords)) find_keywords(keywords, tokens, reader)
  learnt <- list(
    rules = reader$rules, compounds = as.character(tokens$stream$compounds), phrase_terms = list()
  )
  learnt$match <- if (!is.null(keywords)) reader$match
  if (tokens$kind == "text") {
    learnt$unstemmed <- union(reader$unstemmed, found$unstemmed)
    tokens$lexicon <- leave_unstemmed(tokens$lexicon, found$unstemmed)
    tokens <- drop_stop_phrases(tokens, reader)
    learnt$phrase_terms <- unique(c(
      reader$phrase_terms, keyword_phrases(found),
      if (is.null(reader$phrase_terms)) phrase_terms(tokens, reader)
    ))
    tokens <- join_phrases(tokens, learnt$phrase_terms, reader$threads)
  }
  lexicon <- tokens$lexicon
  lexicon$spelling <- tokens$stream$terms
  lexicon$count <- tabulate(tokens$stream$ids, nrow(lexicon))
  if (tokens$kind == "tokens") {
    warn_sentences(lexicon, arg)
  }
  terms <- replace(lexicon$term, lexicon$is_stop | lexicon$count == 0, NA)
  distinct <- unique(terms[!is.na(terms)])
  list(
    counts = count_tokens(tokens$stream, reader$threads, terms, distinct), passages = tokens$passages,
    stream = if (reader$keeps_order) rename_terms(tokens$stream, terms, distinct, reader$threads),
    lexicon = lexicon, learnt = learnt, kind = tokens$kind, bags = tokens$bags,
    names = names(docs), size = length(docs), runs = found$runs, hits = found$hits, text = text
  )
}

corpus_of_counts <- function(docs, arg, reader) {
  counts <- as_sparse(docs, arg)
  bad <- which(!is.finite(counts@x) | counts@x < 0)[1]
  if (!is.na(bad)) {
    fail("mass", c(
      "`{arg}` must hold counts of at least 0.",
      x = "Row {counts@i[bad] + 1}, column {findInterval(bad - 1, counts@p)} has {counts@x[bad]}."
    ))
  }
  if (sum(counts@x) == Inf) {
    fail("mass", c("The counts in `{arg}` are too large to add up.", i = "Scale them down."))
  }
  counts <- Matrix::drop0(if (inherits(docs, "TermDocumentMatrix")) counts else Matrix::t(counts))
  kind <- if (is.null(rownames(counts))) "bins" else "counts"
  terms <- rownames(counts) %||% bin_names(nrow(counts))
  terms <- stringi::stri_trans_nfc(as_text(terms, arg, \(i) paste("The name of term", i)))
  # Readers of tables turn the word "NA" into a missing name.
  terms[is.na(terms)] <- "NA"
  # Bins keep their places, even if their names were rounded or left blank.
  if (reader$has_bins) {
    terms <- make.unique(ifelse(terms == "", bin_names(length(terms)), terms), "#")
  }
  # quanteda counts its padding under the empty name.
  distinct <- setdiff(terms, "")
  documents <- seq_len(ncol(counts))
  list(
    counts = map_rows(counts, terms, distinct, reader$threads),
    passages = list(document = documents, length = rep(1L, ncol(counts))),
    lexicon = data.frame(
      word = distinct, term = distinct, is_stop = logical(length(distinct)), spelling = distinct,
      count = rep(1L, length(distinct))
    ),
    learnt = list(rules = text_rules, compounds = character(), phrase_terms = list()),
    kind = kind, bags = 0L, names = colnames(counts), size = ncol(counts)
  )
}

# The terms of counts, each as a document of its own.
terms_as_tokens <- function(corpus) {
  terms <- seq_len(nrow(corpus$lexicon))
  list(
    stream = list(terms = corpus$lexicon$term, ids = terms, lengths = rep(1L, length(terms))),
    passages = list(document = terms), lexicon = corpus$lexicon, kind = corpus$kind
  )
}

# Empties some documents, which keep their places.
omit_documents <- function(corpus, documents) {
  if (length(documents) == 0) {
    return(corpus)
  }
  kept <- !corpus$passages$document %in% documents
  starts <- c(0L, cumsum(diff(corpus$counts@p) * kept))
  counts <- select_columns(corpus$counts, which(kept))
  corpus$counts <- from_slots(list(p = starts, i = counts@i, x = counts@x), rownames(counts), nrow(counts))
  if (!is.null(corpus$vectors)) {
    corpus$vectors[, !kept] <- 0
  }
  if (!is.null(corpus$stream)) {
    corpus$stream$ids <- corpus$stream$ids[rep.int(kept, corpus$stream$lengths)]
    corpus$stream$lengths <- corpus$stream$lengths * kept
  }
  corpus
}

# Each term as the corpus most often spells it.
usual_spellings <- function(terms, lexicon) {
  rows <- which(!lexicon$is_stop & lexicon$term %in% terms)
  rows <- rows[order(lexicon$count[rows], lexicon$spelling[rows], method = "radix", decreasing = TRUE)]
  words <- lexicon$spelling[rows][match(terms, lexicon$term[rows])]
  ifelse(is.na(words), terms, words)
}

report_bags <- function(corpus) {
  if (corpus$bags > 0) {
    notify("bags", c(
      "{corpus$bags} document{?s} {?is a bag/are bags} of words, sorted or grouped, and stay{?s/} whole.",
      i = "Passages need the words in the order of the text."
    ))
  }
}

warn_unusable <- function(documents) {
  if (length(documents) > 0) {
    caution("empty_documents", c(
      "{length(documents)} document{?s} ha{?s/ve} no usable term, and get{?s/} `NA` weights.",
      i = "See {cli::qty(length(documents))}position{?s} {first_few(documents)}."
    ))
  }
}
