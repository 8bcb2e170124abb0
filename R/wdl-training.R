# From a corpus on base terms, and their space, to a fitted model.

fit_corpus <- function(corpus, space, specs, progress = NULL) {
  counts <- corpus$counts
  threads <- specs$barycenter_control$n_threads
  check_size(corpus, space, specs$wdl_control)
  usable <- training_order(corpus, specs$wdl_control)
  sample <- training_sample(usable, specs$wdl_control)
  training <- select_columns(counts, sample)
  warn_few_distinct(training, specs$wdl_control$num_topics)
  specs$wdl_control$sparsity <- specs$wdl_control$sparsity %||%
    default_sparsity(specs$wdl_control, space, length(training@x) / length(sample))
  specs$wdl_control$tolerance <- specs$wdl_control$tolerance %||% default_tolerance(specs$wdl_control, space)
  if (!corpus$kind %in% c("text", "tokens")) {
    specs$wdl_control$passage_length <- Inf
  }
  # Bins that are not words have no boilerplate.
  blocks <- if (is.null(space$cost)) block_sizes(training) else rep(1, nrow(counts))
  documents <- passage_sums(corpus$passages, corpus$size, passage_shares(corpus$passages, has_terms(counts)))
  trained <- native(
    "fit_dictionary",
    counts = sparse_slots(counts), sample = sample,
    documents = sparse_slots(select_columns(documents, which(has_terms(documents)))),
    cost = native_cost(space), guides = as.list(space$guides),
    emphasis = term_emphasis(rownames(counts), blocks), seeds = as.list(space$seeds),
    wdl_control = specs$wdl_control, barycenter_control = specs$barycenter_control,
    optimizer_control = specs$optimizer_control,
    progress = progress, threads = threads, subject = "The cost"
  )
  warn_inexact(trained, specs$barycenter_control)

  fit <- new_model(trained, corpus, space, specs)
  passages <- c(corpus$passages, list(
    dist = as_histograms(counts), weights = label_matrix(trained$weights, colnames(fit$topics), NULL)
  ))
  passages$weights[, !has_terms(counts)] <- NA
  announce(progress, "rank")
  fit$weights <- `colnames<-`(document_weights(passages, corpus$size), corpus$names)
  fit$docs_dist <- passages$dist
  if (!is_whole(passages, corpus$size)) {
    fit$passages <- passages
    fit$docs_dist <- as_histograms(multiply_sparse(counts, passage_sums(passages, corpus$size), threads))
  }
  colnames(fit$docs_dist) <- corpus$names
  fit$term_scores <- score_terms(fit, training, blocks)
  structure(fit, class = "wdl")
}

# At most `max_docs` of the passages, in their order.
training_sample <- function(passages, control) {
  if (length(passages) <= control$max_docs) {
    return(passages)
  }
  passages[sort(with_fixed_seed(control$seed, sample.int(length(passages), control$max_docs)))]
}

is_usual_text <- function(control, space) {
  is.null(space$cost) && control$loss == "kl" && control$init == "kmeans"
}

# The penalty is scaled to the KL loss on text, and would freeze a random start's weights. Like a
# prior, it counts for more where passages have few terms.
default_sparsity <- function(control, space, terms_per_passage) {
  if (is_usual_text(control, space)) min(0.2 + 2.5 / terms_per_passage, 0.6) else 0
}

# The further the start is from the end, the longer training must go on. On text, the loss goes on
# falling after a few epochs, but the topics' terms and documents stay.
default_tolerance <- function(control, space) {
  if (is_usual_text(control, space)) 0.3 else if (control$init == "kmeans") 0.03 else 0.003
}

check_size <- function(corpus, space, control) {
  counts <- corpus$counts
  if (length(counts@x) == 0) {
    fail("corpus", "None of the {corpus$size} document{?s} has any mass.")
  }
  if (nrow(counts) < control$num_topics) {
    remedy <- if (!is.null(space$pruning)) {
      ", or raise `max_terms`"
    } else if (is.null(space$cost)) {
      ", or `min_count` in `word2vec_control`"
    }
    fail("corpus", c(
      "{control$num_topics} topic{?s} need{?s/} more terms than the {nrow(counts)} in use.",
      i = paste0("Lower `num_topics`", remedy, ".")
    ))
  }
}

warn_few_distinct <- function(counts, topics) {
  distinct <- length(unique(signif(fingerprints(counts) / Matrix::colSums(counts), 12)))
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
    remedy <- if (trained$scheme$steps >= control$max_iter) {
      "Raise `max_iter` or `reg` in `barycenter_control`."
    } else if (trained$scheme$engine == "exact") {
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
