# Drawn models against `lm()` and sandwich.

draw_table <- function(n) {
  maybe_missing <- function(x) replace(x, sample(n, sample(c(0, 0, 12), 1)), NA)
  table <- data.frame(
    x = maybe_missing(stats::rnorm(n)), z = stats::rexp(n), large = 1e5 + 10 * stats::rnorm(n),
    flag = maybe_missing(stats::runif(n) < 0.4), name = maybe_missing(sample(c("b", "a", "C"), n, TRUE)),
    arm = factor(sample(3, n, TRUE)), grade = ordered(sample(4, n, TRUE)),
    day = as.Date("2020-01-01") + sample(700, n, TRUE), w = maybe_missing(stats::runif(n, 0.2, 3)),
    firm = maybe_missing(sample(40, n, TRUE)), year = sample(2000:2024, n, TRUE)
  )
  stats::contrasts(table$arm) <- sample(
    c(stats::contr.sum, stats::contr.helmert, stats::contr.treatment), 1
  )[[1]](3)
  table
}

draw_formula <- function() {
  pieces <- sample(size = sample(3, 1), c(
    "x", "log(z)", "large", "flag", "name", "arm", "grade", "day", "poly(z, 2)", "splines::ns(day, 3)",
    "splines::bs(x, df = 4)", "addNA(name)", "is.na(x)", "I(z > 1)", "scale(z)", "cut(z, c(0, 0.5, 1, Inf))"
  ))
  joints <- c(sample(c("+", "+", "*", ":"), length(pieces) - 1, TRUE), sample(c("", "", "", "- 1"), 1))
  stats::as.formula(paste("~", paste(pieces, joints, collapse = " ")))
}

# In the basis of the QR decomposition, sandwich keeps its digits under large covariates.
reference_covariance <- function(fit, cluster) {
  kept <- seq_len(fit$rank)
  inverse <- backsolve(qr.R(fit$qr)[kept, kept, drop = FALSE], diag(fit$rank))
  basis <- list(x = stats::model.matrix(fit)[, fit$qr$pivot[kept], drop = FALSE] %*% inverse)
  stable <- stats::lm(stats::model.response(fit$model) ~ 0 + x, basis, weights = fit$weights)
  inner <- if (length(cluster) == 0) sandwich::vcovHC(stable) else sandwich::vcovCL(stable, cluster, "HC1")
  inverse %*% inner %*% t(inverse)
}

test_that("drawn models agree with lm() and sandwich, or say why not", {
  withr::local_seed(1)
  count <- if (identical(Sys.getenv("NOT_CRAN"), "true")) 500 else 50
  model <- label_topics(news_fit, c(one = 1, rest = 2, rest = 3, rest = 4))
  gap <- function(found, expected) max(abs(found - expected) / pmax(abs(expected), 1e-2), 0, na.rm = TRUE)
  outcomes <- vapply(seq_len(count), FUN.VALUE = numeric(4), function(draw) {
    table <- draw_table(480)
    formula <- draw_formula()
    weights <- if (stats::runif(1) < 0.4) table$w
    cluster <- table[sample(list(NULL, NULL, "firm", c("firm", "year")), 1)[[1]]]
    said <- character()
    effects <- withCallingHandlers(
      topic_effects(model, formula, table, cluster, refits = 0, weights = weights),
      wigrs_warning = function(warning) {
        said <<- c(said, class(warning)[1])
        invokeRestart("muffleWarning")
      }
    )
    share <- replace(share_of(1), rowSums(is.na(cluster)) > 0, NA)
    fit <- stats::lm(rlang::new_formula(quote(share), formula[[2]]), table, weights = weights)
    rows <- as.integer(rownames(fit$model))
    errors <- suppressWarnings(sqrt(diag(reference_covariance(fit, cluster[rows, , drop = FALSE]))))
    found <- first_topic(tidy(effects))
    predicted <- first_topic(suppressWarnings(predict(effects, table[rows[1:20], ])))$share
    is_refused <- anyNA(found$std.error)
    c(
      is_sound = identical(found$term, names(which(!is.na(stats::coef(fit))))) && !anyNA(predicted) &&
        nobs(effects) == nobs(fit) && (!is_refused || any(grepl("lone|negative", said))),
      estimates = max(
        gap(found$estimate, stats::na.omit(stats::coef(fit))), gap(predicted, fitted(fit)[1:20])
      ),
      errors = gap(found$std.error, errors), is_refused
    )
  })
  expect_true(all(outcomes[1, ] == 1))
  expect_lt(max(outcomes[2:3, ]), 1e-8)
  expect_lt(mean(outcomes[4, ]), 0.1)
})

test_that("coef(), vcov() and confint() are those of a regression with several responses", {
  shares <- t(news_fit$weights)
  fit <- stats::lm(shares ~ desk + x, covariates)
  effects <- plain_effects(~ desk + x)
  expect_equal(coef(effects), stats::coef(fit))
  expect_equal(vcov(effects), sandwich::vcovHC(fit))
  expect_identical(rownames(confint(effects, "x", 0.9)), paste0("topic", 1:4, ":x"))
  expect_near(confint(effects, level = 0.9), tidy(effects, conf.level = 0.9)[c("conf.low", "conf.high")])
  expect_false("conf.low" %in% names(tidy(effects, conf.int = FALSE)))
  expect_identical(c(nobs(effects), glance(effects)$nobs), c(480L, 480L))
  expect_output(print(summary(effects)), "topic4\n.*estimate std.error")
  refitted <- suppressWarnings(
    topic_effects(wdl(news$text, num_topics = 6, seed = 1), ~desk, covariates, author, 2, 1)
  )
  expect_near(sqrt(diag(vcov(refitted))), tidy(refitted)$std.error)
})
