withr::local_seed(2)
sources <- histogram(6, 3)
cost <- random_cost(6, 4)
target <- histogram(4)
w <- c(0.2, 0.5, 0.3)

test_that("methods agree on any shape, and sources may be swapped with their weights", {
  for (size in list(c(6, 6), c(3, 14), c(14, 3))) {
    for (weights in list(w, c(0.7, 0, 0.3))) {
      masses <- histogram(size[1], 3)
      prices <- random_cost(size[1], size[2])
      b_ext <- histogram(size[2])
      solve <- function(method, order = 1:3) {
        control <- tight(method = method, with_grad = TRUE)
        barycenter(
          masses[, order], prices, weights[order], b_ext, control
        )[c("b", "grad_A", "grad_w")]
      }
      expect_near(sum(solve("auto")$b), 1)
      expect_near(list(solve("parallel"), solve("log")), list(solve("auto"), solve("auto")), 1e-8)
      expect_near(solve("auto", c(3, 1, 2))$b, solve("auto")$b)
    }
  }
})

test_that("a weight of zero is as if the source were absent", {
  expect_near(
    barycenter(sources, cost, c(0.4, 0, 0.6), NULL, tight())$b,
    barycenter(sources[, -2], cost, c(0.4, 0.6), NULL, tight())$b
  )
})

test_that("the scalings give plans from each source to the barycenter, with names", {
  dimnames(sources) <- list(letters[1:6], c("x", "y", "z"))
  colnames(cost) <- LETTERS[1:4]
  x <- barycenter(5 * sources, cost, w, NULL, tight())
  plan <- outer(x$U[, 2], x$V[, 2]) * exp(-cost / 0.1)
  expect_near(list(rowSums(plan), colSums(plan)), list(5 * sources[, 2], 5 * x$b))
  expect_near(x[c("F", "G")], list(0.1 * log(x$U), 0.1 * log(x$V)))
  expect_named(x$b, LETTERS[1:4])
  expect_identical(dimnames(x$F), dimnames(sources))
  expect_identical(barycenter(5 * sources, cost, w, NULL, list(init = x))$iter, 1L)
})

test_that("the gradient at an empty bin is the one-sided derivative", {
  sources[, 1] <- c(0, proportions(sources[-1, 1]))
  steps <- \(method) list(method = method, with_grad = TRUE, zero_tol = 0, max_iter = 200)
  loss <- \(shift) barycenter(replace(sources, 1, shift), cost, w, target, steps("log"))$loss
  for (method in barycenter_methods) {
    gradient <- barycenter(sources, cost, w, target, steps(method))$grad_A
    expect_near(gradient[1], (loss(1e-8) - loss(0)) / 1e-8, 1e-5)
  }
})

test_that("an underflowing kernel, forbidden pairs and rounded totals are solved", {
  sharp <- tight(reg = 0.001, zero_tol = 1e-10)
  expect_near(
    barycenter(sources, cost + 1, w, NULL, sharp)$b,
    barycenter(sources, cost - 1000, w, NULL, c(sharp, method = "log"))$b, 1e-7
  )
  expect_refusal(barycenter(sources, cost + 1, w, NULL, c(sharp, method = "parallel")), "underflow")
  for (method in barycenter_methods) {
    control <- tight(method = method, with_grad = TRUE)
    blocked <- barycenter(sources, cbind(cost, Inf), w, c(target, 0), control)
    plain <- barycenter(sources, cost, w, target, control)
    expect_near(blocked[c("b", "grad_A", "grad_w")], list(plain$b, 0, plain$grad_A, plain$grad_w))
    expect_true(
      barycenter(round(sources, 5), cost, round(rep(1 / 3, 3), 5), target, control)$converged
    )
  }
})

test_that("one cost per source gives results of each source's length", {
  masses <- list(short = histogram(2), long = histogram(7))
  costs <- list(random_cost(2, 4), random_cost(7, 4))
  solve <- \(...) barycenter(masses, costs, c(0.3, 0.7), target, tight(with_grad = TRUE, ...))
  x <- solve()
  expect_identical(lengths(x$grad_A), c(short = 2L, long = 7L))
  expect_near(x[c("b", "grad_A")], solve(method = "log")[c("b", "grad_A")])
  expect_near(solve(init = x["F"])$b, x$b)
})

test_that("debiasing recovers a lone source, which the plain barycenter blurs", {
  line <- cost_matrix(1:6)
  solve <- \(debias) barycenter(sources[, 1], line, 1, NULL, tight(reg = 1, debias = debias))$b
  expect_near(solve(TRUE), sources[, 1])
  expect_gt(max(abs(solve(FALSE) - sources[, 1])), 0.01)
})

test_that("bad barycenter input gets a clear error", {
  expect_snapshot(error = TRUE, {
    barycenter(cbind(c(4, 6), c(3, 4)), diag(2), c(0.5, 0.5))
    barycenter(diag(2), diag(2), c(1, 2))
    barycenter(diag(2), diag(2), 1)
    barycenter(diag(2), diag(2), c(0.5, 0.5), NULL, list(with_grad = TRUE))
    barycenter(diag(2), rbind(0:1, 2:3), c(0.5, 0.5), NULL, list(debias = TRUE))
    barycenter(list(1, 1), list(cbind(1, 2), cbind(1, NA)), c(0.5, 0.5))
    barycenter(diag(2), rbind(c(0, Inf), c(Inf, 0)), c(0.5, 0.5))
  })
})

test_that("a debiased barycenter says that it converged only within `zero_tol` of its limit", {
  rough <- withr::with_seed(1, histogram(30, 2))
  solve <- function(reg, ...) {
    barycenter(rough, grid_cost(30, 1), c(0.4, 0.6), NULL, list(reg = reg, debias = TRUE, ...))
  }
  limit <- solve(1, zero_tol = 0, max_iter = 3e4)$b
  for (zero_tol in c(1e-2, 1e-4, 1e-6)) {
    found <- solve(1, zero_tol = zero_tol, max_iter = 3e4)
    expect_true(found$converged)
    expect_lt(sum(abs(found$b - limit)), zero_tol)
  }
  # Under a wide blur the marginals are met long before the bins have settled.
  expect_warning(early <- solve(100), "Lower `reg`", class = "wigrs_warning_convergence")
  expect_false(early$converged)
  expect_gt(early$err, sum(abs(early$b - solve(100, zero_tol = 0, max_iter = 2e4)$b)))
})
