test_that("estimates and errors are those of a regression by hand", {
  x <- stats::model.matrix(~ desk * x, covariates)
  bread <- solve(crossprod(x))
  beta <- as.vector(bread %*% crossprod(x, share_of(2)))
  residuals <- as.vector(share_of(2) - x %*% beta)
  error <- \(scores) sqrt(diag(bread %*% crossprod(scores) %*% bread))
  found <- subset(tidy(topic_effects(news_fit, ~ desk * x, covariates, refits = 0)), topic == 2)
  expect_named(
    found,
    c("topic", "label", "term", "estimate", "std.error", "conf.low", "conf.high", "p.value", "statistic")
  )
  expect_identical(found$term, colnames(x))
  robust <- error(x * residuals / (1 - rowSums((x %*% bread) * x)))
  expect_near(
    found[4:8],
    list(
      beta, robust, beta + robust %o% stats::qt(c(0.025, 0.975), 476), 2 * stats::pt(-abs(beta) / robust, 476)
    )
  )
  clustered <- error(rowsum(x * residuals, covariates$author)) * sqrt(30 / 29 * 479 / 476)
  for (cluster in list(quote(author), "author", ~author, covariates$author)) {
    effects <- rlang::inject(plain_effects(~ desk * x, covariates, !!cluster))
    found <- subset(tidy(effects), topic == 2)
    expect_near(found[c("std.error", "conf.high")], list(clustered, beta + clustered * stats::qt(0.975, 29)))
  }
})

test_that("refits widen the errors of topics that are not firm, and no others", {
  errors <- function(fit, refits) {
    tidy(suppressWarnings(topic_effects(fit, ~desk, covariates, refits = refits, seed = 1)))$std.error
  }
  expect_lt(max(errors(news_fit, 3) / errors(news_fit, 0)), 1.05)
  many <- wdl(news$text, num_topics = 9, seed = 1)
  ratios <- errors(many, 3) / errors(many, 0)
  expect_true(min(ratios) >= 1 && max(ratios) > 1.3)
})

test_that("topics that share a name are one theme", {
  effects <- topic_effects(label_topics(news_index, c(pair = 4, pair = 2)), ~x, covariates, refits = 0)
  found <- subset(tidy(effects), label == "pair")
  expect_near(
    found[c("topic", "estimate")], list(c(2, 2), stats::coef(stats::lm(share_of(c(2, 4)) ~ x, covariates)))
  )
})

test_that("predictions and plots replay factors, dates and splines", {
  effects <- topic_effects(news_fit, ~ desk + splines::bs(date, 5), covariates, refits = 0)
  by_hand <- stats::lm(share_of(3) ~ desk + splines::bs(date, 5), covariates)
  found <- subset(predict(effects, covariates[7:8, ]), topic == 3)
  expect_near(found$share, stats::fitted(by_hand)[7:8])
  expect_true(all(found$lower < found$share & found$share < found$upper))
  expect_near(effects_view(effects, NULL, 3, NULL, 0.95)$table$estimate, stats::coef(by_hand)[2])
  curve <- effects_view(effects, "date", "topic3", NULL, 0.95)$table
  expect_near(curve$estimate[1], mean(stats::predict(by_hand, transform(covariates, date = min(date)))))
  expect_output(print(effects), "4 topics on ~desk.*deskother")
  withr::local_pdf(NULL)
  views <- list(list(), list("date"), list("date", 1:2, by = "desk"))
  for (view in views) {
    expect_identical(do.call(plot, c(list(effects), view)), effects)
    if (requireNamespace("ggplot2", quietly = TRUE)) {
      expect_silent(print(do.call(ggplot2::autoplot, c(list(effects), view))))
    }
  }
  levels <- topic_effects(
    news_fit, ~ factor(author %% 3), transform(covariates, author = author %% 3), refits = 0
  )
  expect_identical(nlevels(effects_view(levels, NULL, NULL, NULL, 0.95)$table$group), 2L)
})

test_that("rows that cannot take part are left out, and named", {
  fit <- suppressWarnings(wdl(c(news$text, ""), seed = 1))
  data <- rbind(transform(covariates, x = replace(x, 5, NA)), covariates[1, ])
  expect_warning(
    expect_warning(
      effects <- topic_effects(fit, ~ splines::bs(x, 3), data, refits = 1, seed = 1),
      "left out: 5", class = "wigrs_warning_missing_covariates"
    ),
    "left out: 481", class = "wigrs_warning_empty_documents"
  )
  expect_near(
    effects$fits[[1]]$coefficients,
    stats::coef(stats::lm(share_of(1)[-5] ~ splines::bs(x, 3), covariates[-5, ]))
  )
  with_formula <- \(formula, ...) topic_effects(news_fit, formula, covariates, ..., refits = 0)
  expect_warning(with_formula(~x, author %% 5), "only 5 groups", class = "wigrs_warning_few_clusters")
  expect_warning(with_formula(~ x + I(2 * x)), "I\\(2 \\* x\\)", class = "wigrs_warning_aliased")
  expect_warning(with_formula(~ I(x == x[9])), ": 9", class = "wigrs_warning_lone_documents")
})

test_that("bad formulas and data get a clear error", {
  effects <- topic_effects(news_fit, ~desk, covariates, refits = 0)
  expect_snapshot(error = TRUE, {
    topic_effects(news_fit, share ~ desk, covariates)
    topic_effects(news_fit, ~desk, covariates[1:9, ])
    topic_effects(news_fit, ~party, covariates)
    topic_effects(news_fit, ~desk, covariates, cluster = rep(1, 480))
    topic_effects(news_fit, ~desk, covariates, cluster = 1:3)
    topic_effects(news_fit, ~ log(author), covariates)
    predict(effects, data.frame(party = "a"))
    plot(effects, "date")
  })
  expect_refusal(predict(effects, data.frame(desk = "sport")), "argument", "sport")
})
