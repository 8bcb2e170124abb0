# The totals of an index: sums over the documents of each period, source and group. The index and its split
# by topic are computed from these alone, so the totals of several pieces of an archive can be added up.
#
# Totals are a list of two tables with the same rows: `keys` says whose documents a row is of, and `sums` has
#   n_docs, weight, total     the number of documents, the sum of their weights, and that of their weighted
#                             scores. A document's weight is its length if the index is pooled, and else 1
#   part1, ..., mass1, ...    on request, each topic's weighted part of the scores and its weighted share
#   loose_part, loose_mass    the same for documents without topics

# `x` is an index, or what `score_documents()` adds to one.
index_totals <- function(x, by_topic = FALSE, group = NULL) {
  rows <- scored_rows(x$documents)
  keys <- x$documents[rows, intersect(c("ref_date", "source"), names(x$documents)), drop = FALSE]
  keys$group <- group[rows]
  weight <- document_sizes(x$documents)[rows]
  scores <- x$documents$score[rows]
  sums <- cbind(n_docs = rep(1, length(rows)), weight = weight, total = weight * scores)
  if (by_topic) {
    split <- topic_parts(x, rows)
    loose <- weight * (colSums(split$mass) == 0)
    topics <- weight * cbind(t(split$part), t(split$mass))
    colnames(topics) <- paste0(rep(c("part", "mass"), each = nrow(split$mass)), seq_len(nrow(split$mass)))
    sums <- cbind(sums, topics, loose_part = loose * (scores - x$constant), loose_mass = loose)
  }
  add_totals(keys, sums)
}

scored_rows <- function(documents) which(!is.na(documents$score) & !is.na(documents$ref_date))

document_sizes <- function(documents) documents$length %||% rep(1, nrow(documents))

# Joins the rows with the same keys, and sorts them.
add_totals <- function(keys, sums) {
  row <- key_numbers(keys)
  keys <- keys[match(seq_len(max(row, 0)), row), , drop = FALSE]
  list(keys = `rownames<-`(keys, NULL), sums = `rownames<-`(rowsum(sums, row), NULL))
}

# Each row's rank among the distinct rows.
key_numbers <- function(keys) {
  rank <- function(x) match(x, sort(unique(x), na.last = TRUE, method = "radix"))
  ranks <- lapply(keys, \(x) rank(if (is.character(x)) x else as.vector(unclass(x))))
  Reduce(\(first, second) rank(as.double(first) * max(second, 0) + second), ranks)
}

# `NA` for a single value, or equal ones.
spread_of <- function(values) {
  spread <- stats::sd(values)
  if (isTRUE(spread > 1e-12 * abs(mean(values)))) spread else NA_real_
}

# What the total of a source's period is divided by.
total_divisors <- function(totals, aggregate) {
  series <- key_numbers(totals$keys[names(totals$keys) != "group"])
  if (aggregate == "sum") rep(1, length(series)) else pmax(rowsum(totals$sums[, "weight"], series)[series], 1)
}

# The totals that count in the index `x`, with each one's `period` among the `periods` and the `factor` of its
# sum, and with the `shift` of each period. wig-sources.R says how sources are put together.
weigh_totals <- function(totals, x) {
  if (!is.null(x$sources)) {
    totals <- lapply(totals, \(table) table[!is.na(x$sources[totals$keys$source]), , drop = FALSE])
  }
  period <- key_numbers(totals$keys["ref_date"])
  factor <- 1 / total_divisors(totals, x$wig_control$aggregate)
  shift <- 0
  if (!is.null(x$sources)) {
    source <- match(totals$keys$source, names(x$sources))
    is_first <- !duplicated(totals$keys[c("ref_date", "source")])
    over_sources <- function(values) as.vector(rowsum(values[source] * is_first, period))
    factor <- factor / unname(x$sources[source]) / over_sources(x$links$ratio)[period]
    shift <- -over_sources(x$links$offset) / over_sources(x$links$ratio)
  }
  c(totals, list(period = period, periods = unique(totals$keys$ref_date), factor = factor, shift = shift))
}

# The index before it is scaled.
raw_index <- function(totals, x) {
  totals <- weigh_totals(totals, x)
  sums <- unname(
    rowsum(cbind(totals$factor * totals$sums[, "total"], totals$sums[, "n_docs"]), totals$period)
  )
  data.frame(ref_date = totals$periods, WIG = sums[, 1] + totals$shift, n_docs = as.integer(sums[, 2]))
}
