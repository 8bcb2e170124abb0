# Sparse matrices of counts, with a row for each term.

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
  if (identical(from, to)) {
    return(`dimnames<-`(counts, list(to, NULL)))
  }
  places <- match(from, to)
  kept <- which(!is.na(places))
  moves <- Matrix::sparseMatrix(i = places[kept], j = kept, x = 1, dims = c(length(to), length(from)))
  `dimnames<-`(moves %*% counts, list(to, NULL))
}

has_terms <- function(counts) diff(counts@p) > 0

# The terms seen often enough, or `kept` anyway, most frequent first, in an order that no locale
# changes.
frequent_terms <- function(counts, min_count, kept = NULL) {
  counts@x <- ceiling(counts@x)
  seen <- Matrix::rowSums(counts)
  terms <- as.character(rownames(counts))
  ranking <- order(-seen, terms, method = "radix")
  enough <- seen >= ifelse(terms %in% kept, 1, max(min_count, 1))
  terms[ranking[enough[ranking]]]
}

# A number for each column that depends on its content alone.
fingerprints <- function(counts) as.vector(Matrix::crossprod(counts, sin(seq_len(nrow(counts)))))

as_histograms <- function(counts) {
  counts@x <- counts@x / rep.int(Matrix::colSums(counts), diff(counts@p))
  counts
}
