test_that("a document gets the same weights alone, twice, in a batch and in training", {
  exact <- quick_fit(news$text[1:30], list(engine = "exact", epochs = 3))
  for (fit in list(news_fit, exact)) {
    batch <- predict(fit, news$text[1:30])
    expect_identical(batch, predict(fit)[1:30, ])
    expect_identical(predict(fit, news$text[7]), batch[7, , drop = FALSE])
    expect_identical(predict(fit, news$text[c(7, 7)]), batch[c(7, 7), ])
  }
  expect_identical(dim(predict(news_fit, character())), c(0L, 4L))
})

test_that("predicted weights minimise the loss", {
  fit <- quick_fit(news$text, list(epochs = 3))
  document <- which.min(abs(fit$weights[1, ] - 0.5))
  loss <- function(share) {
    fit$weights[, document] <- c(share, 1 - share)
    -sum(fit$docs_dist[, document] * log(fitted(fit, document)))
  }
  expect_near(fit$weights[1, document], stats::optimize(loss, c(0, 1))$minimum, 0.005)
})

test_that("counts are matched by name, and unseen terms counted and left out", {
  counts <- cbind(zebra = 2, rain = 1, bank = 3, okapi = 1)
  expect_message(
    found <- predict(news_fit, counts), "2 terms", class = "wigrs_message_unseen_terms"
  )
  expect_identical(found, predict(news_fit, "Banks bank rain bank"))
  expect_warning(
    found <- predict(news_fit, c(a = "zebra", b = "bank"), verbose = FALSE), "1 document has"
  )
  expect_identical(is.na(found[, 1]), c(a = TRUE, b = FALSE))
  expect_refusal(predict(news_fit, unname(counts)), "argument", "column names")
})

test_that("a model of tokens reads text without losing its unstemmed words", {
  fit <- wdl(strsplit(news$text, " "), seed = 1)
  expect_identical(predict(fit, "Inflation, banks"), predict(fit, list(c("inflation", "bank"))))
})

test_that("the search finds the planted number of topics", {
  found <- wdl_search(news$text, c(2, 4, 8), seed = 1)
  expect_identical(found$num_topics, c(2L, 4L, 8L))
  expect_identical(which.min(found$heldout_loss), 2L)
  expect_identical(found$diversity[2], 1)
  expect_true(found$agreement[2] > 0.95 && found$agreement[3] < 0.9)
  withr::local_pdf(NULL)
  expect_identical(plot(found), found)
  steered <- wdl_search(news$text, 3:4, seed = 1, keywords = list(sport = "goal"))
  expect_false(identical(steered$heldout_loss[2], found$heldout_loss[2]))
  expect_refusal(wdl_search(news$text, 1:2, keywords = list(a = "goal", b = "rain")), "argument")
  skip_if_not_installed("ggplot2")
  expect_silent(print(ggplot2::autoplot(found)))
})

test_that("a two-worker cluster gives the same results, and does the work", {
  skip_if_not_installed("future")
  many <- simulate_corpus(2500, seed = 2)$text
  pieces <- split(seq_len(480), 1:3)
  archive <- news
  work <- function() {
    list(
      predict(news_fit, many), wdl_search(news$text, 3:4, seed = 1), topic_stability(news_fit, 3, seed = 1),
      predict(news_index, pieces, read = \(rows) archive[rows, ], type = "topics"),
      coef(topic_effects(coded_fit, ~ desk, noisy, codes = code))
    )
  }
  skip_on_cran()
  expected <- work()
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(parallel::stopCluster(cluster))
  previous <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(previous))
  expect_identical(work(), expected)
  expect_true(all(unlist(parallel::clusterEvalQ(cluster, isNamespaceLoaded("wigrs")))))
})

test_that("past `max_docs`, topics are trained on a sample and all documents get weights", {
  fit_on <- \(text) wdl(text, wdl_specs(list(max_docs = 200)), verbose = FALSE, seed = 1)
  fit <- fit_on(news$text)
  expect_equal(fit$wdl_control$batch_size, 200)
  expect_gt(max(abs(fit$topics - news_fit$topics)), 1e-3)
  expect_identical(fit$embeddings, news_fit$embeddings)
  expect_identical(predict(fit, news$text), predict(fit))
  expect_gt(purity(fit$weights, news$topic), 0.97)
  expect_identical(fit_on(rev(news$text))$topics, fit$topics)
  expect_warning(fit <- quick_fit(news$text, list(max_docs = 1)), class = "wigrs_warning_few_documents")
  expect_false(anyNA(fit$weights))
})

test_that("tokens and counts for a model of text are read as its text was", {
  text <- paste0("The Banks, and ", news$text[1:30], "; rains are FALLING.")
  fit <- wdl(c(text, news$text), seed = 1)
  tokens <- stringi::stri_extract_all_regex(text, "\\w+|[,;.]")
  expect_near(predict(fit, tokens), predict(fit, text), 1e-6)
  expect_near(predict(fit, count_matrix(tokens)), predict(fit, text), 1e-6)
  expect_near(predict(fit, list("inflat")), predict(fit, "inflation"))
})
