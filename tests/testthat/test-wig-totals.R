papers <- transform(news, paper = rep_len(c("Post", "Post", "Times"), 480), month = format(date, "%Y-%m"))
papers <- papers[papers$paper == "Post" | papers$month > "2020-04", ]
rule <- list(c("bank", "loan", "rain"), c("report", "week", "plan"))
epu_specs <- wig_specs(list(base = c("2020-03-15", "2020-12-31")))
epu <- wig(papers, date, text, epu_specs, seed = 1, words = rule, source = paper)

test_that("sources and a base give the EPU rule, as done by hand", {
  hit <- grepl("bank|loan|rain", papers$text) & grepl("report|week|plan", papers$text)
  shares <- tapply(hit, papers[c("month", "paper")], mean)
  by_hand <- \(base) rowMeans(sweep(shares, 2, apply(shares[base, ], 2, stats::sd), "/"))[-(1:4)]
  means <- by_hand(13:24)
  index <- update(epu, base = c(2021, 2021))
  expect_near(index$index$WIG[-(1:4)], 100 * means / mean(means[9:20]))
  contributions <- with(tidy(index, by = papers$topic), tapply(contribution, ref_date, sum))
  expect_near(100 * contributions / index$scale[["base"]], index$index$WIG)
  expect_near(mean(epu$index$WIG[3:12]), 100)
  expect_near(predict(epu, papers[papers$month > "2021-10", ])$WIG, epu$index$WIG[23:24])
  expect_output(print(epu), "Post, Times\nMean of 100 from 2020-03-15 to 2020-12-31")
  expect_true(with(confint(epu), all(lower <= WIG & WIG < upper)))
})

test_that("the print says what scale an index has, if any", {
  is_early <- news$date < "2021-01-01"
  early <- wig(news[is_early, ], date, text, seed = 1, words = "bank")
  index <- update(early, newdata = news[!is_early, ])
  expect_output(print(index), "Mean of 100 and standard deviation of 1 in the fitted periods")
  expect_near(c(mean(index$index$WIG[1:12]), stats::sd(index$index$WIG[1:12])), c(100, 1))
  for (other in list(epu, update(early, standardize = FALSE))) {
    expect_false(any(grepl("standard deviation of 1", utils::capture.output(print(other)))))
  }
})

test_that("a source that cannot be scaled is left out, and says so", {
  extra <- transform(papers[1:2, ], paper = c("Once", NA))
  expect_warning(
    expect_warning(
      index <- wig(rbind(papers, extra), date, text, epu_specs, seed = 1, words = rule, source = "paper"),
      "\"Once\"", class = "wigrs_warning_flat_sources"
    ),
    class = "wigrs_warning_missing_sources"
  )
  expect_identical(index$index, epu$index)
  expect_identical(confint(index), confint(epu))
})

test_that("a base or a source that cannot serve gets a clear error", {
  expect_snapshot(error = TRUE, {
    update(epu, words = c(bank = 1, rain = -1))
    update(epu, score = papers$topic - 2)
    update(epu, base = c("1990-01-01", "1991-01-01"))
    update(epu, base = c("2021-01-01", "2020-01-01"))
    wig_specs(list(base = 2020))
    predict(epu, transform(papers, paper = "Herald"))
    predict(epu, news)
    wig(papers, date, text, source = 1:3)
  })
})

test_that("a pooled period is one text, and that is a lexicon's default", {
  text <- c("good", "bad bad rain rain rain rain rain", "good rain")
  dates <- as.Date("2020-01-01") + c(0, 1, 40)
  index <- tiny_index(text, c(good = 1, bad = -1), date = dates)
  expect_identical(index$index$WIG, c(-1 / 8, 1 / 2))
  expect_near(update(index, aggregate = "mean")$index$WIG, c((1 - 2 / 7) / 2, 1 / 2))
  expect_near(update(index, score = c(8, 0, 1), aggregate = "pooled")$index$WIG, c(1, 1))
})

test_that("a topic's score is the mean within it", {
  index <- update(news_index, words = c(storm = -1, rain = -1, goal = 1), standardize = FALSE)
  table <- tidy(index)
  expect_near(with(table, tapply(share * score, ref_date, sum, na.rm = TRUE)), index$index$WIG)
  tones <- with(table, tapply(score, topic, mean, na.rm = TRUE))
  topics <- max.col(predict(news_fit, c("storm rain", "goal")))
  expect_true(tones[topics[1]] < -0.1 && tones[topics[2]] > 0.05 && all(abs(tones[-topics]) < 0.03))
})

test_that("documents without text are left out under words, with one warning", {
  dates <- as.Date("2020-01-01")
  warnings <- testthat::capture_warnings(
    index <- tiny_index(c("rain", NA, "", " ", "sun"), "rain", date = dates + 0:4)
  )
  expect_identical(warnings, "3 documents have no text, and are left out: 2, 3, 4.")
  expect_identical(index$index[-1], data.frame(WIG = 0.5, n_docs = 2L))
  expect_warning(found <- predict(index, data.frame(date = dates, text = c("rain", NA))), "no text")
  expect_identical(found$WIG, 1)
})

test_that("print() says what each entry matched", {
  index <- tiny_index("weak weaker weaker tariffs war", c("weak*", "tariff", "war"))
  expect_output(
    print(index), "  war (1)\n  weak*: weaker (2), weak (1)\n  tariff: tariffs (1)\n", fixed = TRUE
  )
})

test_that("the lowest periods are quoted by what pulls them down", {
  text <- c("bad", "bad bad bad rain", "good", "good rain", "rain")
  index <- tiny_index(text, c(good = 1, bad = -1), date = as.Date("2020-01-01") + c(0, 1, 2, 40, 41))
  expect_identical(top_documents(index, lowest = TRUE)$text, text[2:1])
  expect_identical(top_documents(update(index, words = "good"), 1, "2020-02-01", lowest = TRUE)$text, "rain")
})
