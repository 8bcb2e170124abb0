# Names and optional fields of results.

dim_names <- function(rows, columns) {
  if (!is.null(rows) || !is.null(columns)) list(rows, columns)
}

label_matrix <- function(x, rows, columns) {
  if (!is.null(x)) `dimnames<-`(x, dim_names(rows, columns))
}

# `as.matrix(dist())` and data frames number their rows, and that is no name.
is_numbering <- function(names) length(names) > 0 && identical(names, as.character(seq_along(names)))

# The positions in `given` of the `wanted` names, if they are the same names in another order; else
# `NULL`, and things pair by position. `what` and `other` say whose names they are.
order_by_name <- function(given, wanted, what, other) {
  if (length(given) != length(wanted) || identical(given, wanted)) {
    return(NULL)
  }
  order <- match(wanted, given)
  if (!anyNA(order) && !anyDuplicated(order)) {
    return(order)
  }
  is_known <- !is.na(order) & nzchar(wanted) | given %in% wanted & nzchar(given)
  moved <- which(is_known & wanted != given)[1]
  if (!is.na(moved) && !is_numbering(given) && !is_numbering(wanted)) {
    caution("names", c(
      "The names of {what} are not the same as {other}, so they pair by position.",
      x = "{quoted(given[moved])} is paired with {quoted(wanted[moved])}, at position {moved}.",
      i = "Give both the same names, or remove them with `unname()`."
    ))
  }
  NULL
}

# The rows of the argument `x` in the order of the `wanted` names, which belong to the argument `owner`.
rows_by_name <- function(x, wanted, arg, owner) {
  order <- order_by_name(rownames(x), wanted, sprintf("`%s`", arg), sprintf("those of `%s`", owner))
  if (is.null(order)) x else x[order, , drop = FALSE]
}

without_nulls <- function(x) x[!vapply(x, is.null, TRUE)]
