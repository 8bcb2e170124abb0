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
map_rows <- function(counts, from, to, threads) {
  if (identical(from, to)) {
    return(`dimnames<-`(counts, list(to, NULL)))
  }
  places <- match(from, to)
  is_kept <- !is.na(places)
  moves <- list(p = c(0L, cumsum(is_kept)), i = places[is_kept] - 1L, x = rep(1, sum(is_kept)))
  multiply_sparse(from_slots(moves, to), counts, threads)
}

# `a %*% b` on all cores, with the row names of `a`.
multiply_sparse <- function(a, b, threads) {
  slots <- native("multiply_sparse", a = sparse_slots(a), b = sparse_slots(b), threads = threads)
  from_slots(slots, rownames(a), nrow(a))
}

# `counts[, columns]`, which takes Matrix several times as long.
select_columns <- function(counts, columns) {
  sizes <- diff(counts@p)[columns]
  entries <- sequence(sizes, counts@p[columns] + 1L)
  slots <- list(p = c(0L, cumsum(sizes)), i = counts@i[entries], x = counts@x[entries])
  from_slots(slots, rownames(counts), nrow(counts))
}

has_terms <- function(counts) diff(counts@p) > 0

# The masses of the terms that are seen often enough, or `kept` anyway, named by them. The most frequent
# come first, in an order that no locale changes.
frequent_terms <- function(corpus, min_count, kept = NULL) {
  counts <- corpus$counts
  masses <- seen <- Matrix::rowSums(counts)
  if (!corpus$kind %in% c("text", "tokens")) {
    counts@x <- ceiling(counts@x)
    seen <- Matrix::rowSums(counts)
  }
  terms <- as.character(rownames(counts))
  enough <- which(seen >= ifelse(terms %in% kept, 1, max(min_count, 1)))
  stats::setNames(masses, terms)[enough[order(-seen[enough], terms[enough], method = "radix")]]
}

# A number for each column that depends on its content alone, given the rows' `ranks`.
fingerprints <- function(counts, ranks = seq_len(nrow(counts))) mix_columns(t(sin(ranks)), counts)[1, ]

# `weights %*% counts` for a plain matrix. Only the columns of `weights` that are used need be known.
mix_columns <- function(weights, counts) {
  native("mix_columns", counts = sparse_slots(counts), weights = weights)
}

as_histograms <- function(counts) {
  counts@x <- native("column_shares", counts = sparse_slots(counts))
  counts
}

# Normalised pointwise mutual information, from the shares that are seen and that `chance` would give.
npmi <- function(joint, chance) {
  scores <- log(joint / chance) / -log(joint)
  scores[joint == 0] <- -1
  scores[joint == 1] <- 1
  scores
}

# `cbind()` for counts on the same terms.
join_columns <- function(first, second) {
  slots <- list(
    p = c(first@p, second@p[-1] + length(first@x)), i = c(first@i, second@i), x = c(first@x, second@x)
  )
  from_slots(slots, rownames(first), nrow(first))
}
