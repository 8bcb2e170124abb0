# A tiny encoder with random weights, saved as sentence-transformers would, and its forward pass in plain R.

tiny_pieces <- c(
  "[CLS]", "[PAD]", "[SEP]", "[UNK]", letters, paste0("##", letters), "rain", "##ing", "cafe", ",", "!",
  "\u4e2d"
)

word_pieces <- list(
  added_tokens = list(list(id = 1, content = "[PAD]"), list(id = 2, content = "[SEP]")),
  normalizer = list(
    type = "BertNormalizer", clean_text = TRUE, handle_chinese_chars = TRUE, lowercase = TRUE
  ),
  pre_tokenizer = list(type = "BertPreTokenizer"),
  post_processor = list(type = "BertProcessing", cls = list("[CLS]", 0), sep = list("[SEP]", 2)),
  model = list(
    type = "WordPiece", unk_token = "[UNK]", continuing_subword_prefix = "##", max_input_chars_per_word = 30,
    vocab = as.list(stats::setNames(seq_along(tiny_pieces) - 1, tiny_pieces))
  )
)

# A tensor of the shape (a, b) is stored by rows, and so is a matrix of b by a here.
tiny_tensors <- function(family, width, inner) {
  draw <- \(...) array(round(stats::rnorm(prod(...), sd = 0.5) * 1024) / 1024, rev(c(...)))
  pair <- \(name, ...) stats::setNames(list(draw(...), draw(..1)), paste0(name, c(".weight", ".bias")))
  layer <- function(number) {
    names <- paste0("encoder.layer.", number, ".", layer_names(family))
    shapes <- c(rep(list(c(width, width)), 4), list(width, c(inner, width), c(width, inner), width))
    do.call(c, unname(Map(\(name, shape) do.call(pair, c(list(name), shape)), names, shapes)))
  }
  withr::with_seed(1, c(
    list(
      embeddings.word_embeddings.weight = draw(length(tiny_pieces), width),
      embeddings.position_embeddings.weight = draw(150, width),
      embeddings.token_type_embeddings.weight = draw(2, width),
      encoder.relative_attention_bias.weight = draw(32, 2)
    ),
    pair("embeddings.LayerNorm", width), layer(0), layer(1)
  ))
}

layer_names <- function(family) {
  attention <- if (family == "mpnet") {
    c("attn.q", "attn.k", "attn.v", "attn.o", "LayerNorm")
  } else {
    c("self.query", "self.key", "self.value", "output.dense", "output.LayerNorm")
  }
  c(paste0("attention.", attention), "intermediate.dense", "output.dense", "output.LayerNorm")
}

write_json <- function(value, ...) jsonlite::write_json(value, file.path(...), auto_unbox = TRUE, digits = NA)

write_tensors <- function(tensors, path) {
  ends <- cumsum(4 * lengths(tensors))
  entry <- \(tensor, end) list(
    dtype = "F32", shape = I(rev(dim(tensor))), data_offsets = end - 4 * c(length(tensor), 0)
  )
  header <- charToRaw(jsonlite::toJSON(Map(entry, tensors, ends), auto_unbox = TRUE))
  bytes <- \(numbers) writeBin(numbers, raw(), size = 4, endian = "little")
  writeBin(c(bytes(c(length(header), 0L)), header, bytes(unlist(tensors, use.names = FALSE))), path)
}

# Returns the folder. `...` overrides the fields of config.json.
tiny_encoder <- function(family = "bert", ..., tokenizer = word_pieces, frame = parent.frame()) {
  testthat::skip_if_not_installed("jsonlite")
  folder <- withr::local_tempdir(.local_envir = frame)
  dir.create(file.path(folder, "1_Pooling"))
  module <- \(type, path) list(type = paste0("sentence_transformers.models.", type), path = path)
  modules <- list(
    module("Transformer", ""), module("Pooling", "1_Pooling"), module("Normalize", "2_Normalize")
  )
  config <- list(
    model_type = family, vocab_size = length(tiny_pieces), max_position_embeddings = 150, type_vocab_size = 2,
    hidden_size = 22, intermediate_size = 37, num_attention_heads = 2, num_hidden_layers = 2,
    pad_token_id = 1,
    layer_norm_eps = 1e-3
  )
  write_json(modules, folder, "modules.json")
  write_json(utils::modifyList(config, list(...)), folder, "config.json")
  write_json(list(max_seq_length = 140), folder, "sentence_bert_config.json")
  write_json(list(pooling_mode_mean_tokens = TRUE), folder, "1_Pooling", "config.json")
  write_json(tokenizer, folder, "tokenizer.json")
  write_tensors(tiny_tensors(family, 22, 37), file.path(folder, "model.safetensors"))
  folder
}

# A column for each of the `tokens`.
plain_forward <- function(tokens, family) {
  tensors <- tiny_tensors(family, 22, 37)
  part <- \(name, kind) tensors[[paste0(name, ".", kind)]]
  linear <- \(name, x) crossprod(part(name, "weight"), x) + c(part(name, "bias"))
  norm <- function(name, x) {
    x <- sweep(x, 2, colMeans(x))
    sweep(x, 2, sqrt(colMeans(x^2) + 1e-3), "/") * c(part(name, "weight")) + c(part(name, "bias"))
  }
  positions <- if (family == "bert") seq_along(tokens) else 2 + cumsum(tokens != 1) * (tokens != 1)
  x <- part("embeddings.word_embeddings", "weight")[, tokens + 1] +
    part("embeddings.position_embeddings", "weight")[, positions] +
    (family != "mpnet") * part("embeddings.token_type_embeddings", "weight")[, 1]
  x <- norm("embeddings.LayerNorm", x)
  ahead <- outer(seq_along(tokens), seq_along(tokens), `-`)
  far <- pmin(8 + floor(8 * log(abs(ahead) / 8, 16) + 1e-9), 15)
  buckets <- 1 + 16 * (ahead > 0) + ifelse(abs(ahead) < 8, abs(ahead), far)
  for (layer in 0:1) {
    names <- paste0("encoder.layer.", layer, ".", layer_names(family))
    attend <- function(head) {
      own <- lapply(names[1:3], \(name) linear(name, x)[11 * (head - 1) + 1:11, ])
      bias <- (family == "mpnet") * part("encoder.relative_attention_bias", "weight")[head, ][buckets]
      own[[3]] %*% proportions(exp(crossprod(own[[2]], own[[1]]) / sqrt(11) + bias), 2)
    }
    x <- norm(names[5], x + linear(names[4], rbind(attend(1), attend(2))))
    inner <- linear(names[6], x)
    x <- norm(names[8], x + linear(names[7], inner * stats::pnorm(inner)))
  }
  x
}

# A stand-in for the Hugging Face hub, which serves the `folder` under any name. The owner's name asks for a
# fault. Large files are redirected to another port, which refuses a request that has a token.
local_hub <- function(folder, frame = parent.frame()) { # nolint: cyclocomp_linter. A branch for each fault.
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("webfakes")
  serve <- function(req, res) {
    asked <- req$params
    path <- file.path(req$app$locals$folder, asked$file)
    has_token <- !is.null(req$get_header("Authorization"))
    store <- req$app$locals$store
    if (if (is.null(store)) has_token else asked$owner == "gated" && !has_token) {
      return(res$send_status(401L))
    }
    if (!file.exists(path) || asked$owner == "absent") {
      return(res$send_status(404L))
    }
    bytes <- readBin(path, "raw", file.size(path))
    res$set_header("X-Repo-Commit", if (asked$owner == "escape") "../../x" else strrep("a", 40))
    blob <- c(charToRaw(paste("blob", length(bytes))), as.raw(0), bytes)
    res$set_header("ETag", sprintf("W/\"%s\"", cli::hash_raw_sha1(blob)))
    is_large <- asked$file == "model.safetensors"
    if (is_large && !is.null(store)) {
      res$set_header("X-Linked-ETag", cli::hash_raw_sha256(bytes))$set_header("X-Linked-Size", length(bytes))
      to <- switch(asked$owner, endless = "", local = "file://", sub("/$", "", store))
      return(res$redirect(paste0(to, req$path), 302L))
    }
    if (asked$owner == if (is_large) "flipped" else "edited") {
      bytes[length(bytes)] <- as.raw(32)
    }
    res$send(if (is_large && asked$owner == "short") bytes[1:1000] else bytes)
  }
  environment(serve) <- baseenv()
  start <- function(store) {
    app <- webfakes::new_app()
    app$locals$folder <- folder
    app$locals$store <- store
    app$all(webfakes::new_regexp("^/(?<owner>[^/]+)/[^/]+/resolve/[^/]+/(?<file>.+)$"), serve)
    webfakes::local_app_process(app, .local_envir = frame)$url()
  }
  hub <- start(start(NULL))
  cache <- withr::local_tempdir(.local_envir = frame)
  withr::local_envvar(
    .local_envir = frame, HF_ENDPOINT = hub, R_USER_CACHE_DIR = cache,
    HF_HUB_CACHE = file.path(cache, "python"),
    HF_TOKEN = NA, HF_HUB_OFFLINE = NA, no_proxy = "127.0.0.1"
  )
  cache
}
