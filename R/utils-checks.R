# Checks of single arguments. Each returns the value in the form that the rest of the code expects.

must_be <- function(arg, expected, x) {
  fail("argument", "`{arg}` must be {expected}, not {describe(x)}.")
}

is_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)

check_count <- function(x, arg, min = 1, max = .Machine$integer.max) {
  if (!is_number(x) || x != round(x) || x < min || x > max) {
    too_large <- max < .Machine$integer.max || (is_number(x) && x > max)
    range <- if (too_large) paste("from", min, "to", max) else paste("of at least", min)
    must_be(arg, paste("a whole number", range), x)
  }
  as.integer(x)
}

check_seed <- function(x, arg) check_count(x, arg, min = -.Machine$integer.max)

check_number <- function(x, arg, expected, holds) {
  if (!is_number(x) || !holds(x)) {
    must_be(arg, expected, x)
  }
  as.double(x)
}

check_positive <- function(x, arg) check_number(x, arg, "a positive number", \(x) x > 0)

check_non_negative <- function(x, arg) check_number(x, arg, "a number of at least 0", \(x) x >= 0)

# A count, or `Inf` for no limit.
check_limit <- function(x, arg) check_count(if (identical(x, Inf)) .Machine$integer.max else x, arg)

check_share <- function(x, arg) {
  check_number(x, arg, "a number between 0 and 1", \(x) x > 0 && x < 1)
}

check_flag <- function(x, arg) {
  if (!rlang::is_bool(x)) {
    must_be(arg, "TRUE or FALSE", x)
  }
  isTRUE(x)
}

# The vector of choices in a default argument means the first. That of an earlier version may be shorter.
check_choice <- function(x, arg, choices) {
  if (length(x) > 1 && identical(x, choices[seq_along(x)])) {
    return(choices[1])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    must_be(arg, paste("one of", paste(quoted(choices), collapse = ", ")), x)
  }
  unname(x)
}

check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- ...names() %||% ""
    given <- ifelse(is.na(given) | given == "", "an unnamed value", paste0("`", given, "`"))
    fail("argument", "Unknown argument{?s}: {given}.")
  }
}

# Any rectangle of numbers as a matrix of doubles; a vector is one column. A plain matrix of
# doubles comes back as it is, without a copy.
as_numbers <- function(x, arg) {
  if (inherits(x, "dist")) {
    labels <- attr(x, "Labels")
    x <- structure(as.matrix(x), dimnames = if (!is.null(labels)) list(labels, labels))
  } else if (is.data.frame(x) || inherits(x, "Matrix")) {
    x <- as.matrix(x)
  }
  if (!is.numeric(x) || length(dim(x)) > 2 || length(x) == 0) {
    must_be(arg, "a vector or matrix of numbers", x)
  }
  if (is.matrix(x) && is.double(x) && !is.object(x)) {
    return(x)
  }
  labels <- if (is.matrix(x)) unname(dimnames(x)) else dim_names(names(x), NULL)
  matrix(as.double(x), NROW(x), dimnames = labels)
}

check_finite <- function(x, arg) {
  if (!is.finite(min(x)) || !is.finite(max(x))) {
    fail("argument", "`{arg}` must hold finite numbers, but has {first_bad(x, !is.finite(x))}.")
  }
  x
}
