# Names and optional fields of results.

dim_names <- function(rows, columns) {
  if (!is.null(rows) || !is.null(columns)) list(rows, columns)
}

label_matrix <- function(x, rows, columns) {
  if (!is.null(x)) `dimnames<-`(x, dim_names(rows, columns))
}

without_nulls <- function(x) x[!vapply(x, is.null, TRUE)]
