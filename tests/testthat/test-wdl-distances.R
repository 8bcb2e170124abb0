test_that("a distance is the Sinkhorn divergence of two documents under the model's cost", {
  for (reg in list(NULL, 0.01)) {
    found <- as.matrix(document_distances(news_fit, news$text[1:6], reg = reg))
    control <- tight(reg = reg %||% news_fit$barycenter_control$reg, zero_tol = 1e-10)
    divergence <- function(i, j) {
      sinkhorn_divergence(news_fit$docs_dist[, i], news_fit$docs_dist[, j], wdl_cost(news_fit), control)
    }
    expect_near(found, outer(1:6, 1:6, Vectorize(divergence)), 1e-7)
  }
})

test_that("all pairs, blocks, threads and every form of documents agree", {
  text <- news$text[1:300]
  all <- document_distances(news_fit, text)
  expect_s3_class(all, "dist")
  expect_near(document_distances(news_index, text, text[c(290, 3)]), as.matrix(all)[, c(290, 3)], 1e-7)
  expect_identical(withr::with_options(list(wigrs.threads = 1), document_distances(news_fit, text)), all)
  expect_near(document_distances(news_fit, to = text[7])[1:300], as.matrix(all)[, 7], 1e-7)
  counts <- 9 * Matrix::t(news_fit$docs_dist[, 1:5])
  expect_near(as.matrix(document_distances(news_fit, counts)), as.matrix(all)[1:5, 1:5], 1e-7)
  nearest <- apply(as.matrix(all) + diag(Inf, 300), 1, which.min)
  expect_gt(mean(news$topic[nearest] == news$topic[1:300]), 0.9)
})

test_that("a long document is compared whole", {
  long <- paste(news$text[1:30], collapse = ". ")
  expect_near(document_distances(news_fit, long, paste(news$text[30:1], collapse = ". ")), 0)
})

test_that("names are kept, and a document without a known term gives NA", {
  docs <- c(a = "bank inflation", b = "xyzzy", c = NA, d = "storm", e = "Inflation, bank!")
  expect_message(
    found <- as.matrix(document_distances(news_fit, docs)), "xyzzy", class = "wigrs_message_unseen_terms"
  )
  expect_identical(is.na(found["a", ]), c(a = FALSE, b = TRUE, c = TRUE, d = FALSE, e = FALSE))
  expect_identical(found["a", "e"], 0)
  found <- suppressMessages(document_distances(news_fit, docs[2], docs[1:2]))
  expect_identical(found, rbind(b = c(a = NA_real_, b = NA)))
  expect_length(document_distances(news_fit, "bank"), 0)
})

test_that("too many pairs get an error with their number", {
  expect_refusal(document_distances(news_fit, rep("bank", 20000)), "memory", "199,990,000 pairs")
  expect_refusal(document_distances(news_fit, reg = -1), "argument", "`reg`")
})

test_that("tokens are read as the model's text was", {
  text <- c("The Banks and loans", "Storms with rain")
  expect_identical(
    c(document_distances(news_fit, strsplit(text, " "))), c(document_distances(news_fit, text))
  )
})
