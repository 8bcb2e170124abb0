# Two steady papers, the second of which starts in the second year and at another level.
steady <- transform(news, month = as.integer(factor(format(date, "%Y-%m"))), paper = c("Post", "Times"))
steady <- steady[steady$paper == "Post" | steady$month > 12, ]
steady$value <- ifelse(steady$paper == "Post", 10, 50) + sin(pi * steady$month / 2)

index_of <- function(rows, ...) {
  specs <- wig_specs(list(...), list(epochs = 0))
  wig(rows, "date", "text", specs, seed = 1, score = "value", source = "paper")
}

test_that("a source that enters makes no step", {
  index <- index_of(steady, base = c(2020, 2020))
  expect_near(tapply(index$index$WIG, rep(1:2, each = 12), mean), c(100, 100), 1e-6)
  expect_near(index$index$WIG[1:12], 10 * (10 + sin(pi * 1:12 / 2)))
  expect_output(print(index), "levels are linked")
  lower <- transform(steady, value = value - 20)
  signed <- index_of(lower, standardize = FALSE)
  expect_near(diff(tapply(signed$index$WIG, rep(1:2, each = 12), mean)), 0, 1e-8)
  expect_near(with(tidy(signed), tapply(contribution, ref_date, sum)), signed$index$WIG)
  expect_near(predict(signed, lower[lower$month <= 12, ])$WIG, signed$index$WIG[1:12])
})

test_that("sources that never meet cannot be linked, and that warns", {
  apart <- steady[steady$paper == "Times" | steady$month <= 12, ]
  expect_warning(index_of(apart), "between \"Post\" and \"Times\"", class = "wigrs_warning_unlinked_sources")
})

test_that("under a base, later documents change no earlier value", {
  rows <- transform(
    news, paper = c("Post", "Times"), value = abs(sin(1:480)) * ifelse(date > "2020-12-31", 9, 1)
  )
  early <- index_of(rows[rows$date <= "2020-12-31", ], base = c(2020, 2020))
  expect_near(index_of(rows, base = c(2020, 2020))$index$WIG[1:12], early$index$WIG)
})

test_that("a source's number is the same as an integer and as a double", {
  rows <- transform(steady, paper = 100000L * as.integer(factor(paper)))
  index <- index_of(rows)
  expect_identical(predict(index, transform(rows, paper = as.double(paper))), index$index)
})
