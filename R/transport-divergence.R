#' The Sinkhorn divergence
#'
#' \deqn{S(a, b) = L(a, b) - L(a, a) / 2 - L(b, b) / 2,} where \eqn{L} is the `loss` of
#' [sinkhorn()]. Unlike that loss it is zero for equal histograms, and for the usual costs it is
#' positive otherwise. That holds with one number for `unbalanced` too.
#'
#' @param a,b Masses on the same N bins, with equal totals unless `unbalanced` is set.
#' @param C An N by N cost: a matrix, a [point_cost()] or a [grid_cost()].
#' @inheritParams sinkhorn_batch
#' @return A number.
#' @references Feydy, J. et al. (2019). Interpolating between optimal transport and MMD using
#'   Sinkhorn divergences. \doi{10.48550/arXiv.1810.08278}
#' @examples
#' C <- cost_matrix(1:3)
#' sinkhorn_divergence(c(0.8, 0.1, 0.1), c(0.1, 0.1, 0.8), C)
#' @export
sinkhorn_divergence <- function(a, b, C, sinkhorn_control = list()) {
  problem <- transport_problem(a, b, C, sinkhorn_control, c("a", "b"), single = TRUE)
  check_square(problem$cost, "A divergence")
  # Both sides are the same bins, in the order of `a`.
  if (is.null(problem$cost$labels[[2]])) {
    problem$b <- rows_by_name(problem$b, problem$labels[[1]], "b", "a")
  }
  on_rows <- rows_by_name(problem$b, problem$labels[[1]], "b", "a")
  on_columns <- rows_by_name(problem$a, problem$cost$labels[[2]], "a", "C")
  problem[c("a", "b")] <- list(
    cbind(problem$a, problem$a, on_rows), cbind(problem$b, on_columns, problem$b)
  )
  problem$control$with_grad <- FALSE
  sum(solve_transport(problem)$loss * c(1, -0.5, -0.5))
}
