# From a corpus to what training needs: a vocabulary, and a cost between its terms. The result has
#   vocabulary  the terms that documents are read in
#   pruning     base terms by vocabulary, if that was too large or some terms have no vector
#   embeddings  one row per base term, or else
#   cost        the user's
#   own_vectors, fades  what the start clusters by: the corpus's own vectors if `embeddings` are the user's,
#               and a factor for each of their dimensions

# The terms in `kept` are spared from `min_count` and from pruning.
term_space <- function(corpus, specs, embeddings, cost, verbose, progress, kept = NULL) {
  if (!is.null(cost)) {
    if (!is.null(embeddings)) {
      fail("argument", "Give `embeddings` or `cost`, not both.")
    }
    return(space_of_cost(cost, corpus))
  }
  announce(progress, "embed")
  specs$word2vec_control$min_count <- choose_min_count(corpus, specs)
  masses <- frequent_terms(corpus, specs$word2vec_control$min_count, kept)
  vocabulary <- names(masses)
  check_vocabulary(vocabulary, corpus, specs)
  given <- if (!is.null(embeddings)) given_embeddings(embeddings, corpus, masses, specs, verbose)
  if (is.null(given)) {
    specs$word2vec_control <- embedding_defaults(specs$word2vec_control, corpus)
  }
  learnt <- learn_embeddings(
    corpus, vocabulary, if (is.null(given)) specs$word2vec_control else list(type = "ppmi", dim = 64L),
    plan_pruning(masses, given, kept, specs$wdl_control$max_terms, verbose), specs, progress
  )
  base <- vocabulary[learnt$base]
  list(
    vocabulary = vocabulary,
    pruning = if (!is.null(learnt$shares)) `colnames<-`(from_slots(learnt$shares, base), vocabulary),
    embeddings = given[base, , drop = FALSE] %||% label_matrix(learnt$vectors, base, NULL),
    own_vectors = if (!is.null(given)) learnt$vectors, fades = learnt$fades,
    word2vec_control = specs$word2vec_control
  )
}

# Short texts in a small corpus often have only rare words. So the default falls until few are left without
# any.
choose_min_count <- function(corpus, specs) {
  count <- specs$word2vec_control$min_count
  if (!is_unset(specs$word2vec_control, "min_count") || length(corpus$counts@x) == 0) {
    return(count)
  }
  lost <- function(count) {
    is_kept <- rownames(corpus$counts) %in% names(frequent_terms(corpus, count))
    kept <- rowsum(t(mix_columns(rbind(is_kept, 1), corpus$counts)), corpus$passages$document)
    sum(kept[, 1] == 0 & kept[, 2] > 0) / max(sum(kept[, 2] > 0), 1)
  }
  has_room <- function(count) length(frequent_terms(corpus, count)) <= specs$wdl_control$max_terms
  while (count > 1 && has_room(count - 1) && lost(count) > 0.02) {
    count <- count - 1L
  }
  count
}

# How many terms to `keep` as base terms, and the `counts` that decide which; or `NULL` if all can stay. A
# term that lacks a `given` vector cannot.
plan_pruning <- function(masses, given, kept, max_terms, verbose) {
  terms <- names(masses)
  has_vector <- is.null(given) | terms %in% rownames(given)
  is_kept <- has_vector & terms %in% kept
  keep <- min(sum(has_vector), max(max_terms, sum(is_kept)))
  if (keep == length(terms)) {
    return(NULL)
  }
  if (verbose && keep < sum(has_vector)) {
    notify("pruned", paste(
      "The {length(terms)} terms exceed `max_terms`, so topics are made of {keep} base terms.",
      "Each of the others counts as base terms of a similar meaning. You need do nothing."
    ))
  }
  list(
    keep = keep, counts = ifelse(is_kept, Inf, ifelse(has_vector, masses, -Inf)),
    given = if (!is.null(given)) rbind(given, 0)[match(
      terms, rownames(given), nrow(given) + 1
    ), , drop = FALSE]
  )
}

check_vocabulary <- function(vocabulary, corpus, specs) {
  if (length(corpus$counts@x) == 0) {
    fail("corpus", c(
      "None of the {corpus$size} document{?s} has a usable term.",
      i = if (corpus$kind == "text") "If they hold only stop words, change `stopwords`."
    ))
  }
  if (length(vocabulary) == 0) {
    fail("corpus", c(
      "No term is seen {specs$word2vec_control$min_count} times, so no document is usable.",
      i = "Lower `min_count` in `word2vec_control`."
    ))
  }
}

# A cost fixes the vocabulary: by its names if both sides have them, and else by position.
space_of_cost <- function(cost, corpus) {
  checked <- as_cost(cost, "cost")
  terms <- rownames(corpus$counts)
  named <- checked$labels[[1]] %||% checked$labels[[2]]
  if (checked$shape[1] != checked$shape[2]) {
    fail("argument", "`cost` must be square, not {checked$shape[1]} x {checked$shape[2]}.")
  }
  used <- terms[Matrix::rowSums(corpus$counts) > 0]
  named <- if (corpus$kind %in% c("bins", "counts")) meant_names(named, terms) else named
  if (!is.null(named)) {
    named <- stringi::stri_trans_nfc(as_text(named, "cost", \(i) paste("Name", i)))
  }
  if (!is.null(named) && corpus$kind != "bins") {
    check_cost_names(checked$labels, named, used)
    terms <- named
  } else if (corpus$kind %in% c("text", "tokens")) {
    fail("argument", "For text or tokens, `cost` needs its terms as row and column names.")
  } else if (length(terms) != checked$shape[1]) {
    fail("argument", c(
      "`docs` has {length(terms)} columns, but `cost` has {checked$shape[1]} bins.",
      i = if (corpus$size == checked$shape[1]) "Each histogram must be a row. Pass `t(docs)`."
    ))
  }
  if (!is.null(checked$matrix)) {
    cost <- label_matrix(check_finite(checked$matrix, "cost"), terms, terms)
  }
  list(vocabulary = terms, cost = cost)
}

check_cost_names <- function(labels, named, used) {
  if (anyDuplicated(named) || length(unique(without_nulls(labels))) > 1) {
    fail("argument", "`cost` needs the same distinct names on its rows and its columns.")
  }
  absent <- setdiff(used, named)
  if (length(absent) > 0) {
    fail("argument", "`cost` has no row for the terms {first_few(quoted(absent))}.")
  }
}

# A corpus's counts on the base terms of a space, or of a fitted model.
base_counts <- function(counts, space, threads) {
  if (is.null(space$pruning)) {
    return(map_rows(counts, rownames(counts), space$vocabulary, threads))
  }
  # A last column of zeros stands for the terms that are not in the vocabulary.
  padded <- space$pruning
  padded@p <- c(padded@p, length(padded@x))
  places <- match(rownames(counts), space$vocabulary, length(space$vocabulary) + 1L)
  multiply_sparse(select_columns(padded, places), counts, threads)
}

# The cost as Rust reads it. One between embeddings is computed there, and never held by R.
native_cost <- function(space) {
  if (is.null(space$embeddings)) {
    return(as_cost(space$cost, "cost"))
  }
  list(vectors = list(rows = space$embeddings, metric = space$word2vec_control$metric))
}
