index_of <- function(data, ...) wig(data, "date", "text", wig_specs(list(...)), seed = 1)

test_that("each method's scores are the truncated SVD that defines it", {
  month <- format(news$date, "%Y-%m")
  model <- news_index$wdl_model
  scores <- list(
    docs = tsvd(t(model$docs_pred)), topics = crossprod(model$weights, tsvd(t(model$topics)))
  )
  for (method in names(scores)) {
    sums <- rowsum(scores[[method]], month)
    expect_near(index_of(news, svd_method = method, standardize = FALSE)$index$WIG, sums)
    expect_near(index_of(news, svd_method = method)$index$WIG, 100 + scale(sums), 1e-7)
  }
})

test_that("contributions add up to the index, and track the planted shares", {
  corpus <- simulate_corpus(seed = 3)
  for (method in c("docs", "topics")) {
    for (aggregate in c("sum", "mean")) {
      index <- index_of(corpus, svd_method = method, aggregate = aggregate, standardize = FALSE)
      parts <- matrix(tidy(index)$contribution, ncol = 4, byrow = TRUE)
      expect_near(rowSums(parts), index$index$WIG)
      expect_gt(min(apply(stats::cor(parts, attr(corpus, "shares")), 2, max)), 0.95)
    }
  }
  expect_near(
    100 * index$index$WIG, index_of(corpus, svd_method = "topics", standardize = FALSE)$index$WIG
  )
})

test_that("print shows the correlation with the document count", {
  index <- index_of(news[-c(1:10, 50:55), ])
  expect_output(
    print(index), sprintf("document count: %.3f", stats::cor(index$index$WIG, index$index$n_docs))
  )
})

test_that("new periods are predicted on the fitted scale", {
  for (method in c("docs", "topics")) {
    index <- index_of(news, svd_method = method)
    later <- data.frame(when = format(news$date[1:40], "2030-%m-01"), text = news$text[1:40])
    found <- predict(index, later, when)
    expect_identical(found$ref_date, as.Date(c("2030-01-01", "2030-02-01")))
    expect_near(found$WIG, index$index$WIG[1:2])
  }
})

test_that("new documents with no known term give no period", {
  unknown <- data.frame(date = "2030-01-01", text = "zebra")
  expect_warning(found <- predict(news_index, unknown, verbose = FALSE), "1 document")
  expect_identical(found, news_index$index[0, ])
})

test_that("bootstrap bands have the width that theory gives", {
  index <- index_of(news, aggregate = "mean", standardize = FALSE)
  bands <- confint(index, level = 0.9, seed = 1)
  errors <- tapply(index$documents$score, index$documents$ref_date, \(x) stats::sd(x) / sqrt(20))
  expect_equal(
    bands$upper - bands$lower, 2 * stats::qnorm(0.95) * as.vector(errors), tolerance = 0.1
  )
  bands <- confint(news_index, 2:3, replicates = 200, seed = 1)
  expect_true(all(bands$lower < bands$WIG & bands$WIG < bands$upper) && nrow(bands) == 2)
  expect_identical(confint(news_index, 2:3, replicates = 200, seed = 1), bands)
})

test_that("every form of date, table and column name gives the same index", {
  withr::local_locale(c(LC_TIME = "C"))
  spelt <- lapply(
    c(
      "%F", "%d %B %Y", "%d/%m/%Y", "%m/%d/%Y", "%a, %b %d, %y", "%Y%m%d", "%B %Y", "%Y-%m",
      "%FT23:30:00-05:00", "%d.%m.%Y 1:15 PM"
    ),
    format, x = news$date
  )
  for (dates in c(spelt, list(factor(news$date), as.POSIXct(format(news$date), "America/Lima")))) {
    expect_identical(index_of(data.frame(date = dates, text = news$text))$index, news_index$index)
  }
  column <- "text"
  expect_equal(wig(news[480:1, ], "date", column, seed = 1)$index, news_index$index)
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_identical(index_of(tibble::as_tibble(news))$index, news_index$index)
  expect_identical(index_of(data.table::as.data.table(news))$index, news_index$index)
})

test_that("rows without a date or a usable term stay aligned", {
  extra <- data.frame(date = as.Date(c(NA, "2020-05-05")), text = c("bank rain", ""), topic = 1)
  expect_warning(
    expect_warning(index <- index_of(rbind(extra, news)), "no date.*: 1\\."), "position 2"
  )
  expect_identical(index$index, news_index$index)
  expect_identical(index$documents$score, c(NA, NA, news_index$documents$score))
})

test_that("times are grouped in their own time zone, across clock changes", {
  withr::local_timezone("UTC")
  periods <- function(times, zone, unit) {
    data <- data.frame(date = as.POSIXct(times, zone), text = news$text[1:40])
    index_of(data, group_unit = unit)$index$ref_date
  }
  expect_identical(periods("2020-03-01 00:30", "Asia/Tokyo", "month"), as.Date("2020-03-01"))
  # Midnight did not exist on this day in Sao Paulo.
  change <- c("2018-11-03 23:30", "2018-11-04 01:30")
  expect_identical(periods(change, "America/Sao_Paulo", "day"), as.Date(change))
  expect_identical(
    format(periods(change, "America/Sao_Paulo", "hour"), "%H:%M"), c("23:00", "01:00")
  )
})

test_that("empty periods do not shift a time series, and one period is not NaN", {
  gap <- index_of(news[format(news$date, "%Y-%m") != "2020-03", ])
  series <- as.ts(gap)
  expect_identical(as.vector(series), append(gap$index$WIG, NA, 2))
  expect_equal(stats::tsp(series), c(2020, 2021 + 11 / 12, 12))
  units <- list(
    list("quarter", 4), list("year", 1), list("2 months", 6), list("week", 365.25 / 7),
    list("day", 365.25), list("6 hours", 4)
  )
  for (unit in units) {
    index <- index_of(news, group_unit = unit[[1]])
    expect_equal(stats::frequency(as.ts(index)), unit[[2]])
    expect_identical(as.vector(stats::na.omit(as.vector(as.ts(index)))), index$index$WIG)
  }
  expect_identical(index_of(news, group_unit = "10 years")$index$WIG, 100)
})

test_that("the index does not depend on the order of the topics", {
  index <- index_of(news, svd_method = "topics")
  expect_true(all(index$loadings > 0))
  expect_equal(tsvd(t(index$wdl_model$topics[, 4:1]))[4:1, 1], index$loadings)
})

test_that("bad dates and columns get a clear error", {
  dated <- \(...) data.frame(date = c(...), text = "bank")
  expect_snapshot(error = TRUE, {
    wig(dated("01/02/2020", "03/04/2020"), date, text)
    wig(dated("25/03/2020", "03/26/2020"), date, text)
    wig(dated("2020-01-01", "2020-02-30"), date, text)
    wig(dated("2020-01-01", "soon"), date, text)
    wig(dated(202003), date, text)
    wig(dated("202003"), date, text)
    wig(dated(NA), date, text)
    wig(dated("2020-01-01"), day, text)
    wig("text", date, text)
  })
})

test_that("a pooled index of counts weighs each document by its total", {
  rows <- data.frame(date = as.Date("2020-01-01") + c(0, 1, 40, 41), value = c(1, 0, 2, 4))
  rows$docs <- rbind(c(a = 3, b = 0, c = 0), c(0, 1, 0), c(1, 1, 0), c(0, 3, 3))
  specs <- wig_specs(list(aggregate = "pooled", standardize = FALSE), word2vec_control = list(min_count = 1))
  index <- wig(rows, date, docs, specs, FALSE, num_topics = 2, seed = 1, score = value)
  expect_equal(index$index$WIG, c(3 / 4, 28 / 8))
})

test_that("steered topics without a measure say so, and a theme's weights make its index", {
  themes <- list(weather = c("rain", "storm*"))
  specs <- wig_specs(list(standardize = FALSE))
  expect_message(
    index <- wig(news, date, text, specs, seed = 1, keywords = themes), class = "wigrs_message_no_measure"
  )
  weights <- index$wdl_model$weights["weather", ]
  expect_near(update(index, score = weights)$index$WIG, c(tapply(weights, format(news$date, "%Y-%m"), mean)))
})
