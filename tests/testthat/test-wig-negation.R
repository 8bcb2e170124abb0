test_that("a value changes sign within three words after a negator, in its clause", {
  cases <- c(
    `not good` = -1, `not so very good` = -1, `not at all that good` = 1, `no, good` = 1, `No. Good` = 1,
    `isn't good` = -1, `never good or bad` = 0, `not bad but good` = 2, `not only good` = 1, `good not` = 1,
    good = 1, `neither bad nor good` = 0
  )
  expect_equal(tone_sums(names(cases), c(good = 1, bad = -1), negation = TRUE), unname(cases))
  expect_equal(tone_sums("not good", c(good = 1)), 1)
})

test_that("a phrase of the lexicon uses up its negator", {
  expect_equal(tone_sums("not good weak", c(`not good` = -2, weak = -1), negation = TRUE), -3)
})

test_that("negators are the language's, or the user's own", {
  expect_equal(tone_sums("nicht gut", c(gut = 1), negation = TRUE, language = "german"), -1)
  expect_equal(tone_sums(c("far from good", "not good"), c(good = 1), negation = "far from"), c(-1, 1))
  expect_refusal(tiny_index("iyi", c(iyi = 1), negation = TRUE, language = "turkish"), "control", "your own")
  expect_warning(tiny_index("good", "good", negation = TRUE), class = "wigrs_warning_ignored")
})

test_that("update() and predict() negate as a fit does, and print() counts it", {
  text <- c("not good", "good good")
  index <- update(tiny_index(text, c(good = 1)), negation = TRUE)
  expect_identical(index$index$WIG, c(-0.5, 1))
  expect_identical(predict(index, data.frame(date = index$dates, text)), index$index)
  expect_output(print(index), "Hits: 3, from 1 of 1 entries, 1 negated")
})

test_that("negators count after their verb, without their apostrophe, and joined to their neighbour", {
  tone <- \(text, word, language) sign(
    tone_sums(text, stats::setNames(1, word), negation = TRUE, language = language)
  )
  chinese <- c("\u6211\u4e0d\u6ee1\u610f", "\u6211\u5f88\u4e0d\u6ee1\u610f", "\u6211\u6ee1\u610f")
  expect_identical(tone(chinese, "\u6ee1\u610f", "chinese"), c(-1, -1, 1))
  french <- c("Je ne recommande pas", "je ne le recommande vraiment pas", "Je recommande, pas cher")
  expect_identical(tone(french, "recommande", "french"), c(-1, -1, 1))
  german <- c("Der Preis steigt nicht", "steigt er nicht weiter", "steigt der Preis nicht", "nicht steigt")
  expect_identical(tone(german, "steigt", "german"), c(-1, -1, 1, -1))
  expect_identical(tone(c("dont like", "isnt like", "like not"), "like", "english"), c(-1, -1, 1))
  lexicon <- c(gewinne = 1, bedroht = -1)
  expect_equal(tone_sums("Gewinne nicht bedroht", lexicon, negation = TRUE, language = "german"), 2)
})

test_that("an idiom negates nothing after it, and punctuation among tokens ends a clause", {
  expect_equal(tone_sums(c("no doubt good", "without a doubt good"), c(good = 1), negation = TRUE), c(1, 1))
  expect_equal(tone_sums("no doubt good", c(good = 1, doubt = -1), negation = TRUE), 2)
  tokens <- list(c("not", ".", "good"), c("not", "so", "good"))
  expect_equal(tone_sums(tokens, c(good = 1), negation = TRUE), c(1, -1))
})
