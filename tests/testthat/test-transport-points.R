cloud <- function(count, dim) matrix(stats::runif(count * dim, 0.1, 1), count)

test_that("a point cost gives the dense route's results, under every metric and method", {
  withr::local_seed(1)
  for (metric in c("sqeuclidean", "euclidean", "cosine")) {
    for (method in 1:3) {
      dim <- sample(c(2:5, 20), 1)
      x <- cloud(sample(5:40, 1), dim)
      y <- cloud(sample(5:40, 1), dim)
      a <- histogram(nrow(x), 3)
      b <- histogram(nrow(y))
      control <- tight(reg = 0.2 * mean(cost_matrix(x, y, metric)), with_grad = TRUE)
      results <- lapply(list(point_cost, cost_matrix), function(cost) {
        plain <- c(control, method = sinkhorn_methods[method])
        mixing <- c(control, method = barycenter_methods[method])
        one <- sinkhorn(a[, 1], b, cost(x, y, metric), plain)
        list(
          one[c("f", "g", "loss", "cost", "grad_a")], transport_plan(one),
          sinkhorn_batch(a, b, cost(x, y, metric), plain)[c("F", "loss", "cost")],
          sinkhorn_divergence(a[, 1], a[, 2], cost(x, x, metric), plain),
          barycenter(a, cost(x, y, metric), 1:3 / 6, b, mixing)[c("b", "grad_A", "grad_w")],
          barycenter(a, cost(x, x, metric), 1:3 / 6, NULL, list(debias = TRUE, max_iter = 9, zero_tol = 0))$b,
          barycenter(list(a[, 1], b), list(cost(x, y, metric), cost(y, y, metric)), 1:2 / 3, NULL, tight())$b
        )
      })
      expect_near(results[[1]], results[[2]])
    }
  }
})

test_that("so does one too large to keep its kernel", {
  skip_on_cran()
  withr::local_seed(2)
  x <- cloud(5700, 3)
  a <- histogram(5700)
  solve <- \(cost) sinkhorn(a, rev(a), cost, list(reg = 0.05, zero_tol = 1e-14))
  tiled <- solve(point_cost(x))
  dense <- solve(cost_matrix(x))
  expect_near(tiled[c("loss", "cost")], dense[c("loss", "cost")])
  expect_near(apply_plan(tiled, x) / a, dense$P %*% x / a)
})

test_that("a lattice gives what the exact products do, beside outliers on both sides", {
  skip_on_cran()
  withr::local_seed(4)
  x <- rbind(cloud(6000, 2), c(9, 9), c(-20, 0))
  y <- rbind(c(8, 10), cloud(5500, 2) + 0.3)
  a <- histogram(nrow(x))
  b <- c(histogram(nrow(y) - 1), 0)
  solve <- \(cost) sinkhorn(a, b, cost, list(reg = 0.05, zero_tol = 1e-9))
  quick <- solve(point_cost(x, y))
  plain <- solve(cost_matrix(x, y))
  expect_near(quick[c("loss", "cost")], plain[c("loss", "cost")], 1e-6)
  plan <- transport_plan(quick)
  expect_lte(sqrt(sum((rowSums(plan) - a)^2)), quick$err)
  expect_near(apply_plan(quick, y) / a, plan %*% y / a, 1e-8)
})

test_that("apply_plan() is the product with the plan, for every kind of cost", {
  withr::local_seed(3)
  x <- cloud(130, 2)
  y <- cloud(1100, 2)
  for (cost in list(point_cost(x, y), cost_matrix(x, y), grid_cost(c(7, 5)))) {
    bins <- dim(as.matrix(cost))
    for (control in list(list(), list(reg = 1e-3), list(unbalanced = 0.3, entropy = "relative"))) {
      solved <- sinkhorn(c(0, histogram(bins[1] - 1)), histogram(bins[2]), cost, control)
      plan <- transport_plan(solved)
      values <- matrix(stats::rnorm(3 * bins[2]), bins[2])
      expect_near(apply_plan(solved, values), plan %*% values, 1e-13)
      expect_near(apply_plan(solved, seq_len(bins[1]), TRUE), crossprod(plan, seq_len(bins[1])), 1e-11)
    }
  }
})

test_that("the plan is left out, and names carry through", {
  cost <- point_cost(c(a = 0, b = 1), c(x = 0, y = 1, z = 2))
  expect_output(print(cost), "2 x 3 points in 1 dimension, sqeuclidean")
  solved <- sinkhorn(1:2 / 3, 3:1 / 6, cost)
  expect_null(solved[["P"]])
  moved <- apply_plan(solved, cbind(place = c(z = 2, x = 0, y = 1)))
  expect_equal(moved, transport_plan(solved) %*% cbind(place = 0:2))
  expect_refusal(apply_plan(solved, 1:2), "argument", "2 rows, but the plan has 3 columns")
  expect_refusal(apply_plan(solved, c(1, NA, 3)), "argument", "finite")
  expect_refusal(apply_plan(sinkhorn_batch(1:2 / 3, 3:1 / 6, cost), 1:3), "argument", "sinkhorn")
  expect_refusal(point_cost(c(1, NA)), "argument", "finite")
})

test_that("a topic model takes a point cost", {
  corpus <- disjoint_corpus()
  counts <- count_matrix(corpus$tokens)
  points <- withr::with_seed(1, cloud(ncol(counts), 6))
  rownames(points) <- rev(colnames(counts))
  fits <- lapply(list(point_cost, cost_matrix), function(cost) {
    wdl(counts, wdl_specs(list(epochs = 3)), FALSE, cost = cost(points), seed = 1)
  })
  expect_near(fits[[1]][c("topics", "weights")], fits[[2]][c("topics", "weights")], 1e-6)
  expect_s3_class(wdl_cost(fits[[1]]), "point_cost")
  expect_near(predict(fits[[1]], counts[1:5, ]), predict(fits[[2]], counts[1:5, ]), 1e-6)
})
