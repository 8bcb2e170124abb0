# The problems of the transport benchmarks: points uniform in the unit square, the squared
# Euclidean cost, and uneven masses.

square_points <- function(count) matrix(stats::runif(2 * count), count)

uneven <- function(bins, count = 1) {
  drop(proportions(matrix(stats::runif(bins * count, 0.1, 1), bins), 2))
}

marginal_error <- function(plan, a, b) sum(abs(rowSums(plan) - a)) + sum(abs(colSums(plan) - b))

distance_to <- function(reference, field) {
  \(x) sum(abs(x[[field]] - reference)) / sum(abs(reference))
}

# With `steps`, the error is the distance between the solvers' plans.
sinkhorn_case <- function(name, reg, peers, steps = NULL) {
  a <- uneven(2000)
  b <- uneven(2000)
  cost <- cost_matrix(square_points(2000), square_points(2000))
  control <- list(reg = reg, method = if (is.null(steps)) "auto" else "log", max_iter = steps)
  solve <- \(tolerance) sinkhorn(a, b, cost, c(control, zero_tol = tolerance))
  case <- list(
    name = name, kind = "sinkhorn", reg = reg, steps = steps, peers = peers, solve = solve,
    data = list(a = a, b = b, C = cost), accuracy = 1e-7, tolerances = c(1e-7, 2e-9, 2e-10),
    error = \(x) marginal_error(x$P, a, b)
  )
  if (!is.null(steps)) {
    # The peers fit the columns first, so they get the transposed problem, which has our iterates.
    plan <- solve(0)$P
    case$data <- list(a = b, b = a, C = t(cost), reference = t(plan))
    case[c("tolerances", "error")] <- list(0, distance_to(plan, "P"))
  }
  case
}

batch_case <- function() {
  a <- uneven(1000)
  b <- uneven(1000, 256)
  cost <- cost_matrix(square_points(1000), square_points(1000))
  list(
    name = "1 against 256, 1,000 bins", kind = "batch", reg = 0.01,
    peers = c("POT:sinkhorn", "ott:kernel", "ott:kernel_momentum"),
    data = list(a = a, b = b, C = cost), accuracy = 1e-7, tolerances = c(1e-7, 1e-8, 2e-9, 2e-10),
    solve = \(tolerance) sinkhorn_batch(a, b, cost, list(reg = 0.01, zero_tol = tolerance)),
    error = \(x) max(vapply(1:256, \(j) marginal_error(transport_plan(x, j), a, b[, j]), 1))
  )
}

# The error is the L1 distance to the barycenter of 2,000 plain steps or a tolerance of 1e-14. The
# weights are equal, as POT's default method is right only for those.
barycenter_case <- function(name, kind, sources, cost, reg, peers) {
  count <- rev(dim(sources))[1]
  solve <- function(tolerance, method = "auto") {
    control <- list(reg = reg, zero_tol = tolerance, method = method, max_iter = 2000)
    barycenter(sources, cost, rep(1 / count, count), barycenter_control = control)
  }
  reference <- solve(1e-14, "parallel")$b
  data <- if (is.matrix(cost)) {
    list(a = sources, C = cost, reference = reference)
  } else {
    list(a = sources, reference = array(reference, cost$dim))
  }
  list(
    name = name, kind = kind, reg = reg, peers = peers, data = data, solve = solve,
    accuracy = 1e-6, tolerances = 10^-(5:12), error = distance_to(reference, "b")
  )
}

gradient_case <- function() {
  sources <- uneven(2000, 8)
  target <- uneven(2000)
  cost <- cost_matrix(square_points(2000))
  control <- list(reg = 0.01, method = "parallel", with_grad = TRUE, max_iter = 50, zero_tol = 0)
  solve <- \(tolerance) barycenter(sources, cost, rep(1 / 8, 8), target, control)
  reference <- solve(0)$grad_A
  list(
    name = "barycenter with gradients, 50 steps", kind = "gradient", reg = 0.01, steps = 50,
    peers = c("JAX:scan", "JAX:unrolled"), solve = solve,
    data = list(a = sources, b = target, C = cost, reference = reference),
    accuracy = 1e-8, tolerances = 0, error = distance_to(reference, "grad_A")
  )
}

# A disc, a square, a ring and a cross, on a faint background.
shapes <- function(side) {
  x <- matrix(seq(0, 1, length.out = side), side, side)
  y <- t(x)
  masks <- list(
    (x - 0.3)^2 + (y - 0.3)^2 < 0.04, pmax(abs(x - 0.7), abs(y - 0.3)) < 0.18,
    abs(sqrt((x - 0.3)^2 + (y - 0.7)^2) - 0.18) < 0.05,
    pmin(abs(x - 0.7), abs(y - 0.7)) < 0.05 & pmax(abs(x - 0.7), abs(y - 0.7)) < 0.22
  )
  simplify2array(lapply(masks, \(mask) proportions(mask + 1e-6)))
}

# The error is the L1 distance to the plan at a tolerance of 1e-15.
unbalanced_case <- function() {
  a <- uneven(2000)
  b <- 1.5 * uneven(2000)
  cost <- cost_matrix(square_points(2000), square_points(2000))
  solve <- function(tolerance) {
    control <- list(reg = 0.01, unbalanced = 1, zero_tol = tolerance)
    suppressWarnings(sinkhorn(a, b, cost, control), classes = "wigrs_warning_heavy_plan")
  }
  reference <- solve(1e-15)$P
  list(
    name = "unbalanced, reg 0.01, rho 1", kind = "unbalanced", reg = 0.01, rho = 1, solve = solve,
    peers = c(
      "POT:sinkhorn", "POT:sinkhorn_stabilized", "POT:sinkhorn_translation_invariant", "ott:kernel",
      "ott:kernel_momentum", "ott:log_recentred"
    ),
    data = list(a = a, b = b, C = cost, reference = reference), accuracy = 1e-7,
    tolerances = 10^-(5:12), error = distance_to(reference, "P")
  )
}

# Points uniform in the unit cube. By default `reg` is 5% of the mean cost.
points_case <- function(count, dim, reg = 0.05 * dim / 6, metric = "sqeuclidean",
                        peers = c("ott:kernel", "ott:kernel_momentum", "POT:lazy")) {
  x <- matrix(stats::runif(count * dim), count)
  y <- matrix(stats::runif(count * dim), count)
  a <- uneven(count)
  b <- uneven(count)
  ones <- rep(1, count)
  list(
    name = sprintf("%d points in %d dimensions, %s", count, dim, metric), kind = "points", reg = reg,
    peers = peers, data = list(a = a, b = b, x = x, y = y),
    accuracy = 1e-7, tolerances = 1e-7 / sqrt(count),
    solve = \(tolerance) sinkhorn(a, b, point_cost(x, y, metric), list(reg = reg, zero_tol = tolerance)),
    error = \(x) sum(abs(apply_plan(x, ones) - a)) + sum(abs(apply_plan(x, ones, TRUE) - b))
  )
}

# The error is the largest of 20 distances', against a tolerance of 1e-12.
# nolint start: object_usage_linter. lintr does not follow source().
documents_case <- function() {
  text <- read_data("bbc_news.csv")$text
  fit <- fit_topics(text, 5, 1)
  chosen <- sample(length(text), 500)
  histograms <- as.matrix(fit$docs_dist[, chosen])
  cost <- wdl_cost(fit)
  control <- list(reg = fit$barycenter_control$reg, zero_tol = 1e-12)
  reference <- vapply(2:21, \(i) sinkhorn_divergence(histograms[, i], histograms[, 1], cost, control), 1)
  list(
    name = "all pairs of 500 documents", kind = "documents", reg = control$reg, peers = "POT:emd2",
    data = list(a = histograms, x = fit$embeddings), accuracy = 1e-7, tolerances = 0,
    solve = \(tolerance) document_distances(fit, text[chosen]), error = \(x) max(abs(x[1:20] - reference))
  )
}
# nolint end

converging <- c(
  "POT:sinkhorn", "POT:sinkhorn_stabilized", "ott:kernel", "ott:kernel_momentum",
  "ott:kernel_anderson", "ott:log_momentum"
)

cases <- list(
  \() sinkhorn_case("auto, reg 0.01", 0.01, converging),
  \() sinkhorn_case("auto, reg 0.001", 0.001, converging),
  \() sinkhorn_case("log, reg 0.001, 200 steps", 0.001, c("ott:log", "POT:sinkhorn_log"), 200),
  batch_case,
  \() {
    barycenter_case(
      "barycenter of 8, 2,000 bins", "barycenter", uneven(2000, 8),
      cost_matrix(square_points(2000)), 0.01, c("POT:sinkhorn", "ott:kernel")
    )
  },
  gradient_case,
  \() {
    barycenter_case(
      "barycenter of four 256 x 256 images", "images", shapes(256), grid_cost(c(256, 256)), 0.004,
      "POT:sinkhorn"
    )
  },
  \() points_case(20000, 3, 0.01),
  \() points_case(10000, 64),
  unbalanced_case,
  documents_case,
  \() points_case(10000, 3, 0.05, "euclidean", character()),
  \() points_case(1e5, 2, 0.001, peers = character()),
  \() points_case(1e6, 2, 0.001, peers = character())
)
