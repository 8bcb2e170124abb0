#' Build a time-series index from dated documents
#'
#' Fits topics with [wdl()], gives each document one score, and aggregates the scores by period. You
#' say what to measure by one of `words`, `score` and `target`. The topics then say what drove it:
#' see [tidy.wig()] and [top_documents()]. [update.wig()] changes the measure without a new fit.
#'
#' @section Measures:
#' \describe{
#'   \item{`words = c("uncertain*", "trade war")`}{The share of a document's passages, by length,
#'     that hold one of these. A word matches all that share its stem, in any case, and `*` is a
#'     wildcard. All of the text counts, stop words and rare words too.}
#'   \item{`words = list(c(...), c(...))`}{1 if a document holds a word of every group, and else 0:
#'     the rule of the EPU index.}
#'   \item{`words = c(strong = 1, weak = -1)`}{A lexicon: the sum of the values in a document, over
#'     its number of terms. Where entries overlap, the longest phrase counts, and then the very word.}
#'   \item{`score = column`}{Your own, such as a classifier's.}
#'   \item{`target = series`}{Learnt by ridge regression on each period's term shares, so that the
#'     index tracks the series, in its units. The series may cover only some periods, and needs 20.
#'     Several values in a period are averaged. Five runs of periods are held out in turn, each with
#'     a penalty chosen without it, and a series that the text cannot track gives a warning.}
#'   \item{none}{The index of Xie (2020). With `svd_method = "docs"`, the scores are
#'     `tsvd(t(docs_pred))`, found without holding that matrix; where that would take a barycenter
#'     for each document, one-step barycenters serve. With `"topics"`, the topics get the scores
#'     `tsvd(t(topics))`, and a document their mean under its weights. These scores are positive and
#'     much alike, so their sum follows the number of documents closely, as `print()` shows.}
#' }
#' With a measure, a period takes the mean of its scores unless `aggregate` is given.
#'
#' @section Dates:
#' Dates are `Date`, `POSIXct` (grouped in its own time zone), zoo's `yearmon` or `yearqtr`, years,
#' or text that allows only one reading: `"2020-03-25"`, `"25/03/2020"`, `"2020Q1"`, `"2020M03"` or
#' `"3 March 2020"`, with months in English or in the tokeniser's `language`. A year of two digits
#' gets the century that puts it at most a year ahead. `"2019:1"` to `"2019:4"` are quarters if
#' `group_unit` is. Times whose offsets from UTC differ by more than an hour are grouped in UTC,
#' and others as they are written.
#'
#' @param .data A data frame, tibble or data.table.
#' @param date_col,docs_col Its columns of dates and of documents, bare or as strings. Documents are
#'   text, or a list of token vectors. See Dates. Rows without a date are left out, with a warning.
#' @param specs Settings from [wig_specs()].
#' @param ... Passed to [wdl()]: `num_topics`, `seed`, `embeddings`, `cost` or `keywords`.
#' @param words,score,target At most one measure; see Measures. `score` is a column, bare or as a
#'   string. `target` is a data frame with a column of dates and one of values, or a `ts`.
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
#'   \item{`measure`}{Its `kind` and settings. For words, `hits` counts each word that matched,
#'     and `density` the hits in each passage.}
#'   \item{`constant`}{The part of every score that no topic accounts for; 0 except with a `target`.}
#'   \item{`validation`}{With a `target`: `ref_date`, `target`, and `held_out`, the prediction from a
#'     fit that saw none of the target in that run of periods.}
#'   \item{`parts`, `dates`}{Each passage's part of its document's score, and each document's date.}
#'   \item{`format`}{The version of this layout, 2.}
#' }
#' @references Xie, F. (2020). Wasserstein index generation model: automatic generation of
#'   time-series index with application to economic policy uncertainty.
#'   \doi{10.1016/j.econlet.2019.108874}
#' @seealso [update.wig()], [tidy.wig()], [confint.wig()], [as.ts.wig()], [predict.wig()], [plot.wig()]
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' index <- wig(news, date, text, seed = 1, words = c("inflation", "price*"))
#' index
#' head(index$index)
#' @export
wig <- function(.data, date_col, docs_col, specs = wig_specs(), verbose = TRUE, ..., words = NULL,
                score = NULL, target = NULL) {
  specs <- complete_specs(specs)
  columns <- c(
    date = column_name(rlang::enquo(date_col), .data, "date_col", ".data"),
    docs = column_name(rlang::enquo(docs_col), .data, "docs_col", ".data")
  )
  score <- score_column(rlang::enquo(score), .data, ".data")
  measure <- new_measure(words, score, target)
  measure$column <- score$name
  control <- measure_control(index_control(specs$wig_control), measure)
  language <- specs$tokenizer_control$language
  dates <- document_dates(.data, columns[["date"]], language, control)
  control$in_utc <- isTRUE(attr(dates, "in_utc"))
  control$origin <- period_origin(dates, control$group_unit)
  if (measure$kind == "target") {
    # A target that cannot serve should say so before the fit, and not after it.
    target_by_period(measure$series, sort(unique(period_of(dates, control))), control, language)
  }
  model <- fit_documents(
    .data[[columns[["docs"]]]], columns[["docs"]], specs, verbose, ...,
    .omit = which(is.na(dates))
  )
  warn_weak_measure(
    new_index(model, dates, measure, control, columns, score$values, progress_bar(verbose, environment()))
  )
}

index_control <- function(control) {
  c(plain_control(control), list(
    week_start = getOption("lubridate.week.start", 7),
    given = setdiff(c("standardize", "aggregate"), attr(control, "unset"))
  ))
}

# The `values` of the user's scores, and the `name` of their column if they have one.
score_column <- function(score, data, data_arg) {
  is_column <- rlang::quo_is_symbol(score) && rlang::as_name(score) %in% names(data)
  value <- if (!is_column) tryCatch(rlang::eval_tidy(score, data), error = \(error) "")
  if (!is_column && is.null(value)) {
    return(NULL)
  }
  name <- if (is_column || is.character(value)) column_name(score, data, "score", data_arg)
  list(
    name = name,
    values = check_scores(if (is.null(name)) value else data[[name]], nrow(data), name %||% "score")
  )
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

document_dates <- function(data, column, language, control) {
  dates <- if (nrow(data) > 0) as_dates(unname(data[[column]]), column, language, control)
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
  dates
}
