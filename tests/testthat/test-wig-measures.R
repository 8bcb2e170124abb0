raw <- function(index) index$scale[["center"]] + (index$index$WIG - 100) * index$scale[["spread"]]
monthly <- function(values, dates = news$date) as.vector(tapply(values, format(dates, "%Y-%m"), mean))
has <- function(pattern, text = news$text) grepl(pattern, text, perl = TRUE)
added_up <- function(index, ...) with(tidy(index, ...), as.vector(tapply(contribution, ref_date, sum)))

test_that("words are matched by form, wildcard and phrase, and counted by hand", {
  index <- wig(news, date, text, seed = 1, words = c("Storms", "infla*", "bank loan"))
  hit <- has("storm|inflation|bank loan")
  expect_identical(index$documents$score, as.double(hit))
  expect_near(raw(index), monthly(hit))
  expect_identical(index$wig_control$aggregate, "mean")
  count <- sum(stringi::stri_count_fixed(news$text, "inflation"))
  expect_output(print(index), sprintf("inflation (%d)", count), fixed = TRUE)
  expect_identical(update(news_index, words = c("Storms", "infla*", "bank loan"))$index, index$index)
})

test_that("all of the text counts, and a document without weights too", {
  extra <- data.frame(date = as.Date("2022-01-05"), text = c("Not zebras!", "Okapi", "rain"), topic = 1)
  index <- suppressWarnings(
    wig(rbind(news, extra), date, text, seed = 1, words = c("zebra", "not")),
    classes = "wigrs_warning_empty_documents"
  )
  expect_near(raw(index), c(rep(0, 24), 1 / 3))
  expect_near(utils::tail(tidy(index)$contribution, 4), index$wdl_model$weights[, 483] / 3)
  expect_warning(update(index, words = c("rain", "gnu*")), "\"gnu\\*\"", class = "wigrs_warning_absent_words")
})

test_that("words are read by the model's tokeniser, in its language, and in token lists", {
  data <- data.frame(date = "2020-01-01", text = c("Die H\u00e4user <b>steigen</b>", "das Haus", "Kinder b"))
  specs <- wig_specs(tokenizer_control = list(language = "german"), word2vec_control = list(min_count = 1))
  scores <- \(words) wig(data, date, text, specs, num_topics = 2, words = words)$documents$score
  expect_identical(c(scores("Hause"), scores("b")), c(1, 1, 0, 0, 0, 1))
  data$text <- list(c("trade_war", "x"), c("trade", "war"), c("war", "trade"))
  expect_identical(scores("Trade war"), c(1, 1, 0))
})

test_that("groups and lexicons follow their rules", {
  groups <- update(news_index, words = list(c("bank", "loan*"), "rate", c("report", "week")))
  expect_identical(groups$documents$score, as.double(has("bank|loan") & has("rate") & has("report|week")))
  tone <- update(news_index, words = c(`s*` = 5, storm = -1, goal = 2, `goal team` = 3))
  tokens <- strsplit(news$text, " ")
  by_hand <- vapply(tokens, FUN.VALUE = 1, function(words) {
    goals <- words == "goal"
    mean(
      ifelse(words == "storm", -1, 5 * startsWith(words, "s")) + goals * (2 + (c(words[-1], "") == "team"))
    )
  })
  expect_near(tone$documents$score, by_hand)
})

test_that("a score is a column or a vector, and its mean is the index unless a sum is asked for", {
  data <- transform(news, tone = seq_len(480) %% 7 - 3)
  index <- wig(data, date, text, seed = 1, score = tone)
  expect_near(raw(index), monthly(data$tone))
  expect_identical(wig(data, date, text, seed = 1, score = "tone")$index, index$index)
  expect_identical(update(news_index, score = data$tone)$index, index$index)
  edited <- wig_specs()
  edited$wig_control$aggregate <- "sum"
  for (specs in list(wig_specs(list(aggregate = "sum")), edited)) {
    expect_near(raw(wig(data, date, text, specs, seed = 1, score = tone)), 20 * monthly(data$tone))
  }
  expect_near(predict(index, data[1:40, ])$WIG, index$index$WIG[1:2])
  expect_near(predict(index, transform(news, mood = data$tone), score = mood)$WIG, index$index$WIG)
  expect_warning(
    gapped <- update(index, score = c(NA, data$tone[-1])), class = "wigrs_warning_missing_scores"
  )
  expect_identical(gapped$index$n_docs[1:2], c(19L, 20L))
})

long_news <- withr::with_seed(1, with(simulate_corpus(960, doc_length = 40, purity = 1, seed = 1), {
  data.frame(
    date = date[c(TRUE, FALSE)], text = paste0(text[c(TRUE, FALSE)], ". ", sample(text[c(FALSE, TRUE)]))
  )
}))
long_index <- wig(long_news, date, text, seed = 1)

test_that("contributions add up under every measure, and by group", {
  target <- data.frame(long_index$index$ref_date, monthly(has("rain", long_news$text), long_news$date))
  measures <- list(
    list(), list(words = "storm"), list(words = list("storm", "bank")), list(words = c(storm = -1, bank = 2)),
    list(score = sin(1:480)), list(words = "storm", aggregate = "sum"), list(target = target),
    list(aggregate = "pooled"), list(target = target, aggregate = "pooled")
  )
  source <- rep_len(c("b", "a", NA), 480)
  for (measure in measures) {
    index <- suppressWarnings(
      do.call(update, c(list(long_index), measure)), classes = "wigrs_warning_untracked"
    )
    values <- if (index$wig_control$standardize) raw(index) else index$index$WIG
    expect_near(list(added_up(index), added_up(index, by = source)), rep(values - index$constant, 2))
    expect_near(predict(index, long_news, score = measure$score)$WIG, index$index$WIG)
    expect_near(as.vector(as.ts(index)), index$index$WIG)
    expect_true(with(confint(index, seed = 1, replicates = 100), all(lower <= WIG & WIG <= upper)))
  }
  expect_identical(unique(tidy(index, by = source)$group), c("a", "b", NA))
})

test_that("a passage's score goes to its own topics, and is quoted", {
  index <- update(long_index, words = "storm")
  weather <- which.max(predict(index$wdl_model, "storm"))
  expect_gt(with(tidy(index), sum(contribution[topic == weather]) / sum(contribution)), 0.9)
  expect_lt(max(index$documents$score[index$documents$score < 1]), 0.85)
  top <- top_documents(index, 2)
  expect_identical(unique(top$ref_date), index$index$ref_date[order(-index$index$WIG)[1:5]])
  expect_true(
    all(has("storm", top$text) & stringi::stri_detect_fixed(long_news$text[top$document], top$text))
  )
  expect_equal(top$score, rep(1, 10))
  march <- top_documents(index, 1, "2020-03-17")
  expect_identical(format(c(march$ref_date, long_news$date[march$document]), "%Y-%m"), rep("2020-03", 2))
})

test_that("bands are those of whole documents", {
  index <- update(long_index, score = rep(0:1, 240))
  width <- with(confint(index, level = 0.9, seed = 1), mean(upper - lower)) * index$scale[["spread"]]
  expect_equal(width, 2 * stats::qnorm(0.95) * 0.5 / sqrt(20), tolerance = 0.08)
})

test_that("update() regroups as a new fit would, and keeps the measure", {
  index <- wig(news, date, text, seed = 1, words = "storm")
  for (unit in c("quarter", "10 days")) {
    expected <- wig(news, date, text, wig_specs(list(group_unit = unit)), seed = 1, words = "storm")
    expect_identical(update(index, group_unit = unit)$index, expected$index)
  }
  old <- readRDS(test_path("fixtures", "format-1.rds"))$wig[[1]]$model
  hit <- has("storm", old$wdl_model$docs)
  expect_near(raw(update(old, words = "storm")), monthly(hit, old$documents$ref_date))
  expect_identical(update(old, group_unit = "quarter")$index$n_docs, c(45L, 15L))
  expect_refusal(update(old, group_unit = "week"), "format", "Fit it again")
})

test_that("bad measures get a clear error", {
  expect_snapshot(error = TRUE, {
    wig(news, date, text, words = "bank", score = topic)
    wig(news, date, text, score = tone)
    wig(news, date, text, score = text)
    update(news_index, words = c(1, -1))
    update(news_index, words = list("bank", character()))
    update(news_index, score = 1:3)
    predict(update(news_index, score = news$topic), news)
    predict(news_index, news, score = topic)
    tidy(news_index, by = 1:2)
    top_documents(news_index, ref_date = "1999-01-01")
  })
})
