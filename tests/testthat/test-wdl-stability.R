test_that("planted topics come back, and those of shuffled words do not", {
  planted <- topic_stability(news_fit, seed = 1)
  expect_named(planted, c("topic", "label", "agreement", "lowest", "share", "lower", "upper"))
  expect_gt(min(planted$lowest), 0.95)
  expect_identical(planted$share, topic_quality(news_fit)$share)
  errors <- apply(news_fit$weights, 1, stats::sd) / sqrt(480)
  expect_equal(planted$upper - planted$share, unname(1.96 * errors), tolerance = 0.05)

  tokens <- strsplit(news$text, " ")
  shuffled <- withr::with_seed(1, split(sample(unlist(tokens)), rep(seq_along(tokens), lengths(tokens))))
  expect_lt(max(topic_stability(wdl(shuffled, seed = 1), seed = 1)$agreement), 0.7)
})

test_that("a seed fixes the refits, and leaves R's generator alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(topic_stability(news_index, 2, seed = 1), topic_stability(news_fit, 2, seed = 1))
  expect_identical(.Random.seed, before)
  expect_false(identical(topic_stability(news_fit, 2), topic_stability(news_fit, 2)))
})

test_that("every kind of model can be fitted again", {
  tokens <- strsplit(news$text, " ")
  images <- t(vapply(rep(c(2, 7), 10) + 1:20 / 40, \(x) stats::dnorm(1:8, x), numeric(8)))
  fits <- list(
    wdl(news$text, num_topics = 4, seed = 1, keywords = list(sport = c("goal", "goal team"))),
    wdl(count_matrix(tokens), seed = 1),
    wdl(news$text, embeddings = news_fit$embeddings, seed = 1, verbose = FALSE),
    wdl(tokens, wdl_specs(word2vec_control = list(type = "cbow")), seed = 1),
    wdl(images, num_topics = 2, cost = grid_cost(8), seed = 1),
    readRDS(test_path("fixtures", "format-1.rds"))$wig[[1]]$model
  )
  for (fit in fits) {
    expect_gt(min(expect_silent(topic_stability(fit, 3, seed = 1))$agreement), 0.6)
  }
})

test_that("topics are matched one to one, the most alike first", {
  expect_identical(match_topics(news_fit, news_fit$weights[c(3, 1, 4, 2), ]), c(2L, 4L, 1L, 3L))
  expect_setequal(match_topics(news_fit, news_fit$weights[c(1, 1, 1, 1), ]), 1:4)
})

test_that("a theme is firm though the topics within it are not", {
  many <- wdl(news$text, num_topics = 8, seed = 1)
  named <- label_topics(many, letters[apply(rowsum(t(many$weights), news$topic), 2, which.max)])
  themes <- topic_stability(named, 3, seed = 1, by = "theme")
  expect_near(themes$share, rowMeans(rowsum(named$weights, rownames(named$weights)))[themes$label])
  expect_gt(mean(themes$agreement), mean(topic_stability(named, 3, seed = 1)$agreement) + 0.1)
})

test_that("a topic that does not come back has an interval that reaches zero", {
  # With one subject, the borders between topics are chance.
  found <- topic_stability(wdl(simulate_corpus(400, num_topics = 1, seed = 1)$text, num_topics = 4, seed = 1),
                           refits = 4, seed = 1)
  expect_lt(max(found$agreement), 0.5)
  expect_identical(found$lower, rep(0, 4))
})
