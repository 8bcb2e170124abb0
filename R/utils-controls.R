# Control lists: partial lists of settings, completed and checked against a table.

# One row of such a table. A default of `NULL` is filled in later, from the data.
setting <- function(default, check, ...) {
  list(default = default, check = function(x, arg) check(x, arg, ...))
}

one_of <- function(...) setting(..1, check_choice, choices = c(...))

complete_control <- function(control, table, arg) {
  check_names(control, names(table), arg)
  completed <- lapply(table, `[[`, "default")
  for (name in names(control)) {
    if (!is.null(control[[name]])) {
      completed[[name]] <- table[[name]]$check(control[[name]], paste0(arg, "$", name))
    }
  }
  completed
}

check_names <- function(control, known, arg) {
  if (!is.null(control) && !is.list(control)) {
    must_be(arg, "a list", control)
  }
  given <- rlang::names2(control)
  if (any(given == "")) {
    fail("control", "Element {which(given == '')[1]} of `{arg}` has no name.")
  }
  if (anyDuplicated(given)) {
    fail("control", "`{arg}` has `{given[anyDuplicated(given)]}` twice.")
  }
  unknown <- given[!given %in% known]
  if (length(unknown) > 0) {
    fail("control", c(
      "`{arg}` has no setting `{unknown[1]}`.",
      i = "Did you mean `{nearest(unknown[1], known)}`?"
    ))
  }
}

nearest <- function(name, known) {
  whole <- utils::adist(name, known, ignore.case = TRUE) / pmax(nchar(name), nchar(known))
  known[which.min(whole - 0.3 * grepl(name, known, fixed = TRUE))]
}

# Some defaults give way to other arguments, as `num_topics` does to `keywords`. So a completed list
# remembers which of these `settings` were left out of the one `given`, until they are assigned.
mark_unset <- function(control, given, settings) {
  unset <- settings[vapply(settings, \(name) is.null(given[[name]]) || is_unset(given, name), TRUE)]
  if (length(unset) == 0) control else structure(control, unset = unset, class = c("wigrs_control", "list"))
}

is_unset <- function(control, name) name %in% attr(control, "unset")

plain_control <- function(control) `attributes<-`(control, list(names = names(control)))

#' @export
`[<-.wigrs_control` <- function(x, i, value) {
  assigned <- if (missing(i)) names(x) else if (is.character(i)) i else names(x)[i]
  structure(NextMethod(), unset = setdiff(attr(x, "unset"), assigned))
}

#' @export
`[[<-.wigrs_control` <- function(x, i, value) `[<-`(x, i, if (!is.null(value)) list(value))

#' @export
`$<-.wigrs_control` <- `[[<-.wigrs_control` # nolint: object_name_linter.

#' @method print wigrs_control
#' @export
print.wigrs_control <- function(x, ...) {
  print(plain_control(x), ...)
  invisible(x)
}
