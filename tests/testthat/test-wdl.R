corpus <- disjoint_corpus()

test_that("both engines separate four vocabularies from either start, in input order", {
  for (engine in c("exact", "interpolated")) {
    for (init in c("kmeans", "random")) {
      specs <- wdl_specs(list(engine = engine, init = init))
      fits <- lapply(
        1:(if (init == "kmeans") 1 else 3), \(seed) wdl(corpus$tokens, specs, FALSE, seed = seed)
      )
      fit <- fits[[which.min(vapply(fits, \(fit) glance(fit)$loss, 1))]]
      expect_gte(purity(fit$weights, corpus$label), 0.98)
      expect_identical(fit$reconstruction$engine, engine)
      expect_near(c(colSums(fit$topics), colSums(fit$weights)), rep(1, 204), 1e-12)
    }
  }
})

test_that("the loss falls under each optimiser and each loss", {
  for (loss in c("kl", "quadratic")) {
    for (init in c("kmeans", "random")) {
      curves <- lapply(c("sgd", "adam", "adamw"), function(optimizer) {
        control <- list(loss = loss, init = init, epochs = 15)
        quick_fit(
          corpus$tokens, control, optimizer_control = list(optimizer = optimizer), num_topics = 4
        )$history$loss
      })
      expect_identical(lengths(curves), rep(15L, 3))
      # Clusters start close to the end.
      gains <- vapply(curves, \(curve) 1 - curve[15] / curve[1], 1)
      expect_gt(min(gains), if (init == "random") 0.01 else 0.003)
      expect_identical(anyDuplicated(curves), 0L)
    }
  }
})

test_that("reconstructions are barycenters, and their error is reported truly", {
  mixed <- simulate_corpus(240, purity = 0.6, doc_length = 40, seed = 1)$text
  for (reg in list(NULL, 0.25)) {
    fit <- quick_fit(mixed, barycenter_control = list(reg = reg), num_topics = 4)
    error <- reconstruction_error(fit, 1:240)
    expect_lt(error, 0.05)
    expect_near(fit$approximation_error, error, 0.25 * error + 0.001)
  }
  expect_identical(fit$docs_pred, fitted(fit))
  expect_identical(fit[["docs_pred"]][, 2:3], fitted(fit, 2:3))

  expect_warning(
    rough <- quick_fit(mixed, barycenter_control = list(reg = 0.15, max_iter = 1), num_topics = 4),
    "max_iter", class = "wigrs_warning_approximation"
  )
  expect_equal(rough$approximation_error, reconstruction_error(rough, 1:240), tolerance = 0.25)
})

test_that("the error is measured truly where plain steps stand still", {
  mixed <- simulate_corpus(60, purity = 0.6, seed = 1)$text
  expect_warning(
    fit <- quick_fit(
      mixed, list(epochs = 5), barycenter_control = list(reg = 0.02, max_iter = 3), num_topics = 4
    ),
    "max_iter", class = "wigrs_warning_approximation"
  )
  expect_equal(fit$approximation_error, reconstruction_error(fit, 1:60), tolerance = 0.25)
})

test_that("a reg that underflows the kernel trains in double precision, and leaves `method`", {
  few <- disjoint_corpus(24, words = 4)
  fit <- suppressWarnings(classes = "wigrs_warning_approximation", quick_fit(
    few$tokens, list(epochs = 5), barycenter_control = list(reg = 0.001, max_iter = 10),
    num_topics = 4
  ))
  expect_identical(
    c(fit$barycenter_control$method, fit$reconstruction$precision), c("auto", "double")
  )
  expect_identical(purity(fit$weights, few$label), 1)
})

test_that("a seed gives one fit at any thread count, and leaves R's generator alone", {
  large <- simulate_corpus(1500, num_topics = 25, purity = 0.7, seed = 1)$text
  withr::local_seed(1)
  before <- .Random.seed
  for (type in c("ppmi", "cbow")) {
    fits <- lapply(1:2, function(threads) {
      withr::local_options(wigrs.threads = threads)
      wdl(
        large, wdl_specs(word2vec_control = list(type = type, dim = 16)), FALSE, num_topics = 6,
        seed = 1
      )
    })
    expect_identical(fits[[1]], fits[[2]])
  }
  expect_identical(.Random.seed, before)
  unseeded <- wdl(news$text)
  expect_identical(wdl(news$text, seed = unseeded$wdl_control$seed)$topics, unseeded$topics)
  expect_false(identical(wdl(news$text)$topics, unseeded$topics))
})

test_that("the order of the documents does not matter", {
  expect_identical(wdl(rev(news$text), seed = 1)$weights[, 480:1], news_fit$weights)
})

test_that("each setting moves the topics by more than rounding, and is recorded", {
  mixed <- simulate_corpus(300, purity = 0.6, seed = 1)$text
  changes <- list(
    wdl_control = list(batch_size = 16, epochs = 3, shuffle = FALSE, tolerance = 0.001, sparsity = 0),
    word2vec_control = list(type = "skip-gram", dim = 5, window = 2, metric = "euclidean"),
    barycenter_control = list(reg = 0.5),
    optimizer_control = list(lr = 0.01, beta1 = 0.5, beta2 = 0.9, eps = 1e-3)
  )
  differs <- function(group, name, value, fixed = list()) {
    fit_with <- \(control) wdl(mixed, setNames(list(control), group), FALSE, seed = 1)
    fit <- fit_with(c(fixed, setNames(list(value), name)))
    expect_equal(fit[[group]][[name]], value)
    expect_gt(sum(abs(fit$topics - fit_with(fixed)$topics)), 1e-3, label = name)
  }
  for (group in names(changes)) {
    Map(differs, group, names(changes[[group]]), changes[[group]])
  }
  differs("optimizer_control", "decay", 0.2, list(optimizer = "adamw"))
  settings <- list(iter = 3, lr = 0.02, negative = 2, sample = 0.1, window = 1)
  Map(differs, "word2vec_control", names(settings), settings, list(list(type = "cbow")))
})

test_that("double precision changes only the last digits, and `min_count` the vocabulary", {
  for (specs in list(
    wdl_specs(list(precision = "double")), list(barycenter_control = list(method = "log"))
  )) {
    fit <- wdl(news$text, specs, FALSE, seed = 1)
    expect_identical(
      c(news_fit$reconstruction$precision, fit$reconstruction$precision), c("single", "double")
    )
    expect_near(fit$topics, news_fit$topics, 1e-5)
  }
  counts <- colSums(count_matrix(corpus$tokens))
  fit <- wdl(corpus$tokens, list(word2vec_control = list(min_count = 40)), FALSE, seed = 1)
  expect_setequal(fit$vocabulary, names(which(counts >= 40)))
})

test_that("a default reg leaves a term a third of its mass", {
  expect_near(
    news_fit$diagonal_share,
    mean(1 / rowSums(exp(-wdl_cost(news_fit) / news_fit$barycenter_control$reg)))
  )
  expect_near(news_fit$diagonal_share, 0.32, 0.01)
})

test_that("each embedding puts a vocabulary's words near each other", {
  for (type in c("ppmi", "cbow", "skip-gram")) {
    cost <- wdl_cost(wdl(corpus$tokens, wdl_specs(word2vec_control = list(type = type)), seed = 1))
    same <- outer(substr(rownames(cost), 1, 1), substr(rownames(cost), 1, 1), "==")
    expect_lt(mean(cost[same]), 0.8 * mean(cost[!same]))
  }
})

test_that("a large vocabulary moves its mass onto near base terms", {
  specs <- wdl_specs(list(max_terms = 16))
  expect_message(
    fit <- wdl(corpus$tokens, specs, seed = 1), "48 terms.*16 base", class = "wigrs_message_pruned"
  )
  expect_identical(dim(fit$topics), c(16L, 4L))
  shares <- as.matrix(fit$pruning)
  expect_near(colSums(shares), rep(1, 48))
  expect_lt(
    sum(shares[outer(substr(rownames(shares), 1, 1), substr(colnames(shares), 1, 1), "!=")]), 1
  )
  expect_identical(purity(fit$weights, corpus$label), 1)
  dropped <- setdiff(grep("^c", fit$vocabulary, value = TRUE), rownames(fit$topics))
  expect_identical(which.max(predict(fit, list(dropped))), unname(which.max(fit$weights[, 120])))
  expect_silent(wdl(corpus$tokens, specs, verbose = FALSE))
})

test_that("training in batches learns images on a grid, as on its dense cost", {
  blob <- \(x) as.vector(outer(stats::dnorm(1:8, x, 0.7), stats::dnorm(1:6, 3.5, 0.7)))
  centres <- seq(2, 7, length.out = 10)
  images <- t(vapply(centres, blob, numeric(48)))
  grid <- grid_cost(c(8, 6))
  fit <- wdl(images, wdl_specs(list(init = "kmeans")), num_topics = 2, cost = grid, seed = 1)
  expect_gt(abs(stats::cor(fit$weights[1, ], centres)), 0.97)
  expect_lt(reconstruction_error(fit, 1:10), 0.05)
  expect_identical(wdl_cost(fit), grid)
  expect_equal(predict(fit, images), t(fit$weights))
  specs <- wdl_specs(list(init = "kmeans"), barycenter_control = list(reg = fit$barycenter_control$reg))
  dense <- wdl(images, specs, num_topics = 2, cost = as.matrix(grid), seed = 1)
  expect_near(dense$weights, fit$weights, 0.02)
})

test_that("rwig's scripts run unchanged", {
  sentences <- c("this is a sentence", "this is another one", "yet another sentence")
  fit <- wdl(
    sentences, specs = wdl_specs(list(num_topics = 2), list(), list(min_count = 1)), verbose = TRUE
  )
  expect_identical(dim(fit$weights), 2:3)
  df <- data.frame(
    ref_date = as.Date(c("2012-01-01", "2012-02-01")),
    docs = c("this is a sentence", "this is another sentence")
  )
  index <- wig(
    df, ref_date, docs,
    specs = wig_specs(wdl_control = list(num_topics = 2), word2vec_control = list(min_count = 1))
  )
  expect_identical(index$index$ref_date, df$ref_date)

  specs <- wig_specs(
    list(group_unit = "month", svd_method = "topics", standardize = TRUE),
    list(num_topics = 4, batch_size = 64, epochs = 2, shuffle = TRUE, rng_seed = 42L),
    list(stopwords = c("the", "a")),
    list(type = "cbow", dim = 10, min_count = 3),
    list(
      reg = 0.1, with_grad = TRUE, use_cuda = TRUE, n_threads = 0, method = "auto", threshold = 0.1,
      max_iter = 20, zero_tol = 1e-6
    ),
    list(optimizer = "adamw", lr = 0.005, decay = 0.01, beta1 = 0.9, beta2 = 0.999, eps = 1e-8)
  )
  model <- wig(news, date, text, specs, verbose = FALSE)$wdl_model
  expect_identical(c(model$wdl_control$seed, nrow(model$history)), c(42L, 2L))
  expect_gt(purity(model$weights, news$topic), 0.95)
  expect_warning(wdl_specs(word2vec_control = list(hs = TRUE, threads = 2)), "`hs` and `threads`")
})

test_that("bad settings get a clear error", {
  expect_snapshot(error = TRUE, {
    wdl_specs(list(topics = 3))
    wdl_specs(list(3))
    wdl_specs(list(num_topics = 2.5))
    wdl_specs(list(seed = 1, rng_seed = 2))
    wdl_specs(optimizer_control = list(optimizer = "newton"))
    wdl("text", wdl_specs(barycenter_control = list(debias = TRUE)))
    wig_specs(list(group_unit = "fortnight"))
    wdl("text", ntopics = 3)
    wdl("text", list(wdl_contrl = list()))
    fitted(news_fit, 481)
  })
  expect_refusal(quick_fit(news$text, optimizer_control = list(lr = 1e300)), "diverged")
})
