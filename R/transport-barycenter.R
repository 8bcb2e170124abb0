#' Wasserstein barycenters
#'
#' Finds the histogram \eqn{b} that minimises \eqn{\sum_s w_s L(a_s, b)}, where \eqn{L} is the
#' `loss` of [sinkhorn()]. With unequal weights, POT's `barycenter()` gives it under
#' `method = "sinkhorn_log"`, and not under its default.
#'
#' @param A The sources: an M by S matrix or a list of S vectors. Their totals must be equal,
#'   unless `unbalanced` is set.
#' @param C The cost from the sources' bins to the barycenter's: an M by N matrix, a [point_cost()] or
#'   a [grid_cost()]. Or a list with one cost per source, each with N columns; the sources may then
#'   differ in length. Masses with the names of a cost's bins are matched by name.
#' @param w The S weights, which sum to 1. Weights with the sources' names are matched by name.
#' @param b_ext A histogram of length N. `with_grad` needs it.
#' @param barycenter_control A list of settings; see Control, and the two sections before it.
#' @section Removing the blur:
#' The entropy blurs a barycenter, so that even that of one source is wider than the source.
#' `debias = TRUE` removes the blur (Janati, Cuturi and Gramfort 2020). It needs a square, symmetric cost,
#' takes plain steps under every method, and has a gradient.
#'
#' Detail finer than the blur settles very slowly. So `err` then includes an estimate of the L1 distance
#' that the barycenter has still to go. With rough sources that can stay above `zero_tol` for many thousands
#' of steps; a smaller `reg` helps. For a set number of steps and no warning, set `zero_tol = 0`.
#' @section Between moving and mixing:
#' With `unbalanced = c(Inf, rho)`, each source sends all its mass, but what arrives may differ from the
#' barycenter at a price of `rho` times their Kullback-Leibler divergence. Mass then moves only where that
#' costs less than about `rho`, and is otherwise mixed in place. A large `rho` gives the balanced barycenter,
#' and a small one the weighted mean of the sources, blurred unless `debias` is set. [wdl()] uses this for
#' histograms. Its gradient is that of the plain steps.
#' @inheritSection sinkhorn Control
#' @return A list:
#' \describe{
#'   \item{`b`}{The barycenter, of length N, rescaled to sum to 1. Under `unbalanced = c(Inf, rho)` it sums to
#'     the weighted mean of the sources' totals, and under one finite number it keeps its own mass.}
#'   \item{`F`, `G`}{The potentials, M by S and N by S.}
#'   \item{`U`, `V`}{The scalings, if the result's `method` is `"parallel"`.}
#'   \item{`loss`, `grad_A`, `grad_w`}{On request: `sum((b - b_ext)^2)` for the barycenter before
#'     rescaling, and its gradients in `A` and `w`.}
#'   \item{`iter`, `err`, `converged`, `return_status`, `method`}{As in [sinkhorn()]. `err` is the
#'     Frobenius error of the source marginals, plus that of `debias`.}
#' }
#' With a list of costs, `F`, `U` and `grad_A` are lists with one vector per source.
#' @references Xie, F. (2025). Deriving the gradients of some popular optimal transport algorithms.
#'   \doi{10.48550/arXiv.2504.08722}
#'
#'   Janati, H., Cuturi, M. and Gramfort, A. (2020). Debiased Sinkhorn barycenters.
#'   \doi{10.48550/arXiv.2006.02575}
#' @examples
#' x <- seq(0, 1, length.out = 50)
#' A <- proportions(cbind(dnorm(x, 0.2, 0.05), dnorm(x, 0.8, 0.05)), 2)
#' middle <- barycenter(A, cost_matrix(x), c(0.5, 0.5), barycenter_control = list(reg = 0.002))
#' matplot(x, cbind(A, middle$b), type = "l", lty = c(2, 2, 1), col = 1, ylab = "mass")
#' @export
barycenter <- function(A, C, w, b_ext = NULL, barycenter_control = list()) {
  control <- complete_control(barycenter_control, barycenter_settings(), "barycenter_control")
  sources <- if (rlang::is_bare_list(C)) own_supports(A, C) else shared_support(A, C)
  a <- sources$a
  bins <- sources$cost$shape[2]
  weights <- rows_by_name(check_weights(w, ncol(a)), colnames(a), "w", "A")
  if (is_balanced(control)) {
    balanced <- match_totals(a, sum(a[, 1]), \(j) c(paste("Source", j), "source 1"))
    # Rounding in the totals would prevent convergence, but a fixed number of steps is the paper's
    # function of the very numbers given.
    if (control$zero_tol > 0) {
      a <- balanced
      weights <- weights / sum(weights)
    }
  } else {
    check_unbalanced_barycenter(control)
    weights <- weights / sum(weights)
  }
  if (control$debias) {
    check_debias(sources$cost)
  }
  start <- starting_potentials(control$init, nrow(a), bins, ncol(a), sources$cost$labels)
  solved <- native(
    "barycenter",
    a = a, w = weights, b_ext = check_target(b_ext, sources$cost, control),
    costs = sources$cost$each %||% list(sources$cost), control = control, debias = control$debias,
    start = start, progress = step_reporter(control), threads = control$n_threads
  )

  warn_heavy_plan(sum(solved$b), max(colSums(a)), control)

  source_names <- colnames(a) %||% rownames(weights)
  targets <- sources$cost$labels[[2]]
  on_target <- function(x) label_matrix(x, targets, source_names)
  on_sources <- function(x) if (!is.null(x)) sources$restore(x, source_names)
  gradient <- solved$gradient
  without_nulls(c(
    list(
      b = rlang::set_names(solved$b, targets),
      F = on_sources(solved$solution$f), G = on_target(solved$solution$g),
      U = on_sources(solved$solution$u), V = on_target(solved$solution$v),
      loss = gradient$loss, grad_A = on_sources(gradient$a),
      grad_w = if (!is.null(gradient)) rlang::set_names(gradient$w, source_names)
    ),
    solver_status(solved$solution, control, "parallel")
  ))
}

# Both kinds of sources come as one matrix `a`, a `cost`, and a function that gives a matrix of
# results the shape and names of the input.
shared_support <- function(sources, cost) {
  cost <- as_cost(cost, "C")
  a <- masses_on(sources, "A", cost, 1)
  labels <- rownames(a) %||% cost$labels[[1]]
  if ((is.null(cost$labels) || is_numbering(cost$labels[[2]])) && cost$shape[1] == cost$shape[2]) {
    cost$labels <- list(labels, labels)
  }
  list(a = a, cost = cost, restore = \(x, source_names) label_matrix(x, labels, source_names))
}

own_supports <- function(sources, costs) {
  if (!is.list(sources)) {
    sources <- asplit(as_numbers(sources, "A"), 2)
  }
  if (length(sources) != length(costs) || length(costs) == 0) {
    fail("argument", "`A` has {length(sources)} source{?s}, but `C` has {length(costs)} cost{?s}.")
  }
  sources <- as.list(sources)
  costs <- costs[order_by_name(names(costs), names(sources), "`C`", "those of `A`") %||% TRUE]
  for (s in seq_along(costs)) {
    args <- sprintf(c("A[[%d]]", "C[[%d]]"), s)
    costs[[s]] <- as_cost(costs[[s]], args[2])
    sources[[s]] <- masses_on(sources[[s]], args[1], costs[[s]], 1, single = TRUE, cost_arg = args[2])
    costs[[s]] <- check_own_cost(costs[[s]], args[2], costs[[1]])
  }
  a <- pad_columns(sources, 0)
  restore <- function(x, source_names) {
    unpad <- \(s) rlang::set_names(x[seq_along(sources[[s]]), s], rownames(sources[[s]]))
    rlang::set_names(lapply(seq_along(sources), unpad), source_names)
  }
  cost <- list(
    each = costs, shape = c(nrow(a), costs[[1]]$shape[2]), labels = list(NULL, costs[[1]]$labels[[2]])
  )
  list(a = a, cost = cost, restore = restore)
}

# Returns the cost with its columns in the order of the `first`.
check_own_cost <- function(cost, arg, first) {
  if (cost$shape[2] != first$shape[2]) {
    fail("argument", "`{arg}` has {cost$shape[2]} column{?s}, but `C[[1]]` has {first$shape[2]}.")
  }
  values <- cost$matrix
  if (!is.null(values) && !isTRUE(min(values) > -Inf)) {
    fail("cost", "`{arg}` holds {first_bad(values, is.na(values) | values == -Inf)}.")
  }
  order <- order_by_name(
    cost$labels[[2]], first$labels[[2]], sprintf("the columns of `%s`", arg), "those of `C[[1]]`"
  )
  if (!is.null(order) && is.null(values)) {
    cost$points$y <- cost$points$y[, order, drop = FALSE]
  } else if (!is.null(order)) {
    cost$matrix <- values[, order, drop = FALSE]
  }
  cost
}

check_unbalanced_barycenter <- function(control) {
  check_penalty_size(control)
  for (setting in c("with_grad", "debias")) {
    if (control[[setting]] && control$unbalanced[1] < Inf) {
      fail("argument", c(
        "`{setting}` is not available for a barycenter with `unbalanced` on both sides.",
        i = "`unbalanced = c(Inf, {control$unbalanced})` frees the barycenter's side alone."
      ))
    }
  }
}

check_weights <- function(w, sources) {
  w <- as_masses(w, "w", single = TRUE)
  if (length(w) != sources) {
    fail("argument", "`w` has {length(w)} weight{?s}, but `A` has {sources} source{?s}.")
  }
  if (abs(sum(w) - 1) > rounding_slack) {
    fail("mass", c("`w` must sum to 1, not {signif(sum(w), 7)}.", i = "Divide it by its sum."))
  }
  w
}

check_target <- function(b_ext, cost, control) {
  if (is.null(b_ext)) {
    if (control$with_grad) {
      fail("argument", "`with_grad = TRUE` needs `b_ext`, the histogram to compare with.")
    }
    return(NULL)
  }
  masses_on(b_ext, "b_ext", cost, 2, single = TRUE)
}

check_debias <- function(cost) {
  check_square(cost, "`debias = TRUE`")
  if (!is_symmetric(cost)) {
    fail("argument", "`debias = TRUE` needs a symmetric `C`.")
  }
}
