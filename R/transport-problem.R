# Checks and solves the problems of `sinkhorn()` and its relatives.

# `args` are the user's names for the two sides.
transport_problem <- function(a, b, cost, control, args, single) {
  control <- complete_control(control, transport_settings("vanilla"), "sinkhorn_control")
  cost <- as_cost(cost, "C")
  a <- as_masses(stack_list(a, args[1]), args[1], single, cost$grid)
  b <- as_masses(stack_list(b, args[2]), args[2], single, cost$grid)
  check_bins(a, cost$shape[1], args[1], "rows")
  check_bins(b, cost$shape[2], args[2], "columns")
  count <- max(ncol(a), ncol(b))
  if (!all(c(ncol(a), ncol(b)) %in% c(1, count))) {
    fail("argument", "`{args[1]}` has {ncol(a)} columns, but `{args[2]}` has {ncol(b)}.")
  }
  widen <- function(x) if (ncol(x) == count) x else matrix(x, nrow(x), count)
  labels <- function(j) c(column_label(a, args[1], j), column_label(b, args[2], j))
  list(
    a = match_totals(widen(a), colSums(b), labels), b = widen(b), cost = cost, control = control,
    labels = list(rownames(a) %||% cost$labels[[1]], rownames(b) %||% cost$labels[[2]]),
    names = colnames(widen(a)) %||% colnames(widen(b))
  )
}

solve_transport <- function(problem, with_plan = FALSE) {
  control <- problem$control
  start <- starting_potentials(control$init, nrow(problem$a), nrow(problem$b), ncol(problem$a))
  solved <- native(
    "sinkhorn",
    a = problem$a, b = problem$b, cost = problem$cost, control = control, start = start,
    with_plan = with_plan, dimnames = dim_names(problem$labels[[1]], problem$labels[[2]]),
    progress = step_reporter(control), threads = control$n_threads
  )
  c(solved, list(status = solver_status(solved$solution, control, "vanilla")))
}

# Keeps what `transport_plan()` needs to build a plan from the potentials.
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
