raw_terms <- function(text, ...) terms_of(text, tokenizer_control = list(stem = FALSE, ...))

test_that("markup leaves no terms, and comparisons are not markup", {
  html <- "<div><p>Rates rise&nbsp;</p> <a href=\"https://example.com/1\">today</a></div>"
  expect_identical(raw_terms(html), c("rates", "rise", "today"))
  links <- "See https://example.com/a?b=1, www.example.org or joe@bank.com: caf&eacute; AT&amp;T"
  expect_identical(raw_terms(links), c("at&t", "caf\u00e9", "see"))
  expect_identical(raw_terms("x < y and z > w"), c("w", "x", "y", "z"))
  expect_identical(raw_terms("<div>rates</div>", remove_markup = FALSE), c("div", "rates"))
  marked <- replace(news$text, c(TRUE, FALSE), paste0("<div><p>", news$text[c(TRUE, FALSE)], "</p></div>"))
  expect_identical(wdl(marked, seed = 1)$topics, news_fit$topics)
})

test_that("names and abbreviations stay words that a reader knows", {
  text <- "U.S. and U.S rates, the U.S.'s S&P 500; covid-19, 10-K, C++, 3.5%, well-known mid-1985"
  expect_setequal(
    terms_of(text),
    c("u.s.", "rate", "s&p", "500", "covid-19", "10-k", "c++", "3.5", "well", "known", "mid", "1985")
  )
  expect_identical(raw_terms("covid-19 hit 3.5 in 2020", remove_numbers = TRUE), c("covid-19", "hit"))
})

test_that("ligatures, wide letters and broken lines give the ordinary word", {
  expect_identical(
    raw_terms("in\ufb02ation \uff27\uff24\uff30 unemploy-\nment Acme\u2122 infla\u00adtion\u00b2"),
    c("acme", "gdp", "inflation", "unemployment")
  )
  fit <- quick_fit(c("long-\r\nterm debt", "a long wait, a short term"))
  expect_setequal(fit$vocabulary, c("long", "term", "debt", "wait", "short"))
  expect_identical(predict(fit, "long-\nterm"), predict(fit, "long term"))
})

test_that("elided articles fall away", {
  expect_identical(
    raw_terms("L'inflation, d\u2019inflation, qu'il inflation aujourd'hui", language = "french"),
    c("aujourd'hui", "inflation")
  )
  expect_identical(
    raw_terms("l'inflazione dell'inflazione un'altra", language = "italian"), c("altra", "inflazione")
  )
  expect_identical(raw_terms("l'economia d'economia", language = "catalan"), "economia")
})

test_that("an at sign always parts words", {
  expect_identical(raw_terms("@fed joe@bank.com"), "fed")
  expect_identical(raw_terms("@fed joe@bank.com", remove_markup = FALSE), c("bank.com", "fed", "joe"))
})

test_that("stop phrases are removed, and odd stop lists warn", {
  text <- "The Federal Reserve keeps a federal covid-19 reserve"
  expect_identical(
    raw_terms(text, stopwords = c("federal reserve", "covid-19", "the", "a")),
    c("federal", "keeps", "reserve")
  )
  counts <- quick_fit(text, tokenizer_control = list(stopwords = "federal reserve"), num_topics = 1)$docs_dist
  expect_equal(counts["feder", 1], counts["keep", 1], ignore_attr = TRUE)
  for (odd in list("said, report", "english", c("the", "said; report"))) {
    expect_warning(raw_terms(text, stopwords = odd), "stopwords", class = "wigrs_warning_stopwords")
  }
  expect_silent(raw_terms(text, stopwords = c("the", "english", "1,000")))
})

test_that("a language without a stop list says so", {
  text <- rep("\u732b\u306f\u6771\u4eac\u306b\u3044\u307e\u3059", 3)
  fit_with <- \(...) wdl(text, wdl_specs(tokenizer_control = list(...)), num_topics = 1, seed = 1)
  expect_message(fit_with(language = "japanese"), "japanese.*`stopwords`", class = "wigrs_message_stopwords")
  expect_message(fit_with(), "`language`", class = "wigrs_message_stopwords")
  expect_silent(fit_with(language = "japanese", stopwords = "\u306f"))
})

test_that("given phrases become one term, the longest first, and never across punctuation", {
  text <- c("New York Times readers in New York", "new. York; the Bank of England's interest rates")
  phrases <- c("New York", "new york times", "bank of england", "interest rate")
  fit <- quick_fit(text, tokenizer_control = list(phrases = phrases))
  expect_setequal(
    fit$vocabulary,
    c("new_york_time", "reader", "new_york", "new", "york", "bank_of_england", "interest_rate")
  )
  expect_identical(fit$words[match("new_york", rownames(fit$topics))], "New York")
  expect_identical(predict(fit, text), predict(fit))
  expect_identical(terms_of("ha ha ha", tokenizer_control = list(phrases = "ha ha")), c("ha", "ha_ha"))
})

test_that("phrases are found in the corpus, and kept for new text", {
  text <- paste(news$text, rep(c("in New York", "at the San Luis Obispo", "", ""), 120))
  fit <- wdl(text, wdl_specs(tokenizer_control = list(phrases = TRUE)), seed = 1)
  expect_setequal(grep("_", fit$vocabulary, value = TRUE), c("new_york", "san_lui_obispo"))
  expect_identical(predict(fit, text[2]), predict(fit)[2, , drop = FALSE])
})

test_that("terms are shown as the corpus most often spells them", {
  fit <- quick_fit(c("Business business businesses business NASA", "NASA nasa policies"))
  top <- top_terms(fit)
  expect_identical(top$word[match(c("busi", "nasa", "polici"), top$term)], c("business", "NASA", "policies"))
  expect_output(print(fit), "policies")
  expect_setequal(names(summary(fit)), c("busi", "nasa", "polici"))
})

test_that("a footer on half of the texts leads at most one topic", {
  footer <- "Copyright 2020 Acme Holdings. All rights reserved; reproduction requires written permission."
  for (half in list(c(TRUE, FALSE), 1:240)) {
    fit <- wdl(replace(news$text, half, paste(news$text[half], footer)), seed = 1)
    top <- top_terms(fit, 10)
    expect_lte(length(unique(top$topic[!top$term %in% news_fit$vocabulary])), 1)
    expect_gt(purity(fit$weights, news$topic), 0.95)
  }
})

test_that("extra stop words are dropped beside the usual ones", {
  expect_identical(raw_terms("The Fed said so today", extra_stopwords = c("said", "so today")), "fed")
})
