folder <- tiny_encoder(frame = environment())
cache <- local_hub(folder, environment())
expected <- encode_texts("rain", folder)
kept <- \(owner) list.files(file.path(cache, "R", "wigrs", "encoders"), paste0("^", owner, "--"))

test_that("a model is downloaded once, with a word on where it goes", {
  expect_message(found <- encode_texts("rain", "good/tiny"), "good--tiny", class = "wigrs_message_download")
  expect_identical(found, expected)
  withr::local_envvar(HF_HUB_OFFLINE = "1")
  expect_identical(expect_silent(encode_texts("rain", "good/tiny")), expected)
  expect_identical(encode_texts("rain", paste0("good/tiny@", strrep("a", 40))), expected)
  expect_refusal(encode_texts("rain", "good/tiny@v2"), "download", "HF_HUB_OFFLINE")
})

test_that("a copy that has lost a file is fetched again", {
  unlink(file.path(find_encoder("lost/tiny", "english", NULL)$folder, "tokenizer.json"))
  expect_identical(encode_texts("rain", "lost/tiny", FALSE), expected)
})

test_that("a token goes to the hub, and not to where that redirects", {
  expect_refusal(encode_texts("rain", "gated/tiny"), "download", "HF_TOKEN")
  expect_identical(
    withr::with_envvar(c(HF_TOKEN = "secret"), encode_texts("rain", "gated/tiny", FALSE)), expected
  )
})

test_that("a download that goes wrong says how, and leaves nothing", {
  causes <- c(
    absent = "404", flipped = "hash", edited = "hash", short = "1000 arrived", escape = "commit",
    endless = "without end", local = "web address"
  )
  for (owner in names(causes)) {
    expect_refusal(encode_texts("rain", paste0(owner, "/tiny"), FALSE), "download", causes[[owner]])
    expect_length(kept(owner), 0)
  }
  expect_refusal(encode_texts("rain", paste0("other/tiny@", strrep("b", 40))), "download", "commit")
  stopped <- tryCatch(encode_texts("rain", "stopped/tiny"), wigrs_message_download = \(message) "stopped")
  expect_identical(c(stopped, kept("stopped")), "stopped")
})

test_that("of two downloads at once, both end with the whole model", {
  overtake <- function(message) {
    encode_texts("rain", "twice/tiny", FALSE)
    invokeRestart("muffleMessage")
  }
  found <- withCallingHandlers(encode_texts("rain", "twice/tiny"), wigrs_message_download = overtake)
  expect_identical(found, expected)
  expect_setequal(list.files(own_cache(list(name = "twice/tiny"))), c(strrep("a", 40), "refs"))
})

test_that("Python's cache is read, and no name leads out of a cache", {
  withr::local_envvar(HF_HUB_OFFLINE = "1")
  root <- file.path(cache, "python", "models--sentence-transformers--tiny")
  snapshot <- file.path(root, "snapshots", strrep("c", 40))
  lapply(c(snapshot, file.path(root, "refs")), dir.create, recursive = TRUE)
  file.copy(list.files(folder, full.names = TRUE), snapshot, recursive = TRUE)
  cat(basename(snapshot), file = file.path(root, "refs", "main"))
  expect_identical(encode_texts("rain", "tiny"), expected)
  unlink(file.path(snapshot, "sentence_bert_config.json"))
  expect_refusal(encode_texts("rain", "tiny"), "download", "HF_HUB_OFFLINE")
  for (name in c("../no/such", "a/b/c", "a/b@../c", "a--b/c", "a/b?x", "a/b\n", "/no/such", "a\\b", "a/b@")) {
    expect_refusal(encode_texts("rain", name), "encoder", "neither a folder nor a name")
  }
})
