test_that("new rows get the weights of their place, each by itself", {
  expect_identical(predict(sliding_fit, sliding), t(sliding_fit$weights))
  between <- c(11.1, 19.7, 28.2)
  found <- predict(sliding_fit, 50 * bumps_at(between))
  expect_near(found[, 1], stats::approx(places, sliding_fit$weights[1, ], between)$y, 2e-3)
  expect_near(predict(sliding_fit, bumps_at(between[2])), found[2, ], 1e-9)
})

test_that("new rows are matched by name where both sides have names, and else by position", {
  ages <- `colnames<-`(sliding, paste0("age", 1:40))
  expect_identical(expect_silent(predict(sliding_fit, ages)), t(sliding_fit$weights))
  expect_near(update(sliding_fit, ages[1:2, ])$weights[, 17:18], sliding_fit$weights[, 1:2])
  named <- fit_shapes(ages)
  expect_identical(predict(named, ages[, 40:1]), predict(named, sliding))
  expect_refusal(predict(named, `colnames<-`(sliding, 1:40)), "argument", "lacks.*unname")
  expect_refusal(predict(sliding_fit, ages[, -1]), "argument", "39 bins")
})

test_that("`glance()` has the errors of the model and of the mean, for text too", {
  for (fit in list(sliding_fit, news_fit, update(sliding_fit, bumps_at(c(9.9, 30.1))))) {
    rows <- as.matrix(fit$docs_dist)
    expect_near(
      glance(fit)[c("reconstruction_error", "baseline_error")],
      c(mean(colSums(abs(rows - fitted(fit)))), mean(colSums(abs(rows - rowMeans(rows))))), 1e-6
    )
  }
})

test_that("a new topic learns the new rows, and the old ones keep their places", {
  wide <- bumps_at(c(18, 20, 22), width = 7)
  named <- label_topics(sliding_fit, c("one end", "other end"))
  grown <- update(named, wide, new_topics = 1)
  expect_identical(colnames(grown$topics), c("one end", "other end", "topic3"))
  expect_true(all(grown$weights[3, 17:19] > 0.5))
  expect_gt(stats::cor(grown$weights[1, 1:16], named$weights[1, ]), 0.99)
  expect_lt(mean(grown$errors[17:19]), 0.2 * mean(suppressWarnings(update(named, wide))$errors[17:19]))
})

test_that("a search finds that two topics are enough", {
  rows <- bumps_at(seq(10, 30, length.out = 25))
  found <- wdl_search(
    rows, 1:2, specs = wdl_specs(list(epochs = 24)), verbose = FALSE, cost = grid_cost(40), seed = 1
  )
  expect_lt(found$heldout_loss[2], 0.1 * found$heldout_loss[1])
  expect_gt(found$agreement[2], 0.95)
  withr::local_pdf(NULL)
  expect_identical(plot(found), found)
})

test_that("stability, effects and indices work on histograms", {
  expect_true(all(topic_stability(sliding_fit, 2, seed = 1)$agreement > 0.95))
  rows <- data.frame(place = places, date = seq(as.Date("2020-01-01"), by = "month", length.out = 16))
  effects <- tidy(topic_effects(sliding_fit, ~ place, rows, refits = 2, seed = 1))
  by_lm <- stats::coef(stats::lm(sliding_fit$weights[1, ] ~ places))
  expect_near(effects$estimate[1:2], by_lm)

  rows$shape <- sliding
  index <- wig(rows, date, shape, verbose = FALSE, num_topics = 2, cost = grid_cost(40), seed = 1)
  first <- svd(fitted(index$wdl_model), 1, 1)
  expect_near(index$documents$score, first$d[1] * abs(first$v), 1e-6)
  expect_near(predict(index, rows[3:4, ])$WIG, index$index$WIG[3:4], 1e-6)
  tracking <- update(index, score = places, standardize = FALSE)
  expect_near(tracking$index$WIG, places)
  expect_output(print(index), "peak at")
  distances <- document_distances(
    fit_shapes(sliding, grid_cost(40, 1), barycenter_control = list(unbalanced = 0)), sliding[c(1, 16), ]
  )
  expect_equal(as.vector(distances), 20^2, tolerance = 0.01)
})

test_that("`print()` leads with the errors, and says where each topic's mass lies", {
  lines <- utils::capture.output(print(sliding_fit))
  expect_match(
    lines[2],
    sprintf(
      "^Reconstruction error %.3g, against %.3g", mean(sliding_fit$errors), glance(sliding_fit)$baseline_error
    )
  )
  line <- list(kind = "line", x = c(0, 10, 20, 50, 100), periodic = c(FALSE, FALSE))
  expect_identical(
    mass_places(cbind(c(0.1, 0.5, 0.3, 0.05, 0.05)), line, 8), "peak at 10; 80% of the mass from 10 to 20"
  )
  week <- list(
    kind = "line", x = 1:7, periodic = c(TRUE, FALSE),
    labels = c("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
  )
  expect_identical(
    mass_places(cbind(c(30, 4, 4, 4, 4, 14, 40)), week, 8), "peak at Sun; 80% of the mass from Sat to Mon"
  )
})

test_that("bins are laid out as their cost has them", {
  layout <- function(cost, names = NULL, bins = nrow(as.matrix(cost))) {
    bin_layout(
      list(cost = cost, topics = matrix(0, bins, 1, dimnames = list(names %||% bin_names(bins), NULL)))
    )
  }
  expect_equal(layout(grid_cost(3, 5))$x, c(0, 5, 10))
  expect_equal(layout(cost_matrix(1:3), c("age20", "age30", "age45"))$x, c(20, 30, 45))
  expect_equal(layout(cost_matrix(c(1, 8, 4, 9), metric = "euclidean"))$x, c(0, 7, 3, 8))
  expect_equal(
    layout(point_cost(c(2, 7)), c("low", "high"))[c("x", "labels")],
    list(x = c(2, 7), labels = c("low", "high"))
  )
  expect_true(layout(as.matrix(grid_cost(9, periodic = TRUE)))$periodic[1])
  expect_equal(
    layout(grid_cost(c(3, 1, 2), c(1, 9, 2)))[c("kind", "aspect")], list(kind = "image", aspect = 2)
  )
  points <- withr::with_seed(1, matrix(stats::runif(40), 20))
  scaled <- layout(cost_matrix(points))
  expect_near(stats::dist(cbind(scaled$x, scaled$y)), stats::dist(points))
  expect_identical(layout(1 - diag(10))$kind, "list")
})

test_that("each plot is drawn for each kind of bins, and shows the model's own numbers", {
  withr::local_pdf(NULL)
  pixels <- expand.grid(1:8, 1:5)
  costs <- list(
    grid_cost(c(8, 5)), grid_cost(c(4, 5, 2)), point_cost(pixels), cost_matrix(pixels), 1 - diag(40)
  )
  fits <- c(list(sliding_fit), lapply(costs, \(cost) fit_shapes(sliding, cost, list(epochs = 3))))
  for (fit in fits) {
    for (type in c("terms", "fit", "path")) {
      expect_identical(plot(fit, type), fit)
    }
  }
  expect_refusal(plot(news_fit, "path"), "argument", "histograms")
  expect_refusal(plot(sliding_fit, "path", topic = 1), "argument", "two different topics")
  skip_if_not_installed("ggplot2")
  for (fit in fits[1:4]) {
    for (type in c("terms", "fit", "path")) {
      expect_silent(print(ggplot2::autoplot(fit, type)))
    }
  }
  shown <- ggplot2::autoplot(sliding_fit, "fit", documents = c(9, 2))$data
  expect_near(shown$mass, cbind(t(sliding[c(9, 2), ]), fitted(sliding_fit, c(9, 2))))
  path <- ggplot2::autoplot(sliding_fit, "path", n = 3)$data
  expect_near(path$mass[path$series == "50%"], bumps_at(20), 5e-3)
  images <- ggplot2::autoplot(fits[[2]], "fit", documents = 1:8)$data
  expect_near(images$mass[images$panel == "row 8"], sliding[8, ])
  expect_identical(levels(images$panel)[c(1, 3)], c("row 1", "row 2"))
})

test_that("long names of rows keep both of their ends in a plot", {
  skip_if_not_installed("ggplot2")
  fit <- sliding_fit
  colnames(fit$weights) <- c("France 1950", paste("United States, women,", 1950 + seq_len(nrow(sliding))[-1]))
  panels <- levels(ggplot2::autoplot(fit, "fit", documents = 1:3)$data$panel)
  expect_identical(sub(": error.*", "", panels), c("France 1950", "United S... 1952", "United S... 1953"))
})

test_that("a held-out loss is taken on the bins that the weights did not see", {
  bumps <- t(vapply(seq(6, 14, length.out = 8), stats::dnorm, numeric(20), x = 1:20, sd = 2))
  fit <- wdl(
    bumps, wdl_specs(list(loss = "quadratic")), FALSE, num_topics = 2, cost = grid_cost(20), seed = 1
  )
  judged <- c(5L, 9L, 10L, 14L)
  found <- model_call(
    "document_losses", fit, counts = sparse_slots(fit$docs_dist), weights = fit$weights[, 8:1],
    judged = judged
  )
  shares <- \(x) proportions(x[judged, ], 2)
  expect_near(found, colSums((shares(t(bumps)) - shares(fitted(fit, 8:1)))^2))
})
