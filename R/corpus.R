# Documents in any accepted form, as a corpus: a list with
#   counts  terms by documents, sparse
#   stream  the tokens in order, unless the input was counts
#   stems   for text, each word's term, named by the word
#   kind    "text", "tokens", "counts", or "bins" for counts without names
#   names   the documents' names

# For text, `as_terms` turns the distinct words into terms.
as_corpus <- function(docs, control, arg, as_terms = \(words) stem_words(words, control)) {
  if (inherits(docs, "simple_triplet_matrix") || inherits(docs, "Matrix") || is.matrix(docs)) {
    return(corpus_of_counts(docs, arg))
  }
  if (is.data.frame(docs) || !(is.list(docs) || is_text(docs))) {
    fail("argument", c(
      "`{arg}` must be text, a list of tokens or a matrix of counts, not {describe(docs)}.",
      i = if (is.data.frame(docs)) "Pass its column of text, or `as.matrix()` of its counts."
    ))
  }
  stems <- NULL
  if (is.list(docs)) {
    stream <- stream_of_lists(spell_out_tokens(docs), arg)
  } else {
    stream <- split_words(as_text(docs, arg), control)
    stems <- stats::setNames(as_terms(stream$terms), stream$terms)
    stream <- rename_terms(stream, unname(stems))
  }
  list(
    counts = count_tokens(stream), stream = stream, stems = stems,
    kind = if (is.list(docs)) "tokens" else "text", names = names(docs)
  )
}

is_text <- function(x) is.character(x) || is.factor(x) || (is.logical(x) && all(is.na(x)))

# quanteda stores tokens as numbers into its types, with zero for padding.
spell_out_tokens <- function(docs) {
  types <- attr(docs, "types")
  if (inherits(docs, "tokens") && !is.null(types)) lapply(unclass(docs), \(i) types[i]) else docs
}

corpus_of_counts <- function(docs, arg) {
  counts <- as_sparse(docs, arg)
  bad <- which(!is.finite(counts@x) | counts@x < 0)[1]
  if (!is.na(bad)) {
    fail("mass", c(
      "`{arg}` must hold counts of at least 0.",
      x = "Row {counts@i[bad] + 1}, column {findInterval(bad - 1, counts@p)} has {counts@x[bad]}."
    ))
  }
  if (sum(counts@x) == Inf) {
    fail("mass", c("The counts in `{arg}` are too large to add up.", i = "Scale them down."))
  }
  counts <- Matrix::drop0(if (inherits(docs, "TermDocumentMatrix")) counts else Matrix::t(counts))
  kind <- if (is.null(rownames(counts))) "bins" else "counts"
  terms <- rownames(counts) %||% bin_names(nrow(counts))
  terms <- stringi::stri_trans_nfc(as_text(terms, arg, \(i) paste("The name of term", i)))
  # Readers of tables turn the word "NA" into a missing name.
  terms[is.na(terms)] <- "NA"
  list(counts = map_rows(counts, terms, unique(terms)), kind = kind, names = colnames(counts))
}

bin_names <- function(bins) sprintf("term%d", seq_len(bins))

# A plain dgCMatrix of the same shape.
as_sparse <- function(x, arg) {
  if (inherits(x, "simple_triplet_matrix")) {
    return(Matrix::sparseMatrix(
      i = x$i, j = x$j, x = as.double(x$v), dims = c(x$nrow, x$ncol), dimnames = x$dimnames
    ))
  }
  if (is.matrix(x)) {
    if (!is.numeric(x) && !is.logical(x)) {
      must_be(arg, "a matrix of numbers", x)
    }
    x <- unclass(x)
  }
  # A subclass, such as quanteda's, has methods of its own, so only its slots are used.
  if (!inherits(x, "dgCMatrix")) {
    x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
  }
  methods::new("dgCMatrix", i = x@i, p = x@p, x = x@x, Dim = x@Dim, Dimnames = x@Dimnames)
}

# Moves the rows, which are called `from`, to their places among `to`. Rows of one name are added,
# and those without a place are dropped.
map_rows <- function(counts, from, to) {
  places <- match(from, to)
  kept <- which(!is.na(places))
  moves <- Matrix::sparseMatrix(i = places[kept], j = kept, x = 1, dims = c(length(to), length(from)))
  `dimnames<-`(moves %*% counts, list(to, NULL))
}

select_documents <- function(corpus, documents) {
  corpus$counts <- corpus$counts[, documents, drop = FALSE]
  corpus$names <- corpus$names[documents]
  if (!is.null(corpus$stream)) {
    corpus$stream <- keep_documents(corpus$stream, documents)
  }
  corpus
}

select_terms <- function(corpus, terms) {
  corpus$counts <- map_rows(corpus$counts, rownames(corpus$counts), terms)
  if (!is.null(corpus$stream)) {
    corpus$stream <- keep_terms(corpus$stream, terms)
  }
  corpus
}

has_terms <- function(counts) diff(counts@p) > 0

# The terms seen often enough, most frequent first, in an order that no locale changes.
frequent_terms <- function(counts, min_count) {
  counts@x <- ceiling(counts@x)
  seen <- Matrix::rowSums(counts)
  terms <- as.character(rownames(counts))
  ranking <- order(-seen, terms, method = "radix")
  terms[ranking[seen[ranking] >= max(min_count, 1)]]
}

# An order of the documents that depends on their content alone.
content_order <- function(counts) {
  order(as.vector(Matrix::crossprod(counts, sin(seq_len(nrow(counts))))))
}

as_histograms <- function(counts) {
  counts@x <- counts@x / rep.int(Matrix::colSums(counts), diff(counts@p))
  counts
}

warn_unusable <- function(documents) {
  if (length(documents) > 0) {
    caution("empty_documents", c(
      "{length(documents)} document{?s} ha{?s/ve} no usable term, and get{?s/} `NA` weights.",
      i = "See {cli::qty(length(documents))}position{?s} {first_few(documents)}."
    ))
  }
}
