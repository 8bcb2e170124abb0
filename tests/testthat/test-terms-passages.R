# Long documents that each join runs of two topics, in known shares.
short <- simulate_corpus(800, purity = 1, doc_length = 20, seed = 2)
sentences <- split(paste0(short$text, "."), short$topic)
recipes <- expand.grid(first = 1:4, second = 1:4, count = c(4, 8, 12))
long <- withr::with_seed(1, vapply(seq_len(nrow(recipes)), FUN.VALUE = "", function(row) {
  parts <- with(recipes[row, ], c(sample(sentences[[first]], count), sample(sentences[[second]], 16 - count)))
  paste(parts, collapse = " ")
}))
long_fit <- wdl(long, seed = 1)

test_that("a long document's weights are the shares of its themes", {
  truth <- with(recipes, diag(4)[, first] %*% diag(count / 16) + diag(4)[, second] %*% diag(1 - count / 16))
  matched <- max.col(stats::cor(t(truth), t(long_fit$weights)))
  expect_setequal(matched, 1:4)
  expect_lt(mean(colSums(abs(long_fit$weights[matched, ] - truth))) / 2, 0.04)
  expect_lt(reconstruction_error(long_fit, 1:48), 0.05)
  expect_near(long_fit$approximation_error, reconstruction_error(long_fit, 1:48), 0.005)
})

test_that("documents keep one column each, the mean of their passages by length", {
  passages <- long_fit$passages
  own <- passages$document == 7
  expect_equal(sum(own), round(lengths(strsplit(long[7], " ")) / 40))
  expect_near(long_fit$weights[, 7], passages$weights[, own] %*% proportions(passages$length[own]))
  expect_identical(predict(long_fit, long), predict(long_fit))
  expect_identical(predict(long_fit, long[7]), predict(long_fit)[7, , drop = FALSE])
  whole <- wdl(long, wdl_specs(list(passage_length = Inf)), seed = 1)
  expect_null(whole$passages)
  expect_near(as.matrix(long_fit$docs_dist), as.matrix(whole$docs_dist))
  expect_identical(c(nrow(augment(long_fit)), ncol(fitted(long_fit))), c(48L, 48L))
})

test_that("token lists are cut, counts are not, and `max_docs` counts passages", {
  tokens <- strsplit(gsub(".", "", long, fixed = TRUE), " ")
  expect_identical(wdl(tokens, seed = 1)$passages$document, long_fit$passages$document)
  expect_null(wdl(count_matrix(tokens), seed = 1)$passages)
  sampled <- wdl(long, wdl_specs(list(max_docs = 100)), seed = 1)
  expect_gt(max(abs(sampled$topics - long_fit$topics)), 1e-3)
  expect_false(anyNA(sampled$weights))
  expect_identical(which.min(wdl_search(long, c(2, 4), seed = 1)$heldout_loss), 2L)
})

test_that("a passage without known terms is left out of its document's mean", {
  strange <- paste(rep("zebra", 80), collapse = " ")
  known <- paste(rep("rain", 40), collapse = " ")
  expect_equal(predict(long_fit, paste(strange, known), verbose = FALSE), predict(long_fit, known))
})

test_that("typical passages are quoted as they were written", {
  dressed <- c("", gsub(". ", ". <b>\u00c9t\u00e9</b>,\n", long, fixed = TRUE))
  expect_warning(fit <- wdl(dressed, seed = 1), class = "wigrs_warning_empty_documents")
  top <- top_documents(fit, n = 2)
  expect_identical(top[c("topic", "rank")], data.frame(topic = rep(1:4, each = 2), rank = 1:2))
  expect_true(all(stringi::stri_detect_fixed(dressed[top$document], top$text)))
  expect_true(all(nchar(top$text) < 600))
  expect_near(predict(fit, top$text)[cbind(1:8, top$topic)], top$weight)
  expect_identical(top_documents(news_fit, 1)$text, news$text[top_documents(news_fit, 1)$document])
  expect_identical(
    top_documents(quick_fit(count_matrix(list(c("a", "b"), "c"))), 1)$text, c(NA_character_, NA)
  )
  expect_refusal(top_documents(1), "argument", "`x`")
})
