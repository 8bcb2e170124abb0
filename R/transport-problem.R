# Checks and solves the problems of `sinkhorn()` and its relatives.

# `args` are the user's names for the two sides.
transport_problem <- function(a, b, cost, control, args, single) {
  control <- complete_control(control, sinkhorn_settings(), "sinkhorn_control")
  cost <- as_cost(cost, "C")
  a <- masses_on(a, args[1], cost, 1, single)
  b <- masses_on(b, args[2], cost, 2, single)
  count <- max(ncol(a), ncol(b))
  if (!all(c(ncol(a), ncol(b)) %in% c(1, count))) {
    fail("argument", "`{args[1]}` has {ncol(a)} columns, but `{args[2]}` has {ncol(b)}.")
  }
  widen <- function(x) if (ncol(x) == count) x else matrix(x, nrow(x), count)
  labels <- function(j) c(column_label(a, args[1], j), column_label(b, args[2], j))
  check_penalty_size(control)
  check_unbalanced_gradient(control)
  list(
    a = if (is_balanced(control)) match_totals(widen(a), colSums(b), labels) else widen(a),
    b = widen(b), cost = cost, control = control,
    labels = list(rownames(a) %||% cost$labels[[1]], rownames(b) %||% cost$labels[[2]]),
    names = colnames(widen(a)) %||% colnames(widen(b))
  )
}

solve_transport <- function(problem, with_plan = FALSE) {
  control <- problem$control
  start <- starting_potentials(
    control$init, nrow(problem$a), nrow(problem$b), ncol(problem$a), problem$labels
  )
  solved <- native(
    "sinkhorn",
    a = problem$a, b = problem$b, cost = problem$cost, control = control, start = start,
    with_plan = with_plan, dimnames = dim_names(problem$labels[[1]], problem$labels[[2]]),
    progress = step_reporter(control), threads = control$n_threads
  )
  warn_heavy_plan(solved$mass, pmax(colSums(problem$a), colSums(problem$b)), control)
  c(solved, list(status = solver_status(solved$solution, control, "vanilla", problem$titles)))
}

# Keeps what `transport_plan()` and `apply_plan()` need to build a plan from the potentials.
with_kernel <- function(result, problem) {
  kernel <- list(cost = problem$cost, reg = problem$control$reg)
  structure(result, kernel = structure(kernel, class = "wigrs_kernel"))
}

#' @method print wigrs_kernel
#' @export
print.wigrs_kernel <- function(x, ...) {
  cat("<a ", x$cost$shape[1], " x ", x$cost$shape[2], " cost, reg = ", x$reg, ">\n", sep = "")
  invisible(x)
}
