withr::local_seed(4)

test_that("scores match base R's, on the full route and the iterative one", {
  for (size in list(c(9, 5), c(5, 9), c(900, 500))) {
    x <- matrix(stats::rnorm(prod(size)), size[1])
    full <- svd(x, 3, 0)
    expected <- full$u %*% diag(full$d[1:3])
    expected <- expected %*% diag(apply(expected, 2, \(u) sign(u[which.max(abs(u))])))
    expect_near(tsvd(x, 3, "sklearn"), expected, 1e-8)
    expect_near(abs(tsvd(x, 3, "none")), abs(expected), 1e-8)
  }
})

test_that("low rank, repeated values and extreme scales are handled", {
  x <- outer(stats::runif(700), stats::runif(600))
  expect_near(tsvd(x, 2), cbind(sqrt(rowSums(x^2)), 0), 1e-8)
  expect_near(crossprod(tsvd(diag(c(5, 5, 5, rep(1, 697))), 3)), 25 * diag(3))
  expect_equal(tsvd(1e200 * x[1:3, 1:3]), 1e200 * tsvd(x[1:3, 1:3]))
  expect_identical(tsvd(matrix(0, 2, 2)), matrix(0, 2, 1))
})

test_that("the automatic sign follows the data, whatever their order", {
  x <- matrix(stats::runif(40), 8, dimnames = list(letters[1:8], NULL))
  expect_true(all(tsvd(x) > 0))
  expect_equal(tsvd(x[8:1, 5:1], 3), tsvd(x, 3)[8:1, ])
  expect_refusal(tsvd(x, 6), "argument", "from 1 to 5")
})
