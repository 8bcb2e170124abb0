# From topic weights to an index: a score for each document, aggregated by period and scaled.

# `loadings` are the topics' scores or a direction among the terms; they are found if not given.
score_documents <- function(model, weights, method, loadings = NULL) {
  usable <- has_weights(weights)
  weights <- weights[, usable, drop = FALSE]
  scores <- rep(NA_real_, length(usable))
  if (method == "topics") {
    loadings <- loadings %||% tsvd(t(model$topics))[, 1]
    scores[usable] <- crossprod(weights, loadings)
  } else if (any(usable)) {
    scored <- model_call("document_scores", model, weights = weights, direction = loadings)
    loadings <- stats::setNames(scored$direction, rownames(model$topics))
    scores[usable] <- scored$scores
  }
  list(scores = scores, loadings = loadings)
}

# The rows of `documents` that count, their `periods` in order, and each row's `period` among those.
scored_rows <- function(documents) {
  rows <- which(!is.na(documents$score) & !is.na(documents$ref_date))
  periods <- sort(unique(documents$ref_date[rows]))
  period <- match(unclass(documents$ref_date[rows]), unclass(periods))
  list(rows = rows, periods = periods, period = period, sizes = tabulate(period, length(periods)))
}

# Periods by the columns of `values`, which has a row for each scored document.
by_period <- function(values, scored, aggregate) {
  unname(rowsum(values, scored$period)) / if (aggregate == "mean") scored$sizes else 1
}

aggregate_scores <- function(documents, aggregate) {
  scored <- scored_rows(documents)
  values <- by_period(documents$score[scored$rows], scored, aggregate)
  data.frame(ref_date = scored$periods, WIG = values[, 1], n_docs = scored$sizes)
}

# A single period, or equal ones, have no spread to divide by.
index_scale <- function(values) {
  spread <- stats::sd(values)
  c(center = mean(values), spread = if (isTRUE(spread > 1e-12 * mean(values))) spread else 1)
}

on_fitted_scale <- function(values, index) {
  if (!index$wig_control$standardize) {
    return(values)
  }
  100 + (values - index$scale[["center"]]) / index$scale[["spread"]]
}

# `NA` if either series is constant.
count_correlation <- function(index) {
  varies <- function(x) length(unique(x)) > 1
  if (varies(index$WIG) && varies(index$n_docs)) stats::cor(index$WIG, index$n_docs) else NA_real_
}
