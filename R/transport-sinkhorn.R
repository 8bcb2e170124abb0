#' Entropic optimal transport
#'
#' Finds the plan \eqn{P} with row sums \eqn{a} and column sums \eqn{b} that minimises
#' \deqn{\langle P, C \rangle - \epsilon H(P), \qquad H(P) = -\sum_{ij} P_{ij} (\log P_{ij} - 1).}
#'
#' The entropy \eqn{H} blurs the plan, and `reg` says how much. The blur adds about `reg / 2` to the `cost`
#' for each dimension under a squared distance, so choose a `reg` well below the costs that you want to tell
#' apart. The default knows nothing of your units: on `grid_cost(100)`, whose costs run from 0 to 1, it
#' spreads each bin's mass over half of the line.
#'
#' @section Control:
#' \describe{
#'   \item{`reg` (0.1)}{\eqn{\epsilon}, in the units of the cost. For none, use [exact_transport()].}
#'   \item{`method` (`"auto"`)}{`"auto"` gives the converged answer by accelerated steps. It copes with a
#'     small `reg`, but at a tiny one it can run out of steps. `"vanilla"` (`"parallel"` for barycenters) and
#'     `"log"` give the paper's iterates, and the gradient of exactly those steps. The first stops with an
#'     error if its scalings would overflow.}
#'   \item{`with_grad` (`FALSE`)}{Whether to return gradients.}
#'   \item{`max_iter` (1000), `zero_tol` (1e-6)}{Stop once `err < zero_tol`, and warn if that takes
#'     more than `max_iter` steps. `zero_tol = 0` asks for exactly `max_iter` steps. `err` is the
#'     Euclidean error of the marginals, or of their logarithms under `"log"`. If the plan's mass is
#'     below 1, `"auto"` scales `zero_tol` down with it.}
#'   \item{`init`}{Potentials to start from: an earlier result, or a list with `f` or `g`. Given
#'     both, `g` is used.}
#'   \item{`unbalanced` (`Inf`)}{\eqn{\rho}, in the units of the cost, and at least a millionth of `reg`. If
#'     finite, a marginal is asked for by the penalty \eqn{\rho \, KL(P 1 | a)}, which `loss` includes, and
#'     totals may differ (Chizat et al. 2018). Then \eqn{u = (a / K v)^{\rho / (\rho + \epsilon)}}, and
#'     `err` is the error of the marginal that this implies. Sinkhorn takes one number or one for each side,
#'     and has a gradient under `"auto"` only. A barycenter takes one number for both sides, and then has no
#'     gradient. Or it takes `c(Inf, rho)` for its own side, which has one.}
#'   \item{`entropy` (`"plain"`)}{Matters only with `unbalanced`. The plain \eqn{H} rewards mass, so a plan
#'     can outweigh both sides, more so with more bins; an excess over 1% warns. `"relative"` puts
#'     \eqn{\epsilon \, KL(P | a b^T)} in its place, which does not depend on the number of bins, and is
#'     POT's default. ott-jax's plans and POT's barycenters are plain. For a barycenter, \eqn{b} there is
#'     the uniform histogram.}
#'   \item{`n_threads` (0)}{0 takes `getOption("wigrs.threads")`, or else the available cores.}
#'   \item{`verbose` (0)}{Report the error after every so many steps.}
#'   \item{`threshold`, `use_cuda`}{Accepted for scripts written for rwig. They have no effect.}
#' }
#'
#' @param a,b Masses, of lengths M and N. Bins may be empty. Unless `unbalanced` is set, the totals
#'   must be equal; if they differ by rounding (0.05% at most), `a` is scaled to the total of `b`.
#'   Masses with the names of the cost's bins are matched by name, and results are in the cost's order.
#' @param C The cost: an M by N matrix, a [point_cost()] or a [grid_cost()]. In a matrix, `Inf` forbids a
#'   pair. The entries that a sparse matrix leaves out are zero, so those pairs are free.
#' @param sinkhorn_control A list of settings; see Control.
#' @return A list:
#' \describe{
#'   \item{`P`}{The plan, M by N. It is left out unless `C` is a matrix; see [transport_plan()] and
#'     [apply_plan()].}
#'   \item{`f`, `g`}{The potentials, with `P = exp((outer(f, g, "+") - C) / reg)`. An empty bin has
#'     `-Inf`.}
#'   \item{`u`, `v`}{The scalings `exp(f / reg)` and `exp(g / reg)`, if the result's `method` is
#'     `"vanilla"`. Under `"auto"` it is, unless `reg` is so small that they would overflow.
#'     Where costs below `-350 * reg` would overflow the kernel, `u` belongs to `C - min(C)`.}
#'   \item{`loss`, `cost`}{The objective, and the total cost of the plan, \eqn{\langle P, C \rangle}. Python's
#'     POT calls the latter `sinkhorn2()`. For
#'     histograms that sum to 1, the `value` of POT's `solve()` and ott-jax's `reg_ot_cost` are
#'     `loss + reg * (1 - sum(a * log(a)) - sum(b * log(b)))`. With `unbalanced`, `loss` is computed from the
#'     potentials, and equals the objective of `P` only at convergence.}
#'   \item{`grad_a`}{On request, the gradient of `loss` in `a`. An empty bin is held empty, and gets
#'     zero.}
#'   \item{`iter`, `err`, `converged`}{The steps taken, the error left, and whether that is below
#'     the tolerance.}
#'   \item{`return_status`}{0 if converged, 1 if out of steps, 2 otherwise.}
#'   \item{`method`}{The domain of the result: `"vanilla"` or `"log"`.}
#' }
#' @references Xie, F. (2025). Deriving the gradients of some popular optimal transport algorithms.
#'   \doi{10.48550/arXiv.2504.08722}
#'
#'   Chizat, L., Peyré, G., Schmitzer, B. and Vialard, F.-X. (2018). Scaling algorithms for
#'   unbalanced optimal transport problems. \doi{10.1090/mcom/3303}
#' @seealso [sinkhorn_batch()], [sinkhorn_divergence()], [barycenter()]
#' @examples
#' bakeries <- c(north = 0.7, south = 0.3)
#' cafes <- c(station = 0.4, market = 0.4, pier = 0.2)
#' C <- rbind(c(1, 2, 4), c(3, 2, 1))
#' round(sinkhorn(bakeries, cafes, C)$P, 3)
#' @export
sinkhorn <- function(a, b, C, sinkhorn_control = list()) {
  problem <- transport_problem(a, b, C, sinkhorn_control, c("a", "b"), single = TRUE)
  dense <- !is.null(problem$cost$matrix)
  solved <- solve_transport(problem, with_plan = dense)
  on_side <- function(x, side) if (!is.null(x)) rlang::set_names(x[, 1], problem$labels[[side]])
  result <- without_nulls(c(
    list(
      P = solved$plan,
      f = on_side(solved$solution$f, 1), g = on_side(solved$solution$g, 2),
      u = on_side(solved$solution$u, 1), v = on_side(solved$solution$v, 2),
      loss = solved$loss, cost = solved$cost, grad_a = on_side(solved$grad_a, 1)
    ),
    solved$status
  ))
  if (dense) result else with_kernel(result, problem)
}
