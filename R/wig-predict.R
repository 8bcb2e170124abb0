#' The index for new documents
#'
#' Scores new documents with the fitted topics and measure, and aggregates them by period on the
#' scale of the fitted index. Nothing is learnt from them, so earlier values never change.
#'
#' @param object An index from [wig()].
#' @param newdata A data frame of dated documents. By default the fitted index is returned.
#' @param date_col,docs_col Its columns, if their names differ from those of the fit.
#' @param score For an index of your own scores: their column in `newdata`, if its name differs from
#'   that of the fit, or a vector.
#' @inheritParams predict.wdl
#' @return A data frame like `object$index`.
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' recent <- news$date >= as.Date("2021-10-01")
#' index <- wig(news[!recent, ], date, text, seed = 1)
#' predict(index, news[recent, ])
#' @export
predict.wig <- function(object, newdata = NULL, date_col = object$columns[["date"]],
                        docs_col = object$columns[["docs"]], ..., verbose = TRUE, score = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  if (is.null(newdata)) {
    return(object$index)
  }
  control <- object$wig_control
  measure <- object$measure
  date_col <- column_name(rlang::enquo(date_col), newdata, "date_col", "newdata")
  docs_col <- column_name(rlang::enquo(docs_col), newdata, "docs_col", "newdata")
  score <- if (measure$kind == "score") new_scores(rlang::enquo(score), newdata, measure)
  dates <- document_dates(newdata, date_col, object$wdl_model$tokenizer_control$language, control)
  # Words and scores count whatever the vocabulary knows.
  needs_terms <- measure$kind %in% c("paper", "target")
  verbose <- check_flag(verbose, "verbose") && needs_terms
  model <- place_documents(object$wdl_model, newdata[[docs_col]], docs_col, verbose)
  if (needs_terms) {
    warn_unusable(which(!has_weights(model$weights)))
  }
  parts <- measure_passages(model, measure, control, score, object$loadings)$parts
  documents <- score_documents(model, parts, period_of(dates, control), object$constant)
  index <- aggregate_scores(documents, control$aggregate)
  index$WIG <- on_fitted_scale(index$WIG, object)
  index
}

new_scores <- function(score, newdata, measure) {
  if (rlang::quo_is_null(score)) {
    if (is.null(measure$column)) {
      fail("argument", "The index was given its scores as a vector, so `score` must name those of `newdata`.")
    }
    score <- rlang::quo(!!measure$column)
  }
  score_column(score, newdata, "newdata")$values
}
