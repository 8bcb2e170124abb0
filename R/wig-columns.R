# The columns of a table of dated documents.

# The `values` of an optional argument that is a column or a vector, and the `name` of that column.
optional_column <- function(column, data, arg, data_arg) {
  is_column <- rlang::quo_is_symbol(column) && rlang::as_name(column) %in% names(data)
  value <- if (!is_column) tryCatch(rlang::eval_tidy(column, data), error = \(error) "")
  if (!is_column && is.null(value)) {
    return(NULL)
  }
  is_name <- is.character(value) && (arg == "score" || length(value) == 1)
  name <- if (is_column || is_name) column_name(column, data, arg, data_arg)
  check <- if (arg == "score") check_scores else check_sources
  list(name = name, values = check(if (is.null(name)) value else data[[name]], nrow(data), name %||% arg))
}

check_sources <- function(source, documents, arg) {
  if (!is.atomic(source) || length(source) != documents) {
    must_be(arg, sprintf("%d names, one for each document", documents), source)
  }
  source <- as_text(as.character(source), arg)
  source[source %in% ""] <- NA
  missing <- which(is.na(source))
  if (length(missing) > 0) {
    caution("missing_sources", paste(
      "{length(missing)} document{?s} {?has/have} no `{arg}`, and",
      "{cli::qty(length(missing))}{?is/are} left out: {first_few(missing, 20)}."
    ))
  }
  source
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
  order <- attr(dates, "order")
  if (isTRUE(order != control$date_order)) {
    caution("date_order", c(
      "The dates in `{column}` can only be read as {order}, but the fit's were {control$date_order}.",
      i = "Dates such as 05/01 that come by themselves are read as the fit's were. Convert them all first."
    ))
  }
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
