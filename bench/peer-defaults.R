# Every solver under every cost, against POT and ott-jax with their own defaults, on sides that differ in
# place, size and mass. Our side is what the help pages give for the peer's number. They also say why two
# rows differ: POT's default barycenter with weights, and ott-jax's unbalanced divergence.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

reg <- 0.05
rho <- 0.4
shares <- function(bins, count = 1) drop(proportions(matrix(stats::runif(bins * count, 0.1), bins), 2))
entropy <- function(masses) -sum(masses * log(masses))

# `cost(x, y)` makes the cost between two clouds.
our_results <- function(problem, cost) {
  tight <- list(reg = reg, zero_tol = 1e-13, max_iter = 1e5)
  plain <- c(tight, unbalanced = rho)
  relative <- c(plain, entropy = "relative")
  suppressWarnings(classes = "wigrs_warning_heavy_plan", with(problem, {
    across <- cost(x, y)
    within <- cost(x, x)
    clouds <- if (is.matrix(across)) point_cost(x, y, metric) else across
    solved <- sinkhorn(a, b, across, tight)
    unbalanced <- sinkhorn(a, heavy, across, relative)
    centre <- function(w, control = tight, sources = A) barycenter(sources, within, w, NULL, control)$b
    self_costs <- sinkhorn(a, a, within, tight)$cost + sinkhorn(b, b, cost(y, y), tight)$cost
    relative_loss <- solved$loss + reg * (1 + entropy(a) + entropy(b))
    list(
      ot.sinkhorn = transport_plan(solved),
      ot.sinkhorn2 = sinkhorn_batch(a, B, across, tight)$cost,
      ot.solve = relative_loss,
      `ot.solve, unbalanced` = unbalanced$cost,
      ot.sinkhorn_unbalanced = transport_plan(unbalanced),
      ot.empirical_sinkhorn_divergence = solved$cost - self_costs / 2,
      ot.barycenter = centre(rep(1 / 3, 3)),
      `ot.barycenter, weighted` = centre(w),
      `ot.barycenter, weighted, log` = centre(w),
      ot.barycenter_debiased = centre(w, c(tight, debias = TRUE)),
      ot.barycenter_unbalanced = centre(w, plain, A %*% diag(c(0.5, 1, 2))),
      ot.convolutional_barycenter2d = centre(w),
      `ott plan` = transport_plan(solved),
      `ott apply` = apply_plan(solved, y),
      `ott reg_ot_cost` = relative_loss,
      `ott plan, unbalanced` = transport_plan(sinkhorn(a, heavy, across, plain)),
      `ott divergence` = sinkhorn_divergence(a, b, clouds, tight),
      `ott divergence, unbalanced` = sinkhorn_divergence(a, heavy, clouds, plain),
      `ott barycenter` = centre(w)
    )
  }))
}

differences <- function(x, y, metric, costs, grid = NULL) {
  problem <- list(
    x = x, y = y, a = shares(nrow(x)), b = shares(nrow(y)), heavy = 1.7 * shares(nrow(y)),
    A = shares(nrow(x), 3), B = shares(nrow(y), 2), w = c(0.2, 0.5, 0.3), reg = reg, rho = rho,
    metric = metric
  )
  problem$grid <- grid
  path <- withr::local_tempfile()
  jsonlite::write_json(problem, path, auto_unbox = TRUE, digits = NA)
  peers <- python("bench/peer_defaults.py", path)
  distance <- \(ours, theirs) sum(abs(ours - theirs)) / sum(abs(theirs))
  lapply(costs, function(cost) {
    ours <- our_results(problem, cost)
    vapply(names(ours), \(name) if (is.null(peers[[name]])) NA else distance(ours[[name]], peers[[name]]), 1)
  })
}

set.seed(1)
columns <- lapply(c(sq = "sqeuclidean", euclidean = "euclidean", cosine = "cosine"), function(metric) {
  costs <- list(matrix = \(x, y) cost_matrix(x, y, metric), points = \(x, y) point_cost(x, y, metric))
  differences(matrix(stats::runif(60), 20), matrix(stats::runif(81, 0.3, 1.5), 27), metric, costs)
})
nodes <- as.matrix(expand.grid(0:4 / 4, 0:6 / 6))
on_grid <- differences(nodes, nodes, "sqeuclidean", list(grid = \(x, y) grid_cost(c(5, 7))), c(5, 7))
cat("Relative L1 distances to the peers' results\n")
print(signif(do.call(cbind, c(unlist(columns, recursive = FALSE), on_grid)), 1))
# nolint end
