named <- label_topics(news_index, c(pair = 4, pair = 2, one = 1))

test_that("names reach every table and quotation, and change no number", {
  model <- named$wdl_model
  names <- c("one", "pair", "topic3", "pair")
  expect_identical(label_topics(news_fit, c("one", "pair", NA, "pair")), model)
  expect_identical(unname(predict(model, news$text)), unname(predict(news_fit)))
  expect_identical(colnames(predict(model, "rain")), names)
  tables <- list(top_terms(model), top_documents(model), tidy(model), topic_quality(model), tidy(named))
  for (table in tables) {
    expect_identical(table$label, names[table$topic])
  }
  quoted <- top_documents(named, 1)
  expect_identical(quoted$label, augment(named)$.label[quoted$document])
  expect_output(print(named, topic = "pair"), "pair \\(2\\) .*\npair \\(4\\) ")
  expect_identical(colnames(label_topics(model, c(both = "pair"))$topics), sub("pair", "both", names))
  expect_identical(update(named, words = "rain")$wdl_model, model)
})

test_that("topics that share a name are one theme in plots", {
  series <- topic_series(named, "shares", NULL, 0.9)
  expect_identical(levels(series$panel)[1:2], c("one", "pair"))
  shares <- with(subset(tidy(named), label == "pair"), tapply(share, ref_date, sum))
  expect_near(series$share[series$panel == "pair"], shares)
  stack <- contribution_bars(named, NULL)
  expect_length(stack$colours, 3)
  expect_near(tapply(stack$bars$upper - stack$bars$lower, stack$bars$from, sum), stack$total$WIG)
  panels <- term_panels(named$wdl_model, "pair", 6)
  expect_identical(levels(panels$panel), sprintf("pair (%.0f%%)", 100 * sum(topic_shares(news_fit)[c(2, 4)])))
  expect_true(all(with(top_terms(news_fit, 1), word[c(2, 4)]) %in% panels$word))
})

test_that("bad labels get a clear error", {
  expect_snapshot(error = TRUE, {
    label_topics(news_fit, c(a = 5))
    label_topics(news_fit, c(a = 1, b = 1))
    label_topics(news_fit, c(a = 1, 2))
    label_topics(news_fit, c("a", "b"))
    label_topics(news_fit, c(a = "housing"))
  })
})

test_that("labels the wrong way round are shown the right way", {
  expect_refusal(label_topics(news_fit, c(topic2 = "sport")), "argument", "c\\(sport = \"topic2\"\\)")
})
