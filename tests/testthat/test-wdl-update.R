five <- simulate_corpus(1000, num_topics = 5, purity = 1, seed = 1)
known <- five$text[five$topic < 5][1:600]
later <- setdiff(five$text, known)
is_food <- five$topic[match(later, five$text)] == 5
known_fit <- label_topics(wdl(known, seed = 1), c(first = 1))

test_that("new documents follow the old, which stay as they are", {
  long <- paste(later[!is_food][1:20], collapse = ". ")
  added <- c(later[!is_food][1:5], last = long)
  fit <- update(update(known_fit, newdata = added[1:5]), newdata = added[6])
  expect_identical(unname(fit$weights), unname(cbind(known_fit$weights, t(predict(known_fit, added)))))
  expect_identical(colnames(fit$weights)[605:606], c("", "last"))
  expect_near(predict(fit, fit$docs), predict(fit))
  expect_identical(fit[c("topics", "term_scores")], known_fit[c("topics", "term_scores")])
  quoted <- subset(top_documents(fit, Inf), document == 606)
  expect_true(nrow(quoted) > 4 && all(stringi::stri_detect_fixed(long, quoted$text)))
  expect_near(Matrix::colSums(fit$docs_dist), rep(1, 606))
})

test_that("tokens, counts and histograms are added to their own kind", {
  tokens <- strsplit(known, " ")
  images <- t(vapply(1:12 / 2 + 1, \(x) stats::dnorm(1:8, x), numeric(8)))
  cases <- list(
    list(wdl(tokens[1:500], seed = 1), tokens[501:600]),
    list(wdl(count_matrix(tokens[1:500]), seed = 1), count_matrix(tokens[599:600])),
    list(wdl(images[-(5:7), ], num_topics = 2, cost = grid_cost(8), seed = 1), images[5:7, ])
  )
  for (case in cases) {
    fit <- update(case[[1]], newdata = case[[2]])
    expect_near(predict(fit), rbind(predict(case[[1]]), predict(case[[1]], case[[2]])))
    expect_near(predict(fit, fit$docs), predict(fit), 1e-6)
    expect_identical(ncol(update(case[[1]], case[[2]], 1)$topics), ncol(fit$topics) + 1L)
  }
  expect_refusal(update(known_fit, newdata = tokens), "argument", "must be text")
  expect_refusal(update(known_fit, new_topics = 1), "argument", "`newdata`")
})

test_that("text that has left the model behind warns, and names its words as they are spelt", {
  text <- paste(known[1:100], rep(c("Coronaviruses", "", "", "", "zebra"), c(44, 55, 0, 0, 1)))
  expect_warning(
    update(known_fit, newdata = text), "\"Coronaviruses\" \\(44%\\)\\.", class = "wigrs_warning_unseen_terms"
  )
  expect_warning(predict(known_fit, text, verbose = FALSE), class = "wigrs_warning_unseen_terms")
  expect_message(predict(known_fit, c("zebra rain", "okapis rain", "okapis rain")), "\"okapis\", \"zebra\"")
  expect_silent(update(known_fit, newdata = text[45:100]))
})

test_that("a new topic takes the new theme, and the old ones keep their numbers, names and weights", {
  fit <- update(known_fit, newdata = later, new_topics = 1)
  expect_identical(colnames(fit$topics), c("first", paste0("topic", 2:5)))
  expect_gt(min(diag(stats::cor(t(known_fit$weights), t(fit$weights[1:4, 1:600])))), 0.99)
  expect_gt(stats::cor(fit$weights[5, -(1:600)], is_food), 0.99)
  expect_true("soup" %in% setdiff(fit$vocabulary, known_fit$vocabulary))
  expect_identical(predict(fit, fit$docs), predict(fit))

  steered <- wdl(known, num_topics = 4, seed = 1, keywords = list(sport = "goal"))
  grown <- update(steered, newdata = later, new_topics = 1)
  expect_gt(stats::cor(steered$weights["sport", ], grown$weights["sport", 1:600]), 0.99)
})

test_that("keywords steer the new topics, and go on doing so in refits", {
  corpus <- simulate_corpus(600, num_topics = 6, seed = 1)
  corpus <- corpus[order(corpus$topic > 4), ]
  fit <- wdl(corpus$text[corpus$topic <= 4], num_topics = 4, seed = 1, keywords = list(sport = "goal"))
  grown <- update(fit, corpus$text[corpus$topic > 4], 2, keywords = list(food = c("soup", "bread")))
  expect_identical(colnames(grown$topics), c(colnames(fit$topics), "food", "topic6"))
  expect_identical(grown$steered, c(1L, 5L))
  expect_gt(mean((max.col(t(grown$weights)) == 5) == (corpus$topic == 5)), 0.98)
  expect_gt(purity(grown$weights, corpus$topic), 0.97)
  expect_gt(topic_stability(grown, 2, seed = 1)$lowest[5], 0.9)
  expect_identical(
    ncol(update(fit, corpus$text[corpus$topic == 5], keywords = list(food = "soup"))$topics), 5L
  )
  expect_refusal(update(fit, "soup", keywords = list(sport = "cup")), "argument", "has already")
})
