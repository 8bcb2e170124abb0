#' Costs between points
#'
#' `cost_matrix()` computes the matrix. `point_cost()` stands for the same cost wherever one is
#' accepted, and is never stored: solvers compute it a tile at a time, so memory grows with the number
#' of points and not with its square. Up to 32 million pairs they keep its kernel, which is quicker.
#'
#' Past that, the squared distance in one to three dimensions takes time linear in the points under
#' `method = "auto"`: products go through a lattice. Each sum's error is bounded as it is made, and `err`
#' includes that bound. Exact products take over where a lattice would be slower or not accurate enough, as
#' with more than a few dozen far outliers, a very small `reg`, or a `zero_tol` near rounding. On a lattice,
#' [apply_plan()] errs by less than 1e-9 of a point's mass times the largest value.
#'
#' @param x,y Numeric matrices or data frames with one point per row and the same columns. A vector
#'   holds points on a line. Columns with the same names, in any case, are matched by name.
#' @param metric `"sqeuclidean"` for the squared distance, `"euclidean"`, `"cosine"` for one minus the cosine
#'   of the angle, or `"haversine"` for kilometres along the Earth, taken as a sphere of radius 6,371.0088 km.
#'   The last needs a longitude and a latitude, in degrees. Columns with names such as `lon`, `lng`,
#'   `longitude` and `lat` are found by name, among any others, as are `x` and `y` alone. Otherwise the
#'   longitude comes first.
#' @param ... Not used.
#' @return `cost_matrix()` gives a `nrow(x)` by `nrow(y)` matrix with the points' row names. No entry is
#'   negative, and equal points have a cost of exactly zero. `point_cost()` gives an object of that
#'   class, which `as.matrix()` turns into the matrix.
#' @seealso [grid_cost()] for images.
#' @examples
#' cost_matrix(rbind(home = c(0, 0), work = c(3, 4)), metric = "euclidean")
#' cities <- data.frame(lat = c(51.51, 48.86), lon = c(-0.13, 2.35), row.names = c("London", "Paris"))
#' cost_matrix(cities, metric = "haversine")
#'
#' cost <- point_cost(matrix(runif(2000), 1000), matrix(runif(2000), 1000))
#' sinkhorn(rep(0.001, 1000), rep(0.001, 1000), cost)$cost
#' @export
cost_matrix <- function(x, y = x, metric = c("sqeuclidean", "euclidean", "cosine", "haversine")) {
  as.matrix(point_cost(x, y, metric))
}

#' @rdname cost_matrix
#' @export
point_cost <- function(x, y = x, metric = c("sqeuclidean", "euclidean", "cosine", "haversine")) {
  metric <- check_choice(metric, "metric", c(metrics, "haversine"))
  from <- check_points(x, "x", metric)
  to <- check_points(y, "y", metric)
  if (ncol(from) != ncol(to)) {
    fail("argument", "`x` has {ncol(from)} column{?s}, but `y` has {ncol(to)}.")
  }
  # Names that differ only in case, as `x` and `X` do, must stay apart.
  fold <- if (anyDuplicated(tolower(colnames(from))) || is.null(colnames(to))) identity else tolower
  order <- order_by_name(fold(colnames(to)), fold(colnames(from)), "the columns of `y`", "those of `x`")
  if (!is.null(order)) {
    to <- to[, order, drop = FALSE]
  }
  structure(list(x = from, y = to, metric = metric), class = "point_cost")
}

#' @rdname cost_matrix
#' @method as.matrix point_cost
#' @export
as.matrix.point_cost <- function(x, ...) {
  cost <- as_cost(x, "x")
  native("cost_matrix", points = cost$points, dimnames = cost$labels)
}

# These stand for a matrix, so users try `^2` or `/ max()` on them.
#' @export
Ops.point_cost <- function(e1, e2) {
  fail("argument", c(
    "A `point_cost()` or `grid_cost()` takes no arithmetic.",
    i = "Change its points, `metric` or `spacing`, or take `as.matrix()` of it first."
  ))
}

#' @export
Ops.grid_cost <- Ops.point_cost

#' @method print point_cost
#' @export
print.point_cost <- function(x, ...) {
  cat(cli::pluralize(
    "<point_cost> {nrow(x$x)} x {nrow(x$y)} points in {ncol(x$x)} dimension{?s}, {x$metric}"
  ), "\n", sep = "")
  invisible(x)
}

# Those that also suit word vectors.
metrics <- c("sqeuclidean", "euclidean", "cosine")

check_points <- function(x, arg, metric) {
  if (metric == "haversine") {
    return(check_places(x, arg))
  }
  x <- check_finite(as_numbers(x, arg), arg)
  zero <- if (metric == "cosine") which(rowSums(x != 0) == 0)
  if (length(zero) > 0) {
    fail("argument", "Row {zero[1]} of `{arg}` is zero, so it has no cosine with any other.")
  }
  x
}

# A matrix of `lon` and `lat`.
check_places <- function(x, arg) {
  if (is.numeric(x) && is.null(dim(x))) {
    x <- t(x)
  }
  words <- strsplit(tolower(gsub("([a-z])([A-Z])", "\\1 \\2", colnames(x))), "[^a-z]+")
  named <- lapply(list(c("lon", "long", "lng", "longitude"), c("lat", "latitude")), function(names) {
    which(vapply(words, \(parts) any(parts %in% names), TRUE))
  })
  if (all(lengths(named) == 1) && named[[1]] != named[[2]]) {
    x <- x[, unlist(named), drop = FALSE]
  } else if (NCOL(x) != 2) {
    fail("argument", c(
      "`{arg}` needs one longitude and one latitude, but has {NCOL(x)} column{?s}.",
      i = "Name them `lon` and `lat`."
    ))
  } else if (is_latitude_first(tolower(colnames(x)))) {
    x <- x[, 2:1, drop = FALSE]
  }
  x <- check_finite(as_numbers(x, arg), arg)
  row <- which(abs(x[, 1]) > 360 | abs(x[, 2]) > 90)[1]
  if (!is.na(row)) {
    fail("argument", c(
      "Row {row} of `{arg}` is no place on Earth: longitude {x[row, 1]}, latitude {x[row, 2]}.",
      i = "Both are in degrees. The longitude comes first, unless the columns are named `lon` and `lat`."
    ))
  }
  `colnames<-`(x, c("lon", "lat"))
}

# By the names of two columns, such as "intptlat" or "y".
is_latitude_first <- function(names) {
  leaning <- grepl("lat|^y$", names) - grepl("lon|lng|^x$", names)
  isTRUE(leaning[1] > leaning[2])
}

# A cost as Rust reads it, with its shape and names. Rust checks the entries.
as_cost <- function(x, arg) {
  if (inherits(x, "grid_cost")) {
    x <- grid_cost(x$dim, x$spacing, x$periodic %||% FALSE)
    return(list(
      grid = x$dim, spacing = x$spacing, periodic = as.integer(x$periodic), shape = rep(prod(x$dim), 2)
    ))
  }
  if (inherits(x, "point_cost")) {
    # Built again, as its parts may have been changed.
    x <- point_cost(x$x, x$y, x$metric)
    return(list(
      points = list(x = t(x$x), y = t(x$y), metric = x$metric), shape = c(nrow(x$x), nrow(x$y)),
      labels = dim_names(rownames(x$x), rownames(x$y))
    ))
  }
  x <- as_numbers(x, arg)
  list(matrix = x, shape = dim(x), labels = dimnames(x))
}

is_symmetric <- function(cost) {
  if (!is.null(cost$matrix)) {
    return(isSymmetric(cost$matrix, tol = 1e-8, check.attributes = FALSE))
  }
  identical(unname(cost$points$x), unname(cost$points$y))
}

check_square <- function(cost, what, remedy = NULL) {
  if (cost$shape[1] != cost$shape[2] || !is.null(cost$each)) {
    fail("argument", c(
      "{what} needs one square `C`, for one set of bins.",
      x = "`C` is {cost$shape[1]} x {cost$shape[2]}.", remedy
    ))
  }
}
