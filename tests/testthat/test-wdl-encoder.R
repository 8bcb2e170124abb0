# Texts whose words are shared at random, so that only their vectors tell their three subjects apart. The
# subject is in the stop words, which an encoder reads and the counts do not.
subjects <- c("he", "she", "they")
label <- rep_len(1:3, 240)
answers <- withr::with_seed(1, paste(
  subjects[label], replicate(240, paste0("word", sample(letters, 5), collapse = " "))
))
encoded <- character()
by_subject <- function(text) {
  encoded <<- c(encoded, text)
  hits <- outer(text, sprintf("\\b%s\\b", c(subjects, "we")), stringi::stri_count_regex)
  hits + 0.2 * sin(outer(vapply(text, \(one) sum(utf8ToInt(one)), 1, USE.NAMES = FALSE), 1:4))
}
fit <- wdl(answers, num_topics = 3, seed = 1, encoder = by_subject)
heaviest <- \(weights) max.col(weights, "first")

test_that("an encoder finds subjects that the words do not, in old and new texts", {
  expect_identical(purity(fit$weights, label), 1)
  expect_lt(purity(wdl(answers, num_topics = 3, seed = 1)$weights, label), 0.5)
  expect_near(colSums(fit$topics), rep(1, 3))
  expect_identical(predict(fit, answers), predict(fit))
  expect_warning(new <- predict(fit, c("she worda", "they unheard", "he", NA, " ?")), "2 documents")
  expect_identical(heaviest(new[1:3, ]), heaviest(predict(fit))[c(2, 3, 1)])
  expect_near(rowSums(new[1:3, ]), rep(1, 3))
  expect_true(all(is.na(suppressWarnings(predict(fit, c(NA, ""))))))
})

test_that("passages are encoded as they were written, and nothing twice", {
  encoded <<- character()
  long <- paste("She said:", answers[2 + 3 * 0:19], "\u00c9h!", collapse = " ")
  model <- wdl(c(answers, answers[1], long, "he"), num_topics = 3, seed = 1, encoder = by_subject)
  expect_identical(setdiff(answers, encoded), character())
  expect_identical(paste(setdiff(encoded, c(answers, "he")), collapse = " "), long)
  topic_stability(model, 2, seed = 1)
  topic_effects(model, ~x, data.frame(x = sin(1:243)), refits = 2, seed = 1)
  expect_false(anyNA(glance(model)$reconstruction_error))
  grown <- update(model, paste("we wordnew wordfresh", 1:40), new_topics = 1)
  expect_identical(anyDuplicated(encoded), 0L)
  expect_identical(heaviest(predict(grown)), c(heaviest(predict(model)), rep(4L, 40)))
})

test_that("a matrix serves as the encoder, also for counts, and new documents then need theirs", {
  vectors <- `rownames<-`(by_subject(answers), paste0("id", 1:240))
  given <- wdl(
    stats::setNames(answers, rownames(vectors)), num_topics = 3, seed = 1, encoder = vectors[240:1, ]
  )
  expect_identical(unname(given$weights), unname(fit$weights))
  expect_refusal(predict(given, answers[1:2]), "encoder", "need their vectors")
  expect_identical(predict(given, answers[1:2], encoder = vectors[1:2, ]), predict(fit)[1:2, ])
  expect_refusal(predict(given, answers[1:2], encoder = vectors[1:2, 1:3]), "encoder", "3 dimensions")
  expect_refusal(wdl(answers, encoder = vectors[-1, ]), "argument", "240 rows")
  expect_refusal(wdl(answers, encoder = replace(vectors, 7, NA)), "argument", "row 7")
  counts <- count_matrix(strsplit(sub("^\\w+ ", "", answers), " "))
  expect_identical(purity(wdl(counts, num_topics = 3, seed = 1, encoder = unname(vectors))$weights, label), 1)
  expect_refusal(wdl(counts, encoder = by_subject), "argument", "these documents are counts")
})

test_that("a description steers a topic, and one that fits no passage warns", {
  steered <- expect_silent(
    wdl(answers, num_topics = 3, seed = 1, keywords = list(her = "what she thinks"), encoder = by_subject)
  )
  expect_identical(heaviest(predict(steered)) == 1, label == 2)
  expect_gt(topic_stability(steered, 2, seed = 1)$agreement[1], 0.95)
  expect_warning(
    wdl(answers, seed = 1, keywords = list(us = "what we think"), encoder = by_subject),
    "No passage is close",
    class = "wigrs_warning_unsteered"
  )
  grown <- update(fit, paste("we", sub("^\\w+ ", "", answers[1:60])), keywords = list(us = "what we think"))
  expect_identical(heaviest(predict(grown)) == 4, rep(c(FALSE, TRUE), c(240, 60)))
})

test_that("a saved model needs its encoder only for new text, and knows it again", {
  folder <- tiny_encoder()
  model <- wdl(news$text, seed = 1, encoder = folder, verbose = FALSE)
  expected <- predict(model, news$text[1:3])
  moved <- withr::local_tempfile()
  file.rename(folder, moved)
  expect_identical(nrow(topic_stability(model, 1, seed = 1)), 4L)
  expect_refusal(predict(model, "rain"), "encoder", "is gone")
  expect_identical(predict(model, news$text[1:3], encoder = moved), expected)
  expect_refusal(predict(model, "rain", encoder = tiny_encoder("mpnet")), "encoder", "other vectors")
  other <- tiny_encoder("mpnet")
  expect_refusal(predict(model, "rain", encoder = \(text) encode_texts(text, other)), "encoder", "other vec")
  expect_identical(predict(update(model, news$text[4], encoder = moved), news$text[1:3]), expected)
  expect_refusal(predict(news_fit, "rain", encoder = moved), "argument", "without an `encoder`")
})

test_that("a model keeps the commit of an encoder from the hub", {
  local_hub(tiny_encoder())
  model <- wdl(news$text, seed = 1, encoder = "good/tiny", verbose = FALSE)
  expect_identical(model$encoder[c("name", "commit")], list(name = "good/tiny", commit = strrep("a", 40)))
  writeLines(strrep("b", 40), own_ref(list(name = "good/tiny", revision = "main")))
  withr::local_envvar(HF_HUB_OFFLINE = "1")
  expect_identical(predict(model, news$text[1:3]), predict(model)[1:3, ])
})

test_that("indices and searches take an encoder", {
  rows <- data.frame(date = news$date[2 * 1:240], text = answers)
  index <- wig(rows, date, text, seed = 1, num_topics = 3, encoder = by_subject)
  expect_identical(index$wdl_model$weights, fit$weights)
  expect_equal(predict(index, rows, type = "topics"), tidy(index))
  expect_equal(predict(index, split(rows, 1:2), read = identity), index$index)
  later <- data.frame(date = as.Date("2022-01-01"), text = paste("we wordnew wordfresh", 1:40))
  grown <- update(index, newdata = later, new_topics = 1)
  encoded <<- character()
  expect_equal(predict(grown, rows, type = "topics")$contribution, utils::head(tidy(grown)$contribution, 96))
  expect_identical(encoded, answers)
  found <- wdl_search(answers, 2:3, seed = 1, encoder = by_subject)
  expect_gt(found$agreement[2], 0.95)
})

test_that("settings under which an encoder would do nothing are refused", {
  for (control in list(list(loss = "quadratic"), list(init = "random"))) {
    expect_refusal(wdl(answers, wdl_specs(control), encoder = by_subject), "control", "cannot go with")
  }
})

test_that("vectors that tell nothing apart give a warning", {
  constant <- \(value) wdl(answers, num_topics = 3, seed = 1, encoder = matrix(value, 240, 2))
  expect_warning(constant(0), "zeros for 240 passages", class = "wigrs_warning_same_vectors")
  expect_warning(constant(1), "only 1 distinct vector", class = "wigrs_warning_same_vectors")
})

test_that("misspelt keywords are named, and do not cast doubt on those that occur", {
  slips <- list(first = c("worda", "wrodb", "zzq*"))
  said <- evaluate_promise(wdl(answers, num_topics = 3, seed = 1, keywords = slips, encoder = by_subject))
  expect_match(said$messages, "\"wrodb\", \"zzq*\"", fixed = TRUE)
  expect_identical(said$warnings, character())
})
