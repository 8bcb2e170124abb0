#' Read pretrained word vectors
#'
#' Reads word2vec files (text or binary), GloVe files and fastText `.vec` files, gzipped or not.
#' The format is told from the content. The file is streamed, so with `terms` the memory needed
#' follows the words kept and not the size of the file.
#'
#' Text may be UTF-8, Latin-1, or UTF-16 with a byte-order mark, with any line ends, and with spaces
#' or tabs between fields. Words are kept as written, and may hold spaces. Records that cannot be read
#' are skipped with a warning, unless they are most of the file or it is truncated. If a word comes
#' twice, its first vector is kept, with a warning. A line may have at most 1,048,576 bytes, and a
#' vector 20,000 dimensions. The numbers of words that are not kept are counted but not read.
#'
#' @param path The path of the file.
#' @param terms The words to keep, or `NULL` for all.
#' @return A matrix with one row per word, in the order of the file, and the words as row names.
#' @seealso [wdl()], whose `embeddings` takes this matrix or the path itself.
#' @examples
#' path <- tempfile()
#' writeLines(c("bank 0.1 0.9", "loan 0.2 0.8", "river 0.9 0.1"), path)
#' read_embeddings(path, terms = c("bank", "river"))
#' @export
read_embeddings <- function(path, terms = NULL) {
  read_vectors(path, "path", if (!is.null(terms)) as_text(terms, "terms"), any_case = FALSE)
}

read_vectors <- function(path, arg, terms, any_case) {
  if (!rlang::is_string(path)) {
    must_be(arg, "the path of a file", path)
  }
  if (!file.exists(path) || dir.exists(path)) {
    fail("file", "`{arg}` must be a file, but {.file {path}} is not one.")
  }
  if (!is.null(terms)) {
    terms <- terms[!is.na(terms)]
    terms <- unique(c(terms, stringi::stri_trans_nfc(terms), stringi::stri_trans_nfd(terms)))
  }
  read <- native(
    "read_embeddings",
    path = as_text(path.expand(path), arg), terms = terms, any_case = any_case,
    subject = quoted(basename(path))
  )
  if (read$skipped > 0) {
    caution("skipped_records", c(
      "Skipped {read$skipped} record{?s} of `{arg}` that could not be read.",
      x = "{read$first_fault}"
    ))
  }
  repeated <- unique(read$repeated)
  if (length(repeated) > 0) {
    caution("repeated_words", c(
      "{length(repeated)} word{?s} {?is/are} repeated: {first_few(quoted(repeated))}.",
      i = "The first vector of each is kept."
    ))
  }
  read$vectors
}
