# From a corpus on base terms, and their space, to a fitted model.

# The `corpus` with its counts on the base terms, and the `space` with the places of the keywords `found`.
on_base_terms <- function(corpus, space, specs, found) {
  corpus$stream <- NULL
  corpus$counts <- base_counts(corpus$counts, space, specs$barycenter_control$n_threads)
  space$keywords <- keyword_positions(
    found, rownames(corpus$counts), colnames(corpus$encoder$themes), colnames(corpus$codes)
  )
  with_coded_themes(corpus, space)
}

fit_corpus <- function(corpus, space, specs, progress = NULL) {
  if (learns_histograms(specs)) {
    return(fit_histograms(corpus, space, specs, progress))
  }
  trained <- train_topics(corpus, space, specs, progress)
  warn_inexact(trained, specs$barycenter_control)
  fit <- new_model(trained, corpus, space)
  announce(progress, "rank")
  passages <- c(corpus$passages, list(dist = NULL, weights = trained$weights))
  fit$weights <- `colnames<-`(document_weights(passages, corpus$size), corpus$names)
  free_garbage(corpus$counts)
  # This product takes more memory than it keeps, so it comes before the passages' histograms.
  fit$docs_dist <- whole_histograms(corpus$counts, corpus, specs)
  if (!is_whole(passages, corpus$size)) {
    free_garbage(corpus$counts)
    passages$dist <- as_histograms(corpus$counts)
    fit$passages <- passages
  }
  fit$term_scores <- score_terms(fit, trained$sample, trained$blocks)
  structure(fit, class = "wdl")
}

# What the core returns, with the `specs`, `sample` and `blocks` that it was given. A fit that
# `is_for_weights_only` gets no reconstruction, and no error of that.
train_topics <- function(corpus, space, specs, progress, is_for_weights_only = FALSE) {
  counts <- corpus$counts
  check_size(corpus, space, specs$wdl_control)
  prints <- fingerprints(counts)
  sample <- training_sample(
    training_order(corpus, specs$wdl_control, prints), specs$wdl_control, coded_passages(corpus)
  )
  warn_few_distinct((prints / Matrix::colSums(counts))[sample], specs$wdl_control$num_topics)
  specs$wdl_control <- training_defaults(specs$wdl_control, space$cost, mean(diff(counts@p)[sample]))
  if (!corpus$kind %in% c("text", "tokens")) {
    specs$wdl_control$passage_length <- Inf
  }
  # Bins that are not words have no boilerplate.
  blocks <- if (is.null(space$cost)) block_sizes(counts, sample) else rep(1, nrow(counts))
  is_usable <- is_readable(counts, corpus$vectors)
  documents <- passage_sums(corpus$passages, corpus$size, passage_shares(corpus$passages, is_usable))
  documents <- select_columns(documents, which(has_terms(documents)))
  free_garbage(counts)
  trained <- native(
    paste0("fit_", specs$learner),
    corpus = list(
      counts = sparse_slots(counts), vectors = corpus$vectors, sample = sample,
      documents = sparse_slots(documents)
    ),
    space = list(
      cost = native_cost(space), own_vectors = space$own_vectors, fades = space$fades,
      importance = term_importance(rownames(counts), blocks)
    ),
    steering = native_steering(space$keywords, corpus, sample),
    old_model = native_old_model(corpus$old, sample), specs = specs,
    is_for_weights_only = is_for_weights_only,
    progress = progress, threads = specs$barycenter_control$n_threads, subject = "The cost"
  )
  trained$weights[, !is_usable] <- NA
  rownames(trained$weights) <- topic_names(specs$wdl_control$num_topics, names(space$keywords))
  c(trained, list(specs = specs, sample = sample, blocks = blocks))
}

native_steering <- function(terms, corpus, sample) {
  if (length(terms) == 0) {
    return(NULL)
  }
  hits <- as.matrix(select_columns(corpus$hits, sample))
  documents <- corpus$passages$document[sample]
  codes <- corpus$codes[documents, match(names(terms), colnames(corpus$codes)), drop = FALSE]
  list(
    terms = terms, hits = hits, matches = corpus$matches[, sample, drop = FALSE] %||% (0 * hits),
    codes = if (is.null(codes)) NA * hits else t(codes), documents = documents
  )
}

# For a model that grows: its weights of the `sample`, which of those are new, and how terms have grown.
native_old_model <- function(old, sample) {
  if (!is.null(old)) {
    list(
      weights = old$weights[, sample, drop = FALSE], new_documents = which(old$is_new[sample]),
      growth = old$growth
    )
  }
}

# At most `max_docs` of the passages, in their order. Those that are `coded` are too dear to lose, and come on
# top.
training_sample <- function(passages, control, coded = NULL) {
  if (length(passages) <= control$max_docs) {
    return(passages)
  }
  drawn <- with_fixed_seed(control$seed, sample.int(length(passages), control$max_docs))
  passages[sort(union(drawn, which(passages %in% coded)))]
}

check_size <- function(corpus, space, control) {
  counts <- corpus$counts
  if (length(counts@x) == 0) {
    fail("corpus", "None of the {corpus$size} document{?s} has any mass.")
  }
  if (nrow(counts) < control$num_topics) {
    remedy <- if (!is.null(space$pruning)) {
      ", or raise `max_terms`"
    } else if (isTRUE(space$word2vec_control$min_count > 1)) {
      ", or `min_count` in `word2vec_control`"
    }
    fail("corpus", c(
      "{control$num_topics} topic{?s} need{?s/} more terms than the {nrow(counts)} in use.",
      i = paste0("Lower `num_topics`", remedy, ".")
    ))
  }
}

warn_few_distinct <- function(prints, topics) {
  distinct <- length(unique(signif(prints, 12)))
  if (distinct < topics) {
    caution("few_documents", c(
      "Training has only {distinct} distinct document{?s} or passage{?s} of `docs`.",
      x = "Some of the {topics} topics will be alike.",
      i = "Lower `num_topics`."
    ))
  }
}

warn_inexact <- function(trained, control) {
  if (trained$approximation_error > trained$error_limit) {
    remedy <- if (trained$engine$steps >= control$max_iter) {
      "Raise `max_iter` or `reg` in `barycenter_control`."
    } else if (trained$engine$engine == "exact") {
      "Raise `reg`, or use `engine = \"exact\"` with a low `zero_tol`."
    } else {
      "Raise `reg` or `batch_size`, or use `engine = \"exact\"`, which is slow."
    }
    caution("approximation", c(
      paste(
        "The reconstructions are {signif(trained$approximation_error, 2)} from the exact",
        "barycenters in L1 distance, which is more than {trained$error_limit}."
      ),
      i = remedy
    ))
  }
}
