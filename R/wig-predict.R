#' The index for new documents
#'
#' Scores new documents with the fitted topics and measure, and aggregates them by period on the
#' scale of the fitted index. Nothing is learnt from them, so earlier values never change.
#'
#' @param object An index from [wig()].
#' @param newdata A data frame of dated documents. By default the fitted index is returned. An
#'   index with sources needs their column too, under its name in the fit, or else `source`.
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
  columns <- c(
    date = column_name(rlang::enquo(date_col), newdata, "date_col", "newdata"),
    docs = column_name(rlang::enquo(docs_col), newdata, "docs_col", "newdata")
  )
  rows <- new_rows(object, newdata, columns, rlang::enquo(score))
  scored <- score_new_documents(object, newdata[[columns[["docs"]]]], columns[["docs"]], rows, verbose)
  scaled_index(sum_cells(scored), object)
}

# The `dates` of new documents, and the `score` and `source` of each if the index has those.
new_rows <- function(x, newdata, columns, score) {
  if (x$measure$kind != "score" && !is.null(optional_column(score, newdata, "score", "newdata"))) {
    fail("argument", c(
      "`score` is for an index of your own scores, but the measure of this one is {quoted(x$measure$kind)}.",
      i = "To change the measure, use `update()`."
    ))
  }
  dates <- document_dates(newdata, columns[["date"]], x$wdl_model$tokenizer_control$language, x$wig_control)
  list(
    dates = `attr<-`(dates, "order", NULL),
    score = if (x$measure$kind == "score") new_scores(score, newdata, x$measure),
    source = if (!is.null(x$sources)) new_sources(x, newdata)
  )
}

score_new_documents <- function(x, docs, arg, rows, verbose) {
  # Words and scores count whatever the vocabulary knows.
  needs_terms <- x$measure$kind %in% c("paper", "target")
  model <- place_documents(x$wdl_model, docs, arg, check_flag(verbose, "verbose") && needs_terms)
  if (needs_terms) {
    warn_unusable(which(!has_weights(model$weights)))
  } else if (x$measure$kind %in% word_kinds && x$wig_control$match != "stems") {
    warn_blank(countable_documents(docs))
  }
  score_documents(x, model, rows)
}

new_scores <- function(score, newdata, measure) {
  if (rlang::quo_is_null(score)) {
    if (is.null(measure$column)) {
      fail("argument", "The index was given its scores as a vector, so `score` must name those of `newdata`.")
    }
    score <- rlang::quo(!!measure$column)
  }
  optional_column(score, newdata, "score", "newdata")$values
}

new_sources <- function(x, newdata) {
  column <- c(x$columns, source = "source")[["source"]]
  source <- optional_column(rlang::quo(!!column), newdata, "source", "newdata")$values
  unknown <- setdiff(source, c(names(x$sources), NA))
  if (length(unknown) > 0) {
    fail("argument", c(
      "Row {match(unknown[1], source)} of `newdata` has a new source, {quoted(unknown[1])}.",
      i = "A source needs its standard deviation. Leave its rows out, or fit again with them."
    ))
  }
  source
}
