#' Many transport problems with one cost
#'
#' The parallel Sinkhorn algorithm: solves [sinkhorn()] for each pair of columns, with matrix
#' products that serve all at once. Each column stops when it has converged. The plans are not
#' built; [transport_plan()] gives one.
#'
#' @param A,B Masses, M by S and N by S. Either may be one vector, which serves every problem.
#' @inheritParams sinkhorn
#' @param sinkhorn_control A list of settings, as for [sinkhorn()].
#' @return A list with the potentials `F` (M by S) and `G` (N by S), and on
#'   request `grad_A` (M by S). `loss`, `cost`, `iter`, `err`, `converged` and `return_status` have
#'   one entry per problem; they and `method` are as in [sinkhorn()].
#' @examples
#' C <- cost_matrix(1:3)
#' targets <- cbind(near = c(0.6, 0.3, 0.1), far = c(0, 0.1, 0.9))
#' batch <- sinkhorn_batch(c(0.8, 0.1, 0.1), targets, C)
#' batch$cost
#' round(transport_plan(batch, "far"), 3)
#' @export
sinkhorn_batch <- function(A, B, C, sinkhorn_control = list()) {
  problem <- transport_problem(A, B, C, sinkhorn_control, c("A", "B"), single = FALSE)
  solved <- solve_transport(problem)
  on_side <- function(x, side) label_matrix(x, problem$labels[[side]], problem$names)
  by_problem <- c(solved[c("loss", "cost")], solved$status[names(solved$status) != "method"])
  result <- c(
    list(F = on_side(solved$solution$f, 1), G = on_side(solved$solution$g, 2)),
    lapply(by_problem, rlang::set_names, problem$names),
    list(method = solved$status$method, grad_A = on_side(solved$grad_a, 1))
  )
  with_kernel(without_nulls(result), problem)
}
