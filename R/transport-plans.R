#' The plan of a solution, and its products
#'
#' `transport_plan()` builds the plan \eqn{P} from a result's potentials. `apply_plan()` gives
#' `P %*% values` without building it, in memory that grows with the number of bins.
#'
#' @param x A result of [sinkhorn()] or [exact_transport()]. `transport_plan()` also takes one of
#'   [sinkhorn_batch()].
#' @param problem The number or name of a problem in the batch.
#' @param values A vector, or a matrix with one row for each of the N target bins. Rows with the bins'
#'   names are matched by name.
#' @param transpose Whether to give `t(P) %*% values`, for `values` on the M source bins.
#' @return `transport_plan()` gives an M by N matrix, which is sparse for an exact plan. `apply_plan()` gives
#'   a matrix with a row for each bin of the other side and a column for each of `values`, as `%*%` does.
#' @examples
#' from <- matrix(rnorm(400), 200)
#' to <- matrix(rnorm(400, mean = 3), 200)
#' masses <- rep(1 / 200, 200)
#' solved <- sinkhorn(masses, masses, point_cost(from, to))
#' # Where each point's mass goes, on average.
#' head(apply_plan(solved, to) / masses)
#' dim(transport_plan(solved))
#' @export
transport_plan <- function(x, problem = 1) {
  kernel <- plan_kernel(x, "a result of `sinkhorn_batch()`, `sinkhorn()` or `exact_transport()`")
  f <- as.matrix(x[["F"]] %||% x[["f"]])
  g <- as.matrix(x[["G"]] %||% x[["g"]])
  if (is.character(problem) && !is.null(colnames(f))) {
    problem <- match(check_choice(problem, "problem", colnames(f)), colnames(f))
  }
  problem <- check_count(problem, "problem", max = ncol(f))
  x[["P"]] %||% native(
    "transport_plan",
    f = f[, problem], g = g[, problem], cost = kernel$cost, reg = kernel$reg,
    dimnames = dim_names(rownames(f), rownames(g))
  )
}

#' @rdname transport_plan
#' @export
apply_plan <- function(x, values, transpose = FALSE) {
  expected <- "a result of `sinkhorn()` or `exact_transport()`"
  kernel <- plan_kernel(x, expected)
  if (is.null(x[["f"]])) {
    must_be("x", expected, x)
  }
  transpose <- check_flag(transpose, "transpose")
  sides <- x[if (transpose) c("g", "f") else c("f", "g")]
  values <- check_finite(as_numbers(values, "values"), "values")
  if (nrow(values) != length(sides[[2]])) {
    fail("argument", paste(
      "`values` has {nrow(values)} row{?s}, but the plan has {length(sides[[2]])}",
      if (transpose) "row{?s}." else "column{?s}."
    ))
  }
  values <- rows_by_name(values, names(sides[[2]]), "values", "x")
  product <- if (is.null(x[["P"]])) {
    native(
      "apply_plan",
      f = x[["f"]], g = x[["g"]], cost = kernel$cost, reg = kernel$reg, values = values, transpose = transpose
    )
  } else if (transpose) {
    as.matrix(Matrix::crossprod(x[["P"]], values))
  } else {
    as.matrix(x[["P"]] %*% values)
  }
  label_matrix(product, names(sides[[1]]), colnames(values))
}

# `NULL` for a result that holds its plan.
plan_kernel <- function(x, expected) {
  kernel <- attr(x, "kernel")
  if (!is.list(x) || is.null(kernel %||% x[["P"]])) {
    must_be("x", expected, x)
  }
  kernel
}
