withr::local_seed(1)

test_that("one bump that slides is two topics, and its weights are its place", {
  expect_lt(l1_error(sliding, fitted(sliding_fit)), 0.02)
  expect_gt(abs(stats::cor(sliding_fit$weights[1, ], places)), 0.9999)
  expect_true(all(colSums(diff(sign(diff(pmax(sliding_fit$profiles, 0.01)))) < 0) <= 3))
  expect_identical(sliding_fit$recipe, "histograms")
  expect_identical(sliding_fit$optimizer_control$optimizer, "lbfgs")
})

test_that("a narrow bump that goes far gets the steps that it needs", {
  rows <- bumps_at(seq(10, 70, length.out = 8), 1:80, 1.2)
  fit <- fit_shapes(rows, wdl_control = list(epochs = 30))
  expect_lt(l1_error(rows, fitted(fit)), 0.1)
  expect_gt(fit$barycenter_control$max_iter, 20)
})

test_that("spectra with two drifting peaks are fitted closely, in any unit of the cost", {
  drift <- stats::runif(60)
  rows <- bumps_at(40 + 40 * drift, 1:200, 4) + 0.6 * bumps_at(150 - 30 * drift, 1:200, 6)
  fits <- lapply(c(1, 1e-5, 1e4), \(unit) fit_shapes(rows, cost_matrix(1:200 * unit), list(epochs = 24)))
  for (fit in fits) {
    expect_lt(l1_error(rows, fitted(fit)), 0.1)
  }
  expect_equal(
    vapply(fits, \(fit) fit$barycenter_control$reg, 1) / c(1, 1e-10, 1e8),
    rep(fits[[1]]$barycenter_control$reg, 3)
  )
})

test_that("rows count by their shares alone, in any order, under any seed and on any number of threads", {
  for (totals in list(1000, 10^stats::runif(16, -6, 6))) {
    expect_identical(fit_shapes(sliding * totals)$topics, sliding_fit$topics)
  }
  expect_identical(fit_shapes(sliding[16:1, ], seed = 2)$topics, sliding_fit$topics)
  expect_identical(fit_shapes(sliding, barycenter_control = list(n_threads = 1))$weights, sliding_fit$weights)
  expect_identical(fit_shapes(Matrix::Matrix(sliding, sparse = TRUE))$weights, sliding_fit$weights)
})

test_that("where mass changes in place, the fit is as good as a linear dictionary", {
  parts <- matrix(stats::rgamma(90, 0.5), 3)
  rows <- matrix(stats::rpois(40 * 30, 50 * matrix(stats::rgamma(120, 0.5), 40) %*% parts), 40)
  fit <- fit_shapes(rows, num_topics = 3)
  expect_lt(l1_error(rows, fitted(fit)), 1.01 * nmf_error(rows, 3))
  linear <- fit_shapes(sliding, barycenter_control = list(unbalanced = 0))
  expect_near(fitted(linear), linear$topics %*% linear$weights, 1e-4)
  expect_equal(l1_error(sliding, fitted(linear)), nmf_error(sliding, 2), tolerance = 0.01)
  expect_output(print(linear), "mix in place")
})

test_that("brackets of unequal width are fitted no worse than by a linear dictionary", {
  edges <- c(0, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 400)
  rows <- t(replicate(50, diff(stats::plnorm(edges, stats::rnorm(1, 4, 0.35), stats::runif(1, 0.6, 0.9)))))
  fit <- fit_shapes(rows, point_cost((edges[-1] + edges[-13]) / 2), num_topics = 3)
  expect_lt(l1_error(rows, fitted(fit)), nmf_error(rows, 3))
})

test_that("mass goes round a circle, across an image and among points", {
  hours <- t(vapply(seq(21, 27, length.out = 12), \(peak) exp(8 * cospi((0:23 - peak) / 12)), numeric(24)))
  expect_lt(l1_error(hours, fitted(fit_shapes(hours, grid_cost(24, periodic = TRUE)))), 0.1)
  pixels <- as.matrix(expand.grid(1:12, 1:9))
  blobs <- t(
    vapply(
      seq(0, 1, length.out = 8), \(at) exp(-colSums((t(pixels) - c(3, 3) - at * c(6, 3))^2) / 3), numeric(108)
    )
  )
  order <- sample(108)
  for (case in list(list(blobs, grid_cost(c(12, 9), 1)), list(blobs[, order], point_cost(pixels[order, ])))) {
    expect_lt(l1_error(case[[1]], fitted(fit_shapes(case[[1]], case[[2]], list(epochs = 36)))), 0.05)
  }
})

test_that("`fitted()` is `barycenter()` under the model's settings, whatever those are", {
  lopsided <- cost_matrix(1:40) * (1 + upper.tri(diag(40)))
  given <- list(
    list(), list(reg = 7), list(debias = FALSE), list(unbalanced = 0.3),
    list(unbalanced = c(Inf, 40), reg = 3),
    list(unbalanced = 0), list(max_iter = 4), list(max_iter = 70, zero_tol = 0, reg = 0.5)
  )
  fits <- lapply(
    given, \(control) fit_shapes(sliding, grid_cost(40, 1), list(epochs = 5), barycenter_control = control)
  )
  for (fit in c(fits, list(fit_shapes(sliding, lopsided, list(epochs = 5, loss = "quadratic"))))) {
    solve <- \(w) barycenter(fit$topics, wdl_cost(fit), w, NULL, fit$barycenter_control)$b
    expect_near(fitted(fit, c(1, 7)), expect_silent(apply(fit$weights[, c(1, 7)], 2, solve)), 1e-10)
    expect_near(fit$errors, colSums(abs(t(sliding) - fitted(fit))), 1e-6)
  }
  used <- lapply(fits, `[[`, "barycenter_control")
  expect_identical(
    list(used[[2]]$reg, used[[3]]$debias, used[[4]]$unbalanced, used[[5]]$unbalanced, used[[8]]$max_iter),
    list(7, FALSE, c(Inf, 0.3), c(Inf, 40), 70L)
  )
  expect_lte(used[[7]]$max_iter, 4)
})

test_that("whoever names an optimiser, a start or an engine gets that", {
  recipe <- \(...) suppressWarnings(fit_shapes(sliding, ...), classes = "wigrs_warning")$recipe
  expect_identical(recipe(optimizer_control = list(optimizer = "adam")), "staged")
  expect_identical(recipe(optimizer_control = list(lr = 0.1)), "staged")
  for (control in list(
    list(init = "kmeans"), list(init = "random"), list(engine = "exact"), list(batch_size = 4)
  )) {
    expect_identical(recipe(wdl_control = c(control, epochs = 2)), "staged")
  }
  specs <- wdl_specs(list(epochs = 2))
  specs$wdl_control$init <- "kmeans"
  expect_identical(suppressWarnings(wdl(sliding, specs, FALSE, cost = grid_cost(40)))$recipe, "staged")

  starts <- lapply(c("extremes", "kmeans", "random"), function(init) {
    suppressWarnings(
      fit_shapes(
        sliding, wdl_control = list(init = init, epochs = 0), optimizer_control = list(optimizer = "lbfgs")
      )
    )
  })
  peaks <- lapply(starts[1:2], \(fit) sort(apply(fit$topics, 2, which.max)))
  expect_identical(unname(peaks[[1]]), c(10L, 30L))
  expect_true(all(peaks[[2]] > 11 & peaks[[2]] < 29))
  expect_gt(mean(starts[[3]]$errors), 0.9)
})

test_that("a fit that is worse than the mean histogram warns", {
  blurred <- list(reg = 1e3, debias = FALSE)
  for (control in list(list(), list(init = "kmeans"))) {
    expect_warning(
      fit_shapes(
        sliding, wdl_control = control, barycenter_control = if (length(control)) blurred[1] else blurred
      ),
      "worse than their mean", class = "wigrs_warning_poor_fit"
    )
  }
  expect_silent(fit_shapes(sliding, num_topics = 1))
})

test_that("many rows train on a sample, and all get weights", {
  centres <- stats::runif(300, 10, 30)
  fit <- fit_shapes(bumps_at(centres), wdl_control = list(max_docs = 20, epochs = 24))
  expect_gt(abs(stats::cor(fit$weights[1, ], centres)), 0.999)
  expect_identical(sliding_fit$wdl_control$max_docs, 1000L)
})

test_that("the numbers that `dist()` gives its rows are no names", {
  rows <- `colnames<-`(sliding, 0:39)
  cost <- as.matrix(stats::dist(0:39))^2
  fit <- fit_shapes(rows, cost)
  expect_identical(rownames(fit$topics), colnames(rows))
  expect_lt(l1_error(rows, fitted(fit)), 0.02)
  expect_named(
    expect_silent(barycenter(t(rows[c(1, 16), ]), cost, c(0.5, 0.5), NULL, list(reg = 4)))$b, colnames(rows)
  )
  # As `table()` sorts them, the same numbers are names.
  sorted <- `colnames<-`(sliding, 1:40)[, order(as.character(1:40))]
  expect_lt(mean(fit_shapes(sorted, cost)$errors), 0.02)
})

test_that("bins keep their places when their names repeat or are blank", {
  rows <- `colnames<-`(sliding, c("", NA, round(3:40 / 3)))
  fit <- fit_shapes(rows)
  expect_identical(unname(fit$topics), unname(sliding_fit$topics))
  expect_identical(predict(fit, rows), t(fit$weights))
})

test_that("degenerate histograms are fitted, and bad ones refused", {
  expect_warning(same <- fit_shapes(sliding[c(1, 1, 1), ]), class = "wigrs_warning_few_documents")
  expect_lt(max(same$errors), 0.01)
  expect_lt(max(fit_shapes(diag(3), num_topics = 3)$errors), 0.01)
  expect_lt(max(fit_shapes(matrix(1:3), matrix(0), num_topics = 1)$errors), 1e-9)
  expect_warning(gap <- fit_shapes(rbind(sliding, 0)), "position 17", class = "wigrs_warning_empty_documents")
  expect_identical(unname(is.na(c(gap$errors[16:17], gap$weights[1, 17]))), c(FALSE, TRUE, TRUE))

  expect_refusal(fit_shapes(replace(sliding, 18, NA)), "mass", "Row 2, column 2")
  expect_refusal(fit_shapes(t(sliding), grid_cost(40)), "argument", "t\\(docs\\)")
  expect_refusal(
    fit_shapes(sliding, NULL, optimizer_control = list(optimizer = "lbfgs")), "control", "`cost`"
  )
  debiased <- \(...) fit_shapes(sliding, ..., barycenter_control = list(debias = TRUE))
  expect_refusal(debiased(optimizer_control = list(optimizer = "sgd")), "control", "optimizer")
  expect_refusal(debiased(cost_matrix(1:40, 1:40 + 0.5)), "argument", "symmetric")
  expect_refusal(
    fit_shapes(sliding, barycenter_control = list(unbalanced = 0, reg = 1)), "control", "no `reg`"
  )
})
