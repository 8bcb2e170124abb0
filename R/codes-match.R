# Which document, or which row of a table, each code belongs to.

# With a row for each of `count` documents. If those have `names`, named codes may be of some of them only.
codes_of_documents <- function(codes, count, names) {
  ids <- rownames(codes)
  if (!identical(ids, names) && shares_names(codes, names)) {
    return(`rownames<-`(codes_by_name(codes, names), NULL))
  }
  if (nrow(codes) != count) {
    fail("argument", c(
      "`codes` must have {count} label{?s} or row{?s}, one for each document, not {nrow(codes)}.",
      i = "Give `NA` for a document that was not coded. Or give the documents and their codes the same names."
    ))
  }
  if (!identical(ids, names) && !anyDuplicated(ids)) {
    warn_unused_ids(ids, "`codes`")
  }
  `rownames<-`(codes, NULL)
}

shares_names <- function(codes, names) any(setdiff(rownames(codes), c("", NA)) %in% names)

# The codes may also be of more documents, if they have all of these.
codes_by_name <- function(codes, names) {
  is_whole <- all(names %in% rownames(codes))
  codes <- codes[is_coded(codes), , drop = FALSE]
  ids <- rownames(codes)
  unknown <- if (!is_whole) setdiff(ids, names)
  repeated <- union(ids[duplicated(ids)], intersect(names[duplicated(names)], ids))
  if (length(unknown) + length(repeated) > 0) {
    fail("argument", c(
      "The names of `codes` must each be that of one document.",
      x = if (length(unknown) > 0) "No document is named {first_few(quoted(unknown))}.",
      x = if (length(repeated) > 0) "These come twice: {first_few(quoted(repeated))}.",
      i = if (length(repeated) > 0) "Of two codes for one document, settle on one, or take their mean."
    ))
  }
  codes[match(names, ids), , drop = FALSE]
}

# The value of an argument that may also name columns of `data`: bare, as strings, or as a formula.
evaluate_codes <- function(argument, data) {
  code <- rlang::quo_get_expr(argument)
  is_bare <- is.symbol(code) || rlang::is_call(code, c("c", "+")) && is_symbols(code)
  is_plain <- function(name) name %in% names(data) && is.null(dim(data[[name]]))
  # As a table, a column of yes and no keeps the name of its theme.
  if (is_bare && all(vapply(all.vars(code), is_plain, TRUE))) {
    return(data[all.vars(code)])
  }
  codes <- with_formula_errors(rlang::eval_tidy(argument, data), "codes")
  columns <- named_columns(codes, data)
  checked <- function(name) column_name(rlang::quo(!!name), data, "codes", "data")
  if (is.null(columns)) codes else data[vapply(columns, checked, "")]
}

# `NULL` if the `value` holds codes, and not the names of columns.
named_columns <- function(value, data) {
  if (rlang::is_formula(value, lhs = FALSE)) {
    return(all.vars(value))
  }
  is_short <- is.character(value) && is.null(names(value)) && length(value) < nrow(data)
  if (is_short && (length(value) == 1 || all(value %in% names(data)))) value
}

is_from_data <- function(argument, given, data) {
  is_column <- function(values) any(vapply(data, identical, TRUE, values))
  any(variable_names(rlang::quo_get_expr(argument)) %in% names(data)) ||
    if (is.data.frame(given)) all(vapply(given, is_column, TRUE)) else is_column(given)
}

# For codes that are no part of `data`, and so may be in the order of its rows or of the documents.
codes_of_rows <- function(codes, data, documents, model) {
  count <- ncol(model$weights)
  names <- colnames(model$weights)
  has_names <- function(names) shares_names(codes, names)
  if (!has_names(names) && (has_names(code_ids(data)) || nrow(codes) == nrow(data) && nrow(data) != count)) {
    return(codes_of_documents(codes, nrow(data), code_ids(data)))
  }
  of_documents <- codes_of_documents(codes, count, names)
  is_clear <- has_names(names) || nrow(data) != count || all(documents == seq_len(count), na.rm = TRUE) ||
    identical(of_documents, model$codes)
  if (!is_clear) {
    fail("argument", c(
      "The rows of `data` are in another order than the documents, and `codes` could be in either.",
      i = "Make the codes a column of `data`, and pass its name."
    ))
  }
  of_documents[documents, , drop = FALSE]
}
