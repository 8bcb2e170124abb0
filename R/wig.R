#' Build a time-series index from dated documents
#'
#' The Wasserstein index generation model: fits topics with [wdl()], gives each document one score,
#' and aggregates the scores by period.
#'
#' With `svd_method = "docs"`, the scores are `tsvd(t(docs_pred))`, found without holding that
#' matrix. With `"topics"`, the topics get the scores `tsvd(t(topics))`, and a document gets their
#' mean under its weights; one peaked topic can then take over the index.
#'
#' Scores are positive and much alike, so their sum follows the number of documents closely.
#' `print()` shows that correlation. To look at content, use [tidy.wig()] or `aggregate = "mean"`;
#' see `vignette("building-an-index", package = "wigrs")`.
#'
#' @param .data A data frame, tibble or data.table.
#' @param date_col,docs_col Its columns of dates and of documents, bare or as strings. Documents are
#'   text, or a list of token vectors. Dates are `Date`, `POSIXct` (grouped in its own time zone),
#'   or text that allows only one reading, such as `"2020-03-25"`, `"3 March 2020"` or
#'   `"25/03/2020"`. Rows without a date are left out, with a warning.
#' @param specs Settings from [wig_specs()].
#' @param ... Passed to [wdl()]: `num_topics`, `seed`, `embeddings` or `cost`.
#' @inheritParams wdl
#' @return An object of class `wig`, which is plain R data.
#' \describe{
#'   \item{`index`}{A data frame with a row for each period that has scored documents, in order: its
#'     first day `ref_date`, the index `WIG`, and the number of those documents, `n_docs`.}
#'   \item{`wdl_model`}{The topic model. Its documents are the rows of `.data`.}
#'   \item{`documents`}{A data frame with each row's period `ref_date` and its `score`.}
#'   \item{`wig_control`, `columns`, `loadings`, `scale`}{What [predict.wig()] needs: the settings,
#'     the two columns' names, the scores of the terms or topics, and the `center` and `spread` of
#'     the index before standardising.}
#'   \item{`format`}{The version of this layout, 1.}
#' }
#' @references Xie, F. (2020). Wasserstein index generation model: automatic generation of
#'   time-series index with application to economic policy uncertainty.
#'   \doi{10.1016/j.econlet.2019.108874}
#' @seealso [tidy.wig()], [confint.wig()], [as.ts.wig()], [predict.wig()], [plot.wig()]
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' index <- wig(news, date, text, seed = 1)
#' index
#' head(index$index)
#' @export
wig <- function(.data, date_col, docs_col, specs = wig_specs(), verbose = TRUE, ...) {
  specs <- complete_specs(specs)
  control <- c(specs$wig_control, list(week_start = getOption("lubridate.week.start", 7)))
  columns <- c(
    date = column_name(rlang::enquo(date_col), .data, "date_col", ".data"),
    docs = column_name(rlang::enquo(docs_col), .data, "docs_col", ".data")
  )
  periods <- document_periods(.data, columns[["date"]], control)
  model <- fit_documents(
    .data[[columns[["docs"]]]], columns[["docs"]], specs, verbose, ...,
    .omit = which(is.na(periods))
  )
  scored <- score_documents(model, model$weights, control$svd_method)
  documents <- data.frame(ref_date = periods, score = scored$scores)
  index <- aggregate_scores(documents, control$aggregate)
  scale <- index_scale(index$WIG)
  result <- list(
    format = model_format, index = index, wdl_model = model, documents = documents,
    wig_control = control, columns = columns, loadings = scored$loadings, scale = scale
  )
  result$index$WIG <- on_fitted_scale(index$WIG, result)
  structure(result, class = "wig")
}

#' The index for new documents
#'
#' Scores new documents with the fitted topics and loadings, and aggregates them by period on the
#' scale of the fitted index.
#'
#' @param object An index from [wig()].
#' @param newdata A data frame of dated documents. By default the fitted index is returned.
#' @param date_col,docs_col Its columns, if their names differ from those of the fit.
#' @inheritParams predict.wdl
#' @return A data frame like `object$index`.
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' recent <- news$date >= as.Date("2021-10-01")
#' index <- wig(news[!recent, ], date, text, seed = 1)
#' predict(index, news[recent, ])
#' @export
predict.wig <- function(object, newdata = NULL, date_col = object$columns[["date"]],
                        docs_col = object$columns[["docs"]], ..., verbose = TRUE) {
  check_no_dots(...)
  model <- topic_model(object, "object")
  if (is.null(newdata)) {
    return(object$index)
  }
  control <- object$wig_control
  date_col <- column_name(rlang::enquo(date_col), newdata, "date_col", "newdata")
  docs_col <- column_name(rlang::enquo(docs_col), newdata, "docs_col", "newdata")
  periods <- document_periods(newdata, date_col, control)
  model <- place_documents(model, newdata[[docs_col]], docs_col, check_flag(verbose, "verbose"))
  warn_unusable(which(!has_weights(model$weights)))
  scored <- score_documents(model, model$weights, control$svd_method, object$loadings)
  index <- aggregate_scores(
    data.frame(ref_date = periods, score = scored$scores), control$aggregate
  )
  index$WIG <- on_fitted_scale(index$WIG, object)
  index
}

# A bare name means a column if there is one, and else a variable that holds a column's name.
column_name <- function(column, data, arg, data_arg) {
  if (!is.data.frame(data)) {
    must_be(data_arg, "a data frame", data)
  }
  if (rlang::quo_is_missing(column)) {
    fail("argument", "`{arg}` is missing. It names a column of `{data_arg}`.")
  }
  name <- if (rlang::quo_is_symbol(column)) rlang::as_name(column)
  if (is.null(name)) {
    name <- rlang::eval_tidy(column)
  } else if (!name %in% names(data)) {
    held <- tryCatch(rlang::eval_tidy(column), error = \(error) NULL)
    name <- if (rlang::is_string(held)) held else name
  }
  if (!rlang::is_string(name) || !name %in% names(data)) {
    fail("argument", c(
      "`{arg}` must name a column of `{data_arg}`, not {describe(name)}.",
      i = "The columns are {first_few(quoted(names(data)), 10)}."
    ))
  }
  unname(name)
}

document_periods <- function(data, column, control) {
  dates <- if (nrow(data) > 0) as_dates(data[[column]], column)
  undated <- which(is.na(dates))
  if (length(undated) == length(dates)) {
    fail("date", "`{column}` holds no date.")
  }
  if (length(undated) > 0) {
    caution("missing_dates", paste(
      "{length(undated)} row{?s} {?has/have} no date, and {?is/are} left out:",
      "{first_few(undated, 20)}."
    ))
  }
  period_of(unname(dates), control)
}
