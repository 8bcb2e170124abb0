# A plan with the right marginals is optimal if feasible potentials give the same cost.
expect_optimal <- function(a, b, cost, matrix = cost, tolerance = 1e-11) {
  solved <- exact_transport(a, b, cost)
  plan <- as.matrix(solved$P)
  size <- max(abs(c(matrix[plan > 0], solved$f, solved$g)), 1e-300)
  faults <- c(
    marginals = max(abs(c(rowSums(plan) - a, colSums(plan) - b)), -plan) / sum(a),
    feasibility = max(outer(solved$f, solved$g, `+`) - matrix) / size,
    cost = abs(sum((plan * matrix)[plan > 0]) - solved$cost) / size / sum(a),
    gap = abs(sum(a * solved$f) + sum(b * solved$g) - solved$cost) / size / sum(a),
    entries = sum(plan > 0) - length(c(a, b)) + 1
  )
  testthat::expect_identical(names(which(!faults <= tolerance)), character())
  invisible(solved)
}

draw_masses <- function(bins) {
  masses <- switch(
    sample(4, 1), rep(1, bins), stats::runif(bins), sample(0:2, bins, TRUE), exp(-30 * stats::runif(bins))
  )
  proportions(replace(masses, sample(bins, 1), 1))
}

test_that("a small plan is the one found by hand", {
  solved <- exact_transport(
    c(north = 7, south = 3), c(station = 4, market = 4, pier = 2), rbind(c(1, 2, 4), c(3, 2, 1))
  )
  expect_s4_class(solved$P, "dgCMatrix")
  expect_equal(as.matrix(solved$P), rbind(north = c(station = 4, market = 3, pier = 0), south = 0:2))
  expect_near(solved$cost, 14)
  expect_identical(transport_plan(solved), solved$P)
  expect_equal(apply_plan(solved, c(pier = 1, market = 0, station = 0)), rbind(north = 0, south = 2))
  expect_equal(apply_plan(solved, c(1, 1), transpose = TRUE), rbind(station = 4, market = 4, pier = 2))
})

test_that("a name that stands twice is not paired by position in silence", {
  cost <- rbind(n = 1:2, s = 2:1)
  expect_warning(exact_transport(c(s = 1, s = 1), c(1, 1), cost), class = "wigrs_warning_names")
})

test_that("potentials prove drawn plans optimal, with ties, empty bins and unequal sizes", {
  withr::local_seed(1)
  for (draw in 1:200) {
    sizes <- sample(c(1:9, 20, 70, 450), 2, replace = TRUE)
    entries <- switch(
      sample(5, 1), stats::runif(prod(sizes)), sample(0:2, prod(sizes), TRUE), 0,
      stats::rnorm(prod(sizes)) * 1e-30,
      abs(outer(seq_len(sizes[1]), seq_len(sizes[2]), `-`)) - 1e6
    )
    total <- 10^sample(-8:8, 1)
    expect_optimal(
      total * draw_masses(sizes[1]), total * draw_masses(sizes[2]), matrix(entries, sizes[1], sizes[2])
    )
  }
})

test_that("points and grids give what their matrices do", {
  withr::local_seed(1)
  for (dim in c(1, 2, 7)) {
    for (metric in c("sqeuclidean", "euclidean", "cosine")) {
      x <- matrix(round(stats::rnorm(900 * dim), 1) + 0.05, 900)
      y <- matrix(round(stats::rexp(500 * dim), 1) + 0.05, 500)
      expect_optimal(draw_masses(900), draw_masses(500), point_cost(x, y, metric), cost_matrix(x, y, metric))
    }
  }
  for (grid in list(
    grid_cost(40), grid_cost(40, periodic = TRUE), grid_cost(c(25, 20)), grid_cost(c(3, 4, 5))
  )) {
    bins <- prod(grid$dim)
    expect_optimal(draw_masses(bins), draw_masses(bins), grid, as.matrix(grid))
  }
  expect_identical(exact_transport(rep(1, 900), rep(1, 900), point_cost(x))$cost, 0)
})

test_that("forbidden and huge costs take no digits from the others", {
  withr::local_seed(1)
  cost <- cost_matrix(matrix(stats::runif(1200), 600), matrix(stats::runif(1200), 600))
  is_far <- stats::runif(600^2) < 0.97 & row(cost) != col(cost)
  exact <- expect_optimal(rep(1, 600), rep(1, 600), replace(cost, is_far, Inf))
  for (huge in c(1e9, 1e30)) {
    expect_near(exact_transport(rep(1, 600), rep(1, 600), replace(cost, is_far, huge))$cost, exact$cost)
  }
  # 0.1 + 0.2 is not quite 0.3, and the difference must not take the dear way.
  for (huge in c(1e20, Inf)) {
    expect_near(
      exact_transport(c(0.1, 0.2, 0.7), c(0.3, 0.7), cbind(c(1, 1, huge), c(huge, huge, 1)))$cost, 1
    )
  }
})

test_that("huge costs that no plan needs change neither the plan nor its proof", {
  withr::local_seed(1)
  for (draw in 1:100) {
    block <- sort(sample(3, sample(c(2:8, 30), 1), replace = TRUE))
    cost <- matrix(if (draw %% 2 == 0) stats::runif(length(block)^2) else sample(3, length(block)^2, TRUE),
                   length(block))
    masses <- rep(1, length(block))
    with_walls <- \(huge) replace(cost, outer(block, block, `!=`), huge)
    expected <- expect_optimal(masses, masses, with_walls(Inf))$cost
    solved <- exact_transport(masses, masses, with_walls(sample(c(10^(12:32), .Machine$double.xmax), 1)))
    expect_near(c(solved$cost, sum(solved$f, solved$g)), c(expected, expected))
  }
  solved <- exact_transport(rep(1, 3), rep(1, 3), point_cost(c(0, 1, 1e9), c(0.5, 2, 1e9)))
  expect_near(c(solved$cost, sum(solved$f, solved$g)), c(1.25, 1.25))
  expect_near(exact_transport(c(0.1, 0.2, 0.7), c(0.3, 0.7), point_cost(c(0, 0, 1e9), c(1, 1e9)))$cost, 0.3)
})

test_that("the unit of the cost does not matter, down to the smallest numbers", {
  withr::local_seed(1)
  cost <- matrix(sample(1000, 400), 20)
  expected <- expect_optimal(rep(1, 20), rep(1, 20), cost)$P
  for (unit in 2^c(-1070, -1030, -1000, 1000)) {
    expect_equal(exact_transport(rep(1, 20), rep(1, 20), cost * unit)$P, expected)
  }
})

test_that("a bin with a tiny mass has that mass in the plan, and in the cost", {
  x <- 1:100
  a <- proportions(stats::dnorm(x, 20, 5))
  b <- proportions(stats::dnorm(x, 60, 4))
  for (cost in list(cost_matrix(x), point_cost(x))) {
    solved <- expect_optimal(a, b, cost, cost_matrix(x))
    expect_near(Matrix::rowSums(solved$P) / a, rep(1, 100))
    expect_true(all(Matrix::colSums(solved$P) > 0))
  }
  for (cost in list(cost_matrix(c(0, 1e10)), point_cost(c(0, 1e10)))) {
    expect_near(1e10 * exact_transport(c(1, 1e-30), c(1, 0), cost)$cost, 1)
    expect_near(1e10 * exact_transport(c(1e-30, 1), c(0, 1), cost)$cost, 1)
  }
})

test_that("problems without a plan, and bad ones, are refused", {
  expect_refusal(
    exact_transport(c(0.6, 0.4), c(0.4, 0.6), rbind(c(1, Inf), c(1, 1))), "infeasible", "2.00e-1"
  )
  expect_refusal(
    exact_transport(c(1, 1), c(1, 1), rbind(c(1, 1), c(Inf, Inf))), "infeasible", "Bin 2 of the source"
  )
  expect_refusal(exact_transport(1, 1, point_cost(0, 1e200)), "infeasible", "Bin 1")
  expect_refusal(exact_transport(c(1, 1), c(1, 2), diag(2)), "mass", "same total")
  expect_refusal(exact_transport(c(1, 1), c(1, 1), diag(NA_real_, 2)), "cost", "row 1, column 1")
  expect_refusal(sinkhorn(1, 1, diag(1), list(reg = 0)), "argument", "exact_transport")
})

test_that("the word mover's distance is the exact cost between two documents", {
  distances <- as.matrix(document_distances(news_fit, news$text[c(1:5, 1)], reg = 0))
  histograms <- as.matrix(news_fit$docs_dist[, c(1:5, 1)])
  exact <- \(i, j) exact_transport(histograms[, i], histograms[, j], wdl_cost(news_fit))$cost
  expect_near(distances, outer(1:6, 1:6, Vectorize(exact)))
  expect_identical(distances[1, 6], 0)
})

test_that("the word mover's distance keeps to a cost with a diagonal, or with a direction", {
  rows <- rbind(c(4, 1, 1), c(1, 1, 4), c(1, 4, 1))
  fit <- wdl(rows, num_topics = 2, cost = cost_matrix(1:3) + 1, seed = 1)
  expect_near(diag(document_distances(fit, rows, rows, reg = 0)), c(1, 1, 1))
  uphill <- wdl(rows, num_topics = 2, cost = rbind(0:2, c(10, 0, 1), c(20, 10, 0)), seed = 1)
  expect_warning(document_distances(uphill, reg = 0), class = "wigrs_warning_asymmetric_cost")
  expect_near(document_distances(uphill, rows[1:2, ], rows[1:2, ], reg = 0), rbind(0:1, c(10, 0)))
})
