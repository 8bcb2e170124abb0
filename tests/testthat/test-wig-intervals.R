# Bands for so many periods of `size` scores from `draw`.
bands_of <- function(draw, size, periods = 1500, aggregate = "mean", lengths = NULL) {
  documents <- data.frame(ref_date = rep(.Date(seq_len(periods)), size + integer(periods)))
  documents$score <- draw(nrow(documents))
  documents$length <- lengths
  x <- list(documents = documents, wig_control = list(aggregate = aggregate))
  x$index <- raw_index(index_totals(x), x)
  raw_band(x, 0.95)
}

coverage <- function(bands, truth) mean(bands$lower <= truth & truth <= bands$upper, na.rm = TRUE)

test_that("95% bands cover, with few documents or many, whatever the scores' shape", {
  withr::local_seed(1)
  rare <- \(n) stats::rbinom(n, 1, 0.05)
  shapes <- list(
    list(stats::rnorm, 0), list(rare, 0.05), list(\(n) stats::rbinom(n, 1, 0.5), 0.5),
    list(\(n) rare(n) * stats::rexp(n), 0.05), list(stats::rexp, 1), list(stats::rlnorm, exp(0.5)),
    list(\(n) (rare(n) - 2 * rare(n)) / 7, -0.05 / 7), list(\(n) sample(5, n, TRUE), 3),
    list(\(n) stats::rbinom(n, 1, 0.8) * stats::rnorm(n, 1), 0.8)
  )
  for (shape in shapes) {
    for (size in c(3, 13, 100)) {
      expect_gte(coverage(bands_of(shape[[1]], size), shape[[2]]), 0.92)
    }
  }
  lengths <- stats::rpois(13 * 1500, 20 * stats::rexp(13 * 1500)) + 1
  tone <- \(n) stats::rbinom(n, lengths, 0.02) / lengths
  expect_gte(coverage(bands_of(tone, 13, aggregate = "pooled", lengths = lengths), 0.02), 0.93)
  expect_gte(coverage(bands_of(rare, stats::rpois(1500, 20) + 2, aggregate = "sum"), 1.1), 0.93)
})

test_that("bands are the textbook ones where those exist", {
  hits <- c(rep(0, 13), rep(0:1, c(10, 3)), rep(1, 13))
  exact <- vapply(c(0, 3, 13), \(count) stats::binom.test(count, 13)$conf.int, numeric(2))
  expect_near(bands_of(\(n) hits, 13, 3), t(exact))
  scores <- stats::qnorm(1:12 / 13)
  expect_near(bands_of(\(n) scores, 12, 1), stats::t.test(scores)$conf.int)
  expect_near(bands_of(\(n) rep(1, n), 7, 1, "sum"), stats::poisson.test(7)$conf.int)
})

test_that("one document gives no band, and no hit a band above zero", {
  index <- tiny_index(c("rain", rep("sun", 13)), "rain", date = as.Date("2020-01-31") + 0:13)
  bands <- confint(index)
  expect_identical(c(bands$lower, bands$upper[1]), c(NA, 0, NA))
  expect_near(bands$upper[2], 1 - 0.025^(1 / 13))
})
