tokens <- strsplit(news$text, " ")
counts <- count_matrix(tokens)
expected <- wdl(tokens, seed = 1)

test_that("a column without a name is dropped", {
  padded <- cbind(50, counts)
  expect_identical(wdl(padded, seed = 1)$topics, expected$topics)
  expect_identical(nrow(wdl(padded, wdl_specs(list(max_terms = 20)), FALSE, seed = 1)$topics), 20L)
})

test_that("stm's documents and tm's corpora are read", {
  documents <- lapply(1:480, \(row) rbind(which(counts[row, ] > 0), counts[row, counts[row, ] > 0]))
  stm <- list(documents = documents, vocab = colnames(counts), meta = news)
  expect_identical(wdl(stm, seed = 1)$topics, expected$topics)
  stm$documents[[3]][1] <- 999
  expect_refusal(wdl(stm), "argument", "documents\\[\\[3\\]\\]")
  skip_if_not_installed("tm")
  for (make in list(tm::VCorpus, tm::SimpleCorpus)) {
    fit <- wdl(make(tm::VectorSource(news$text)), seed = 1)
    expect_identical(fit$topics, news_fit$topics)
    expect_identical(top_documents(fit), top_documents(news_fit))
  }
})

test_that("a long table of tokens gets the line that converts it", {
  tables <- list(
    data.frame(line = rep(1:480, lengths(tokens)), word = unlist(tokens)),
    stats::setNames(as.data.frame(as.table(counts)), c("document", "term", "n"))
  )
  for (docs in tables) {
    message <- conditionMessage(expect_refusal(wdl(docs), "argument"))
    line <- str2lang(gsub("\\s+", " ", sub(".*`(split.*)`.*", "\\1", message)))
    expect_identical(wdl(eval(line), seed = 1)$topics, expected$topics)
  }
})

test_that("lists of sentences warn, and n-grams do not", {
  sentences <- split(paste0(rep(news$text[1:40], 3), "."), 1:20)
  expect_warning(quick_fit(sentences), "collapse", class = "wigrs_warning_sentences")
  expect_silent(quick_fit(lapply(tokens, \(words) c(words, paste(words[-1], words[-length(words)])))))
})

test_that("more topics than distinct documents warn, and more than terms are refused", {
  expect_warning(
    wdl(rep(news$text[1:3], 20), num_topics = 6, seed = 1),
    "3 distinct", class = "wigrs_warning_few_documents"
  )
  for (copies in c(3, 4, 40)) {
    fit <- quick_fit(rep_len(c("bank", "rain"), copies))
    expect_identical(purity(fit$weights, rep_len(1:2, copies)), 1)
    expect_refusal(quick_fit(rep_len(c("bank", "rain"), copies), num_topics = 3), "corpus", "more terms")
  }
})
