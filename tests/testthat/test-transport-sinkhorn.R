withr::local_seed(1)
a <- histogram(5)
b <- histogram(4)
cost <- random_cost(5, 4)

test_that("plans have their marginals, agree between methods, and follow a permutation", {
  for (case in 1:25) {
    size <- sample(2:30, 2)
    from <- histogram(size[1])
    to <- histogram(size[2])
    prices <- random_cost(size[1], size[2])
    reg <- 10^stats::runif(1, -1.7, 0)
    plans <- lapply(
      sinkhorn_methods, \(m) sinkhorn(from, to, prices, tight(reg = reg, method = m))$P
    )
    expect_near(c(rowSums(plans[[1]]), colSums(plans[[1]])), c(from, to))
    expect_near(plans[2:3], plans[c(1, 1)])
    i <- sample(size[1])
    j <- sample(size[2])
    expect_near(sinkhorn(from[i], to[j], prices[i, j], tight(reg = reg))$P, plans[[1]][i, j])
  }
})

test_that("the fields follow their definitions, and carry the names", {
  x <- sinkhorn(setNames(a, letters[1:5]), setNames(b, LETTERS[1:4]), cost, list(with_grad = TRUE))
  expect_near(x$P, outer(x$u, x$v) * exp(-cost / 0.1))
  expect_near(x$P, exp((outer(x$f, x$g, "+") - cost) / 0.1))
  expect_near(c(x$cost, x$loss), sum(x$P * cost) + c(0, 0.1 * sum(x$P * (log(x$P) - 1))))
  expect_near(x$err, sqrt(sum((rowSums(x$P) - a)^2)) + sqrt(sum((colSums(x$P) - b)^2)), 1e-14)
  expect_identical(dimnames(x$P), list(letters[1:5], LETTERS[1:4]))
  expect_named(x$grad_a, letters[1:5])
  expect_identical(
    x[c("converged", "return_status", "method")],
    list(converged = TRUE, return_status = 0L, method = "vanilla")
  )
  x <- sinkhorn(a, b, cost, list(method = "log"))
  expect_near(x$err, sqrt(sum(log(rowSums(x$P) / a)^2)), 1e-13)
  expect_null(x$u)
})

test_that("empty bins get no flow and change nothing else", {
  for (method in sinkhorn_methods) {
    control <- tight(method = method, with_grad = TRUE)
    plain <- sinkhorn(a, b, cost, control)
    padded <- sinkhorn(c(0, a), c(b, 0), rbind(500, cbind(cost, 500)), control)
    expect_near(padded$P, rbind(0, cbind(plain$P, 0)))
    expect_near(padded[c("loss", "grad_a")], c(plain$loss, 0, plain$grad_a))
    point <- sinkhorn(c(0, 0, 1, 0, 0), b, cost, control)
    expect_near(point$P, outer(c(0, 0, 1, 0, 0), b))
    expect_near(point[c("loss", "grad_a")], c(sum(b * (cost[3, ] + 0.1 * (log(b) - 1))), rep(0, 5)))
  }
})

test_that("an underflowing kernel is solved, or refused by the vanilla method", {
  reference <- sinkhorn(a, b, cost, tight(reg = 0.001, method = "log", zero_tol = 1e-10))
  expect_near(rowSums(reference$P), a)
  # Entries that underflow add no entropy.
  kept <- reference$P[reference$P > 0]
  expect_lt(length(kept), 20)
  expect_near(reference$loss, reference$cost + 0.001 * sum(kept * (log(kept) - 1)))
  for (raised in list(cost + 1, cost + c(5, 0, 0, 0, 0))) {
    for (method in c("auto", "log")) {
      x <- sinkhorn(a, b, raised, tight(reg = 0.001, method = method, zero_tol = 1e-10))
      expect_near(x$P, reference$P, 1e-8)
      expect_identical(x$method, "log")
    }
    expect_refusal(
      sinkhorn(a, b, raised, list(reg = 0.001, method = "vanilla")), "underflow", "auto"
    )
  }
  expect_refusal(sinkhorn(a, b, cost, list(reg = 1e-300)), "precision")
})

test_that("lowering every cost leaves the plan", {
  for (method in sinkhorn_methods) {
    plain <- sinkhorn(a, b, cost, tight(method = method))
    lowered <- sinkhorn(a, b, cost - 1000, tight(method = method))
    expect_near(lowered[c("P", "cost")], list(plain$P, plain$cost - 1000))
  }
})

test_that("Inf forbids a pair, and a bin needs some partner", {
  forbidden <- replace(cost, c(1, 7), Inf)
  for (method in sinkhorn_methods) {
    x <- sinkhorn(a, b, forbidden, tight(method = method, with_grad = TRUE))
    huge <- sinkhorn(a, b, replace(cost, c(1, 7), 50), tight(method = method, with_grad = TRUE))
    expect_identical(x$P[c(1, 7)], c(0, 0))
    expect_near(x[c("P", "cost", "loss", "grad_a")], huge[c("P", "cost", "loss", "grad_a")])
  }
  expect_refusal(sinkhorn(a, b, cost + c(0, Inf, 0, 0, 0)), "infeasible", "Bin 2 of the source")
  expect_refusal(
    sinkhorn(c(1, 0), c(0.5, 0.5), rbind(c(1, Inf), 1)), "infeasible", "Bin 2 of the target"
  )
  expect_warning(
    sinkhorn(c(0.9, 0.1), c(0.1, 0.9), rbind(c(0, Inf), 0)), class = "wigrs_warning_convergence"
  )
})

test_that("any container of numbers counts as its doubles", {
  distances <- stats::dist(c(0, 1, 3))
  expected <- sinkhorn(c(1, 2, 1), c(2, 1, 1), unname(as.matrix(distances)))$P
  expect_identical(sinkhorn(c(1L, 2L, 1L), cbind(c(2, 1, 1)), distances)$P, expected)
  found <- sinkhorn(
    table(c("x", "y", "y", "z")), data.frame(n = c(2, 1, 1)), as.data.frame(as.matrix(distances))
  )
  expect_identical(unname(found$P), expected)
  expect_identical(rownames(found$P), c("x", "y", "z"))
})

test_that("totals may be other than 1, and differ by rounding", {
  for (method in sinkhorn_methods) {
    expect_true(sinkhorn(round(a, 5), b * (1 + 1e-6), cost, tight(method = method))$converged)
    expect_near(
      sinkhorn(40 * a, 40 * b, cost, tight(method = method))$P, 40 * sinkhorn(a, b, cost, tight())$P
    )
  }
  expect_near(1e9 * sinkhorn(a / 1e9, b / 1e9, cost)$P, sinkhorn(a, b, cost)$P, 1e-5)
})

test_that("running out of steps warns, and describes the answer returned", {
  for (steps in 1:12) {
    expect_warning(
      x <- sinkhorn(a, b, cost, list(reg = 0.001, max_iter = steps)), "error is.*max_iter"
    )
    expect_identical(
      x[c("iter", "converged", "return_status")],
      list(iter = steps, converged = FALSE, return_status = 1L)
    )
    expect_near(x$err, sqrt(sum((rowSums(x$P) - a)^2)))
  }
  expect_identical(
    expect_silent(sinkhorn(a, b, cost, list(zero_tol = 0, max_iter = 300)))$iter, 300L
  )
})

test_that("a warm start continues where a solve ended", {
  steps <- function(n, init = NULL) {
    sinkhorn(a, b, cost, list(method = "log", zero_tol = 0, max_iter = n, init = init))
  }
  expect_near(steps(3, steps(4))$P, steps(7)$P, 1e-14)
  solved <- sinkhorn(a, b, cost + 3, tight(reg = 0.01))
  for (init in list(solved, solved["f"], solved["g"])) {
    expect_identical(sinkhorn(a, b, cost + 3, list(reg = 0.01, init = init))$iter, 1L)
  }
})

test_that("a huge max_iter costs nothing, and a huge problem is refused at once", {
  for (method in sinkhorn_methods) {
    control <- list(method = method, with_grad = TRUE)
    expect_identical(
      sinkhorn(a, b, cost, c(control, max_iter = 1e7)), sinkhorn(a, b, cost, control)
    )
  }
  expect_refusal(cost_matrix(seq_len(3e6)), "memory", "72000.0 GB")
})

test_that("verbose reports every so many steps, and rwig's other settings are accepted", {
  control <- list(verbose = 4, max_iter = 9, zero_tol = 0, threshold = 0.1, use_cuda = TRUE)
  expect_identical(
    substr(capture_messages(sinkhorn(a, b, cost, control)), 1, 6), c("Step 4", "Step 8")
  )
  expect_false(check_cuda())
})

test_that("threads do not change the result", {
  masses <- histogram(600, 2)
  prices <- random_cost(600, 600)
  solve <- function(threads) {
    sinkhorn(masses[, 1], masses[, 2], prices, list(reg = 1e-3, n_threads = threads))
  }
  expect_identical(solve(1), solve(2))
})

test_that("each column of a batch equals its own solve", {
  targets <- cbind(easy = b, slow = c(0.97, 0.01, 0.01, 0.01), sparse = c(0, 0, 1, 0))
  for (method in sinkhorn_methods) {
    control <- list(reg = 0.02, method = method, with_grad = TRUE, max_iter = 1e4)
    batch <- sinkhorn_batch(a, targets, cost, control)
    for (name in colnames(targets)) {
      own <- sinkhorn(a, targets[, name], cost, control)
      expect_near(transport_plan(batch, name), own$P)
      expect_near(
        list(batch$loss[name], batch$cost[name], batch$grad_A[, name]),
        own[c("loss", "cost", "grad_a")]
      )
      expect_identical(batch$iter[[name]], own$iter)
    }
    expect_near(
      transport_plan(sinkhorn_batch(cbind(a), b, cost, control)), sinkhorn(a, b, cost, control)$P
    )
  }
  expect_near(
    sinkhorn_batch(targets, a, t(cost), tight())$cost,
    sinkhorn_batch(a, targets, cost, tight())$cost
  )
})

test_that("the divergence of a shift is its squared length, and it is symmetric", {
  shape <- c(0.5, 0.2, 0.3)
  expect_near(sinkhorn_divergence(c(shape, 0, 0), c(0, 0, shape), cost_matrix(1:5), tight(reg = 2)), 4)
  square <- cost_matrix(1:5) / 16
  expect_near(
    sinkhorn_divergence(a, rev(a), square, tight()), sinkhorn_divergence(rev(a), a, square, tight())
  )
})

test_that("bad transport input gets a clear error", {
  expect_snapshot(error = TRUE, {
    sinkhorn(c(4, 6), c(3, 4), diag(2))
    sinkhorn(c(2, -1), c(1, 0), diag(2))
    sinkhorn(c(0, 0), c(1, 0), diag(2))
    sinkhorn(c(1, NA), c(1, 0), diag(2))
    sinkhorn(c(1, 0), c(1, 0), rbind(1, c(2, NaN)))
    sinkhorn(c(1, 0), c(1, 0, 0), diag(2))
    sinkhorn("a", 1, 1)
    sinkhorn(1, 1, 1, list(reg = 0))
    sinkhorn(1, 1, 1, list(reg = NaN))
    sinkhorn(1, 1, 1, list(maxiter = 5))
    sinkhorn(1, 1, 1, list(method = "{x} %s"))
    sinkhorn(1, 1, 1, list(init = list(g = 1:2)))
    sinkhorn_batch(diag(2), cbind(1:0, 1:2), diag(2))
    transport_plan(sinkhorn_batch(1, 1, 1), 2)
    sinkhorn_divergence(1, c(0.5, 0.5), cbind(1, 2))
  })
})

test_that("a huge constant in the potentials does not reach the loss", {
  withr::local_seed(1)
  a <- c(histogram(8), histogram(12)) / 2
  b <- c(histogram(5), histogram(15)) / 2
  cost <- random_cost(20, 20)
  loss <- function(cost, ...) sinkhorn(a, b, cost, list(...))$loss
  for (method in c("auto", "log")) {
    shifted <- loss(cost, method = method, zero_tol = 1e-7, init = list(g = rep(1e6, 20)))
    expect_near(shifted, loss(cost, zero_tol = 1e-12), 1e-7)
  }
  # A huge cost leaves one constant, or one for each block that it cuts off.
  for (is_barred in list(cost > 0.9, outer(1:20 > 8, 1:20 > 5, xor))) {
    barred <- function(by) loss(replace(cost, is_barred, by), reg = 0.01, zero_tol = 1e-9)
    expect_near(barred(1e9), barred(Inf), 1e-8)
  }
})
