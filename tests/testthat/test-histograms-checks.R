briefly <- function(...) fit_shapes(..., wdl_control = list(epochs = 24))
numbered <- `colnames<-`(sliding, 1:40)

test_that("row numbers that a data frame left on the cost do not pass in silence", {
  shuffled <- withr::with_seed(1, data.frame(x = sample(40)))
  sorted <- shuffled[order(shuffled$x), , drop = FALSE]
  expect_warning(briefly(numbered, point_cost(sorted)), "another order", class = "wigrs_warning_names")
  expect_lt(mean(expect_silent(briefly(sliding, point_cost(sorted)))$errors), 0.05)
  filtered <- data.frame(x = 0:40)[-1, , drop = FALSE]
  expect_warning(
    fit <- briefly(numbered, cost_matrix(filtered)), "by position", class = "wigrs_warning_names"
  )
  expect_lt(mean(fit$errors), 0.05)
})

test_that("names that are out of order or have gaps warn on a grid", {
  expect_warning(
    briefly(numbered[, order(colnames(numbered))]), "\"10\" follows \"1\"", class = "wigrs_warning_names"
  )
  expect_warning(briefly(`colnames<-`(sliding, c(1:20, 31:50))), "\"31\" follows \"20\"")
  expect_silent(briefly(`colnames<-`(sliding, c(21:40, 1:20)), grid_cost(40, periodic = TRUE)))
})

test_that("bins at one place warn", {
  for (cost in list(point_cost, cost_matrix)) {
    expect_warning(briefly(sliding, cost(c(1, 1:39))), "Bin 2", class = "wigrs_warning_same_bins")
  }
})

test_that("new rows warn if they lack columns, or are far from the model", {
  fit <- briefly(numbered)
  expect_warning(predict(fit, numbered[, -(9:11)]), "count as empty", class = "wigrs_warning_names")
  expect_silent(predict(fit, numbered[, -20]))
  expect_warning(
    update(sliding_fit, bumps_at(20, width = 9)), "left the model behind", class = "wigrs_warning_poor_fit"
  )
  expect_silent(update(sliding_fit, bumps_at(20)))
})

test_that("lists, arrays and vectors get the call that turns them into rows", {
  images <- array(t(sliding), c(8, 5, 16))
  grid <- grid_cost(c(8, 5))
  expect_refusal(wdl(images, cost = grid), "argument", "t\\(apply\\(docs, 3, as.vector")
  expect_refusal(wdl(lapply(1:3, \(i) images[, , i]), cost = grid), "argument", "sapply")
  expect_refusal(predict(sliding_fit, sliding[1, ]), "argument", "rbind\\(newdata")
})

test_that("prints and plots keep to what was fitted", {
  linear <- briefly(sliding, barycenter_control = list(unbalanced = c(Inf, 0)))
  expect_identical(utils::capture.output(print(linear))[3], "Topics mix in place")
  expect_output(print(briefly(sliding, grid_cost(c(4, 5, 2)))), "peak at \\[\\d,\\d,2\\]")
  pacific <- point_layout(point_cost(cbind(c(172, 179, -174), c(-40, -20, -21)), metric = "haversine"))
  expect_equal(pacific$x, c(172, 179, 186))
  joined <- label_topics(briefly(sliding, num_topics = 3), c("a", "a", "b"))
  expect_identical(path_shapes(joined, NULL, 3, TRUE)$series, c("a", "50%", "b"))
})

test_that("mass in a bin that the model lacks is left out, with a warning", {
  fit <- briefly(numbered)
  wider <- cbind(numbered[1:2, ], other = 0.01)
  expect_warning(found <- predict(fit, wider, verbose = FALSE), "other", class = "wigrs_warning_names")
  expect_near(found, t(fit$weights[, 1:2]))
})

test_that("first attempts that go wrong are told what to pass", {
  rows <- label_matrix(diag(12) + 1, letters[1:12], 60:71)
  expect_message(wdl(rows, num_topics = 2, seed = 1), class = "wigrs_message_no_cost")
  fit <- wdl(rows, num_topics = 2, cost = grid_cost(12))
  expect_named(fit$errors, letters[1:12])
  expect_refusal(predict(fit, data.frame(sex = "f", place = "DNK", rows)), "argument", "as.matrix")
  expect_refusal(wdl(rows, reg = 1), "argument", "barycenter_control = list")
  expect_refusal(wig(news, date, text, group_unit = "year"), "argument", "wig_control = list")
})
