test_that("keywords steer the first topics, which bear their names", {
  keywords <- list(sport = c("Goals", "team"), money = c("infla*", "bank"))
  fit <- wdl(news$text, num_topics = 4, seed = 1, keywords = keywords)
  expect_identical(rownames(fit$weights), c("sport", "money", "topic3", "topic4"))
  expect_gt(mean(max.col(t(fit$weights))[news$topic == 3] == 1), 0.95)
  expect_gt(mean(max.col(t(fit$weights))[news$topic == 1] == 2), 0.95)
  for (table in list(top_terms(fit), top_documents(fit), tidy(fit), tidy(fit, "gamma"), topic_quality(fit))) {
    expect_identical(table$label, colnames(fit$topics)[table$topic])
  }
  expect_identical(augment(fit, newdata = "goal")$.label, "sport")
  expect_output(print(fit), "sport +\\d+%  goal")
})

test_that("four topics are free, unless a number is given", {
  count <- \(...) ncol(wdl(news$text, ..., seed = 1, keywords = list(sport = "goal"))$topics)
  edited <- wdl_specs()
  edited$wdl_control$num_topics <- 4
  expect_identical(
    c(count(), count(wdl_specs(list(epochs = 1))), count(wdl_specs(list(num_topics = 4))), count(edited)),
    c(5L, 5L, 4L, 4L)
  )
  expect_identical(wdl_specs()$wdl_control$num_topics, 4L)
})

test_that("keywords recover a topic of a fiftieth of the documents", {
  corpus <- simulate_corpus(3000, num_topics = 6, seed = 1)
  rare <- which(corpus$topic == 6)
  corpus <- corpus[-rare[-(1:50)], ]
  # With five topics, two of the large ones have to share.
  for (topics in 5:7) {
    fit <- wdl(corpus$text, num_topics = topics, seed = 1, keywords = list(music = c("song", "guitar")))
    found <- max.col(t(fit$weights)) == 1
    expect_gt(sum(found & corpus$topic == 6) / sum(found | corpus$topic == 6), 0.8)
  }
})

test_that("a theme takes its true size, from a hundredth to nine tenths, with free topics or without", {
  corpus <- simulate_corpus(9000, num_topics = 5, purity = 1, seed = 1)
  sizes <- c(1800, 20, 60, 60, 60)
  corpus <- corpus[stats::ave(corpus$topic, corpus$topic, FUN = seq_along) <= sizes[corpus$topic], ]
  keywords <- list(money = "debt", weather = c("rain", "wind"), sport = "goal", votes = "vote", food = "soup")
  for (count in c(2, 5)) {
    fit <- wdl(corpus$text, num_topics = 5, seed = 1, keywords = keywords[1:count])
    expect_lt(max(abs(log(topic_shares(fit) / proportions(sizes))[1:count])), 0.15)
    expect_identical(predict(fit, corpus$text), predict(fit))
  }
})

test_that("a rare keyword finds all of its theme", {
  fit <- suppressWarnings(wdl(news$text, num_topics = 4, seed = 1, keywords = list(sport = "cup")))
  expect_lt(mean(grepl("cup", news$text[news$topic == 3])), 0.35)
  expect_gt(mean((max.col(t(fit$weights)) == 1) == (news$topic == 3)), 0.95)
})

test_that("the weights minimise the loss with the stored prior, under either solver", {
  for (engine in c("auto", "interpolated")) {
    specs <- wdl_specs(list(engine = engine))
    fit <- wdl(news$text, specs, num_topics = 2, seed = 1, keywords = list(sport = c("goal", "team")))
    document <- which.min(abs(fit$weights[1, ] - 0.5))
    shares <- fit$docs_dist[, document]
    own <- fit$prior$classifier
    counts <- shares / sum(shares^2)
    odds <- sum(own$slopes[1, ] * c(1, unit(log1p(counts) * own$rarities))) + sum(own$hit_odds[1, ] * counts)
    expected <- stats::plogis(odds - log1p((0.1 / stats::plogis(odds))^4))
    loss <- function(share, pull) {
      fit$weights[, document] <- c(share, 1 - share)
      -sum(shares * log(fitted(fit, document))) - fit$prior$sizes[1] * share +
        pull * sum(shares^2) / 2 * (share - expected)^2
    }
    expect_near(fit$weights[1, document], stats::optimize(loss, 0:1, fit$prior$pull)$minimum, 0.01)
    expect_gt(abs(fit$weights[1, document] - stats::optimize(loss, 0:1, 0)$minimum), 0.02)
  }
})

test_that("a sentence that mentions two themes has both, and one that mentions none has neither", {
  withr::local_seed(1)
  has <- matrix(stats::runif(2400) < 0.3, 800) & stats::runif(800) < 0.7
  words <- \(start, count) paste0(start, sample(letters[1:8], count, TRUE), "o", collapse = " ")
  sentence <- \(has) paste(
    c(vapply(c("fud", "serv", "pris")[has], words, "", 2), words("misc", 3)), collapse = " "
  )
  keywords <- list(food = c("fudao", "fudbo"), service = c("servao", "servbo"), price = c("prisao", "prisbo"))
  weights <- t(wdl(apply(has, 1, sentence), keywords = keywords, num_topics = 5, seed = 1)$weights[1:3, ])
  expect_gt(mean(weights[has & rowSums(has) > 1] > 0.1), 0.9)
  expect_lt(mean(weights[!has]), 0.05)
})

test_that("a keyword does not steer by words that only share its stem", {
  text <- paste(news$text, c("internal", "international", "", "")[news$topic])
  fit <- wdl(text, num_topics = 4, seed = 1, keywords = list(abroad = "international"))
  expect_gt(mean((max.col(t(fit$weights)) == 1) == (news$topic == 2)), 0.98)
  expect_identical(predict(fit, c("internal", "international"))[, "abroad"] > 0.5, c(FALSE, TRUE))
})

test_that("a topic that has left its keywords warns, and one on them does not", {
  fit <- expect_silent(wdl(news$text, num_topics = 4, seed = 1, keywords = list(sport = "goal")))
  rain <- list(sport = match("rain", rownames(fit$topics)))
  hits <- Matrix::sparseMatrix(rep(1, 50), 1:50, x = 1)
  expect_warning(
    warn_unsteered(fit, rain, list(hits = hits)), "not among its top", class = "wigrs_warning_unsteered"
  )
})

test_that("no keyword is pruned away, and a missing one warns", {
  text <- c(news$text, "rain storm monsoon", "bank New York loan won't")
  keywords <- list(weather = c("monsoon", "typhoon"), money = c("new york", "won't"))
  expect_warning(
    expect_warning(
      fit <- wdl(text, wdl_specs(list(max_terms = 20)), FALSE, seed = 1, keywords = keywords),
      "\"typhoon\" of `weather`", class = "wigrs_warning_keywords"
    ),
    "`weather` are in only 1 passage", class = "wigrs_warning_unsteered"
  )
  expect_true(all(c("monsoon", "new_york", "won't") %in% rownames(fit$topics)))
  expect_identical(nrow(fit$topics), 20L)
})

test_that("keywords work on tokens and counts, and from a random start", {
  tokens <- strsplit(news$text, " ")
  keywords <- list(money = c("Banks", "infl*"))
  fit_on <- \(docs, ...) wdl(docs, wdl_specs(list(...)), num_topics = 4, seed = 1, keywords = keywords)
  expect_warning(from_random <- fit_on(tokens, init = "random"), class = "wigrs_warning_loose_keywords")
  expect_warning(fit_on(tokens, loss = "quadratic"), class = "wigrs_warning_loose_keywords")
  fits <- list(fit_on(tokens), fit_on(count_matrix(tokens)), from_random)
  for (fit in fits) {
    expect_gt(mean(max.col(t(fit$weights))[news$topic == 1] == 1), 0.9)
  }
})

test_that("bad keywords get a clear error", {
  expect_snapshot(error = TRUE, {
    wdl(news$text, keywords = c("bank", "loan"))
    wdl(news$text, keywords = list(money = "bank", "rain"))
    wdl(news$text, keywords = list(money = c("bank", "*")))
    wdl(news$text, num_topics = 1, keywords = list(money = "bank", weather = "rain"))
  })
})

test_that("keywords that are scattered over the corpus claim no clusters", {
  skip_if_not_installed("janeaustenr")
  lines <- janeaustenr::austen_books()$text
  chapters <- tapply(lines, cumsum(grepl("^(Chapter|CHAPTER) ", lines)), paste, collapse = " ")
  keywords <- list(letters = c("letter", "writ*"))
  fit <- wdl(chapters, num_topics = 12, seed = 1, keywords = keywords, verbose = FALSE)
  # At most a tenth of the passages hold one.
  expect_near(mean(fit$weights["letters", ]), 0.07, 0.03)
})

test_that("themes with the same terms warn, and take no more than one of them would", {
  expect_warning(
    fit <- wdl(news$text, num_topics = 5, seed = 1, keywords = list(a = "bank", b = "banks")),
    "`a` and `b` match the very same", class = "wigrs_warning_keywords"
  )
  expect_near(sum(topic_shares(fit)[1:2]), mean(news$topic == 1), 0.04)
})
