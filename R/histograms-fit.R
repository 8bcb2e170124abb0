# From a corpus of histograms to a fitted model. `src/rust/core/src/dictionary/histograms` has the method.

fit_histograms <- function(corpus, space, specs, progress) {
  model <- train_histograms(corpus, space, specs, progress)
  model$docs_dist <- `colnames<-`(as_histograms(corpus$counts), corpus$names)
  model$profiles <- reconstruct(model, diag(ncol(model$topics)), dimnames(model$topics))
  model$term_scores <- column_shares(model$profiles * sqrt(exclusivity(model$profiles)))
  announce(progress, "measure")
  model$errors <- histogram_errors(model)
  structure(model, class = "wdl")
}

# A model that has its topics and weights, but nothing that only its tables and plots need.
train_histograms <- function(corpus, space, specs, progress) {
  counts <- corpus$counts
  control <- specs$wdl_control
  cost <- as_cost(space$cost, "cost")
  check_size(corpus, space, control)
  if (isTRUE(specs$barycenter_control$debias) && !is_symmetric(cost)) {
    fail("argument", "`debias = TRUE` needs a symmetric `cost`.")
  }
  prints <- signif(fingerprints(as_histograms(counts)), 10)
  control$max_docs <- histograms_trained_on(control, nrow(counts))
  sample <- training_sample(training_order(corpus, control, prints), control)
  warn_few_distinct(prints[sample], control$num_topics)
  old <- if (!is.null(corpus$old)) {
    # However few the new histograms are, the new topics must see them.
    is_new <- corpus$old$is_new & has_terms(counts)
    sample <- union(sample, evenly(which(is_new), length(sample) %/% 2))
    list(model = native_model(corpus$old$model), new_documents = which(is_new[sample]))
  }
  trained <- native(
    "fit_histograms",
    counts = sparse_slots(counts), sample = sample, cost = cost, old = old, wdl_control = control,
    barycenter_control = specs$barycenter_control,
    progress = progress, threads = specs$barycenter_control$n_threads, subject = "The cost"
  )
  model <- new_histogram_model(trained, corpus, space, specs)
  model$weights <- `colnames<-`(
    infer_weights(model, counts, which(has_terms(counts)), progress), corpus$names
  )
  model
}

# A thousand histograms settle a few topics, and large images settle them with fewer.
histograms_trained_on <- function(control, bins) {
  if (!is_unset(control, "max_docs")) {
    return(control$max_docs)
  }
  max(25 * control$num_topics, min(1000, 1e6 %/% bins))
}

new_histogram_model <- function(trained, corpus, space, specs) {
  given <- c(
    specs$wdl_control[c("precision", "epochs")], specs$barycenter_control[c("reg", "debias", "unbalanced")]
  )
  specs$wdl_control$max_docs <- as.integer(histograms_trained_on(specs$wdl_control, nrow(corpus$counts)))
  specs$wdl_control[c("precision", "epochs")] <- list(trained$precision, length(trained$losses))
  # These make `barycenter()` take the very steps that the model was trained with.
  used <- list(
    reg = trained$reg, method = "log", max_iter = trained$steps, zero_tol = 0, debias = trained$debias,
    unbalanced = unique(c(Inf, trained$rho)), with_grad = FALSE
  )
  specs$barycenter_control[names(used)] <- used
  specs[control_names] <- lapply(specs[control_names], plain_control)
  trained$approximation_error <- 0
  reconstruction <- c(
    list(engine = "exact"), trained[c("steps", "precision", "starts", "spacing")], solver = "gauss-newton"
  )
  model_fields(
    trained, corpus, space, topic_names(ncol(trained$topics)), reconstruction, specs,
    learnt = names(given)[vapply(given, is.null, TRUE)]
  )
}
