true_shares <- c(proportions(table(noisy$label)))

test_that("codes steer a topic for each theme, at its size", {
  expect_identical(colnames(coded_fit$topics), c("economy", "other", "sport", paste0("topic", 4:7)))
  expect_near(topic_shares(coded_fit)[1:3], true_shares, 0.07)
  heaviest <- colnames(coded_fit$topics)[max.col(t(coded_fit$weights), "first")]
  expect_gt(mean((heaviest == noisy$label)[is.na(noisy$code)], na.rm = TRUE), 0.7)
  expect_identical(suppressWarnings(predict(coded_fit, noisy$text)), predict(coded_fit))
  expect_gt(min(topic_stability(coded_fit, 2, seed = 1)$agreement[1:3]), 0.8)
})

test_that("codes and keywords of the same name steer one topic", {
  fit <- wdl(noisy$text, seed = 1, codes = noisy$code, keywords = list(Sport = "goal", rain = "rain*"))
  expect_identical(colnames(fit$topics)[1:5], c("Sport", "rain", "economy", "other", "topic5"))
  expect_identical(fit$keywords, list(Sport = "goal", rain = "rain*"))
  expect_gt(stats::cor(fit$weights["Sport", ], noisy$label == "sport", use = "complete.obs"), 0.65)
  expect_gt(stats::cor(fit$weights["economy", ], noisy$label == "economy", use = "complete.obs"), 0.65)
})

test_that("a code is for a whole document, whose other passages are about other things", {
  words <- \(k) paste0(letters[k], sample.int(30, 40, replace = TRUE))
  has <- cbind(a = 1:200 %% 3 == 0, b = 1:200 %% 4 == 0)
  docs <- withr::with_seed(1, lapply(1:200, function(d) {
    unlist(lapply(c(which(has[d, ]), sample(3:4, 4 - sum(has[d, ]), replace = TRUE)), words))
  }))
  for (codes in list(has, has / 4)) {
    codes[101:200, ] <- NA
    fit <- wdl(docs, num_topics = 4, seed = 1, codes = codes)
    expect_near(t(fit$weights[1:2, ]), has / 4, 0.08)
    expect_identical(unique(substr(top_terms(fit)$term[1:20], 1, 1)), c("a", "b"))
  }
})

test_that("examples of some themes leave the rest of the corpus to the free topics", {
  examples <- unlist(lapply(1:2, \(topic) which(news$topic == topic)[1:25]))
  fit <- wdl(news$text, num_topics = 4, seed = 1, codes = replace(news$topic, -examples, NA))
  expect_near(topic_shares(fit)[1:2], tabulate(news$topic)[1:2] / 480, 0.05)
})

test_that("coded documents are learnt from, however small the sample", {
  fit <- wdl(noisy$text, wdl_specs(list(max_docs = 20)), seed = 1, verbose = FALSE, codes = noisy$code)
  expect_gt(stats::cor(fit$weights["sport", ], noisy$label == "sport", use = "complete.obs"), 0.6)
})

test_that("steering by codes lasts through updates, and serves an index", {
  later <- paste("virus vaccine", c("ward", "nurse", "clinic"), c("dose", "mask"))[rep(1:3, 20)]
  grown <- update(coded_fit, later, keywords = list(health = "virus"))
  expect_identical(colnames(grown$topics), c(colnames(coded_fit$topics), "health"))
  expect_gt(min(diag(topic_correlations(coded_fit$weights[1:3, ], grown$weights[1:3, 1:1200]))), 0.9)
  expect_gt(mean(grown$weights["health", -(1:1200)]), 0.6)
  expect_gt(min(topic_stability(grown, 1, seed = 1)$agreement[c(1:3, 8)]), 0.8)
  index <- suppressMessages(wig(noisy, date, text, seed = 1, codes = code))
  expect_identical(index$wdl_model$weights, coded_fit$weights)
})

test_that("too few codes warn, and settings under which they would do nothing are refused", {
  slip <- replace(noisy$code, which(noisy$code == "sport")[1], "sprot")
  expect_warning(
    wdl(noisy$text, seed = 1, codes = slip), "`sprot` is in 1", class = "wigrs_warning_few_codes"
  )
  expect_refusal(wdl(noisy$text, wdl_specs(list(init = "random")), codes = slip), "control", "cannot steer")
  expect_refusal(wdl(noisy$text, num_topics = 2, codes = slip), "argument", "`codes` names 4 topics")
})

test_that("topic_quality() scores themes on the codes that did not steer them", {
  new <- is.na(noisy$code) & has_weights(coded_fit$weights)
  found <- (max.col(t(coded_fit$weights[1:3, ]), "first") == 3)[new]
  truth <- (noisy$label == "sport")[new]
  by_hand <- c(mean(truth[found]), mean(found[truth]), stats::cor(coded_fit$weights[3, new], truth), sum(new))
  quality <- topic_quality(coded_fit, codes = noisy$label)
  expect_near(quality[3, c("precision", "recall", "correlation", "coded")], by_hand)
  expect_true(all(is.na(quality$precision[4:7])))
  expect_near(topic_quality(coded_fit, codes = noisy$code)$correlation[1:3], quality$correlation[1:3], 0.1)
})

test_that("blank labels beside `NA` are pointed out", {
  expect_message(read_codes(c("a", "b", "", NA)), class = "wigrs_message_blank_codes")
  expect_silent(read_codes(c("a", "b", "", "")))
})
