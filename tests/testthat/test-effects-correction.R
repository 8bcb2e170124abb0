# Angelopoulos, Duchi and Zrnic's estimate for least squares, with its HC3 covariance.
by_formula <- function(formula, data, f, y, lambda, p = rep(1, nrow(data)), w = rep(1, nrow(data))) {
  x <- stats::model.matrix(formula, data)
  regress <- function(rows, response, weights) {
    fit <- stats::lm.wfit(x[rows, , drop = FALSE], response[rows], weights[rows])
    bread <- solve(crossprod(x[rows, ] * sqrt(weights[rows])))
    parts <- 0 * x
    parts[rows, ] <- x[rows, ] %*% bread * weights[rows] * fit$residuals
    leverage <- rowSums(x %*% bread * x) * weights * rows
    list(coefficients = fit$coefficients, parts = parts, hc3 = parts / (1 - leverage))
  }
  Map(`+`, regress(rep(TRUE, nrow(x)), lambda * f, w), regress(!is.na(y), y - lambda * f, w / p))
}

test_that("a code is predicted by a ridge regression on the other documents or clusters", {
  withr::local_seed(1)
  z <- matrix(stats::rnorm(60), 20)
  y <- stats::rnorm(20)
  features <- matrix(stats::rnorm(90), 30)
  cluster <- rep_len(1:7, 30)
  basis <- solve(chol(crossprod(z) + diag(3)))
  without <- function(document, left_out) {
    kept <- !1:20 %in% left_out
    sum(features[document, ] * solve(crossprod(z[kept, ]) + diag(3), crossprod(z[kept, ], y[kept])))
  }
  expect_near(without_own_code(features %*% basis, z %*% basis, y, 1:20), mapply(without, 1:30, 1:30))
  by_cluster <- vapply(1:30, \(document) without(document, which(cluster == cluster[document])), 1)
  expect_near(without_own_cluster(features %*% basis, z %*% basis, y, 1:20, cluster), by_cluster)
})

predicted <- function(effects) effects$correction$predicted[, 1]

test_that("estimates and errors are those of the published formula, at its best factor", {
  y <- noisy$code == "economy"
  effects <- topic_effects(named_fit, ~ desk + date, transform(noisy, date = c(scale(date))), codes = code)
  plain <- \(lambda) by_formula(~ desk + scale(date), noisy, predicted(effects), y, lambda)
  lambda <- effects$correction$lambda[1]
  expect_near(of_economy(effects)$estimate, plain(lambda)$coefficients)
  expect_near(vcov(effects)[1:3, 1:3], crossprod(plain(lambda)$hc3))
  variance <- \(lambda) sum(plain(lambda)$hc3^2)
  expect_lt(variance(lambda), 1.01 * stats::optimize(variance, c(0, 3))$objective)
  expect_near(effects$quality$worth[1] / 300, variance(0) / variance(lambda), 0.1)

  withr::local_seed(1)
  drawn <- transform(noisy, p = ifelse(topic == 1, 0.5, 0.2), w = stats::runif(1200, 1, 3))
  drawn$code <- replace(drawn$label, stats::runif(1200) > drawn$p, NA)
  effects <- topic_effects(named_fit, ~ desk, drawn, weights = w, codes = code, probability = p)
  plain <- with(
    drawn,
    by_formula(~ desk, drawn, predicted(effects), code == "economy", effects$correction$lambda[1], p, w)
  )
  expect_near(coef(effects)[, "economy"], plain$coefficients)
  expect_near(of_economy(effects)$std.error, sqrt(colSums(plain$hc3^2)))

  effects <- topic_effects(named_fit, ~ desk, drawn, author, weights = w, codes = code, probability = p)
  plain <- with(
    drawn,
    by_formula(~ desk, drawn, predicted(effects), code == "economy", effects$correction$lambda[1], p, w)
  )
  expect_near(
    of_economy(effects)$std.error, sqrt(colSums(rowsum(plain$parts, drawn$author)^2) * 60 / 59), 1e-4
  )
})

test_that("with all documents coded, it is lm() on the codes", {
  fit <- stats::lm(cbind(label == "economy", label == "other", label == "sport") + 0 ~ desk, noisy)
  expect_near(vcov(topic_effects(named_fit, ~ desk, noisy, codes = label)), sandwich::vcovHC(fit))
  effects <- topic_effects(named_fit, ~ desk, noisy, cluster = ~ author + format(date, "%y%m"), codes = label)
  one <- stats::lm(label == "economy" ~ desk, noisy)
  expect_near(coef(effects), stats::coef(fit))
  ways <- data.frame(noisy$author, format(noisy$date, "%y%m"))
  expect_near(vcov(effects)[1:2, 1:2], sandwich::vcovCL(one, ways, "HC1"))
})

test_that("intervals cover the truth, and a useless model does no harm", {
  withr::local_seed(1)
  truth <- stats::coef(stats::lm(label == "economy" ~ desk, noisy))
  useless <- named_fit
  useless$weights[] <- useless$weights[, sample(1200)]
  draws <- replicate(100, {
    codes <- replace(noisy$label, -sample(1200, 150), NA)
    found <- lapply(
      list(named_fit, useless), \(fit) of_economy(topic_effects(fit, ~ desk, noisy, codes = codes))
    )
    alone <- sqrt(diag(sandwich::vcovHC(stats::lm(codes == "economy" ~ desk, noisy))))
    sapply(found, \(x) c(mean(x$conf.low < truth & truth < x$conf.high), mean(x$std.error / alone)))
  })
  means <- rowMeans(draws, dims = 2)
  expect_near(means[1, ], c(0.955, 0.955), 0.035)
  expect_lt(means[2, 1], 0.85)
  expect_near(means[2, 2], 0.995, 0.01)
})

test_that("codes that steered the model are cross-fitted", {
  # Each text has words of its own, so a model can learn any codes by heart, and nothing from them.
  withr::local_seed(1)
  docs <- replicate(600, paste0("w", sample(1500, 12)), simplify = FALSE)
  codes <- replace(sample(c("a", "b"), 600, replace = TRUE), -sample(600, 200), NA)
  fit <- wdl(docs, num_topics = 2, seed = 1, verbose = FALSE, codes = codes)
  expect_gt(stats::cor(fit$weights[1, ], codes == "a", use = "complete.obs"), 0.8)
  effects <- topic_effects(fit, ~ 1, codes = codes)
  expect_near(tidy(effects)$std.error, rep(0.5 / sqrt(200), 2), 0.002)
  expect_lt(max(abs(topic_quality(fit, codes = codes)$correlation)), 0.25)
  expect_identical(topic_effects(fit, ~ 1, codes = codes)$fits, effects$fits)
  expect_message(topic_effects(fit, ~ 1, refits = 0), class = "wigrs_message_uncorrected")
})

test_that("folds share out each theme, and keep clusters whole", {
  folds <- deal_folds(coded_fit$codes, 1:1200, 1)
  expect_lte(max(apply(table(folds, noisy$code), 2, \(counts) diff(range(counts)))), 1)
  expect_identical(nrow(unique(cbind(deal_folds(coded_fit$codes, noisy$author, 1), noisy$author))), 60L)
})

test_that("codes follow their documents, however they and the data are given", {
  expected <- coef(topic_effects(named_fit, ~ desk, noisy, codes = code))
  same <- \(...) expect_near(
    coef(topic_effects(named_fit, ~ desk, ...))[, colnames(expected)], expected, 1e-9
  )
  same(noisy, codes = "code")
  same(noisy, codes = ifelse(is.na(noisy$code), "", sub("^s", " S", noisy$code)))
  table <- data.frame(
    sport = noisy$code == "sport", other = noisy$code == "other", economy = noisy$code == "economy"
  )
  same(noisy, codes = table)
  same(cbind(noisy, table), codes = ~ economy + sport + other)
  sorted <- noisy[order(noisy$desk, noisy$author), ]
  same(sorted, codes = sorted$code)
  expect_refusal(
    topic_effects(named_fit, ~ desk, sorted, codes = noisy$code), "argument", "could be in either"
  )
  renamed <- label_topics(coded_fit, c(money = 1))
  expect_identical(topic_effects(renamed, ~ desk, noisy, codes = code)$themes$economy, 1L)
})

test_that("too few codes give NA or a warning, and never a narrow interval", {
  thin <- transform(noisy, desk = replace(desk, which(is.na(code))[1:40], "none"))
  expect_warning(effects <- topic_effects(named_fit, ~ desk, thin, codes = code), "nothing of `desknone`")
  expect_identical(unname(is.na(coef(effects)[, 1])), c(FALSE, FALSE, TRUE))
  expect_identical(is.na(predict(effects, data.frame(desk = c("city", "none")))$share[1:2]), c(FALSE, TRUE))
  thin$desk[which(!is.na(thin$code))[1]] <- "none"
  expect_warning(
    effects <- topic_effects(named_fit, ~ desk, thin, codes = code), class = "wigrs_warning_few_codes"
  )
  expect_identical(is.na(of_economy(effects)$conf.low), c(FALSE, FALSE, TRUE))

  # None of 12 codes has the theme, so its share may still be a quarter.
  thin$desk[which(thin$code == "other")[1:12]] <- "none"
  thin$desk[which(thin$code != "other" & thin$desk == "none")] <- "city"
  found <- predict(topic_effects(named_fit, ~ desk, thin, codes = code), data.frame(desk = "none"))
  expect_gt(min(found$upper - found$share), stats::binom.test(0, 12)$conf.int[2])
  unseen <- factor(noisy$code, c("economy", "other", "sport", "art"))
  expect_warning(effects <- topic_effects(named_fit, ~ 1, noisy, codes = unseen), "`art` is in 0")
  expect_gt(confint(effects)["art:(Intercept)", 2], 3.6 / 300)
})

test_that("codes that are plainly no random sample give a warning", {
  chosen <- list(
    1:200, 500:650, which(noisy$desk == "money")[c(TRUE, FALSE)],
    order(-named_fit$weights["economy", ])[1:400]
  )
  for (rows in chosen) {
    said <- evaluate_promise(topic_effects(named_fit, ~ desk, noisy, codes = replace(label, -rows, NA)))
    expect_match(said$warnings, "no random sample", all = FALSE)
  }
  withr::local_seed(1)
  by_author <- replace(noisy$label, !noisy$author %in% sample(0:59, 25), NA)
  expect_silent(topic_effects(named_fit, ~ desk, noisy, cluster = author, codes = by_author))
  p <- ifelse(noisy$desk == "money", 0.5, 0.1)
  codes <- replace(noisy$label, stats::runif(1200) > p, NA)
  expect_warning(topic_effects(named_fit, ~ desk, noisy, codes = codes), "their covariates")
  effects <- expect_silent(topic_effects(named_fit, ~ desk, noisy, codes = codes, probability = p))
  expect_near(
    coef(topic_effects(named_fit, ~ desk, noisy, codes = codes, probability = p / 400)), coef(effects), 0.002
  )
  expect_refusal(
    topic_effects(named_fit, ~ desk, noisy, codes = codes, probability = 1 / p), "argument", "a chance"
  )
  expect_refusal(topic_effects(named_fit, ~ desk, noisy, probability = p), "argument", "needs `codes`")
})

test_that("documents that the model cannot read still count", {
  fit <- named_fit
  fit$weights[, noisy$label == "sport"] <- NA
  effects <- expect_silent(topic_effects(fit, ~ 1, noisy, codes = code))
  expect_near(coef(effects)[, "sport"], mean(noisy$label == "sport"), 0.04)
})

test_that("topics need no names to help", {
  fit <- wdl(noisy$text, seed = 1)
  quality <- topic_effects(fit, ~ 1, noisy, codes = code)$quality
  expect_gt(min(quality$worth), 1.2 * 300)
  expect_true(all(is.na(quality$precision)))
  expect_warning(topic_quality(fit, codes = noisy$code), class = "wigrs_warning_unmatched_codes")
})

test_that("the methods and plots are about the coded themes", {
  effects <- topic_effects(named_fit, ~ desk, noisy, codes = code)
  expect_output(print(effects), "corrected by 300 coded ones.*precision")
  expect_output(print(summary(effects)), "worth")
  expect_identical(glance(effects)$coded, 300L)
  view <- effects_view(effects, "desk", c("other", "economy"), NULL, 0.95)
  expect_near(view$table$estimate, coef(effects)[2, c("other", "economy")])
  expect_identical(effects_view(effects, "desk", effects$themes$sport, NULL, 0.95)$table$label, "sport")
  withr::local_pdf(NULL)
  expect_identical(plot(effects), effects)
})

test_that("scores stand for all documents under unequal chances", {
  withr::local_seed(1)
  drawn <- transform(noisy, p = ifelse(topic == 1, 0.9, 0.15))
  drawn$economy <- ifelse(stats::runif(1200) < drawn$p, drawn$topic == 1, NA)
  drawn$sport <- ifelse(is.na(drawn$economy), NA, drawn$topic == 3)
  effects <- topic_effects(named_fit, ~ 1, drawn, codes = c(economy, sport), probability = p)
  found <- named_fit$weights["economy", ] >= 0.2
  expect_near(effects$quality$precision[1], mean(noisy$topic[which(found)] == 1), 0.05)
  merged <- transform(drawn, p = replace(p, is.na(economy), NA))
  expect_near(
    coef(topic_effects(named_fit, ~ 1, merged, codes = c(economy, sport), probability = p)), coef(effects),
    0.005
  )
})

test_that("a curve stays within its band", {
  table <- data.frame(estimate = c(-0.1, 0.1, 1.2), lower = c(-0.3, -0.1, 0.9), upper = c(0.1, 0.3, 1.5))
  expect_near(curves_view(table, rep("a", 3), "x")$table[c("lower", "upper")], c(-0.1, 0, 0.9, 0.1, 0.3, 1.2))
})
