test_that("keywords steer the first topics, which bear their names", {
  keywords <- list(sport = c("Goals", "team"), money = c("infla*", "bank"))
  fit <- wdl(news$text, num_topics = 4, seed = 1, keywords = keywords)
  expect_identical(rownames(fit$weights), c("sport", "money", "topic3", "topic4"))
  expect_gt(mean(max.col(t(fit$weights))[news$topic == 3] == 1), 0.95)
  expect_gt(mean(max.col(t(fit$weights))[news$topic == 1] == 2), 0.95)
  for (table in list(top_terms(fit), top_documents(fit), tidy(fit), tidy(fit, "gamma"), topic_quality(fit))) {
    expect_identical(table$label, colnames(fit$topics)[table$topic])
  }
  expect_identical(augment(fit, newdata = "goal")$.label, "sport")
  expect_output(print(fit), "sport +\\d+%  goal")
})

test_that("four topics are free, unless a number is given", {
  count <- \(...) ncol(wdl(news$text, ..., seed = 1, keywords = list(sport = "goal"))$topics)
  edited <- wdl_specs()
  edited$wdl_control$num_topics <- 4
  expect_identical(
    c(count(), count(wdl_specs(list(epochs = 1))), count(wdl_specs(list(num_topics = 4))), count(edited)),
    c(5L, 5L, 4L, 4L)
  )
  expect_identical(wdl_specs()$wdl_control$num_topics, 4L)
})

test_that("keywords recover a topic of a fiftieth of the documents", {
  corpus <- simulate_corpus(3000, num_topics = 6, seed = 1)
  rare <- which(corpus$topic == 6)
  corpus <- corpus[-rare[-(1:50)], ]
  # With five topics, two of the large ones have to share.
  for (topics in 5:7) {
    fit <- wdl(corpus$text, num_topics = topics, seed = 1, keywords = list(music = c("song", "guitar")))
    found <- max.col(t(fit$weights)) == 1
    expect_gt(sum(found & corpus$topic == 6) / sum(found | corpus$topic == 6), 0.8)
  }
})

test_that("no keyword is pruned away, and a missing one warns", {
  text <- c(news$text, "rain storm monsoon", "bank New York loan won't")
  keywords <- list(weather = c("monsoon", "typhoon"), money = c("new york", "won't"))
  expect_warning(
    fit <- wdl(text, wdl_specs(list(max_terms = 20)), FALSE, seed = 1, keywords = keywords),
    "\"typhoon\" of `weather`", class = "wigrs_warning_keywords"
  )
  expect_true(all(c("monsoon", "new_york", "won't") %in% rownames(fit$topics)))
  expect_identical(nrow(fit$topics), 20L)
})

test_that("keywords work on tokens and counts, and from a random start", {
  tokens <- strsplit(news$text, " ")
  keywords <- list(money = c("Banks", "infl*"))
  fits <- list(
    wdl(tokens, num_topics = 4, seed = 1, keywords = keywords),
    wdl(count_matrix(tokens), num_topics = 4, seed = 1, keywords = keywords),
    wdl(tokens, wdl_specs(list(init = "random")), num_topics = 4, seed = 1, keywords = keywords)
  )
  for (fit in fits) {
    expect_gt(mean(max.col(t(fit$weights))[news$topic == 1] == 1), 0.9)
  }
})

test_that("bad keywords get a clear error", {
  expect_snapshot(error = TRUE, {
    wdl(news$text, keywords = c("bank", "loan"))
    wdl(news$text, keywords = list(money = "bank", "rain"))
    wdl(news$text, keywords = list(money = c("bank", "*")))
    wdl(news$text, num_topics = 1, keywords = list(money = "bank", weather = "rain"))
  })
})
