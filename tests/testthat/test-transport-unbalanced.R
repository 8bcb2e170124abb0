kl <- function(p, q) sum(ifelse(p > 0, p * log(p / q), 0) - p + q)

# Under the plain entropy, many of these plans outweigh their inputs.
sinkhorn <- allowing_heavy(wigrs::sinkhorn)
sinkhorn_batch <- allowing_heavy(wigrs::sinkhorn_batch)
barycenter <- allowing_heavy(wigrs::barycenter)

# The objective, from its definition.
primal <- function(plan, a, b, cost, reg, rho) {
  penalties <- rep_len(rho, 2) * c(kl(rowSums(plan), a), kl(colSums(plan), b))
  sum((plan * cost + reg * plan * (log(plan) - 1))[plan > 0]) + sum(penalties[is.finite(rho)])
}

test_that("unbalanced plans and barycenters match POT's", {
  pot <- read_fixture("pot.json")
  for (method in 1:3) {
    plan <- function(rho) {
      control <- tight(reg = pot$reg, unbalanced = rho, method = sinkhorn_methods[method])
      sinkhorn(pot$A[, 1], pot$heavy, pot$wide, control)$P
    }
    expect_near(plan(pot$rho), pot$unbalanced)
    expect_near(plan(pot$each_rho), pot$unbalanced_each)
    expect_near(plan(c(Inf, pot$rho)), pot$unbalanced_one_side)
    control <- tight(reg = pot$reg, unbalanced = pot$rho, method = barycenter_methods[method])
    expect_near(
      barycenter(pot$uneven, point_cost(pot$points), pot$w, NULL, control)$b, pot$unbalanced_barycenter
    )
  }
})

test_that("random problems meet their fixed point, and their loss and gradient their definitions", {
  withr::local_seed(1)
  for (trial in 1:40) {
    a <- c(0, histogram(sample(2:12, 1))) * 10^stats::runif(1, -1, 1)
    b <- histogram(sample(2:12, 1)) * 10^stats::runif(1, -1, 1)
    cost <- random_cost(length(a), length(b)) + sample(c(0, 0.5, -0.2), 1)
    reg <- 10^stats::runif(1, -3.5, 0)
    rho <- sample(c(10^stats::runif(2, -1, 2), Inf), sample(2, 1))
    rho <- if (all(rho == Inf)) 1 else rho
    solve <- \(a) sinkhorn(a, b, cost, tight(reg = reg, unbalanced = rho, zero_tol = 1e-9, with_grad = TRUE))
    found <- solve(a)
    expect_near(rowSums(found$P)[-1], (a * exp(-found$f / rho[1]))[-1], 1e-7)
    expect_near(colSums(found$P), b * exp(-found$g / rev(rho)[1]), 1e-7)
    expect_near(found$loss, primal(found$P, a, b, cost, reg, rho), 1e-5)
    expect_near(found$cost, sum(found$P * cost), 1e-8)
    nudge <- replace(0 * a, 2, 1e-4 * a[2])
    slope <- (solve(a + nudge)$loss - solve(a - nudge)$loss) / (2 * nudge[2])
    expect_equal(found$grad_a[1:2], c(0, slope), tolerance = 1e-4)
  }
})

test_that("accelerated barycenters are the plain ones, in fewer steps", {
  withr::local_seed(2)
  for (trial in 1:12) {
    sources <- histogram(20, 3) %*% diag(stats::runif(3, 0.3, 3))
    cost <- if (trial %% 2 == 0) grid_cost(c(4, 5)) else random_cost(20, 9) + 0.1
    control <- tight(reg = 10^stats::runif(1, -2.3, -1), unbalanced = 10^stats::runif(1, -1, 0.5))
    solve <- \(method) barycenter(sources, cost, c(0.2, 0.5, 0.3), NULL, c(control, method = method))
    quick <- solve("auto")
    plain <- solve("log")
    expect_near(quick$b, plain$b, 1e-8)
    expect_lt(quick$iter, plain$iter)
  }
})

test_that("a large penalty tends to the balanced answer, without slowing down", {
  withr::local_seed(3)
  a <- histogram(15, 2)
  cost <- cost_matrix(stats::runif(15))
  answers <- function(rho) {
    control <- list(reg = 0.01, unbalanced = rho, zero_tol = 1e-11)
    list(
      sinkhorn(a[, 1], a[, 2], cost, control)[c("P", "loss", "cost")],
      sinkhorn_divergence(a[, 1], a[, 2], cost, control), barycenter(a, cost, 1:2 / 3, NULL, control)$b
    )
  }
  for (rho in c(1e2, 1e5, 1e8, 1e30)) {
    expect_near(expect_silent(answers(rho)), answers(Inf), 1e-9 + 0.3 / rho)
  }
})

test_that("under a large penalty, the root of a barycenter's mass is the mean root of its sources'", {
  sources <- withr::with_seed(5, histogram(30, 2)) %*% diag(c(1, 9))
  control <- list(reg = 0.01, unbalanced = 1e5, max_iter = 300)
  expect_near(
    sum(expect_silent(barycenter(sources, cost_matrix(1:30 / 30), c(0.5, 0.5), NULL, control))$b), 4, 1e-4
  )
})

test_that("a batch is its problems, and a divergence is positive", {
  withr::local_seed(4)
  a <- histogram(10, 4) %*% diag(1:4)
  cost <- cost_matrix(stats::runif(10))
  control <- tight(reg = 0.02, unbalanced = 0.5)
  batch <- sinkhorn_batch(a, a[, 2], cost, control)
  for (s in 1:4) {
    expect_near(transport_plan(batch, s), sinkhorn(a[, s], a[, 2], cost, control)$P)
    expect_identical(sinkhorn_divergence(a[, s], a[, 2], cost, control) > 1e-9, s != 2)
  }
})

test_that("a bin without a partner gives up its mass, at the price of rho", {
  cost <- rbind(c(0, 1, Inf), c(1, 0, Inf), Inf)
  for (method in sinkhorn_methods) {
    control <- tight(unbalanced = 2, method = method)
    found <- sinkhorn(1:3, 3:1, cost, control)
    rest <- sinkhorn(1:2, 3:2, cost[1:2, 1:2], control)
    expect_near(found$P, rbind(cbind(rest$P, 0), 0))
    expect_near(found$loss, rest$loss + 2 * (3 + 1))
  }
  expect_refusal(sinkhorn(1:3, 3:1, cost, list(unbalanced = c(Inf, 2))), "infeasible")
})

test_that("what is not available is refused by name", {
  mix <- \(...) barycenter(diag(2), diag(2), 1:2 / 3, 1:2 / 3, list(...))
  expect_refusal(mix(unbalanced = 1, with_grad = TRUE), "argument", "`with_grad`.*`unbalanced`")
  expect_refusal(mix(unbalanced = 1, debias = TRUE), "argument", "`debias`.*`unbalanced`")
  expect_refusal(mix(unbalanced = 1:2), "argument", "unbalanced")
  expect_refusal(
    sinkhorn(1, 2, 1, list(unbalanced = 1, method = "log", with_grad = TRUE)), "argument", "`with_grad`"
  )
  for (bad in list(0, -1, 1e-300, NA_real_, 1:3, "1")) {
    expect_refusal(sinkhorn(1, 2, 1, list(unbalanced = bad)), "argument", "unbalanced")
  }
  expect_refusal(quick_fit(news$text, barycenter_control = list(unbalanced = 1)), "control", "unbalanced")
})

test_that("relative plans match POT's, and their loss and gradient their definitions", {
  pot <- read_fixture("pot.json")
  for (method in sinkhorn_methods) {
    control <- tight(reg = pot$reg, unbalanced = pot$rho, entropy = "relative", method = method)
    expect_near(sinkhorn(pot$A[, 1], pot$heavy, pot$wide, control)$P, pot$relative)
  }
  withr::local_seed(1)
  for (rho in list(0.001, 0.3, c(Inf, 1), c(2, Inf), c(0.1, 5))) {
    a <- c(0, histogram(6)) * 0.7
    b <- histogram(5)
    cost <- random_cost(7, 5) + 0.2
    control <- tight(reg = 0.1, unbalanced = rho, entropy = "relative", with_grad = TRUE, zero_tol = 1e-10)
    solve <- \(a) sinkhorn(a, b, cost, control)
    found <- solve(a)
    plan <- found$P
    penalties <- (rho * c(kl(rowSums(plan), a), kl(colSums(plan), b)))[is.finite(rho)]
    expect_near(found$loss, sum(plan * cost) + 0.1 * kl(plan, outer(a, b)) + sum(penalties), 1e-7)
    nudge <- replace(0 * a, 2, 1e-5)
    expect_near(found$grad_a[1:2], c(0, (solve(a + nudge)$loss - solve(a - nudge)$loss) / 2e-5), 1e-5)
  }
})

test_that("a barycenter that is unbalanced on its own side runs from the mean to the balanced one", {
  sources <- histogram(12, 3)
  w <- c(0.2, 0.3, 0.5)
  solve <- function(rho, ..., A = sources) {
    barycenter(A, grid_cost(12, 1), w, NULL, tight(reg = 0.6, unbalanced = c(Inf, rho), ...))$b
  }
  expect_near(solve(1e-6, debias = TRUE, zero_tol = 1e-8), sources %*% w, 1e-6)
  expect_near(solve(1e9), solve(Inf), 1e-8)
  expect_equal(solve(2, A = 3 * sources), 3 * solve(2))
  # It is the mean of what arrives from the sources under that very penalty.
  for (method in barycenter_methods) {
    b <- solve(2, method = method)
    arriving <- apply(sources, 2, function(a) {
      colSums(sinkhorn(a, b, cost_matrix(1:12), tight(reg = 0.6, unbalanced = c(Inf, 2)))$P)
    })
    expect_near(b, arriving %*% w)
  }
})

test_that("its gradient agrees with finite differences, debiased or not", {
  sources <- histogram(6, 3)
  target <- histogram(6)
  for (debias in c(FALSE, TRUE)) {
    control <- list(
      reg = 1, unbalanced = c(Inf, 2), debias = debias, with_grad = TRUE, max_iter = 5, zero_tol = 0
    )
    at <- \(x) barycenter(matrix(x[1:18], 6), grid_cost(6, 1), x[19:21], target, control)
    x <- c(sources, 0.2, 0.3, 0.5)
    slopes <- apply(1e-6 * diag(21), 2, \(step) (at(x + step)$loss - at(x - step)$loss) / 2e-6)
    expect_near(at(x)[c("grad_A", "grad_w")], slopes, 1e-8)
  }
})

test_that("a barycenter under a high penalty does not stall near its answer", {
  withr::local_seed(2)
  control <- list(reg = 0.001, unbalanced = 300, zero_tol = 1e-9, max_iter = 500)
  solved <- barycenter(matrix(stats::runif(24), 8), cost_matrix((1:8 / 8)^2), c(0.3, 0.2, 0.5), NULL, control)
  expect_true(solved$converged)
})
