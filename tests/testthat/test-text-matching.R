test_that("a lexicon matches its very words", {
  text <- "Several firms will meet, severely"
  expect_identical(hit_words(text, c(willfully = -1, sever = -1)), character())
  expect_identical(hit_words(text, c(firm = 1, Meet = 1)), "meet")
  expect_identical(hit_words(text, c(firm = 1), match = "forms"), "firms")
})

test_that("forms are inflections, and never other words of the same stem", {
  forms <- list(
    english = list(
      university = c("universities", "university's"), tariffs = "tariff", crisis = "crises",
      decline = c("declined", "declines", "declining"), cut = c("cuts", "cutting"),
      hiring = c("hire", "hired")
    ),
    spanish = list(paro = "paros", incierto = "inciertas", subir = "subieron"),
    german = list(haus = "h\u00e4usern", unsicher = "unsichere"),
    french = list(national = "nationaux", baisser = "baiss\u00e9es")
  )
  strangers <- list(
    english = c(
      university = "universe", international = "internal", sever = "several", doe = "does",
      organ = "organization", good = "goods", new = "news", unit = "united", experiment = "experience"
    ),
    spanish = c(paro = "para", caso = "casa", importar = "importancia"),
    german = c(unsicher = "unsicherheit", freund = "freundlich"), french = c(universel = "universit\u00e9")
  )
  for (language in names(forms)) {
    for (entry in names(forms[[language]])) {
      own <- forms[[language]][[entry]]
      expect_length(hit_words(paste(own, collapse = " "), entry, language = language), length(own))
    }
    others <- strangers[[language]]
    expect_identical(
      hit_words(paste(others, collapse = " "), names(others), language = language), character()
    )
  }
  expect_identical(hit_words("tariffs", "tariff", match = "exact"), character())
})

test_that("a phrase uses up its words, and the longer pattern wins", {
  expect_equal(tone_sums(c("not good", "good"), c(good = 1, `not good` = -1)), c(-1, 1))
  expect_identical(
    hit_words("interest rate risk", c("rate", "interest rate risk", "risk")), "interest rate risk"
  )
  for (order in list(1:3, 3:1)) {
    values <- c(`hope*` = 1, `hopeless*` = -1, hopelessly = -2)[order]
    expect_equal(tone_sums(c("hopeful", "hopelessness", "hopelessly"), values), c(1, -1, -2))
  }
  expect_warning(
    expect_equal(tone_sums("firm", c(firm = 1, Firm = -1)), 1), "\"Firm\"",
    class = "wigrs_warning_conflicting_words"
  )
  expect_silent(tiny_index("firm", c(firm = 1, firm = 1)))
  groups <- list("economic policy", "policy")
  expect_identical(tiny_index("economic policy", groups)$documents$score, 1)
})

test_that("a phrase has the punctuation that it is written with", {
  text <- c("Standard & Poor's", "not, good", "not,good", "not\u2014good", "well-known")
  found <- tiny_index(text, c("standard & poor's", "not good", "well known"))
  expect_identical(found$documents$score, c(1, 0, 0, 0, 1))
})

test_that("entries with symbols are dropped with one warning, or matched as tokens", {
  entries <- c(":*", ":D", "<3", "$CAT", "f**k", "c++")
  warnings <- testthat::capture_warnings(found <- hit_words("vitamin D 3 cat feedback C++", entries))
  expect_identical(found, "c++")
  expect_length(warnings, 1)
  expect_match(warnings, "5 are left out")
  tokens <- list(c(":*", ":D", "d", "<3", "$cat", "f**k", "feedback", ":-)"))
  expect_identical(hit_words(tokens, entries), c("$cat", ":*", ":d", "<3", "f**k"))
  expect_refusal(tiny_index("cat", "$CAT"), "argument", "symbols")
})

test_that("capitals count on request, and their loss warns", {
  text <- "Who told us? The WHO, the US and the FED, not the fed."
  expect_warning(
    tiny_index(text, c("US", "WHO", "told")), "match = \"case\"", class = "wigrs_warning_capitals"
  )
  expect_identical(
    hit_words(text, c("US", "WH*", "Fed", "told"), match = "case"), c("fed", "told", "us", "who")
  )
  expect_silent(expect_length(hit_words(text, c("US", "WHO")), 4))
  expect_silent(tiny_index("US GDP fell", c("GDP", "fell")))
  expect_warning(wdl(c(news$text, text), keywords = list(a = c("US", "bank"))), "case")
})

test_that("a wildcard never matches less than its word alone", {
  uncertain <- "\u4e0d\u786e\u5b9a"
  text <- paste0("\u524d\u666f", uncertain, c("\u3002", "\u6027\u589e\u52a0\u3002"))
  scores <- \(text, words, ...) tiny_index(text, words, ...)$documents$score
  expect_identical(scores(text, paste0(uncertain, "*"), language = "chinese"), c(1, 1))
  expect_identical(scores(text[1], paste0("*", uncertain), language = "chinese"), 1)
  japan <- "\u65e5\u672c"
  expect_identical(scores(paste0(japan, c("\u4eba", "")), paste0(japan, "*"), language = "japanese"), c(1, 1))
  expect_identical(scores(c("policies", "policymaker", "police"), "policy*"), c(1, 1, 0))
})

test_that("a word is found with a suffix, a number or emphasis on it", {
  turkish <- c("T\u00fcrkiye'nin", "IMF", "\u0130stanbul", "IRAK")
  entries <- c("t\u00fcrkiye", "imf", "istanbul", "\u0131rak")
  expect_setequal(hit_words(turkish, entries, language = "turkish", match = "exact"), entries)
  text <- c("COVID-19", "_risk_ and __high risk__", "the Fed's", "won't", "Amazon.com")
  expect_identical(
    hit_words(text, c(covid = 1, risk = 1, `high risk` = 1, fed = 1, won = 1, amazon = 1)),
    c("amazon", "covid", "fed", "high risk", "risk")
  )
})

test_that("tokens that are stems are matched by the entries' stems, and others are not", {
  expect_identical(hit_words(list(c("economi", "polici", "tax")), "economy"), "economi")
  expect_identical(hit_words(list(c("intern", "policies", "taxes")), "international"), character())
})

test_that("tables are read as words with values, groups or themes", {
  table <- data.frame(theme = c("sport", "sport", "money"), word = c("goal", "team", "bank"))
  fit <- wdl(news$text, seed = 1, keywords = table)
  expect_identical(fit$keywords, list(sport = c("goal", "team"), money = "bank"))
  expect_identical(update(news_index, words = table)$index, update(news_index, words = fit$keywords)$index)
  unnamed <- stats::setNames(table[2:1], c("a", "b"))
  expect_identical(update(news_index, words = unnamed)$index, update(news_index, words = table)$index)
  expect_identical(
    update(news_index, words = data.frame(value = c(1, -2), term = factor(c("goal", "bank"))))$index,
    update(news_index, words = c(goal = 1, bank = -2))$index
  )
  expect_snapshot(error = TRUE, {
    update(news_index, words = c(weak = "negative", strong = "positive"))
    update(news_index, words = data.frame(word = c("weak", "good"), sentiment = c("negative", "positive")))
    update(news_index, words = cbind(table, weight = 1))
    update(news_index, words = unnamed[2:3, ])
  })
  expect_silent(update(news_index, words = unlist(list(a = c("goal", "team"), b = "bank"))))
})

# Tries every entry at every word, and then takes the hits one at a time, best first.
plain_tone <- function(text, values) {
  clauses <- strsplit(strsplit(tolower(text), "[,.] ")[[1]], " ")
  patterns <- strsplit(names(values), " ")
  sum(vapply(clauses, FUN.VALUE = 1, function(words) {
    hits <- expand.grid(entry = seq_along(values), start = seq_along(words))
    hits$size <- lengths(patterns)[hits$entry]
    hits$fit <- mapply(hits$entry, hits$start, FUN = function(entry, start) {
      pattern <- patterns[[entry]]
      own <- words[start + seq_along(pattern) - 1]
      fits <- !anyNA(own) && all(mapply(grepl, utils::glob2rx(pattern), own))
      if (fits) sum(ifelse(grepl("[*]", pattern), nchar(gsub("[*]", "", pattern)), 99)) else NA
    })
    total <- 0
    for (hit in order(-hits$size, hits$start, -hits$fit, hits$entry, na.last = NA)) {
      span <- hits$start[hit] + seq_len(hits$size[hit]) - 1
      total <- total + if (anyNA(words[span])) 0 else values[[hits$entry[hit]]]
      words[span[!anyNA(words[span])]] <- NA
    }
    total
  }))
}

test_that("the matcher agrees with a plain one on generated texts and entries", {
  withr::local_seed(1)
  word <- function(...) paste(sample(c("k", "o", "z"), sample(2:3, 1), replace = TRUE), collapse = "")
  wild <- function(word) {
    sample(
      c(word, word, paste0(word, "*"), paste0("*", word), sub(".", "*", word), sub("(.).", "\\1*", word)), 1
    )
  }
  for (round in 1:8) {
    text <- replicate(6, {
      words <- vapply(1:25, word, "")
      words[1:5 * 4] <- toupper(words[1:5 * 4])
      paste0(paste0(words, sample(c(" ", ", ", ". "), 25, TRUE, c(8, 1, 1)), collapse = ""), "end")
    })
    entries <- unique(replicate(25, paste(replicate(sample(3, 1), wild(word())), collapse = " ")))
    values <- stats::setNames(stats::rnorm(length(entries) + 1), c(entries, "kk * oo"))
    expect_near(tone_sums(text, values), vapply(text, plain_tone, 1, values))
  }
})

test_that("a question mark stands for one character", {
  expect_identical(hit_words("woman women womn wooman", "wom?n", match = "exact"), c("woman", "women"))
  expect_identical(hit_words("organise organized", "organi?e*", match = "exact"), c("organise", "organized"))
  expect_identical(hit_words(list(c("cat", "at", "?", "hat")), c("?at", "?")), c("?", "cat", "hat"))
})

test_that("forms are found though their stems differ", {
  pairs <- list(
    portuguese = c("elei\u00e7\u00e3o", "elei\u00e7\u00f5es"), spanish = c("juez", "jueces"),
    dutch = c("prijs", "prijzen"), dutch = c("brief", "brieven"), german = c("zins", "zinsen"),
    german = c("arzt", "\u00e4rzte"), french = c("actif", "active"), english = c("lens", "lenses")
  )
  for (at in seq_along(pairs)) {
    for (entry in pairs[[at]]) {
      expect_setequal(hit_words(toString(pairs[[at]]), entry, language = names(pairs)[at]), pairs[[at]])
    }
  }
  expect_identical(hit_words("new news car cares", c("new", "car")), c("car", "new"))
})

test_that("quanteda's padding, phrases and dictionaries are read as quanteda reads them", {
  tokens <- structure(list(c(1L, 0L, 2L), 1:2), types = c("trade", "war"), class = "tokens")
  tokens <- as_quanteda(tokens, "tokens", data.frame(date = as.Date("2020-01-01") + c(0, 40)))
  specs <- wig_specs(list(standardize = FALSE), list(epochs = 0), word2vec_control = list(min_count = 1))
  phrase <- structure(list(c("trade", "war")), class = "phrases")
  for (words in list("trade war", "trade *", phrase, list(phrase))) {
    expect_identical(wig(tokens, date, specs = specs, num_topics = 1, words = words)$index$WIG, c(0, 1))
  }
  expect_identical(check_keywords(list(trade = phrase)), list(trade = "trade war"))
  nested <- list(up = list(very = list("boom"), list("gain")), down = list("loss"))
  dictionary <- structure(nested, class = "dictionary2")
  expect_message(measure <- word_measure(dictionary), "a word of each", class = "wigrs_message_dictionary")
  expect_identical(
    measure[c("entries", "groups")], list(entries = c("boom", "gain", "loss"), groups = c(1L, 1L, 2L))
  )
})
