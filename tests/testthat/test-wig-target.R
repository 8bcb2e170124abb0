corpus <- simulate_corpus(3000, num_months = 60, seed = 1)
series <- data.frame(
  month = as.Date(rownames(attr(corpus, "shares"))), value = 50 - 30 * unname(attr(corpus, "shares")[, 2])
)
tracker <- wig(corpus, date, text, seed = 1, target = series[1:45, ])

test_that("a target is tracked in its units, also where it was not given", {
  expect_identical(tracker$validation[1:2], stats::setNames(series[1:45, ], c("ref_date", "target")))
  expect_near(tracker$index$WIG, series$value, 2.5)
  held_out <- stats::cor(series$value[1:45], tracker$validation$held_out)
  expect_gt(held_out, 0.95)
  expect_identical(glance(tracker)$held_out_correlation, held_out)
  expect_output(print(tracker), sprintf("target: %.3f\nUp: .*\nDown: (rain|wind|storm)", held_out))
})

test_that("a run's held-out predictions do not depend on its own values", {
  changed <- series[1:45, ]
  changed$value[19:27] <- 40 + 1:9
  found <- suppressWarnings(update(tracker, target = changed))$validation$held_out
  expect_identical(found[19:27], tracker$validation$held_out[19:27])
  expect_gt(max(abs(found - tracker$validation$held_out)), 0.1)
})

test_that("ridge regression and its choice of penalty match plain refits", {
  withr::local_seed(1)
  x <- matrix(stats::rnorm(30 * 50, 2), 30)
  y <- 3 + x[, 1] + x[, 2] + stats::rnorm(30)
  refit <- function(rows, penalty) {
    centred <- scale(x[rows, ], scale = FALSE)
    slopes <- solve(crossprod(centred) + diag(penalty, 50), crossprod(centred, y[rows]))
    as.vector(mean(y[rows]) + sweep(x, 2, colMeans(x[rows, ])) %*% slopes)
  }
  error <- \(penalty) sum(unlist(lapply(even_runs(30), \(run) (y - refit(-run, penalty))[run]^2)))
  fit <- fit_ridge(tcrossprod(x), y)
  expect_near(fit$constant + tcrossprod(x) %*% fit$weights, refit(1:30, fit$penalty))
  expect_identical(which.min(vapply(fit$penalty * 10^(-2:2 / 4), error, 1)), 3L)
})

test_that("noise is not tracked, and says so", {
  found <- vapply(1:10, FUN.VALUE = 1, function(seed) {
    noise <- data.frame(series$month, withr::with_seed(seed, stats::rnorm(60)))
    expect_warning(index <- update(tracker, target = noise), class = "wigrs_warning_untracked")
    glance(index)$held_out_correlation
  })
  expect_lt(mean(found), 0.05)
})

test_that("every form of a target gives the same index", {
  given <- series[1:45, ]
  forms <- list(
    stats::ts(given$value, start = 2020, frequency = 12), given[45:1, 2:1],
    data.frame(end = format(series$month[2:46] - 1, "%d/%m/%Y"), value = given$value),
    data.frame(month = c(given$month, given$month + 10), value = c(given$value - 1, given$value + 1)),
    transform(series, value = replace(value, 46:60, NA))
  )
  for (form in forms) {
    expect_equal(update(tracker, target = form)$index, tracker$index)
  }
  quarterly <- stats::ts(colMeans(matrix(series$value, 3)), start = 2020, frequency = 4)
  expect_near(update(tracker, target = quarterly, group_unit = "quarter")$index$WIG, quarterly, 1.5)
})

test_that("later documents leave earlier values alone, also in a saved index", {
  path <- withr::local_tempfile()
  saveRDS(tracker, path)
  later <- simulate_corpus(100, num_months = 2, start = "2025-01-01", seed = 2)
  found <- predict(readRDS(path), rbind(corpus, later))
  expect_identical(found[1:60, ], tracker$index)
  expect_identical(nrow(found), 62L)
})

test_that("a target that cannot serve gets a clear error", {
  expect_snapshot(error = TRUE, {
    wig(corpus, date, text, target = series[1:8, ])
    update(tracker, target = series[c(TRUE, FALSE, FALSE), ])
    update(tracker, target = transform(series, value = 1))
    update(tracker, target = series$value)
    update(tracker, target = transform(series, value = format(value)))
    update(tracker, aggregate = "sum")
  })
})
