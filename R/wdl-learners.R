# Which of the three learners fits a model, and the defaults that follow from that. Each learner is a folder
# of `src/rust/core/src/dictionary`.

# The only place that chooses. A model keeps the answer as its `learner`.
choose_learner <- function(specs, docs, cost, keywords) {
  if (wants_histogram_learner(specs, docs, cost, keywords)) {
    "histograms"
  } else if (is_usual_text(specs$wdl_control, cost) && specs$wdl_control$engine == "auto") {
    "text"
  } else {
    "paper"
  }
}

is_usual_text <- function(control, cost) is.null(cost) && control$loss == "kl" && control$init == "kmeans"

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
  is_lbfgs <- specs$optimizer_control$optimizer == "lbfgs"
  adam <- names(specs$optimizer_control)
  clashing <- c(
    if (!is_lbfgs) intersect(minibatch_settings(specs), "optimizer"),
    if (specs$wdl_control$engine == "interpolated") "engine",
    setdiff(minibatch_settings(specs), c("optimizer", "init", "engine", if (is_lbfgs) adam))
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
  check_choice(control$init, "init", c("extremes", "kmeans", "random"))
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

settle_minibatch_specs <- function(specs) {
  lists <- c("wdl_control", "barycenter_control", "optimizer_control")
  specs[lists] <- lapply(specs[lists], plain_control)
  control <- specs$wdl_control
  if (!is.null(control$epochs)) {
    control$tolerance <- control$tolerance %||% 0
  }
  control$epochs <- control$epochs %||% 100L
  if (specs$barycenter_control$method == "log") {
    control$precision <- control$precision %||% "double"
  }
  specs$wdl_control <- control
  # SGD's steps shrink with the gradient, and the quadratic loss's is tiny.
  sgd_rate <- if (control$loss == "kl") 1 else 20
  optimizer <- specs$optimizer_control
  specs$optimizer_control$lr <- optimizer$lr %||% if (optimizer$optimizer == "sgd") sgd_rate else 0.05
  specs
}

# `sparsity` is scaled to the KL loss on text under any engine, and would freeze a random start's weights.
training_defaults <- function(control, cost, terms_per_passage) {
  defaults <- if (is_usual_text(control, cost)) {
    # Like a prior, it counts for more where passages have few terms. The loss goes on falling
    # after a few epochs, but the topics' terms and documents stay.
    list(sparsity = min(0.2 + 2.5 / terms_per_passage, 0.6), tolerance = 0.3)
  } else {
    # The further the start is from the end, the longer training must go on.
    list(sparsity = 0, tolerance = if (control$init == "kmeans") 0.03 else 0.003)
  }
  control[names(defaults)] <- Map(`%||%`, control[names(defaults)], defaults)
  control
}

# For the settings of a fit, or for a model.
learns_histograms <- function(specs) identical(specs$learner, "histograms")
