#' Exact optimal transport
#'
#' Finds the cheapest way to move the masses `a` onto the masses `b`: the plan \eqn{P} with row sums \eqn{a}
#' and column sums \eqn{b} that minimises \deqn{\langle P, C \rangle = \sum_{ij} P_{ij} C_{ij}.} That cost is
#' also called the earth mover's distance. Under a squared distance, its square root is the 2-Wasserstein
#' distance.
#'
#' Unlike [sinkhorn()], it adds no entropy, so there is nothing to tune, and the plan is not blurred: it has
#' fewer entries above zero than there are bins. Where several plans cost the same, it gives one of them.
#'
#' The method is the network simplex. It runs on a few candidate pairs for each bin, and takes in more until a
#' pass over all pairs finds none that would lower the cost. A [point_cost()] or [grid_cost()] is never
#' stored, so memory grows only with the number of bins. Time grows with the number of pairs, except for
#' points or a grid on one line that does not wrap round, which need only be sorted. Ctrl-C stops it.
#'
#' Numbers have about 16 digits. If the plan has to use a pair that costs 1e12 times what the others do, its
#' cost is right, but it may not be the cheapest in how it matches those others.
#'
#' @param a,b Masses, of lengths M and N, with equal totals. Bins may be empty. If the totals differ by
#'   rounding (0.05% at most), `a` is scaled to the total of `b`. Masses with the names of the cost's bins are
#'   matched by name, and results are in the cost's order.
#' @inheritParams sinkhorn
#' @return A list:
#' \describe{
#'   \item{`P`}{The plan, as a sparse M by N matrix: `P[i, j]` is the mass that goes from bin `i` to bin `j`.
#'     [apply_plan()] multiplies by it. After `library(Matrix)`, `rowSums()` and `t()` work on it, and
#'     `summary()` lists its entries.}
#'   \item{`f`, `g`}{The potentials, which prove that no plan is cheaper: `f[i] + g[j]` is at most `C[i, j]`
#'     for all pairs, and equals it where mass moves. So `sum(a * f) + sum(b * g)` is the cost, once `a` has
#'     the total of `b`. Each side has half of it.}
#'   \item{`cost`}{The total cost of the plan, \eqn{\langle P, C \rangle}. Python's POT calls it `emd2()`.}
#' }
#' @references Peyré, G. and Cuturi, M. (2019). Computational optimal transport, chapter 3.
#'   \doi{10.1561/2200000073}
#' @seealso [sinkhorn()], [document_distances()]
#' @examples
#' bakeries <- c(north = 0.7, south = 0.3)
#' cafes <- c(station = 0.4, market = 0.4, pier = 0.2)
#' exact_transport(bakeries, cafes, rbind(c(1, 2, 4), c(3, 2, 1)))
#'
#' # The 2-Wasserstein distance between two clouds of points.
#' from <- matrix(rnorm(1000), 500)
#' to <- matrix(rnorm(1000, mean = 3), 500)
#' sqrt(exact_transport(rep(1 / 500, 500), rep(1 / 500, 500), point_cost(from, to))$cost)
#' @export
exact_transport <- function(a, b, C) {
  cost <- as_cost(C, "C")
  a <- masses_on(a, "a", cost, 1, single = TRUE)
  b <- masses_on(b, "b", cost, 2, single = TRUE)
  a <- match_totals(a, sum(b), \(j) c("`a`", "`b`"), "use `sinkhorn()` with `unbalanced`")
  labels <- list(rownames(a) %||% cost$labels[[1]], rownames(b) %||% cost$labels[[2]])
  solved <- native("exact_transport", a = a, b = b, cost = cost)
  list(
    P = Matrix::sparseMatrix(
      solved$rows, solved$columns, x = solved$masses, dims = cost$shape, dimnames = labels
    ),
    f = stats::setNames(solved$f, labels[[1]]), g = stats::setNames(solved$g, labels[[2]]), cost = solved$cost
  )
}
