test_that("top terms are each planted topic's own, ranked", {
  top <- top_terms(news_fit, 5)
  expect_named(top, c("topic", "rank", "term", "weight", "word"))
  planted <- attr(news, "topics")
  owner <- max.col(
    planted, "first"
  )[match(top$term, SnowballC::wordStem(rownames(planted), "english"))]
  expect_identical(sort(as.vector(table(top$topic, owner))), rep(c(0L, 5L), c(12, 4)))
  expect_identical(order(top$topic, -top$weight), 1:20)
  everything <- top_terms(news_fit, Inf)
  expect_near(tapply(everything$weight, everything$topic, sum), rep(1, 4))
})

test_that("topic quality follows its definitions", {
  quality <- topic_quality(news_fit, 2)
  present <- as.matrix(news_fit$docs_dist[names(summary(news_fit, 3, 2)), ]) > 0
  both <- mean(present[1, ] & present[2, ])
  expect_equal(quality$coherence[3], log(both / prod(rowMeans(present))) / -log(both))
  expect_equal(quality$share, unname(rowMeans(news_fit$weights)))
  expect_true(all(quality$exclusivity > 0.6 & quality$exclusivity < 1))
})

test_that("terms' association is their NPMI over the passages", {
  groups <- list(1:68, c(60L, 3L, 17L), 5:3)
  by_hand <- function(terms) {
    joint <- tcrossprod(as.matrix(news_fit$docs_dist[terms, ]) > 0) / 480
    ifelse(joint > 0, log(joint / outer(diag(joint), diag(joint))) / -log(joint), -1)
  }
  expect_near(term_npmi(news_fit, groups), lapply(groups, by_hand))
})

test_that("topics have the same numbers in print, tables and plots", {
  terms <- with(top_terms(news_fit, 3), term[topic == 3])
  expect_named(summary(news_fit, 3, 3), terms)
  words <- with(top_terms(news_fit, 3), word[topic == 3])
  line <- paste0("topic3 +\\d+%  ", paste(words, collapse = ", "))
  expect_output(print(news_fit, 3, 3), line)
  expect_output(print(news_index, 3, 3), line)
  beta <- tidy(news_fit)
  expect_identical(beta$beta, news_fit$topics[cbind(beta$term, paste0("topic", beta$topic))])
  gamma <- tidy(news_fit, matrix = "gamma")
  expect_identical(gamma$gamma, news_fit$weights[cbind(gamma$topic, gamma$document)])
  expect_identical(augment(news_fit, newdata = paste(terms, collapse = " "))$.topic, 3L)
  skip_if_not_installed("ggplot2")
  shown <- ggplot2::autoplot(news_fit, n = 3)$data
  expect_identical(shown$term[startsWith(as.character(shown$panel), "topic3")], words)
})

test_that("glance and augment give one row per model and per document", {
  expect_identical(unlist(glance(news_fit)[1:3]), c(num_topics = 4L, documents = 480L, terms = 68L))
  augmented <- augment(news_index, news)
  expect_named(augmented, c(names(news), ".topic", ".weight", ".ref_date", ".score"))
  expect_identical(augmented$.weight, apply(news_fit$weights, 2, max))
  expect_identical(glance(news_index)$periods, 24L)
  expect_refusal(augment(news_fit, news[1:3, "date", drop = FALSE]), "argument", "480 rows")
  expect_identical(augment(news_fit, news[3:1, ])$.weight, augmented$.weight[3:1])
  expect_output(print(summary(news_index)), "24 periods.*Median.*topic4")
})

test_that("every plot draws, with few topics or many, and restores the device", {
  withr::local_pdf(NULL)
  before <- graphics::par(c("mfrow", "mar", "cex"))
  if (requireNamespace("ggplot2", quietly = TRUE)) {
    expect_identical(unique(ggplot2::layer_data(ggplot2::autoplot(news_index))$colour), "#0072B2")
  }
  many <- wig(
    simulate_corpus(400, num_topics = 20, purity = 1, seed = 1), date, text, num_topics = 20,
    seed = 1
  )
  target <- data.frame(news_index$index$ref_date, attr(news, "shares")[, 1])
  tracker <- suppressWarnings(update(news_index, target = target), classes = "wigrs_warning_untracked")
  for (index in list(news_index, many)) {
    views <- list(
      list(index, "index"), list(index, "topics"), list(index$wdl_model, "terms"),
      list(index$wdl_model, "loss"), list(update(index, words = c(bank = 1, rain = -1)), "contributions"),
      list(tracker, "index"), list(index, "shares")
    )
    for (view in views) {
      expect_identical(plot(view[[1]], view[[2]]), view[[1]])
      expect_equal(graphics::par(names(before)), before)
      if (requireNamespace("ggplot2", quietly = TRUE)) {
        expect_silent(print(ggplot2::autoplot(view[[1]], view[[2]])))
      }
    }
  }
})

test_that("an index's plots have gaps where documents lack, and bands on request", {
  withr::local_pdf(NULL)
  kept <- !format(news$date, "%Y-%m") %in% c("2020-03", "2020-05")
  index <- wig(news[kept, ], date, text, seed = 1, words = "storm")
  line <- index_series(index, 0.9)
  expect_identical(list(which(is.na(line$WIG)), which(line$is_lone)), list(c(3L, 5L), 4L))
  expect_identical(line$upper[-c(3, 5)], confint(index, level = 0.9)$upper)
  shares <- topic_series(index, "shares", 2, 0.9)
  expect_identical(shares$share[-c(3, 5)], with(tidy(index), share[topic == 2]))
  expect_true(with(shares, all(lower < share & share < upper, na.rm = TRUE)))
  for (type in c("index", "topics", "contributions", "shares")) {
    expect_silent(plot(index, type, level = 0.9))
    if (requireNamespace("ggplot2", quietly = TRUE)) {
      expect_silent(print(ggplot2::autoplot(index, type, level = 0.9)))
    }
  }
})

test_that("a topic's name serves for its number", {
  fit <- wdl(news$text, seed = 1, keywords = list(sport = "goal", money = "bank"))
  expect_identical(summary(fit, "money"), summary(fit, 2))
  expect_identical(topic_lines(fit, c("money", "topic3")), topic_lines(fit, 2:3))
  expect_refusal(print(fit, topic = "covid"), "argument", "\"sport\", \"money\"")
})

test_that("stacked contributions reach the index, however many topics are joined", {
  index <- update(news_index, words = c(bank = 1, rain = -1))
  for (topic in list(NULL, 2)) {
    stack <- contribution_bars(index, topic)
    expect_near(tapply(stack$bars$upper - stack$bars$lower, stack$bars$from, sum), stack$total$WIG)
    expect_near(on_fitted_scale(stack$total$WIG, index), index$index$WIG)
  }
  expect_identical(names(stack$colours)[2], "3 other topics")
})

test_that("a simulated corpus has even months and its planted shares", {
  expect_identical(as.vector(table(format(news$date, "%Y-%m"))), rep(20L, 24))
  expect_near(
    proportions(table(format(news$date, "%Y-%m"), news$topic), 1), attr(news, "shares"), 0.05
  )
  expect_identical(simulate_corpus(480, seed = 1), news)
})

test_that("tidy() gives logarithms on request", {
  expect_identical(tidy(news_fit, log = TRUE)$beta, log(tidy(news_fit)$beta))
  expect_identical(tidy(news_fit, "gamma", log = TRUE)$gamma, log(tidy(news_fit, "gamma")$gamma))
})

test_that("topics on a grid are printed by their pixels, and plotted as images", {
  images <- t(
    vapply(c(2, 2.2, 6.8, 7), \(x) as.vector(outer(stats::dnorm(1:8, x), stats::dnorm(1:5, 3))), numeric(40))
  )
  fit <- wdl(images, num_topics = 2, cost = grid_cost(c(8, 5)), seed = 1)
  expect_setequal(top_terms(fit, 1)$word, c("[2,3]", "[7,3]"))
  expect_false(any(grepl("term", utils::capture.output(print(fit)))))
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
  skip_if_not_installed("ggplot2")
  pixels <- ggplot2::autoplot(fit)$data
  expect_near(pixels$ink[pixels$topic == 2], fit$profiles[, 2] / max(fit$profiles[, 2]))
  expect_silent(print(ggplot2::autoplot(fit)))
})

test_that("the best of a long vector are those of a full sort, ties included", {
  withr::local_seed(1)
  for (scores in list(stats::rnorm(500), sample(5, 500, TRUE), c(Inf, -Inf, numeric(498)), c(NA, 1:499))) {
    for (n in c(0, 1, 10, 24, 600)) {
      expect_identical(best(scores, n), utils::head(order(-scores), n))
    }
  }
})

test_that("terms can be ranked by probability, FREX and lift", {
  tokens <- unlist(strsplit(news$text, " "))
  fit <- wdl(strsplit(news$text, " "), seed = 1)
  below <- \(x) stats::ecdf(x)(x)
  expected <- list(
    probability = fit$topics[, 2],
    lift = fit$topics[, 2] / c(proportions(table(tokens)[rownames(fit$topics)])),
    frex = 1 / (0.5 / below(fit$topics[, 2]) + 0.5 / below(proportions(fit$topics, 1)[, 2]))
  )
  for (by in names(expected)) {
    found <- subset(top_terms(fit, 5, by), topic == 2)
    expect_near(found$weight, sort(expected[[by]], decreasing = TRUE)[1:5])
    expect_identical(found$term[1], rownames(fit$topics)[which.max(expected[[by]])])
  }
})
