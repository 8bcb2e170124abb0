# Formulas and tables that once gave a wrong result in silence.

test_that("a large covariate loses no digits", {
  data <- data.frame(year = rep_len(2018:2022, 480), time = .POSIXct(1.7e9 + 11 * (1:480), "UTC"))
  band <- \(formula) predict(plain_effects(formula, data), data[c(1:5, 480), ])[c("share", "lower", "upper")]
  expect_near(band(~ year + I(year^2)), band(~ poly(year, 2)), 1e-7)
  expect_near(band(~time), band(~ I(as.double(time) - 1.7e9)), 1e-7)
})

test_that("two columns cluster in two ways, and a colon by their pairs", {
  data <- transform(covariates, year = 2000 + (1:480 %/% 7) %% 21)
  fit <- stats::lm(share_of(1) ~ x, data)
  errors <- \(...) first_topic(tidy(plain_effects(~x, data, ...)))$std.error
  for (cluster in list(~ author + year, c("author", "year"), data[c("author", "year")])) {
    expect_near(errors(cluster), sqrt(diag(sandwich::vcovCL(fit, data[c("author", "year")]))))
  }
  expect_near(errors(~ author:year), sqrt(diag(sandwich::vcovCL(fit, paste(data$author, data$year)))))
  expect_identical(glance(plain_effects(~x, data, ~ author + year))$df.residual, 20)
})

test_that("what rests on one cluster has no error", {
  errors <- function(formula) {
    expect_warning(effects <- plain_effects(formula, cluster = author), class = "wigrs_warning_lone_clusters")
    first_topic(tidy(effects))$std.error
  }
  expect_true(all(is.na(errors(~ factor(author)))))
  expect_identical(is.na(errors(~ I(author == 3))), c(FALSE, TRUE))
  within <- sandwich::vcovCL(stats::lm(share_of(1) ~ x + factor(author), covariates), covariates$author)
  expect_near(errors(~ x + factor(author))[2], sqrt(within[2, 2]))
})

test_that("a random covariate is significant one time in twenty, though topics lie in few clusters", {
  withr::local_seed(1)
  corpus <- simulate_corpus(1000, num_topics = 20, seed = 1)
  fit <- wdl(corpus$text, num_topics = 20, seed = 1)
  alike <- stats::kmeans(t(fit$weights), 50, iter.max = 50)$cluster
  tests <- do.call(rbind, lapply(1:20, function(draw) {
    found <- tidy(plain_effects(~x, data.frame(x = stats::rnorm(50)[alike]), alike, fit = fit))
    found[found$term == "x", ]
  }))
  expect_near(mean(tests$p.value < 0.05), 0.05, 0.025)
  expect_lt(mean(abs(tests$statistic) > 2), 0.01)
  expect_identical(tests$p.value <= 0.05, tests$conf.low > 0 | tests$conf.high < 0)
})

test_that("rows are matched to documents by name, or by their text", {
  names <- paste0("doc", 1:480)
  fit <- wdl(stats::setNames(news$text, names), seed = 1)
  expected <- coef(plain_effects(~desk, fit = fit))
  tables <- list(
    `rownames<-`(covariates, names), cbind(covariates, doc_id = names), cbind(covariates, text = news$text)
  )
  for (table in tables) {
    sorted <- table[order(names), ]
    expect_equal(coef(plain_effects(~desk, sorted, fit = fit)), expected)
    expect_identical(augment(fit, sorted)$.topic, augment(fit)$.topic[order(names)])
  }
  expect_identical(nobs(plain_effects(~desk, tables[[2]][480:381, ], fit = fit)), 100L)
  expect_identical(augment(news_index, news[480:1, ])$.score, rev(news_index$documents$score))
  misnamed <- transform(tables[[2]], doc_id = c("other", names[-480]))
  expect_warning(plain_effects(~desk, misnamed, fit = fit), class = "wigrs_warning_names")
})

test_that("docvars are the columns", {
  corpus <- as_quanteda(news$text, c("corpus", "character"), covariates)
  fit <- wdl(corpus, seed = 1)
  expected <- coef(plain_effects(~ desk + x))
  expect_equal(coef(plain_effects(~ desk + x, NULL, fit = fit)), expected)
  expect_equal(coef(plain_effects(~ desk + x, corpus, fit = fit)), expected)
  index <- wig(corpus, date, seed = 1)
  expect_identical(index$index, news_index$index)
  expect_equal(predict(index, corpus), index$index, tolerance = 1e-6)
})

test_that("refits learn only from what the model learnt from", {
  corpus <- simulate_corpus(600, num_topics = 6, seed = 1)
  corpus <- corpus[order(corpus$topic > 4), ]
  late <- corpus$topic > 4
  fit <- suppressWarnings(update(wdl(corpus$text[!late], seed = 1), newdata = corpus$text[late]))
  effects <- suppressWarnings(topic_effects(fit, ~late, seed = 1))
  expect_identical(unique(tidy(effects)$refits), 5L)
  expect_lt(max(tidy(effects)$std.error), 0.1)
})

test_that("a topic that does not come back is reported, and widens nothing", {
  fit <- news_fit
  fit$weights[4, ] <- 1:480 %% 2 / 4
  expect_warning(
    effects <- topic_effects(fit, ~x, covariates, refits = 2, seed = 1),
    "`topic4` in 2", class = "wigrs_warning_unstable_topics"
  )
  expect_identical(tidy(effects)$refits[c(1, 8)], c(2L, 0L))
  expect_identical(tidy(effects)$std.error[8], tidy(plain_effects(~x, fit = fit))$std.error[8])
  expect_output(print(effects), "Not found in every refit: topic4")
})

test_that("an interval that passes what shares allow warns", {
  pair <- 1:480 %in% c(match(1, news$topic), match(2, news$topic))
  expect_warning(topic_effects(news_fit, ~pair, refits = 0), class = "wigrs_warning_wide_intervals")
  expect_silent(topic_effects(news_fit, ~ I(x > 0), covariates, refits = 0))
})

test_that("contrasts and missing values are read as by lm()", {
  d <- transform(covariates, arm = factor(desk), party = replace(desk, 1:40, NA), unused = c(NA, 1))
  stats::contrasts(d$arm) <- stats::contr.sum(2)
  for (formula in list(~arm, ~ addNA(party), ~ is.na(party), ~ d$x)) {
    expected <- stats::lm(stats::update(formula, share_of(1) ~ .), d)
    expect_equal(coef(plain_effects(formula, d))[, 1], stats::coef(expected))
  }
  expect_silent(predict(plain_effects(~arm, d), d[1:2, ]))
  expect_identical(nobs(suppressWarnings(plain_effects(~ poly(x, 2), transform(d, x = x * unused)))), 240L)
})

test_that("a combination that no document has is not invented", {
  data <- transform(covariates, era = ifelse(x > 0 & desk == "money", "late", "early"))
  expect_warning(effects <- plain_effects(~ desk * era, data), class = "wigrs_warning_aliased")
  cells <- expand.grid(desk = c("money", "other"), era = c("early", "late"), stringsAsFactors = FALSE)
  expect_equal(
    first_topic(predict(effects, cells))$share, c(tapply(share_of(1), data[c("desk", "era")], mean))
  )
  expect_identical(is.na(effects_view(effects, "era", 1, "desk", 0.95)$table$estimate), c(FALSE, TRUE))
  withr::local_pdf(NULL)
  expect_silent(plot(effects, "era", by = "desk"))
  expect_refusal(plot(effects, "era"), "argument", "no documents")
})

test_that("other packages' terms get an error that shows what to write", {
  expect_refusal(plain_effects(~ x | author), "argument", "factor\\(author\\)")
  expect_refusal(plain_effects(~ x + (1 | author)), "argument", "cluster = ~ author")
  expect_refusal(plain_effects(~ desk + offset(x)), "argument", "\\+ x")
  expect_refusal(plain_effects(~ s(date)), "argument", "splines::bs\\(date")
  expect_identical(ncol(plain_effects(~ I(x > 0 | author > 9))$r), 2L)
})

test_that("new rows are centred as the fitted ones were, or there is a warning", {
  for (formula in list(~ I(x - mean(x)), ~ I((x - min(x)) / sd(x)), ~ I(scale(x)^2), ~ I(x > median(x)))) {
    effects <- plain_effects(formula)
    expect_near(
      first_topic(predict(effects, covariates[3:4, ]))$share, first_topic(predict(effects))$share[3:4]
    )
  }
  expect_warning(predict(plain_effects(~ rank(x)), covariates[3:4, ]), class = "wigrs_warning_unrepeatable")
})

test_that("weights are a column or a vector, and zero leaves a row out", {
  data <- transform(covariates, w = author %% 3)
  expected <- stats::coef(stats::lm(share_of(1) ~ x, data, weights = w))
  for (weights in list(quote(w), "w", ~w, data$w)) {
    effects <- rlang::inject(plain_effects(~x, data, weights = !!weights))
    expect_equal(coef(effects)[, 1], expected)
  }
  expect_identical(nobs(effects), 320L)
  expect_refusal(plain_effects(~x, weights = x), "argument", "at least 0.*position 4")
})

test_that("the text decides the pairing, over quanteda's numbering and despite an edit", {
  fit <- wdl(stats::setNames(news$text, paste0("text", 1:480)), seed = 1)
  slopes <- \(data) coef(topic_effects(fit, ~ factor(topic), data, refits = 0))
  order <- withr::with_seed(1, sample(480))
  rebuilt <- `rownames<-`(as.data.frame(news)[order, ], paste0("text", 1:480))
  expect_near(slopes(rebuilt), slopes(news))
  expect_near(
    slopes(rebuilt[1:300, ]), slopes(`rownames<-`(as.data.frame(news), colnames(fit$weights))[order[1:300], ])
  )
  rebuilt$text[1] <- "edited"
  suppressWarnings(classes = "wigrs_warning_empty_documents", {
    expect_warning(edited <- slopes(rebuilt), "no document", class = "wigrs_warning_names")
  })
  expect_near(edited, slopes(rebuilt[-1, ]))
})

test_that("new times are taken in the units of the fitted ones", {
  data <- data.frame(day = as.Date("2020-01-01") + 1:480, wait = as.difftime(1:480, units = "days"))
  data$time <- as.POSIXct(format(data$day), tz = "Asia/Tokyo")
  shares <- \(formula, ...) predict(plain_effects(formula, data), data.frame(...))$share
  expect_near(shares(~day, day = data$time[9]), shares(~day, day = data$day[9]))
  expect_near(shares(~time, time = data$day[9]), shares(~time, time = data$time[9]))
  expect_near(shares(~wait, wait = as.difftime(10, units = "weeks")), shares(~wait, wait = data$wait[70]))
  expect_refusal(shares(~day, day = 9), "argument", "Date")
  expect_output(print(plain_effects(~day, data)), "0[.]0000+[1-9]")
  data$scaled <- scale(1:480)
  curve <- \(formula) effects_view(plain_effects(formula, data), NULL, 1, NULL, 0.95)$table$estimate
  expect_near(curve(~wait), curve(~day))
  expect_near(curve(~scaled), curve(~day))
})

test_that("combinations whose labels would run together stay apart, and a list is no covariate", {
  data <- transform(covariates, p = c("a", "a.b"), q = paste0(c("b.", ""), rep(1:30, each = 16)))
  expect_identical(plain_effects(~x, data, ~ p:q)$clusters, 60L)
  data$many <- as.list(1:480)
  expect_refusal(plain_effects(~many, data), "argument", "list")
})
