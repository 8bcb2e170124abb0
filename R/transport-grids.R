#' The cost of a regular grid
#'
#' The squared distance between the points of a regular grid. The matrix is never stored. Solvers work
#' on one axis at a time, so a step on an `n` by `n` image takes `n^3` operations, not `n^4`.
#'
#' It is accepted wherever a cost is. Bins are in R's array order, as in `as.vector(image)`. The
#' transport solvers also take an image as it is, and several images as a list or as an array with
#' one more dimension. For bins that are not evenly spaced, use [point_cost()].
#'
#' @param dim The number of points along each axis. If it has names, so may the next two arguments.
#' @param spacing The distance between neighbours: one number, or one for each axis. By default each axis
#'   has length one, however many points it has. So give `spacing = 1` for an oblong image with square pixels.
#' @param periodic Whether an axis wraps round, so that its last point is next to its first, as hours of the
#'   day and compass directions are. One value, or one for each axis. Mass then takes the shorter way round.
#' @param x A grid cost.
#' @param ... Not used.
#' @return An object of class `grid_cost`. `as.matrix()` gives its dense form.
#' @examples
#' left <- right <- matrix(0, 16, 16)
#' left[7:10, 2:5] <- right[7:10, 12:15] <- 1 / 16
#' sinkhorn(left, right, grid_cost(c(16, 16)), list(reg = 0.01))$cost
#'
#' # On a clock, the first hour of the day is one hour from the last.
#' as.matrix(grid_cost(24, spacing = 1, periodic = TRUE))[1, 24]
#' @export
grid_cost <- function(dim, spacing = NULL, periodic = FALSE) {
  if (!is.numeric(dim) || length(dim) == 0) {
    must_be("dim", "a vector of whole numbers", dim)
  }
  axes <- names(dim)
  dim <- vapply(unname(dim), check_count, integer(1), arg = "dim")
  if (prod(dim) > .Machine$integer.max) {
    fail("memory", "A grid of {prod(dim)} points needs {signif(8e-9 * prod(dim), 3)} GB an image.")
  }
  spacing <- if (!is.null(spacing)) for_each_axis(spacing, "spacing", dim, axes, check_spacing)
  periodic <- for_each_axis(periodic, "periodic", dim, axes, check_flag)
  structure(list(dim = dim, spacing = spacing, periodic = periodic), class = "grid_cost")
}

for_each_axis <- function(x, arg, dim, axes, check) {
  if (!is.atomic(x) || !length(x) %in% c(1, length(dim))) {
    must_be(arg, cli::pluralize("one value, or one for each of the {length(dim)} ax{?is/es}"), x)
  }
  if (length(dim) > 1 && !is.null(names(x)) && !is.null(axes)) {
    if (!setequal(names(x), axes) || anyDuplicated(axes)) {
      fail("argument", "The names of `{arg}` must be those of `dim`: {first_few(quoted(axes))}.")
    }
    x <- x[axes]
  }
  args <- if (length(x) == 1) arg else sprintf("%s[%d]", arg, seq_along(x))
  rep_len(unlist(Map(check, unname(x), args), use.names = FALSE), length(dim))
}

# Squares of other sizes would leave the range of a double.
check_spacing <- function(x, arg) {
  check_number(x, arg, "a positive number, from 1e-100 to 1e100", \(x) x >= 1e-100 && x <= 1e100)
}

# Grids that were saved by early versions have only their `dim`.
is_periodic <- function(grid) grid$periodic %||% logical(length(grid$dim))

#' @rdname grid_cost
#' @method as.matrix grid_cost
#' @export
as.matrix.grid_cost <- function(x, ...) {
  native("grid_matrix", cost = as_cost(x, "x"))
}

#' @method print grid_cost
#' @export
print.grid_cost <- function(x, ...) {
  periodic <- which(is_periodic(x))
  cat(
    "<grid_cost> ", paste(x$dim, collapse = " x "), " points",
    if (is.null(x$spacing)) " on the unit cube",
    if (!is.null(x$spacing)) paste0(", spaced by ", paste(signif(x$spacing, 4), collapse = " x ")),
    if (length(periodic) > 0) paste(", periodic along", toString(paste("axis", periodic))),
    "\n", sep = ""
  )
  invisible(x)
}
