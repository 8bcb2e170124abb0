# The words of each text, with "." at the end of a sentence.
read_as <- function(text, stops = FALSE) {
  stream <- read_words(text, new_reader(wdl_specs()))
  words <- c(if (stops) "." else NA, NA, stream$terms)[stream$ids + 2]
  document <- rep(seq_along(text), stream$lengths)
  vapply(split_by(words[!is.na(words)], document[!is.na(words)], length(text)), paste, "", collapse = " ")
}

test_that("inline tags leave a word whole, and all others part words", {
  text <- c("in<b>fla</b>tion", "<span>U</span>ncertainty", "un<wbr>sure", "a<div>b</div>c", "<id>a</id><x>b")
  expect_identical(read_as(text), c("inflation", "Uncertainty", "unsure", "a b c", "a b"))
})

test_that("tags are told from text", {
  tags <- c(
    "<td nowrap>", "<p class = 'x'>", "<a title=\"a > b\" href=\"x\">", "<div foo>", "<!DOCTYPE html>"
  )
  expect_identical(read_as(paste0(tags, "word")), rep("word", 5))
  text <- c(
    "<script>a</script > kept <script>b</script>", "<style-guide>kept</style-guide><style>p {}</style>",
    "x<y then risk at p=1 and z>2", "a<b then risk at p=1 and z>2", "&lt;a href=&quot;x&quot;&gt;kept"
  )
  expect_identical(
    read_as(text), c("kept", "kept", "x y then risk at p 1 and z 2", "a b then risk at p 1 and z 2", "kept")
  )
})

test_that("entities are read as a browser reads them", {
  expect_identical(read_as(c("don&#146;t", "caf&eacute ", "R&D AT&T")), c("don't", "caf\u00e9", "R&D AT&T"))
})

test_that("generated pages have the words that html5lib finds", {
  stored <- read_fixture("markup.json")
  expect_identical(read_as(stored$pages), stored$words)
})

test_that("the sentence marks of other scripts end a sentence", {
  expect_identical(read_as(paste0("ab", c("\u0964 ", "\u061f ", "\u06d4", "\u060c "), "cd"), TRUE), c(
    rep("ab . cd", 3), "ab cd"
  ))
})

test_that("text in another language names it", {
  spanish <- paste("la subida de los precios y el", news$text[1:60], "que no se ve en las tiendas")
  expect_message(wdl(spanish, seed = 1), "language = \"spanish\"", class = "wigrs_message_stopwords")
  expect_silent(wdl(spanish, wdl_specs(tokenizer_control = list(language = "spanish")), seed = 1))
  expect_silent(wdl(paste("the rise in prices of la Paz and", news$text[1:60]), seed = 1))
})

test_that("a bag of words stays whole, and says so", {
  long <- strsplit(simulate_corpus(40, doc_length = 150, seed = 1)$text, " ")
  bags <- lapply(long, sort)
  for (docs in list(bags, vapply(bags, paste, "", collapse = " "))) {
    expect_message(fit <- wdl(docs, seed = 1), "40 documents", class = "wigrs_message_bags")
    expect_null(fit$passages)
    expect_identical(predict(fit, docs), predict(fit))
  }
  expect_gt(length(expect_silent(wdl(long, seed = 1))$passages$document), 120)
})

test_that("quanteda's external tokens get a hint", {
  tokens <- structure(list(), class = c("tokens_xptr", "tokens"))
  expect_refusal(wdl(tokens), "argument", "as.tokens\\(docs\\)")
})
