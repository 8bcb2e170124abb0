#' The Sinkhorn divergence
#'
#' \deqn{S(a, b) = L(a, b) - L(a, a) / 2 - L(b, b) / 2,} where \eqn{L} is the `loss` of
#' [sinkhorn()]. Unlike that loss it is zero for equal histograms, and for the usual costs it is
#' positive otherwise.
#'
#' @param a,b Masses on the same N bins, with equal totals.
#' @param C An N by N cost, or a [grid_cost()].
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
  problem[c("a", "b")] <- list(
    cbind(problem$a, problem$a, problem$b), cbind(problem$b, problem$a, problem$b)
  )
  problem$control$with_grad <- FALSE
  sum(solve_transport(problem)$loss * c(1, -0.5, -0.5))
}
