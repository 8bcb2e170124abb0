# From counts and a space of terms to a fitted model.

fit_counts <- function(counts, space, specs, progress = NULL) {
  check_size(counts, space, specs$wdl_control)
  usable <- training_order(counts, specs$wdl_control)
  documents <- training_sample(usable, specs$wdl_control)
  specs$wdl_control$sparsity <- specs$wdl_control$sparsity %||%
    default_sparsity(specs$wdl_control, space, length(counts@x) / length(usable))
  cost <- native_cost(space)
  trained <- native(
    "fit_dictionary",
    counts = sparse_slots(counts[, documents, drop = FALSE]), cost = cost, embedding = cost$points$x,
    wdl_control = specs$wdl_control, barycenter_control = specs$barycenter_control,
    optimizer_control = specs$optimizer_control,
    progress = progress, threads = specs$barycenter_control$n_threads, subject = "The cost"
  )
  warn_inexact(trained, specs$barycenter_control)

  topics <- paste0("topic", seq_len(specs$wdl_control$num_topics))
  weights <- blank_weights(topics, counts)
  weights[, documents] <- trained$weights
  fit <- list(
    format = model_format,
    topics = label_matrix(trained$topics, rownames(counts), topics),
    weights = weights,
    profiles = label_matrix(trained$profiles, rownames(counts), topics),
    term_scores = NULL, docs = NULL, docs_dist = as_histograms(counts), docs_pred = NULL,
    history = data.frame(epoch = seq_along(trained$losses), loss = trained$losses),
    vocabulary = space$vocabulary, pruning = space$pruning,
    embeddings = space$embeddings, cost = space$cost, input = NULL
  )
  measures <- trained[c("approximation_error", "reconstruction", "diagonal_share")]
  fit <- c(fit, measures, settings_used(specs, space, trained))
  others <- which(has_terms(counts) & !has_weights(weights))
  if (length(others) > 0) {
    fit$weights[, others] <- infer_piece(counts[, others, drop = FALSE], fit)
  }
  fit$term_scores <- score_terms(fit, documents)
  structure(fit, class = "wdl")
}

# At most `max_docs` of the documents, in their order.
training_sample <- function(documents, control) {
  if (length(documents) <= control$max_docs) {
    return(documents)
  }
  documents[sort(with_fixed_seed(control$seed, sample.int(length(documents), control$max_docs)))]
}

# The penalty is scaled to the KL loss on text, and would freeze a random start's weights. Like a
# prior, it counts for more where documents have few terms.
default_sparsity <- function(control, space, terms_per_document) {
  suits <- is.null(space$cost) && control$loss == "kl" && control$init == "kmeans"
  if (suits) min(0.2 + 2.5 / terms_per_document, 0.6) else 0
}

settings_used <- function(specs, space, trained) {
  specs$wig_control <- NULL
  specs$word2vec_control <- space$word2vec_control %||% specs$word2vec_control
  specs$wdl_control$batch_size <- trained$batch_size
  specs$wdl_control$precision <- trained$reconstruction$precision
  specs$barycenter_control$reg <- trained$reg
  # So that the list can go to `barycenter()` as it is.
  specs$barycenter_control$with_grad <- FALSE
  specs
}

check_size <- function(counts, space, control) {
  if (length(counts@x) == 0) {
    fail("corpus", "None of the {ncol(counts)} document{?s} has any mass.")
  }
  # Scripts try the package on two short sentences, which may leave just two terms.
  is_toy <- nrow(counts) == 2 && control$num_topics == 2 && ncol(counts) <= 3 && is.null(space$cost)
  if (nrow(counts) <= control$num_topics && !is_toy) {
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

warn_inexact <- function(trained, control) {
  if (trained$approximation_error > trained$error_limit) {
    remedy <- if (trained$reconstruction$steps >= control$max_iter) {
      "Raise `max_iter` or `reg` in `barycenter_control`."
    } else if (trained$reconstruction$engine == "exact") {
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
