# Passages, and how they add up to documents. A model keeps its `passages` where a document was cut:
# each one's `document` and `length`, their histograms `dist`, and their `weights`.

model_passages <- function(model) {
  model$passages %||% list(
    document = seq_len(ncol(model$weights)), length = rep(1L, ncol(model$weights)),
    dist = model$docs_dist, weights = model$weights
  )
}

# Each passage's share by length of those of its document that are `counted`.
passage_shares <- function(passages, counted = TRUE) {
  lengths <- pmax(passages$length, 1) * counted
  sums <- cumsum(lengths)[cumsum(tabulate(passages$document))]
  lengths / pmax(diff(c(0, sums)), 1)[passages$document]
}

# Passages by documents: multiplying by it adds up each document's passages, times their `shares`.
passage_sums <- function(passages, documents, shares = 1) {
  shares <- rep_len(shares, length(passages$document))
  kept <- which(shares != 0)
  starts <- c(0L, cumsum(tabulate(passages$document[kept], documents)))
  from_slots(list(p = starts, i = kept - 1L, x = shares[kept]), NULL, length(shares))
}

# A few documents that are far longer than the rest, such as listings, must not buy topics by their
# length. Past four times the upper quartile, the longer one is, the fewer of its passages take
# part, unless that would leave out most of the text. Gives that share for each passage.
passage_quotas <- function(passages) {
  sizes <- tabulate(passages$document)
  usual <- max(2, stats::quantile(sizes[sizes > 0], 0.75, names = FALSE), na.rm = TRUE)
  quotas <- pmin(1, pmax(usual / sizes, (4 * usual / sizes)^2))[passages$document]
  if (isTRUE(mean(quotas) < 0.5)) pmax(quotas, 0.5) else quotas
}

# The passages that embedding and training see: usable ones, evenly spread within each document's
# quota. Sorting them makes a shuffled fit independent of the order of the input.
training_order <- function(corpus, control, prints = fingerprints(corpus$counts)) {
  is_drawn <- is.null(corpus$training) | corpus$passages$document %in% corpus$training
  usable <- which(has_terms(corpus$counts) & is_drawn)
  passages <- list(document = corpus$passages$document[usable])
  quotas <- passage_quotas(passages)
  place <- sequence(tabulate(passages$document))
  chosen <- usable[round(place * quotas) > round((place - 1) * quotas)]
  if (control$shuffle) chosen[order(prints[chosen])] else chosen
}

is_whole <- function(passages, documents) identical(passages$document, seq_len(documents))

# Topics by documents: the mean by length of their passages' `weights`.
document_weights <- function(passages, documents) {
  weights <- passages$weights
  if (is_whole(passages, documents)) {
    return(weights)
  }
  usable <- has_weights(weights)
  sums <- passage_sums(passages, documents, passage_shares(passages, usable))
  means <- mix_columns(weights, sums)
  means[, !has_terms(sums)] <- NA
  label_matrix(means, rownames(weights), NULL)
}

# Terms by documents: the histograms of the passages' `counts` together. Those of whole ones are `dist`.
whole_histograms <- function(counts, corpus, specs, dist = as_histograms(counts)) {
  passages <- corpus$passages
  if (!is_whole(passages, corpus$size)) {
    totals <- sum_by(Matrix::colSums(counts), passages$document, corpus$size)[passages$document]
    sums <- passage_sums(passages, corpus$size, ifelse(totals > 0, 1 / totals, 0))
    dist <- multiply_sparse(counts, sums, specs$barycenter_control$n_threads)
  }
  `colnames<-`(dist, corpus$names)
}

# At most so many of `x`, evenly spaced.
evenly <- function(x, most) if (length(x) > most) x[round(seq(1, length(x), length.out = most))] else x

# For each of the `passages` of the same documents, the model's own that stands at its place. They differ only
# if a keyword that `update()` added has taken a word off the stop list.
same_passages <- function(model, passages) {
  own <- model_passages(model)$document
  place <- sequence(tabulate(passages$document))
  match(passages$document, own) + pmin(place, tabulate(own)[passages$document]) - 1L
}
