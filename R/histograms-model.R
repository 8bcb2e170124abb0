# A model of histograms at work.

native_histogram_model <- function(model) {
  control <- model$barycenter_control
  list(
    topics = model$topics, cost = as_cost(model$cost, "cost"), reg = control$reg, steps = control$max_iter,
    rho = rev(control$unbalanced)[1], debias = control$debias, precision = model$reconstruction$precision,
    loss = model$wdl_control$loss, starts = model$reconstruction$starts
  )
}

histogram_call <- function(.routine, model, ...) {
  native(
    .routine, model = native_histogram_model(model), ...,
    threads = model$barycenter_control$n_threads, subject = "The cost"
  )
}

# Bins by the columns of `weights`.
reconstruct_histograms <- function(model, weights, labels = NULL, progress = NULL) {
  histogram_call("reconstruct_histograms", model, weights = weights, dimnames = labels, progress = progress)
}

# Each histogram's L1 distance to its reconstruction.
histogram_errors <- function(model) {
  usable <- which(has_weights(model$weights))
  errors <- if (length(usable) > 0) {
    histogram_call(
      "histogram_errors", model,
      counts = sparse_slots(select_columns(model$docs_dist, usable)),
      weights = model$weights[, usable, drop = FALSE]
    )
  }
  replace(rep(NA_real_, ncol(model$weights)), usable, errors)
}

# Whether the model's barycenters are weighted means.
is_mixture <- function(model) {
  control <- model$barycenter_control
  control$reg < 1e-3 * model$reconstruction$spacing && min(control$unbalanced) < 1e-3 * control$reg
}

# Runs of columns whose reconstructions can be held at once.
histogram_blocks <- function(model, count) {
  split(seq_len(count), (seq_len(count) - 1) %/% max(8, 2e7 %/% nrow(model$topics)))
}

# The reconstructions' projections on a `direction`, or else on the first singular vector of a block of them.
histogram_scores <- function(model, weights, direction, progress) {
  blocks <- histogram_blocks(model, ncol(weights))
  of <- function(columns) reconstruct_histograms(model, weights[, columns, drop = FALSE], progress = progress)
  if (is.null(direction)) {
    direction <- abs(tsvd(of(evenly(seq_len(ncol(weights)), length(blocks[[1]]))))[, 1])
    direction <- direction / sqrt(sum(direction^2))
  }
  scores <- lapply(blocks, \(columns) crossprod(of(columns), direction))
  list(direction = direction, scores = unlist(scores, use.names = FALSE))
}

# The loss of each of the `counts` on the bins that are not `seen`, under weights from those that are.
completion_losses <- function(model, counts, seen) {
  weights <- histogram_call(
    "infer_histogram_weights", model, counts = sparse_slots(counts), seen = as.double(seen)
  )
  of_block <- function(columns) {
    y <- column_shares(as.matrix(counts[!seen, columns, drop = FALSE]))
    b <- column_shares(reconstruct_histograms(model, weights[, columns, drop = FALSE])[!seen, , drop = FALSE])
    # The same background as in training.
    extra <- 1e-3 / nrow(y)
    colSums(if (model$wdl_control$loss == "kl") (y + extra) * log((y + extra) / (b + extra)) else (y - b)^2)
  }
  unlist(lapply(histogram_blocks(model, ncol(counts)), of_block), use.names = FALSE)
}

# Deals the bins into two halves. Histograms without mass in both are dropped.
halve_bins <- function(counts) {
  seen <- sample(rep_len(c(TRUE, FALSE), nrow(counts)))
  usable <- which(colSums(mix_columns(rbind(seen, !seen) + 0, counts) > 0) == 2)
  if (length(usable) == 0) {
    fail("corpus", c("No held-out histogram has mass in enough bins.", i = "Raise `holdout`."))
  }
  list(seen = seen, judged = select_columns(counts, usable))
}
