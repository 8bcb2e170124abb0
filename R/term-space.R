# From a corpus to what training needs: a vocabulary, and a cost between its terms. The result has
#   vocabulary  the terms that documents are read in
#   pruning     base terms by vocabulary, if that was too large
#   embeddings  one row per base term, or else
#   cost        the user's

term_space <- function(corpus, specs, embeddings, cost, verbose, progress) {
  if (!is.null(cost)) {
    if (!is.null(embeddings)) {
      fail("argument", "Give `embeddings` or `cost`, not both.")
    }
    return(space_of_cost(cost, corpus))
  }
  control <- specs$wdl_control
  threads <- specs$barycenter_control$n_threads
  vocabulary <- frequent_terms(corpus$counts, specs$word2vec_control$min_count)
  check_vocabulary(vocabulary, corpus, specs)
  corpus <- select_terms(corpus, vocabulary)
  if (is.null(embeddings)) {
    corpus <- select_documents(corpus, training_order(corpus$counts, control))
    specs$word2vec_control <- embedding_defaults(specs$word2vec_control, corpus)
    embeddings <- learn_embeddings(corpus, specs$word2vec_control, control$seed, threads, progress)
  } else {
    embeddings <- given_embeddings(embeddings, corpus, specs, verbose)
    vocabulary <- rownames(embeddings)
    corpus <- select_terms(corpus, vocabulary)
  }
  pruning <- NULL
  if (length(vocabulary) > control$max_terms) {
    pruning <- prune_terms(embeddings, corpus$counts, control$max_terms, control$seed, threads)
    embeddings <- embeddings[rownames(pruning), , drop = FALSE]
    if (verbose) {
      notify("pruned", paste(
        "The {length(vocabulary)} terms exceed `max_terms`, so {nrow(pruning)} base terms are kept",
        "and the others' mass moves to base terms near them."
      ))
    }
  }
  list(
    vocabulary = vocabulary, pruning = pruning, embeddings = embeddings,
    word2vec_control = specs$word2vec_control
  )
}

# The usable documents. Sorting them makes a shuffled fit independent of the order of the input.
training_order <- function(counts, control) {
  documents <- if (control$shuffle) content_order(counts) else seq_len(ncol(counts))
  documents[has_terms(counts)[documents]]
}

check_vocabulary <- function(vocabulary, corpus, specs) {
  if (length(corpus$counts@x) == 0) {
    fail("corpus", c(
      "None of the {ncol(corpus$counts)} document{?s} has a usable term.",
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
    must_be("cost", "square", checked$matrix)
  }
  if (!is.null(named) && corpus$kind != "bins") {
    named <- stringi::stri_trans_nfc(as_text(named, "cost", \(i) paste("Name", i)))
    check_cost_names(checked$labels, named, terms[Matrix::rowSums(corpus$counts) > 0])
    terms <- named
  } else if (!is.null(corpus$stream)) {
    fail("argument", "For text or tokens, `cost` needs its terms as row and column names.")
  } else if (length(terms) != checked$shape[1]) {
    fail("argument", "`docs` has {length(terms)} columns, but `cost` has {checked$shape[1]} bins.")
  }
  if (is.null(checked$grid)) {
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
base_counts <- function(counts, space) {
  counts <- map_rows(counts, rownames(counts), space$vocabulary)
  if (is.null(space$pruning)) counts else space$pruning %*% counts
}

# The cost as Rust reads it. One between embeddings is computed there, and never held by R.
native_cost <- function(space) {
  if (is.null(space$embeddings)) {
    return(as_cost(space$cost, "cost"))
  }
  points <- t(space$embeddings)
  list(points = list(x = points, y = points, metric = space$word2vec_control$metric, storage = "stored"))
}
