#' Turn texts into vectors with a pretrained sentence encoder
#'
#' A sentence encoder is a small language model that gives each text a vector, so that texts which mean the
#' same get vectors that point the same way. This runs one on your own processor, without Python. [wdl()] uses
#' it when you pass it an `encoder`.
#'
#' An encoder reads only the start of a long text: 256 tokens for the default, which is about 190 words. A
#' message says how many texts were longer. [wdl()] cuts documents into passages first, and so reads all of
#' them. Ctrl-C stops a long encoding.
#'
#' @section Which models can run:
#' A model must have been saved by the Python library sentence-transformers, with a `tokenizer.json` and its
#' weights in `model.safetensors`. Its network must be BERT, MPNet or XLM-RoBERTa, with mean, maximum or
#' first-token pooling and no further layers. Any other is refused with the reason. No code in a model's files
#' is ever run.
#'
#' These give the same vectors as they do in Python.
#'
#' | `encoder` | Languages | Size |
#' |---|---|--:|
#' | `TRUE`, or `"all-MiniLM-L6-v2"` | English | 91 MB |
#' | `"paraphrase-multilingual-MiniLM-L12-v2"` | about 50 | 471 MB |
#' | `"all-mpnet-base-v2"` | English | 438 MB |
#' | `"intfloat/e5-small-v2"` | English | 133 MB |
#'
#' The e5 models expect `"query: "` before each text. As in Python, it is for you to paste it there.
#'
#' @section Downloads:
#' A model that you name is downloaded from the Hugging Face hub once, checked against the hub's sizes and
#' hashes, and kept in `tools::R_user_dir("wigrs", "cache")`. Delete its folder there to free the space, or to
#' get a newer version. A copy that Python's tools have cached is used where it is, and never changed. Your
#' texts do not leave your computer.
#'
#' The hub's environment variables hold: `HF_HUB_OFFLINE=1` forbids downloads, `HF_ENDPOINT` names a mirror,
#' `HF_TOKEN` gives access to private models, and `HF_HUB_CACHE` or `HF_HOME` says where Python's cache is. On
#' a computer without a network, copy a model's folder to it and pass that.
#'
#' @param text A character vector or a factor.
#' @param encoder One of
#'   * `TRUE`, for all-MiniLM-L6-v2;
#'   * a name on the Hugging Face hub, such as `"intfloat/e5-small-v2"`. One without a slash is a model of
#'     `sentence-transformers`. Add `@` and a commit, a tag or a branch to choose a version;
#'   * the path of a folder that holds a model;
#'   * a function that takes a character vector and returns a matrix with a row for each text, as for a hosted
#'     service. It is called once, with each distinct text once.
#' @param verbose Whether to show progress, and to say where a download goes and how many texts were cut.
#' @return A matrix with a row for each text, named as the texts are. A missing text has a row of `NA`.
#' @references Reimers, N. and Gurevych, I. (2019). Sentence-BERT. \doi{10.18653/v1/D19-1410}
#' @seealso `vignette("survey-answers", package = "wigrs")`
#' @examples
#' \dontrun{
#' # This downloads 91 MB the first time.
#' vectors <- encode_texts(c("Prices keep rising.", "Inflation is high.", "It rained all day."))
#' round(tcrossprod(vectors), 2)
#' }
#' @export
encode_texts <- function(text, encoder = TRUE, verbose = TRUE) {
  if (!is.null(dim(text)) && NCOL(text) > 1) {
    must_be("text", "a character vector", text)
  }
  text <- stats::setNames(as_text(text, "text"), names(text))
  progress <- progress_bar(check_flag(verbose, "verbose"))
  run_encoder(find_encoder(encoder, "english", progress), text, progress)
}

default_encoders <- c(english = "all-MiniLM-L6-v2", other = "paraphrase-multilingual-MiniLM-L12-v2")

# An encoder that is ready to run: a list with its `name`, and its `folder` or the user's function `encode`.
# One from the hub also has its `commit`.
find_encoder <- function(encoder, language, progress) {
  if (is.function(encoder)) {
    return(list(name = "a function", encode = encoder))
  }
  if (isTRUE(encoder)) {
    encoder <- default_encoders[[if (language %in% c("english", "porter")) "english" else "other"]]
    return(hub_encoder(hub_name(encoder), progress))
  }
  if (!rlang::is_string(encoder) || !nzchar(encoder)) {
    must_be("encoder", "TRUE, a model's name, a folder or a function", encoder)
  }
  if (dir.exists(encoder)) {
    folder <- enc2utf8(normalizePath(encoder))
    return(list(name = folder, folder = folder))
  }
  hub_encoder(hub_name(encoder), progress)
}

# A row for each text. Each distinct one is encoded once.
run_encoder <- function(encoder, text, progress) {
  distinct <- unique(text[!is.na(text)])
  rows <- match(text, distinct)
  if (!is.null(encoder$encode)) {
    return(`rownames<-`(call_encoder(encoder$encode, distinct)[rows, , drop = FALSE], names(text)))
  }
  announce(progress, "encode")
  result <- native(
    "encode_texts",
    folder = encoder$folder, text = distinct, rows = rows, dimnames = dim_names(names(text), NULL),
    progress = progress, subject = encoder_subject(encoder$folder)
  )
  if (result$cut > 0 && !is.null(progress)) {
    notify("truncated", paste(
      "{result$cut} text{?s} {?is/are} longer than the {result$max_tokens} tokens that the encoder reads,",
      "and only the start counts."
    ))
  }
  # A few texts of nothing but emoji are usual.
  if (result$unknown > length(distinct) / 10) {
    caution("unknown_script", c(
      "The encoder does not know most characters of {result$unknown} of the {length(distinct)} text{?s}.",
      x = "Their vectors say little of what they mean.",
      i = "For other scripts, try `encoder = {quoted(default_encoders[['other']])}`."
    ))
  }
  result$vectors
}

# The user's function. Rows that it names by the texts are matched by those names.
call_encoder <- function(encode, text) {
  if (length(text) == 0) {
    return(matrix(0, 0, 0))
  }
  vectors <- withCallingHandlers(encode(text), error = function(error) {
    fail("encoder", "The function in `encoder` failed.", parent = error)
  })
  vectors <- check_vectors(vectors, length(text), "encoder(text)", "text")
  if (setequal(rownames(vectors), text)) vectors[match(text, rownames(vectors)), , drop = FALSE] else vectors
}

encoder_subject <- function(folder) paste("in", encodeString(folder, quote = "\""))

# Vectors that the user made, for so many `rows`, each of which is a `unit`. Those in `may_lack` may be
# missing.
check_vectors <- function(vectors, rows, arg, unit, may_lack = integer()) {
  if (is.data.frame(vectors) || inherits(vectors, "Matrix")) {
    vectors <- as.matrix(vectors)
  }
  if (!is.matrix(vectors) || !is.numeric(vectors) || nrow(vectors) != rows || length(vectors) < rows) {
    must_be(arg, sprintf("a matrix of numbers with %d rows, one for each %s", rows, unit), vectors)
  }
  is_bad <- !is.finite(vectors)
  is_bad[may_lack, ] <- FALSE
  if (any(is_bad)) {
    fail("argument", "`{arg}` must hold finite numbers, but has {first_bad(vectors, is_bad)}.")
  }
  `storage.mode<-`(vectors, "double")
}

# For each text, the numbers of its tokens, counted from zero as in Python.
encoder_tokens <- function(text, folder) {
  native("encoder_tokens", folder = folder, text = as_text(text, "text"))
}
