# From a corpus to what training needs: a vocabulary, and a cost between its terms. The result has
#   vocabulary  the terms that documents are read in
#   pruning     base terms by vocabulary, if that was too large or some terms have no vector
#   embeddings  one row per base term, or else
#   cost        the user's
#   guides      embeddings of the base terms for the start: the corpus's own, and the user's

# The terms in `kept` are spared from `min_count` and from pruning.
term_space <- function(corpus, specs, embeddings, cost, verbose, progress, kept = NULL) {
  if (!is.null(cost)) {
    if (!is.null(embeddings)) {
      fail("argument", "Give `embeddings` or `cost`, not both.")
    }
    return(space_of_cost(cost, corpus))
  }
  announce(progress, "embed")
  control <- specs$wdl_control
  masses <- frequent_terms(corpus, specs$word2vec_control$min_count, kept)
  vocabulary <- names(masses)
  check_vocabulary(vocabulary, corpus, specs)
  learning <- if (is.null(embeddings)) embedding_defaults(specs$word2vec_control, corpus) else guide_control
  prints <- fingerprints(corpus$counts, match(rownames(corpus$counts), vocabulary, 0))
  # More passages than this sharpen the vectors little, and cost much memory.
  passages <- evenly(training_order(corpus, control, prints), 3e5)
  own <- learn_embeddings(corpus, vocabulary, passages, learning, specs, progress)
  if (is.null(embeddings)) {
    specs$word2vec_control <- learning
    vectors <- own$vectors
    guides <- list(own$guide)
  } else {
    vectors <- given_embeddings(embeddings, corpus, masses, specs, verbose)
    guides <- list(own$guide, vectors)
  }
  pruning <- choose_base_terms(guides, masses, kept, specs, verbose, progress)
  on_base <- \(vectors) vectors[rownames(pruning) %||% vocabulary, , drop = FALSE]
  list(
    vocabulary = vocabulary, pruning = pruning, embeddings = on_base(vectors),
    guides = lapply(guides, \(guide) t(on_base(guide))), word2vec_control = specs$word2vec_control
  )
}

# `NULL` if all terms can be base terms. One without a vector in the last of the `guides` cannot.
choose_base_terms <- function(guides, masses, kept, specs, verbose, progress) {
  terms <- names(masses)
  has_vector <- terms %in% rownames(guides[[length(guides)]])
  is_kept <- has_vector & terms %in% kept
  keep <- min(sum(has_vector), max(specs$wdl_control$max_terms, sum(is_kept)))
  if (keep == length(terms)) {
    return(NULL)
  }
  announce(progress, "prune")
  if (verbose && keep < sum(has_vector)) {
    notify("pruned", paste(
      "The {length(terms)} terms exceed `max_terms`, so {keep} base terms are kept and the others'",
      "mass moves to base terms near them."
    ))
  }
  directions <- lapply(guides, function(guide) {
    guide <- (guide / sqrt(rowSums(guide^2)))[match(terms, rownames(guide)), , drop = FALSE]
    replace(guide, !is.finite(guide), 0)
  })
  claims <- ifelse(is_kept, Inf, ifelse(has_vector, masses, -Inf))
  prune_terms(
    label_matrix(do.call(cbind, directions), terms, NULL), claims, keep, specs$wdl_control$seed,
    specs$barycenter_control$n_threads
  )
}

guide_control <- list(type = "ppmi", dim = 64L)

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
  points <- t(space$embeddings)
  list(points = list(x = points, y = points, metric = space$word2vec_control$metric, storage = "stored"))
}
