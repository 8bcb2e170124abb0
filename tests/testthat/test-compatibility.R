# What a release promises: its saved models open, and its interface stays.

test_that("models saved in each format open whole", {
  files <- test_path("fixtures", sprintf("format-%d.rds", seq_len(model_format)))
  saved <- do.call(Map, c(c, lapply(files, readRDS)))
  for (case in saved$wdl) {
    expect_near(predict(case$model, case$newdata, verbose = FALSE), case$weights, 1e-3)
    expect_near(fitted(case$model, 1:3), case$fitted, 1e-5)
    expect_identical(top_terms(case$model, 3)$term, case$terms)
    expect_output(print(case$model), "<wdl>")
  }
  for (case in saved$wig) {
    expect_equal(predict(case$model, case$newdata, verbose = FALSE), case$index, tolerance = 1e-3)
    expect_near(tidy(case$model)$contribution, case$contributions)
    expect_output(print(case$model), "<wig>")
  }
  expect_identical(lengths(saved), c(wdl = 16L, wig = 21L))
})

test_that("a model of format 1 keeps its tokens, whole documents and periods", {
  saved <- readRDS(test_path("fixtures", "format-1-raw.rds"))
  model <- saved$model$wdl_model
  expect_true(all(c("p", "u.") %in% model$vocabulary))
  expect_near(predict(model, saved$newdata$text), saved$weights, 1e-3)
  expect_equal(predict(saved$model, saved$newdata), saved$index, tolerance = 1e-3)
  expect_equal(as.ts(saved$model), saved$series)
  expect_identical(top_terms(model)$word, top_terms(model)$term)
  expect_identical(top_documents(model)$text, model$docs[top_documents(model)$document])
})

test_that("a model of format 2 keeps its markup, and an index its matching and its mean", {
  saved <- readRDS(test_path("fixtures", "format-2-raw.rds"))
  for (case in saved$cases) {
    expect_near(predict(case$model$wdl_model, saved$newdata$text[-2], verbose = FALSE), case$weights, 1e-3)
    expect_equal(predict(case$model, saved$newdata), case$index)
    expect_equal(suppressWarnings(update(case$model, group_unit = "quarter"))$index, case$quarters)
    expect_identical(top_documents(case$model$wdl_model, 1)$text, case$quotations)
  }
  renewed <- update(case$model, words = c(good = 1))
  expect_identical(renewed$wig_control[c("aggregate", "match")], list(aggregate = "pooled", match = "exact"))
})

test_that("a model of format 2 keeps solving its weights on the whole vocabulary", {
  # Today's shortcut through a sample of the terms is taken only where there are many.
  words <- \(topic) paste0("w", (sample.int(900, 30, TRUE) + 500 * topic) %% 2000)
  tokens <- withr::with_seed(1, lapply(1:400, \(i) c(words(i), words(i %/% 4)[1:15])))
  fit <- quick_fit(tokens, list(passage_length = Inf), num_topics = 4)
  old <- unclass(fit)[setdiff(names(fit), c("recipe", "prior", "learnt_settings", "errors", "learner"))]
  old$reconstruction$start <- NULL
  old <- structure(replace(old, "format", 2L), class = "wdl")
  whole <- fit
  whole$reconstruction$start <- "vertex"
  expect_identical(predict(old, tokens), predict(whole, tokens))
  expect_gt(max(abs(predict(whole, tokens) - predict(fit, tokens))), 1e-4)
})

test_that("a model of a later format gets a clear error", {
  news_fit$format <- news_index$format <- 99L
  for (use in list(print, summary, predict, plot, tidy, glance, augment, top_terms, top_documents)) {
    expect_refusal(use(news_fit), "format", "format 99.*Update wigrs")
    expect_refusal(use(news_index), "format", "format 99.*Update wigrs")
  }
})

test_that("the exports, methods and settings are those of the last release", {
  methods <- getNamespaceInfo("wigrs", "S3methods")
  functions <- c(getNamespaceExports("wigrs"), paste0(methods[, 1], ".", methods[, 2]))
  signature <- function(name) {
    arguments <- formals(get(name, asNamespace("wigrs")))
    defaults <- vapply(arguments, deparse1, "")
    paste0(name, "(", toString(paste0(names(arguments), sub("^(.)", " = \\1", defaults))), ")")
  }
  expect_snapshot({
    writeLines(vapply(sort(functions, method = "radix"), signature, ""))
    writeLines(paste0(names(wig_specs()), ": ", vapply(wig_specs(), \(x) toString(names(x)), "")))
    writeLines(c(toString(names(news_fit)), toString(names(news_index))))
  })
})
