#' The Sinkhorn divergence
#'
#' \deqn{S(a, b) = L(a, b) - L(a, a) / 2 - L(b, b) / 2,} where \eqn{L} is the `loss` of
#' [sinkhorn()]. Unlike that loss it is zero for equal histograms, and for the usual costs it is
#' positive otherwise. Between two clouds, each of the last two terms takes the costs within its own.
#'
#' With `unbalanced`, it is the divergence of Séjourné et al. (2019), whatever `entropy` says: \eqn{L} has
#' the relative entropy, and \eqn{\epsilon (\sum a - \sum b)^2 / 2} is added.
#'
#' ott-jax's `sinkhorn_divergence()` is the same number if balanced. Otherwise it takes this objective at the
#' potentials of `entropy = "plain"`, which are not its optimum. POT's `empirical_sinkhorn_divergence()`
#' leaves the entropy out; for that, combine the `cost` of three calls of [sinkhorn()].
#'
#' @param a,b Masses, with equal totals unless `unbalanced` is set.
#' @param C A [point_cost()] between the points of `a` and those of `b`. If both are on the same N bins, it
#'   may also be a [grid_cost()] or an N by N matrix.
#' @inheritParams sinkhorn_batch
#' @return A number.
#' @references Feydy, J. et al. (2019). Interpolating between optimal transport and MMD using
#'   Sinkhorn divergences. \doi{10.48550/arXiv.1810.08278}
#'
#'   Séjourné, T. et al. (2019). Sinkhorn divergences for unbalanced optimal transport.
#'   \doi{10.48550/arXiv.1910.12958}
#' @examples
#' C <- cost_matrix(1:3)
#' sinkhorn_divergence(c(0.8, 0.1, 0.1), c(0.1, 0.1, 0.8), C)
#'
#' sinkhorn_divergence(c(0.5, 0.5), rep(1 / 3, 3), point_cost(0:1, 10:12))
#' @export
sinkhorn_divergence <- function(a, b, C, sinkhorn_control = list()) {
  problem <- transport_problem(a, b, C, sinkhorn_control, c("a", "b"), single = TRUE)
  problem$control[c("with_grad", "entropy")] <- list(FALSE, "relative")
  problem$titles <- c("`a` against `b`", "`a` against itself", "`b` against itself")
  is_two_clouds <- !is.null(problem$cost$points) && !is_symmetric(problem$cost)
  losses <- suppressWarnings(
    if (is_two_clouds) losses_of_clouds(problem) else losses_on_bins(problem),
    classes = "wigrs_warning_heavy_plan"
  )
  gap <- if (is_balanced(problem$control)) 0 else sum(problem$a) - sum(problem$b)
  sum(losses * c(1, -0.5, -0.5)) + problem$control$reg * gap^2 / 2
}

# Both give the losses between the sides, within `a`, and within `b`.
losses_of_clouds <- function(problem) {
  loss_within <- function(masses, cloud, title) {
    problem[c("a", "b")] <- list(masses)
    problem$cost$points[c("x", "y")] <- problem$cost$points[cloud]
    problem$control["init"] <- list(NULL)
    problem$titles <- title
    solve_transport(problem)$loss
  }
  titles <- problem$titles
  problem$titles <- titles[1]
  c(
    solve_transport(problem)$loss, loss_within(problem$a, "x", titles[2]),
    loss_within(problem$b, "y", titles[3])
  )
}

losses_on_bins <- function(problem) {
  check_one_set(problem$cost)
  # Both sides are the same bins, in the order of `a`.
  if (is.null(problem$cost$labels[[2]])) {
    problem$b <- rows_by_name(problem$b, problem$labels[[1]], "b", "a")
  }
  on_rows <- rows_by_name(problem$b, problem$labels[[1]], "b", "a")
  on_columns <- rows_by_name(problem$a, problem$cost$labels[[2]], "a", "C")
  problem[c("a", "b")] <- list(
    cbind(problem$a, problem$a, on_rows), cbind(problem$b, on_columns, problem$b)
  )
  solve_transport(problem)$loss
}

# A matrix between two sets of points lacks the costs within each. It shows by its diagonal.
check_one_set <- function(cost) {
  remedy <- c(i = "For two sets of points, give `point_cost(x, y)`.")
  check_square(cost, "A divergence", remedy)
  values <- cost$matrix
  if (is.null(values) || anyNA(values)) {
    return(invisible())
  }
  columns <- match(rownames(values), colnames(values))
  if (length(columns) > 0 && !anyNA(columns) && !anyDuplicated(columns)) {
    values <- values[, columns, drop = FALSE]
  }
  own <- diag(values)
  at <- which.max(abs(own))
  if (own[at] == 0 || abs(own[at]) <= 1e-7 * max(abs(values[is.finite(values)]), 0)) {
    return(invisible())
  }
  fault <- c(x = "Bin {at} has a cost of {signif(own[at], 3)} to itself.")
  # A constant in every entry, or negative inner products, are costs of one set too.
  if (!is_symmetric(list(matrix = values))) {
    fail("cost", c("A divergence needs the costs within one set of bins.", fault, remedy))
  }
  caution("cost", c("`C` is taken as the costs within one set of bins.", fault, remedy))
}
