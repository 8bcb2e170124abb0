# Whether the learner for histograms is to be used, and its settings.

# Settings that only the paper's minibatch training has. Whoever names one gets that training.
minibatch_settings <- function(specs) {
  control <- specs$wdl_control
  optimizer <- specs$optimizer_control
  is_named <- c(
    stats::setNames(!vapply(names(optimizer), is_unset, TRUE, control = optimizer), names(optimizer)),
    init = !is_unset(control, "init") && control$init != "extremes", engine = control$engine != "auto",
    batch_size = !is.null(control$batch_size), sparsity = isTRUE(control$sparsity > 0)
  )
  names(which(is_named))
}

# Those that only the learner for histograms has.
histogram_settings <- function(specs) {
  names(which(c(
    `optimizer = "lbfgs"` = specs$optimizer_control$optimizer == "lbfgs",
    `init = "extremes"` = specs$wdl_control$init == "extremes", debias = specs$barycenter_control$debias,
    unbalanced = !is_balanced(specs$barycenter_control)
  )))
}

# The classes of text packages hold counts of words, whatever the cost.
is_histograms <- function(docs) is_counts(docs) && !inherits(docs, c("dfm", "simple_triplet_matrix"))

wants_histogram_learner <- function(specs, docs, cost, keywords) {
  asked <- histogram_settings(specs)
  if (length(asked) == 0) {
    is_plain <- is.null(keywords) && length(minibatch_settings(specs)) == 0
    return(is_plain && !is.null(cost) && is_histograms(docs))
  }
  if (is.null(cost) || !is_counts(docs) || !is.null(keywords)) {
    fail("control", "`{asked[1]}` is for a matrix of histograms with a `cost`, and without `keywords`.")
  }
  # A model records these, though its learner has no use for them.
  adam <- names(specs$optimizer_control)
  clashing <- c(
    if (!learns_histograms(specs)) intersect(minibatch_settings(specs), "optimizer"),
    if (specs$wdl_control$engine == "interpolated") "engine",
    setdiff(minibatch_settings(specs), c("optimizer", "init", "engine", if (learns_histograms(specs)) adam))
  )
  if (length(clashing) > 0) {
    fail("control", c(
      "`{asked[1]}` cannot go with this `{clashing[1]}`, which is for training in batches.",
      i = "Leave one of them out."
    ))
  }
  TRUE
}

# What is `NULL` in the result is left to the data.
settle_histogram_specs <- function(specs) {
  control <- specs$wdl_control
  if (is_unset(control, "init")) {
    control$init <- "extremes"
  }
  control$tolerance <- control$tolerance %||% if (is.null(control$epochs)) 0.003 else 0
  control[c("engine", "sparsity", "passage_length")] <- list("exact", 0, Inf)
  specs$wdl_control <- control
  specs$optimizer_control$optimizer <- "lbfgs"
  barycenter <- specs$barycenter_control
  if (!is.null(barycenter$reg) && min(barycenter$unbalanced) == 0) {
    fail("control", "With `unbalanced = 0` no mass moves, so there is no `reg` to set.")
  } else if (!is.null(barycenter$reg)) {
    check_penalty_size(barycenter)
  }
  specs$barycenter_control[intersect(c("debias", "unbalanced"), attr(barycenter, "unset"))] <- list(NULL)
  specs
}

# For the settings of a fit, or for a model.
learns_histograms <- function(specs) identical(specs$optimizer_control$optimizer, "lbfgs")
