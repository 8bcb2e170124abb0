# Which learner fits, its quick ways against the plain ones, and what a slow fit says of itself.

test_that("Newton's weights are those of projected gradient steps", {
  expect_identical(news_fit$reconstruction$solver, "newton")
  plain <- news_fit
  plain$reconstruction$solver <- list(engine = "interpolated", degree = 1L, steps = 1L)
  mixed <- paste(news$text[1:60], news$text[61:120])
  expect_near(predict(news_fit, mixed), predict(plain, mixed), 5e-3)
})

test_that("the start finds small topics beside large ones", {
  label <- rep(1:12, c(400, 300, 200, rep(20, 9)))
  words <- rep(c(60, 10), c(3, 9))
  draw <- \(k) paste0(letters[k], sample.int(words[k], 6, replace = TRUE, prob = 1 / seq_len(words[k])))
  fit <- quick_fit(withr::with_seed(1, lapply(label, draw)), num_topics = 12)
  leaders <- apply(table(max.col(t(fit$weights), "first"), label), 1, which.max)
  expect_gte(sum(4:12 %in% leaders), 8)
})

test_that("a few very long documents do not buy topics by their length", {
  quotas <- passage_quotas(list(document = rep(1:101, c(rep(2, 100), 100))))
  expect_equal(quotas, rep(c(1, 0.02), c(200, 100)))
})

test_that("vectors of uneven length get a message, and a true error", {
  lengths <- withr::with_seed(1, stats::runif(nrow(news_fit$embeddings), 1, 26))
  said <- capture_messages(fit <- wdl(news$text, embeddings = news_fit$embeddings * lengths, seed = 1))
  expect_match(said, "lengths of `embeddings` run from", all = FALSE)
  expect_lt(reconstruction_error(fit, 1:10), 0.05)
})

test_that("the progress bar is told each stage, in order", {
  tasks <- character()
  record <- function(report) tasks <<- c(tasks, report$task)
  specs <- settle_specs(wdl_specs(list(max_terms = 40)), NULL, 1)
  corpus <- as_corpus(news$text, new_reader(specs), "docs")
  space <- term_space(corpus, specs, NULL, NULL, FALSE, record)
  corpus$counts <- base_counts(corpus$counts, space, 1)
  fit_corpus(corpus, space, specs, record)
  expect_identical(
    setdiff(tasks, "wait"), c("embed", "prune", "start", "train", "infer", "measure", "rank")
  )
  expect_identical(
    stage_status(list(task = "train", done = 2, total = 0, value = 1.5)), "Training: epoch 2, loss 1.5"
  )
})

test_that("a small reg gets a message with the remedy, and the default none", {
  specs <- wdl_specs(list(epochs = 0), barycenter_control = list(reg = 0.005))
  expect_message(
    suppressWarnings(wdl(news$text, specs, seed = 1)), "Raise `reg`", class = "wigrs_message_slow"
  )
  expect_silent(wdl(news$text, seed = 1))
})

test_that("the learner follows from the settings, and is recorded", {
  fit_with <- \(...) quick_fit(news$text[1:60], list(epochs = 1, ...))
  expect_identical(fit_with()[c("learner", "recipe")], list(learner = "text", recipe = "linear"))
  expect_identical(fit_with(init = "random")$wdl_control$sparsity, 0)
  for (other in list(fit_with(loss = "quadratic"), fit_with(init = "random"), fit_with(engine = "exact"))) {
    expect_identical(other[c("learner", "recipe")], list(learner = "paper", recipe = "staged"))
  }
})

test_that("weight_error is the distance to the weights that barycenter() would choose", {
  mixed <- simulate_corpus(24, num_topics = 2, purity = 0.7, doc_length = 30, seed = 1)$text
  fit <- quick_fit(mixed, barycenter_control = list(reg = 0.3))
  fit$reconstruction[c("engine", "degree", "steps", "solver")] <- list("interpolated", 4L, 50L, "newton")
  fit$weights <- t(predict(fit, mixed))
  best <- vapply(1:24, FUN.VALUE = 1, function(document) {
    loss <- function(share) {
      b <- barycenter(fit$topics, wdl_cost(fit), c(share, 1 - share), NULL, list(reg = 0.3))$b
      -sum(fit$docs_dist[, document] * log(b))
    }
    stats::optimize(loss, 0:1)$minimum
  })
  by_hand <- mean(2 * abs(best - fit$weights[1, ]))
  expect_gt(by_hand, 0.01)
  expect_equal(glance(fit)$weight_error, by_hand, tolerance = 0.15)
  expect_identical(glance(quick_fit(mixed, list(engine = "exact", epochs = 1)))$weight_error, 0)
})

test_that("a kernel from single-precision products is the one from doubles", {
  mixed <- news_fit
  mixed$reconstruction$precision <- "double"
  expect_near(fitted(news_fit, 1:20), fitted(mixed, 1:20), 1e-6)
})

test_that("text keeps its penalty and its tolerance under any engine", {
  fit <- wdl(news$text, wdl_specs(list(engine = "interpolated")), verbose = FALSE, seed = 1)
  expect_identical(fit$recipe, "staged")
  expect_gt(fit$wdl_control$sparsity, 0.2)
  expect_identical(fit$wdl_control$tolerance, 0.3)
})

test_that("one far vector does not blur all the others, and equal ones are refused", {
  vectors <- news_fit$embeddings
  vectors["rain", ] <- 1000
  fit <- suppressWarnings(wdl(news$text, verbose = FALSE, embeddings = vectors, seed = 1))
  expect_equal(fit$barycenter_control$reg, news_fit$barycenter_control$reg, tolerance = 0.1)
  expect_gt(purity(fit$weights, news$topic), 0.98)
  expect_refusal(wdl(news$text, embeddings = 0 * vectors, verbose = FALSE), "argument", "same vector")
})

test_that("first topics are sharpened, so that their profiles are the means of their documents", {
  fit <- wdl(news$text, wdl_specs(list(epochs = 0, engine = "interpolated")), seed = 1)
  means <- column_shares(as.matrix(fit$docs_dist %*% t(fit$weights)))
  expect_lt(
    sum(abs(fit$profiles - means)), 0.8 * sum(abs(fit$profiles - fit$topics) + abs(fit$topics - means))
  )
})

test_that("topics are in order of their use, and training moves the weights", {
  uneven <- news$text[stats::ave(news$topic, news$topic, FUN = seq_along) <= c(30, 120, 60, 90)[news$topic]]
  expect_false(is.unsorted(-topic_shares(wdl(uneven, seed = 1))))
  # With even weights, no topics could do better than the mean document.
  fit <- wdl(news$text, wdl_specs(list(init = "random")), seed = 1)
  documents <- as.matrix(fit$docs_dist)
  of_mean <- sum(documents * log(documents / rowMeans(documents)), na.rm = TRUE) / ncol(documents)
  expect_lt(glance(fit)$loss, 0.8 * of_mean)
})

test_that("where degree one is far off, the weights are solved under the model's own engine", {
  mixed <- simulate_corpus(60, purity = 0.6, doc_length = 40, seed = 1)$text
  fit <- quick_fit(mixed, barycenter_control = list(reg = 0.25), num_topics = 4)
  expect_gt(fit$reconstruction$degree, 1)
  expect_identical(fit$reconstruction$solver$degree, fit$reconstruction$degree)
})

test_that("the paper's learner reports the error of whole documents, and not of their passages", {
  long <- tapply(news$text, rep(1:40, each = 12), paste, collapse = " ")
  fit <- quick_fit(long, list(engine = "interpolated", passage_length = 8), num_topics = 4)
  expect_equal(fit$approximation_error / reconstruction_error(fit, 1:40), 1, tolerance = 0.2)
})

test_that("projected gradients take the keywords' prior as Newton's method does", {
  fit <- plain <- wdl(news$text, num_topics = 2, seed = 1, keywords = list(sport = c("goal", "team")))
  plain$reconstruction$solver <- list(engine = "interpolated", degree = 1L, steps = 1L)
  expect_near(predict(plain, news$text[1:80]), predict(fit, news$text[1:80]), 5e-3)
})
