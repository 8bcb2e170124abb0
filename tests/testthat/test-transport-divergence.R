halves <- c(0.5, 0.5)

test_that("the divergence between two clouds takes each self term from its own", {
  expect_near(sinkhorn_divergence(halves, halves, point_cost(0:1, 10:11), tight()), 100)
  expect_near(sinkhorn_divergence(1:2 / 3, c(1, 1, 1) / 3, point_cost(0:1, c(1, 0, 1)), tight()), 0)
  pot <- read_fixture("pot.json")
  cost <- point_cost(pot$points, pot$others)
  control <- tight(reg = pot$reg)
  expect_near(sinkhorn_divergence(pot$A[, 1], pot$target, cost, control), pot$cloud_divergence, 1e-7)
  control$unbalanced <- pot$rho
  expect_near(sinkhorn_divergence(pot$A[, 1], pot$heavy, cost, control), pot$unbalanced_divergence, 1e-7)
})

test_that("a matrix between two sets of points is no cost for a divergence", {
  for (y in list(10:11, c(0.1, 1.1))) {
    expect_error(
      sinkhorn_divergence(halves, halves, cost_matrix(0:1, y)), "point_cost", class = "wigrs_error"
    )
  }
  beside <- cost_matrix(cbind(0:1, 0), cbind(0:1, 10))
  expect_warning(sinkhorn_divergence(halves, halves, beside), "point_cost", class = "wigrs_warning_cost")
  expect_silent(sinkhorn_divergence(halves, 1:2 / 3, rbind(c(0, 1), c(2, 0))))
})

test_that("a divergence's warning names those of its three problems that did not converge", {
  # A problem with a single bin on either side is solved by its first step.
  control <- list(reg = 1, max_iter = 1)
  on_bins <- capture_warnings(sinkhorn_divergence(c(1, 0, 0), 1:3 / 6, cost_matrix(1:3), control))
  of_clouds <- capture_warnings(sinkhorn_divergence(1, 1:3 / 6, point_cost(0, 1:3), control))
  expect_match(c(on_bins, of_clouds), "in 1 step for `b` against itself: ", fixed = TRUE)
  expect_identical(lengths(list(on_bins, of_clouds)), c(1L, 1L))
})

test_that("under the relative entropy, nothing depends on the number of bins", {
  centre_masses <- vapply(c(10, 100, 400), FUN.VALUE = 1, function(bins) {
    x <- (seq_len(bins) - 0.5) / bins
    a <- proportions(cbind(stats::dnorm(x, 0.3, 0.1), stats::dnorm(x, 0.6, 0.1)), 2)
    cost <- cost_matrix(x)
    plain <- list(unbalanced = 0.1)
    relative <- c(plain, entropy = "relative")
    expect_warning(sinkhorn(a[, 1], a[, 2], cost, plain), "relative", class = "wigrs_warning_heavy_plan")
    expect_warning(barycenter(a, cost, halves, NULL, plain), class = "wigrs_warning_heavy_plan")
    expect_near(sum(expect_silent(sinkhorn(a[, 1], a[, 2], cost, relative))$P), 0.735, 1e-3)
    expect_near(expect_silent(sinkhorn_divergence(a[, 1], a[, 2], cost, plain)), 0.0626, 1e-4)
    sum(barycenter(a, cost, halves, NULL, relative)$b)
  })
  expect_near(centre_masses, rep(centre_masses[3], 3), 0.005)
})
