sentences <- c("It is raining!", "", "a [PAD] b", strrep("x y ", 100), paste(rev(letters), collapse = ", "))

test_that("each family of networks gives the vectors of the plain formulas", {
  for (family in c("bert", "xlm-roberta", "mpnet")) {
    folder <- tiny_encoder(family)
    plain <- vapply(
      encoder_tokens(sentences, folder), \(ids) rowMeans(plain_forward(ids, family)), numeric(22)
    )
    expect_near(encode_texts(sentences, folder, FALSE), t(plain) / sqrt(colSums(plain^2)), 1e-4)
  }
})

test_that("the folder's pooling, length and prompt hold, also as newer versions save them", {
  folder <- tiny_encoder()
  modules <- jsonlite::read_json(file.path(folder, "modules.json"))[1:2]
  modules[[2]]$type <- "sentence_transformers.sentence_transformer.modules.pooling.Pooling"
  write_json(modules, folder, "modules.json")
  states <- plain_forward(encoder_tokens("rain", folder)[[1]], "bert")
  pooled <- list(cls = states[, 1], max = apply(states, 1, max), mean = rowMeans(states))
  for (mode in names(pooled)) {
    write_json(list(pooling_mode = mode), folder, "1_Pooling", "config.json")
    expect_near(encode_texts("rain", folder), pooled[[mode]], 1e-4)
  }
  unlink(file.path(folder, "sentence_bert_config.json"))
  write_json(list(model_max_length = 5), folder, "tokenizer_config.json")
  write_json(
    list(default_prompt_name = "p", prompts = list(p = "a ")), folder, "config_sentence_transformers.json"
  )
  expect_identical(encoder_tokens("b c d", folder)[[1]], c(0L, 4L, 5L, 6L, 2L))
  expect_message(
    encode_texts(c("b c", "b c d"), folder), "1 text is longer", class = "wigrs_message_truncated"
  )
})

test_that("WordPiece normalises, splits and cuts as BERT does", {
  cases <- list(
    "RAINING,Caf\u00e9!" = "rain ##ing , cafe !", "ra\u200din\u00a0a\u4e2db" = "rain a \u4e2d b",
    "ab[SEP]a?" = "a ##b [SEP] a [UNK]", "ab1" = "[UNK]", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa" = "[UNK]"
  )
  pieces <- lapply(encoder_tokens(names(cases), tiny_encoder()), \(ids) tiny_pieces[ids + 1])
  expect_identical(vapply(pieces, paste, "", collapse = " "), paste("[CLS]", cases, "[SEP]"))
})

test_that("Unigram takes the likeliest cut, and joins unknown characters", {
  scores <- c("<s>" = 0, "<unk>" = 0, "</s>" = 0, "_" = -1, "_ab" = -5, "_a" = -2, b = -2, bc = -1, c = -9)
  unigram <- utils::modifyList(word_pieces[c("added_tokens", "post_processor")], list(
    pre_tokenizer = list(type = "Metaspace", replacement = "_"),
    model = list(type = "Unigram", unk_id = 1, vocab = unname(Map(list, names(scores), scores)))
  ))
  ids <- encoder_tokens(c("abc ab", "xyb"), tiny_encoder(tokenizer = unigram))
  expect_identical(ids, list(c(0L, 5L, 7L, 5L, 6L, 2L), c(0L, 3L, 1L, 6L, 2L)))
})

test_that("a vector does not depend on the other texts or on the threads, and a missing text has none", {
  folder <- tiny_encoder()
  text <- c(a = NA, b = "rain", c = "cafe", d = "rain", e = NA, stats::setNames(news$text, 1:480))
  all <- encode_texts(text, folder, FALSE)
  expect_identical(rownames(all), names(text))
  expect_true(all(is.na(all[c("a", "e"), ])))
  expect_identical(all[c("d", "c", "9"), ], encode_texts(text[c("d", "c", "9")], folder, FALSE))
  expect_identical(withr::with_options(list(wigrs.threads = 1), encode_texts(text, folder, FALSE)), all)
  expect_identical(dim(encode_texts(character(), folder)), c(0L, 22L))
})

test_that("a function gets each distinct text once, and must give a row for each", {
  expect_identical(
    encode_texts(factor(c("ab", NA, "c", "ab")), \(text) cbind(nchar(text), length(text))),
    cbind(c(2, NA, 1, 2), c(2, NA, 2, 2))
  )
  expect_refusal(encode_texts(c("a", "b"), \(text) matrix(1, 3, 2)), "argument", "2 rows")
  expect_refusal(encode_texts(c("a", "b"), \(text) cbind(c(1, NA))), "argument", "position 2")
  expect_refusal(encode_texts("a", FALSE), "argument", "a folder or a function")
  expect_refusal(encode_texts(1:3), "argument", "character vector")
})

test_that("a model that cannot be run, or is damaged, is refused with the cause", {
  refuses <- \(folder, cause) expect_refusal(encode_texts("rain", folder), "encoder", cause)
  refuses(tiny_encoder("t5"), "model_type")
  refuses(tiny_encoder(hidden_act = "relu"), "relu")
  refuses(tiny_encoder(auto_map = list(AutoModel = "own.Code")), "auto_map")
  refuses(tiny_encoder(hidden_size = 1e9), "shape")
  refuses(tiny_encoder(num_hidden_layers = 1e9), "lacks")
  refuses(tiny_encoder(num_attention_heads = 0), "positive")
  refuses(tiny_encoder(layer_norm_eps = -1e9), "finite")
  refuses(tiny_encoder(tokenizer = utils::modifyList(word_pieces, list(model = list(type = "BPE")))), "BPE")
  far <- utils::modifyList(word_pieces, list(model = list(vocab = list(rain = 1e6))))
  refuses(tiny_encoder(tokenizer = far), "no vector")

  folder <- tiny_encoder()
  weights <- file.path(folder, "model.safetensors")
  writeBin(readBin(weights, "raw", 9000), weights)
  refuses(folder, "cut short")
  writeLines("version https://git-lfs.github.com/spec/v1", weights)
  refuses(folder, "Git LFS")
  unlink(weights)
  refuses(folder, "no file")
  modules <- jsonlite::read_json(file.path(folder, "modules.json"))
  modules[[2]]$path <- "../elsewhere"
  write_json(modules, folder, "modules.json")
  refuses(folder, "plain name")
  modules[[3]]$type <- "sentence_transformers.models.Dense"
  write_json(modules, folder, "modules.json")
  refuses(folder, "Dense")
})

test_that("a long task shows its time left", {
  report <- list(task = "encode", done = 30, total = 630, first = list(done = 10, time = Sys.time() - 20))
  expect_identical(stage_status(report), "Encoding the text: 5%, about 10 min left")
})

test_that("settings under which Python would give other vectors are refused", {
  with_file <- function(name, settings) {
    folder <- tiny_encoder(frame = parent.frame())
    write_json(settings, folder, name)
    encode_texts("rain", folder)
  }
  expect_refusal(with_file("tokenizer_config.json", list(do_lower_case = FALSE)), "encoder", "disagree")
  expect_refusal(with_file("tokenizer_config.json", list(truncation_side = "left")), "encoder", "left")
  expect_refusal(with_file("config_sentence_transformers.json", list(truncate_dim = 4)), "encoder", "_dim")
})

test_that("texts in a script that the encoder lacks give a warning", {
  folder <- tiny_encoder()
  expect_warning(encode_texts(c("\u0e2d\u0e32 \u0e2b", "rain"), folder), "1 of the 2 texts")
  expect_silent(encode_texts(c("", "rain, \u0e2d"), folder))
})

test_that("a function's rows are matched by name, and its errors are classed", {
  sorted <- \(text) matrix(1:2, 2, 2, dimnames = list(sort(text), NULL))
  expect_identical(encode_texts(c("b", "a"), sorted)[, 1], c(2, 1))
  expect_refusal(encode_texts("a", \(text) stop("No service.")), "encoder", "failed")
})
