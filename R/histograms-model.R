# A model of histograms at work.

# Each histogram's L1 distance to its reconstruction.
histogram_errors <- function(model) {
  usable <- which(has_weights(model$weights))
  errors <- if (length(usable) > 0) {
    model_call(
      "document_errors", model,
      counts = sparse_slots(select_columns(model$docs_dist, usable)),
      weights = model$weights[, usable, drop = FALSE]
    )
  }
  stats::setNames(replace(rep(NA_real_, ncol(model$weights)), usable, errors), colnames(model$weights))
}

# Whether the model's barycenters are weighted means.
is_mixture <- function(model) {
  control <- model$barycenter_control
  control$reg < 1e-3 * model$reconstruction$spacing && min(control$unbalanced) < 1e-3 * control$reg
}

# Deals the bins into two halves. Histograms without mass in both are dropped.
halve_bins <- function(counts) {
  seen <- sample(rep_len(c(TRUE, FALSE), nrow(counts)))
  usable <- which(colSums(mix_columns(rbind(seen, !seen) + 0, counts) > 0) == 2)
  if (length(usable) == 0) {
    fail("corpus", c("No held-out histogram has mass in enough bins.", i = "Raise `holdout`."))
  }
  counts <- select_columns(counts, usable)
  list(seen = counts, judged = counts, is_seen = seen)
}
