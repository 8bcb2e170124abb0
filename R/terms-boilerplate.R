# Terms that say little of a theme: numbers, and boilerplate such as a footer, whose frequent terms
# come all together or not at all.

# A block must hold this many terms, be in this share of the passages, and have pairs that agree in
# this share of the passages with either. Smaller or rarer blocks are names and cannot sway a fit.
block_rule <- c(terms = 3, passages = 0.02, agreement = 0.6)

# For each term, the size of its block, or 1. A block is one piece of evidence, however long.
block_sizes <- function(counts, passages) {
  sizes <- rep(1, nrow(counts))
  # So many passages show a block of the least frequency a hundred times.
  counts <- select_columns(counts, evenly(passages, 5000))
  counts@x <- round(counts@x)
  counts <- Matrix::drop0(counts)
  seen <- tabulate(counts@i + 1L, nrow(counts))
  frequent <- intersect(best(seen, 300), which(seen >= max(5, block_rule[["passages"]] * ncol(counts))))
  if (length(frequent) < block_rule[["terms"]]) {
    return(sizes)
  }
  # Words of one subject come together too, but not the same number of times.
  usual <- Matrix::t(counts[frequent, , drop = FALSE])
  term <- rep.int(seq_along(frequent), diff(usual@p))
  modes <- vapply(split(pmin(usual@x, 100), term), \(times) which.max(tabulate(times)), 1L)
  usual@x <- as.double(usual@x == modes[term])
  both <- as.matrix(Matrix::crossprod(usual))
  either <- outer(seen[frequent], seen[frequent], `+`) - both
  partners <- rowSums(both / either >= block_rule[["agreement"]])
  sizes[frequent] <- ifelse(partners >= block_rule[["terms"]], partners, 1)
  sizes
}

# How much each term counts in finding the first topics. Tables of numbers would get their own.
term_importance <- function(terms, blocks) {
  is_number <- !stringi::stri_detect_regex(terms, "\\p{L}")
  ifelse(is_number & !all(is_number), 0.3, 1) / blocks
}
