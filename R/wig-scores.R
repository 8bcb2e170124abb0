# From the passages' parts to an index: a score for each document, aggregated by period and scaled.

# `dates` are the documents'. Those without one take no part.
new_index <- function(model, dates, measure, control, columns, score = NULL, progress = NULL) {
  periods <- period_of(dates, control)
  learnt <- if (measure$kind == "target") learn_target(model, periods, measure$series, control)
  announce(progress, "score")
  measured <- measure_passages(model, measure, control, score, learnt$loadings, progress)
  constant <- learnt$constant %||% 0
  documents <- score_documents(model, measured$parts, periods, constant)
  index <- aggregate_scores(documents, control$aggregate)
  if (nrow(index) == 0) {
    fail("argument", "No document has both a date and a score.")
  }
  measure$hits <- measured$hits
  measure$density <- measured$density
  result <- list(
    format = model_format, index = index, wdl_model = model, documents = documents,
    wig_control = control, columns = columns, loadings = measured$loadings,
    scale = index_scale(index$WIG), measure = measure, constant = constant,
    validation = learnt$validation, parts = measured$parts, dates = dates
  )
  result$index$WIG <- on_fitted_scale(index$WIG, result)
  structure(result, class = "wig")
}

warn_weak_measure <- function(index) {
  warn_absent_words(index$measure$hits)
  if (!is.null(index$validation)) {
    warn_untracked(index$validation)
  }
  index
}

score_documents <- function(model, parts, periods, constant) {
  scores <- constant + as.vector(rowsum(parts, model_passages(model)$document, reorder = FALSE))
  data.frame(ref_date = periods, score = replace(scores, is.na(periods), NA))
}

# The rows of `documents` that count, their `periods` in order, and each row's `period` among those.
scored_rows <- function(documents) {
  rows <- which(!is.na(documents$score) & !is.na(documents$ref_date))
  periods <- sort(unique(documents$ref_date[rows]))
  period <- match(unclass(documents$ref_date[rows]), unclass(periods))
  list(rows = rows, periods = periods, period = period, sizes = tabulate(period, length(periods)))
}

aggregate_scores <- function(documents, aggregate) {
  scored <- scored_rows(documents)
  sums <- as.vector(rowsum(documents$score[scored$rows], scored$period))
  data.frame(
    ref_date = scored$periods, WIG = sums / if (aggregate == "mean") scored$sizes else 1,
    n_docs = scored$sizes
  )
}

# A single period, or equal ones, have no spread to divide by.
index_scale <- function(values) {
  spread <- stats::sd(values)
  c(center = mean(values), spread = if (isTRUE(spread > 1e-12 * abs(mean(values)))) spread else 1)
}

on_fitted_scale <- function(values, index) {
  if (!index$wig_control$standardize) {
    return(values)
  }
  100 + (values - index$scale[["center"]]) / index$scale[["spread"]]
}

# `NA` if either series is constant.
correlation <- function(x, y) {
  if (length(unique(x)) > 1 && length(unique(y)) > 1) stats::cor(x, y) else NA_real_
}
