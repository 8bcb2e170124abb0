# The settings that all transport solvers share, and what they do with a solver's outcome.

# `plain` is the solver's name for the paper's method on plain scalings.
transport_settings <- function(plain) {
  list(
    reg = setting(0.1, check_reg),
    method = one_of("auto", plain, "log"),
    with_grad = setting(FALSE, check_flag),
    max_iter = setting(1000L, check_count),
    zero_tol = setting(1e-6, check_non_negative),
    n_threads = setting(0L, check_count, min = 0),
    verbose = setting(0L, \(x, arg) check_count(if (is.logical(x)) +x else x, arg, min = 0)),
    threshold = setting(NULL, check_non_negative),
    use_cuda = setting(NULL, check_flag),
    init = setting(NULL, check_potentials),
    entropy = one_of("plain", "relative")
  )
}

sinkhorn_settings <- function() {
  c(transport_settings("vanilla"), list(unbalanced = setting(Inf, check_penalty)))
}

barycenter_settings <- function() {
  c(transport_settings("parallel"), list(
    debias = setting(FALSE, check_flag), unbalanced = setting(Inf, check_barycenter_penalty)
  ))
}

check_reg <- function(x, arg) {
  if (is_number(x) && x == 0) {
    fail("argument", c(
      "`{arg}` must be a positive number, not 0.",
      i = "For the plan without entropy, use `exact_transport()`."
    ))
  }
  check_positive(x, arg)
}

check_penalty <- function(x, arg) {
  if (!is_penalty(x)) {
    must_be(arg, "a positive number or `Inf`, or one for each side", x)
  }
  as.double(x)
}

check_barycenter_penalty <- function(x, arg) {
  if (is.numeric(x) && length(x) == 2 && !(is_penalty(x) && x[1] == Inf)) {
    fail("argument", "Two numbers in `{arg}` must be `Inf` and a positive one, not {x}.")
  }
  if (!is_penalty(x)) {
    must_be(arg, "a positive number or `Inf`, or `c(Inf, rho)` for the barycenter's side alone", x)
  }
  as.double(x)
}

is_penalty <- function(x) is.numeric(x) && length(x) %in% 1:2 && !anyNA(x) && all(x > 0)

is_balanced <- function(control) all(control$unbalanced == Inf)

# Below this, the masses leave no trace in a double.
check_penalty_size <- function(control) {
  if (min(control$unbalanced) < 1e-6 * control$reg) {
    must_be("unbalanced", "at least a millionth of `reg`", min(control$unbalanced))
  }
}

check_unbalanced_gradient <- function(control) {
  if (control$with_grad && control$method != "auto" && !is_balanced(control)) {
    fail("argument", c(
      "`with_grad` is not available with `unbalanced` under `method = {quoted(control$method)}`.",
      i = "`method = \"auto\"` gives the gradient at the optimum."
    ))
  }
}

# `mass` is that of each plan, and `most` that of its heaviest side.
warn_heavy_plan <- function(mass, most, control) {
  excess <- max(mass / most)
  if (!is_balanced(control) && isTRUE(excess > 1.01)) {
    caution("heavy_plan", c(
      "The result weighs {signif(excess, 3)} times as much as the heaviest of its inputs.",
      i = if (control$entropy == "plain") {
        "The plain entropy makes mass, and more with more bins. Use `entropy = \"relative\"`."
      } else {
        "Totals far above 1 do that, as do negative costs. Divide the masses by a common number."
      }
    ))
  }
}

check_potentials <- function(x, arg) {
  found <- if (is.list(x)) list(f = x[["f"]] %||% x[["F"]], g = x[["g"]] %||% x[["G"]])
  if (is.null(found$f) && is.null(found$g)) {
    must_be(arg, "an earlier result, or a list with potentials `f` or `g`", x)
  }
  found
}

# One side's potentials are enough, as a step computes the other's from them.
starting_potentials <- function(init, sources, targets, columns, labels) {
  if (is.null(init)) {
    return(list())
  }
  side <- if (is.null(init$g)) "f" else "g"
  arg <- paste0("init$", side)
  values <- init[[side]]
  if (rlang::is_bare_list(values)) {
    values <- pad_columns(lapply(values, as_numbers, arg), -Inf)
  }
  values <- as_numbers(values, arg)
  bins <- if (side == "f") sources else targets
  if (nrow(values) != bins || !ncol(values) %in% c(1, columns)) {
    fail("argument", "`{arg}` must be {bins} x {columns}, not {nrow(values)} x {ncol(values)}.")
  }
  if (anyNA(values) || any(values == Inf)) {
    fail("argument", "`{arg}` has {first_bad(values, is.na(values) | values == Inf)}.")
  }
  values <- rows_by_name(values, labels[[if (side == "f") 1 else 2]], arg, "C")
  # A bin that was empty has no potential, and may have mass now.
  values[values == -Inf] <- min(values[values > -Inf], 0)
  rlang::set_names(list(matrix(values, bins, columns)), side)
}

step_reporter <- function(control) {
  if (control$verbose > 0) {
    function(report) {
      if (report$task == "solve") notify("progress", "Step {report$done}: error {signif(report$value, 3)}")
    }
  }
}

# The fields that say how a solve ended. Warns if it ran out of steps, by the names of any `problems`.
solver_status <- function(solution, control, plain, problems = NULL) {
  late <- which(!solution$converged)
  if (length(late) > 0 && control$zero_tol > 0) {
    caution("convergence", c(
      paste0(
        "No convergence in {control$max_iter} step{?s}",
        if (!is.null(problems)) " for {problems[late]}",
        if (is.null(problems) && length(solution$err) > 1) " for problems {first_few(late)}",
        ": the error is {signif(max(solution$err), 3)}, and `zero_tol` is {control$zero_tol}."
      ),
      i = if (isTRUE(control$debias)) {
        "Detail finer than the blur settles slowly. Lower `reg`, raise `max_iter`, or set `zero_tol = 0`."
      } else if (control$method == "auto") {
        "Raise `max_iter` or `reg`."
      } else {
        "Raise `max_iter` or `reg`, or use `method = \"auto\"`."
      }
    ))
  }
  list(
    iter = solution$iter,
    err = solution$err,
    converged = solution$converged,
    return_status = ifelse(solution$converged, 0L, ifelse(is.finite(solution$err), 1L, 2L)),
    method = if (is.null(solution$u)) "log" else plain
  )
}
