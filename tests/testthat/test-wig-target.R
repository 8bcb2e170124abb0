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

test_that("forward predictions are those of plain fits to the earlier periods", {
  withr::local_seed(1)
  x <- matrix(stats::rnorm(40 * 50, 2), 40)
  y <- 3 + x[, 1] + stats::rnorm(40)
  penalty <- 0.1 * mean(rowSums(scale(x[1:12, ], scale = FALSE)^2))
  plain <- unlist(lapply(3:9 * 4, function(past) {
    centred <- sweep(x, 2, colMeans(x[1:past, ]))
    slopes <- solve(crossprod(centred[1:past, ]) + diag(penalty, 50), crossprod(centred[1:past, ], y[1:past]))
    mean(y[1:past]) + centred[past + 1:4, ] %*% slopes
  }))
  predicted <- validate_forward(tcrossprod(x), y)$predicted
  expect_identical(which(is.na(predicted)), 1:12)
  expect_near(predicted[-(1:12)], plain)
  within <- \(values) values - stats::ave(values, rep(1:7, each = 4))
  expect_near(
    forward_correlation(data.frame(target = y, forward = predicted)),
    stats::cor(within(plain), within(y[13:40]))
  )
})

test_that("a tracked target passes, and says where the index only copies it", {
  expect_lte(glance(tracker)$p_value, 0.05)
  expect_identical(tracker$index$in_sample, 1:60 <= 45)
  expect_output(
    print(tracker), sprintf("Forward correlation.*%.3f, p = .*copies", glance(tracker)$forward_correlation)
  )
  seed <- withr::with_seed(1, list(.Random.seed, update(tracker)$measure$p_value, .Random.seed))
  expect_identical(seed[2:3], list(tracker$measure$p_value, seed[[1]]))
})

test_that("slow series and noise do not pass, though text that dates itself fits them", {
  withr::local_seed(1)
  gram <- tcrossprod(apply(matrix(stats::rnorm(80 * 200), 80), 2, cumsum))
  nulls <- list(
    \() cumsum(stats::rnorm(80)), \() as.vector(stats::arima.sim(list(ar = 0.9), 80)),
    \() 1:80 / 10 + stats::rnorm(80), \() stats::rnorm(80)
  )
  for (null in nulls) {
    expect_lte(sum(replicate(25, validate_forward(gram, null())$p_value) <= 0.05), 3)
  }
  for (odd in list(1:80, rep(0:1, c(78, 2)), rep(0:1, c(5, 75)))) {
    expect_gt(validate_forward(gram, odd)$p_value, 0.05)
  }
  walk <- data.frame(series$month, withr::with_seed(1, cumsum(stats::rnorm(60))))
  expect_warning(update(tracker, target = walk), "p = ", class = "wigrs_warning_untracked")
})

test_that("every form of a target gives the same index", {
  given <- series[1:45, ]
  forms <- list(
    stats::ts(given$value, start = 2020, frequency = 12), given[45:1, 2:1],
    data.frame(end = format(series$month[2:46] - 1, "%d/%m/%Y"), value = given$value),
    data.frame(month = c(given$month, given$month + 10), value = c(given$value - 1, given$value + 1)),
    transform(series, value = replace(value, 46:60, NA)),
    data.frame(DATE = format(series$month), UNRATE = replace(as.character(series$value), 46:60, ".")),
    data.frame(id = "x", value = given$value, lag = 1:45, date = given$month, fetched = Sys.Date())
  )
  if (requireNamespace("xts", quietly = TRUE)) {
    forms <- c(forms, list(
      xts::xts(given$value, given$month), zoo::zoo(given$value, zoo::as.yearmon(given$month)),
      zoo::zooreg(given$value, start = 2020, frequency = 12)
    ))
  }
  for (form in forms) {
    expect_equal(update(tracker, target = form)$index, tracker$index)
  }
  quarterly <- stats::ts(colMeans(matrix(series$value, 3)), start = 2020, frequency = 4)
  expect_near(update(tracker, target = quarterly, group_unit = "quarter")$index$WIG, quarterly, 1.5)
})

test_that("weeks and days of a `ts` are consecutive", {
  weeks <- as_series(stats::ts(1:1040, start = 2000, frequency = 52))$date
  expect_identical(weeks, as.Date("2000-01-04") + 7 * 0:1039)
  days <- as_series(stats::ts(1:7300, start = c(2000, 300), frequency = 365))$date
  expect_identical(days, as.Date("2000-01-01") + 299 + 0:7299)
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
    update(tracker, target = transform(series, value = replace(format(value), 3, "high")))
    update(tracker, target = replace(series, cbind(4, 2), NA)[c(TRUE, FALSE, FALSE), ])
    update(tracker, target = data.frame(series[1], a = 1:60, b = 60:1))
    update(tracker, target = data.frame(date = series$month, value = 1:120, id = rep(c("a", "b"), each = 60)))
    update(tracker, target = stats::ts(1:900, start = 2020, frequency = 252))
    update(tracker, aggregate = "sum")
  })
})
