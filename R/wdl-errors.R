# How far a model's reconstructions are from its documents, in L1 distance.

# The mean `reconstruction` error, and the `baseline` error of the mean histogram on the same documents. Only
# the learner for histograms has measured all documents. Other models take as many as they can in about a
# second.
fit_errors <- function(model) {
  usable <- which(has_weights(model$weights) & has_terms(model$docs_dist))
  average <- Matrix::rowSums(select_columns(model$docs_dist, usable)) / length(usable)
  chosen <- if (is.null(model$errors)) evenly(usable, affordable_documents(model)) else usable
  histograms <- select_columns(model$docs_dist, chosen)
  errors <- model$errors[chosen] %||% colSums(abs(as.matrix(histograms) - fitted.wdl(model, chosen)))
  # An empty bin is off by all of the mean's mass there, and that mass sums to one.
  in_mean <- average[histograms@i + 1L]
  baseline <- 1 + sum(abs(histograms@x - in_mean) - in_mean) / length(chosen)
  c(reconstruction = mean(errors), baseline = max(baseline, 0))
}

affordable_documents <- function(model) {
  each <- estimate_seconds(model, 100)$reconstructions / 100
  # R holds their reconstructions densely.
  max(min(1 %/% each, 5e6 %/% nrow(model$topics)), 8)
}

warn_worse_than_mean <- function(model) {
  errors <- fit_errors(model)
  # One topic is the mean, up to the floor that keeps its bins from being empty.
  if (errors[["reconstruction"]] > 1.01 * errors[["baseline"]] + 1e-3) {
    caution("poor_fit", c(
      "The topics rebuild the histograms worse than their mean does.",
      x = "The mean L1 error is {signif(errors[[1]], 3)}, against {signif(errors[[2]], 3)}.",
      i = "Try the default `specs` and no `keywords`, and check the order of the bins in `cost`."
    ))
  }
}
