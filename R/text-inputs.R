# The containers of other packages, as text, a list of tokens or a matrix of counts.

plain_documents <- function(docs, arg) {
  if (inherits(docs, c("SimpleCorpus", "VCorpus"))) {
    return(text_of_tm(unclass(docs)$content))
  }
  if (is_stm(docs)) {
    return(counts_of_stm(docs, arg))
  }
  if (inherits(docs, "tokens_xptr")) {
    fail("argument", c(
      "`{arg}` is a <tokens_xptr>, whose tokens only quanteda can read.",
      i = "Pass `quanteda::as.tokens({arg})`."
    ))
  }
  types <- attr(docs, "types")
  if (inherits(docs, "tokens") && !is.null(types)) {
    # quanteda stores tokens as numbers into its types, with zero for padding.
    return(lapply(unclass(docs), \(ids) c("", types)[ids + 1L]))
  }
  if (is.data.frame(docs) || !(is_counts(docs) || is.list(docs) || is_text(docs))) {
    fail("argument", c(
      "`{arg}` must be text, a list of tokens or a matrix of counts, not {describe(docs)}.",
      i = if (is.data.frame(docs)) "{table_remedy(docs, arg)}"
    ))
  }
  docs
}

is_counts <- function(docs) inherits(docs, c("simple_triplet_matrix", "Matrix")) || is.matrix(docs)

text_of_tm <- function(content) {
  if (is.character(content)) {
    return(content)
  }
  # tm_map() leaves bare strings where its function does not keep the documents.
  part <- function(document, name) if (is.list(document)) unclass(document)[[name]]
  text <- vapply(content, \(document) paste(part(document, "content") %||% document, collapse = "\n"), "")
  ids <- unlist(lapply(content, \(document) as.character(unclass(part(document, "meta"))$id)))
  if (length(ids) == length(text)) stats::setNames(text, ids) else text
}

is_stm <- function(docs) {
  is.list(docs) && all(c("documents", "vocab") %in% names(docs)) && is.list(docs[["documents"]])
}

# Each of stm's documents is a matrix of two rows: numbers into the vocabulary, and counts.
counts_of_stm <- function(docs, arg) {
  documents <- docs[["documents"]]
  vocabulary <- as_text(docs[["vocab"]], paste0(arg, "$vocab"))
  is_sound <- function(x) is.numeric(x) && identical(nrow(x), 2L) && all(x[1, ] %in% seq_along(vocabulary))
  bad <- which(!vapply(documents, is_sound, TRUE))[1]
  if (!is.na(bad)) {
    must_be(
      sprintf("%s$documents[[%d]]", arg, bad),
      paste("a matrix of two rows, with term numbers from 1 to", length(vocabulary), "above counts"),
      documents[[bad]]
    )
  }
  entries <- matrix(as.double(unlist(documents)), 2)
  Matrix::sparseMatrix(
    i = rep(seq_along(documents), lengths(documents) / 2), j = entries[1, ], x = entries[2, ],
    dims = c(length(documents), length(vocabulary)), dimnames = list(names(documents), vocabulary)
  )
}

table_remedy <- function(table, arg) {
  if (sum(vapply(table, is.numeric, TRUE)) > max(9, ncol(table) / 2)) {
    return("Pass `as.matrix()` of its columns of counts, or its column of text.")
  }
  pick <- function(usual, fits) {
    names <- names(table)[vapply(table, fits, TRUE)]
    c(intersect(usual, names), rev(names))[1]
  }
  is_words <- function(x) is_text(x) && !any(grepl(" ", utils::head(x, 1000), useBytes = TRUE))
  word <- pick(c("word", "token", "term", "lemma"), is_words)
  others <- setdiff(names(table), c(word, "n", "count", "freq"))
  repeats <- others[vapply(table[others], anyDuplicated, 1) > 0]
  has_text <- any(vapply(table[others], \(x) is_text(x) && mean(nchar(as.character(x), "bytes")) > 40, TRUE))
  if (is.na(word) || length(repeats) == 0 || isTRUE(has_text)) {
    return("Pass its column of text, or `as.matrix()` of its counts.")
  }
  id <- c(intersect(c("document", "doc_id", "doc", "id"), repeats), repeats)[1]
  columns <- paste0(arg, "$", c(word, id))
  count <- intersect(c("n", "count", "freq"), names(table))
  if (length(count) > 0) {
    columns <- sprintf("rep(%s, %s$%s)", columns, arg, count[1])
  }
  sprintf("For a table with a row for each token, pass `split(%s, %s)`.", columns[1], columns[2])
}
