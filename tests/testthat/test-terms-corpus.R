test_that("the default tokens are tokenizers' word stems less stop words", {
  skip_if_not_installed("tokenizers")
  text <- c("The Banks weren't RAISING rates in 2020; Smith won.", "Well-known economies' growth")
  fit <- quick_fit(text)
  expected <- tokenizers::tokenize_word_stems(text, stopwords = c("the", "weren't", "in"))
  expect_setequal(fit$vocabulary, unlist(expected))
  expect_near(fit$docs_dist[expected[[2]], 2], rep(0.25, 4))
})

test_that("tokenizer settings are honoured", {
  text <- "The Banks lend"
  expect_identical(terms_of(text), c("bank", "lend"))
  expect_identical(
    terms_of(text, tokenizer_control = list(stem = FALSE, lowercase = FALSE)), c("Banks", "lend")
  )
  expect_identical(terms_of(text, tokenizer_control = list(stopwords = "Lend")), c("bank", "the"))
  german <- "Die H\u00e4user und das Haus der Kinder"
  expect_identical(
    terms_of(german, tokenizer_control = list(language = "german")), c("haus", "kind")
  )
})

test_that("unusable documents keep their place, with one warning", {
  docs <- c("", news$text[1:240], NA, "?!", "the and of", "zebra", news$text[241:480])
  warnings <- capture_warnings(fit <- wdl(docs, seed = 1))
  expect_match(warnings, "5 documents.*1, 242, 243, 244, 245")
  expect_length(warnings, 1)
  unusable <- c(1, 242:245)
  expect_identical(fit$weights[, -unusable], news_fit$weights)
  expect_true(all(is.na(fit$weights[, unusable])) && all(is.na(fitted(fit, 1))))
  expect_identical(fit$docs, docs)
})

test_that("odd words are ordinary text, in messages too", {
  odd <- c("NA", "%s%n", "{x}", "a\\b", strrep("z", 10000))
  fit <- quick_fit(list(`{name}` = odd, `%s` = odd[1:2]))
  expect_setequal(rownames(fit$topics), odd)
  expect_identical(colnames(fit$weights), c("{name}", "%s"))
  expect_output(print(fit), "{x}", fixed = TRUE)
  expect_message(predict(fit, list(c("NA", "{stop()} %d"))), "{stop()} %d", fixed = TRUE)
  expect_identical(terms_of(c("NA", strrep("z", 10000))), c("na", strrep("z", 10000)))
})

test_that("factors, named vectors and names of files are text", {
  expect_identical(wdl(factor(news$text), seed = 1)$weights, news_fit$weights)
  named <- setNames(news$text, paste0("d", 1:480))
  fit <- wdl(named, seed = 1)
  expect_identical(colnames(fit$weights), names(named))
  expect_identical(fitted(fit, "d7"), fitted(fit, 7))
  withr::local_dir(withr::local_tempdir())
  writeLines("other words", "bank loan")
  expect_identical(terms_of("bank loan"), c("bank", "loan"))
})

test_that("each word has one entry, whatever its encoding or the locale", {
  composed <- "caf\u00e9"
  unmarked <- rawToChar(charToRaw(composed))
  text <- c(
    composed, iconv(composed, "UTF-8", "latin1"), "CAFE\u0301", unmarked,
    "don\u2019t U.S. bank\u2019s bank's"
  )
  expect_identical(terms_of(text), c("bank", composed, "u.s."))
  expect_identical(terms_of(list(text[1:2], c("cafe\u0301", "x"))), c(composed, "x"))
  in_c_locale <- in_child(env = c(LC_ALL = "C"), text = text, function(text) {
    wdl(text, wdl_specs(word2vec_control = list(min_count = 1)), num_topics = 2, seed = 1)$topics
  })
  expect_identical(in_c_locale, quick_fit(text)$topics)
})

test_that("unsegmented scripts are segmented, and one-letter words kept", {
  expect_true(
    all(
      c("\u7ecf\u6d4e", "\u653f\u7b56") %in% terms_of("\u7ecf\u6d4e\u653f\u7b56\u5f88\u91cd\u8981")
    )
  )
  expect_true(
    all(
      c("\u732b", "\u6771\u4eac") %in% terms_of("\u732b\u306f\u6771\u4eac\u306b\u3044\u307e\u3059")
    )
  )
  expect_identical(terms_of("x y vitamin d"), c("d", "vitamin", "x", "y"))
})

test_that("every form of counts gives the fit of its tokens", {
  tokens <- disjoint_corpus(80)$tokens
  counts <- count_matrix(tokens)
  sparse <- Matrix::Matrix(counts, sparse = TRUE)
  dfm <- methods::setClass(
    "test_dfm", contains = "dgCMatrix", slots = c(meta = "list"), where = environment()
  )
  forms <- list(
    counts, cbind(unused = 0, counts[, rev(colnames(counts))]), sparse,
    methods::as(sparse, "TsparseMatrix"), dfm(sparse)
  )
  if (requireNamespace("tm", quietly = TRUE)) {
    dtm <- tm::as.DocumentTermMatrix(counts, weighting = tm::weightTf)
    forms <- c(forms, list(dtm, t(dtm)))
  }
  expected <- wdl(tokens, seed = 1)
  for (form in forms) {
    fit <- wdl(form, seed = 1)
    expect_identical(fit$topics, expected$topics)
    expect_identical(colnames(fit$weights), rownames(counts))
  }
  fractions <- wdl(proportions(counts, 1), seed = 1)
  expect_near(as.matrix(fractions$docs_dist), t(proportions(counts[, fractions$vocabulary], 1)))
})

test_that("a cost is matched to the terms by name", {
  tokens <- disjoint_corpus(80)
  terms <- rev(unique(unlist(tokens$tokens)))
  cost <- cost_matrix(matrix(match(substr(terms, 1, 1), letters), dimnames = list(terms, NULL)))
  fit <- wdl(tokens$tokens, cost = cost, seed = 1)
  expect_identical(wdl_cost(fit), cost)
  expect_identical(purity(fit$weights, tokens$label), 1)
  expect_refusal(wdl(tokens$tokens, cost = cost[-1, -1]), "argument", terms[1])
})

test_that("bad documents get a clear error", {
  expect_snapshot(error = TRUE, {
    wdl(c("", "the"))
    wdl(character())
    wdl(c("bank loan", "rain"))
    wdl(rep("bank loan", 3))
    wdl(c("fine", rawToChar(as.raw(c(0x63, 0xe9)))))
    wdl(list("fine", c("fine", rawToChar(as.raw(0xff)))))
    wdl(list("fine", 1:3))
    wdl(rbind(c(1, 2), c(-1, 3)))
    wdl(data.frame(text = "bank"))
    wdl(diag(3, 5), wdl_specs(word2vec_control = list(type = "cbow")))
    wdl(diag(5), cost = grid_cost(4))
  })
})

test_that("counts whose total overflows are refused", {
  expect_refusal(wdl(matrix(1e308, 5, 4), num_topics = 2), "mass", "too large")
})

test_that("a small corpus keeps rare words where its documents have no others", {
  rare <- paste0(outer(letters, letters[1:2], paste0), "x")
  text <- c(news$text[1:100], paste(rare, rev(rare)))
  fit <- expect_silent(wdl(text, seed = 1))
  expect_identical(c(fit$word2vec_control$min_count, news_fit$word2vec_control$min_count), 2:3)
  given <- wdl_specs(word2vec_control = list(min_count = 3))
  expect_warning(wdl(text, given, seed = 1), "50 documents", class = "wigrs_warning_empty_documents")
})
