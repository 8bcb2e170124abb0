#' The terms that describe each topic
#'
#' Ranks terms for reading. A term ranks high if it is frequent in the topic's documents, rare in
#' the other topics', and found in the same documents as the topic's other leading terms.
#'
#' With \eqn{p} the term's share of the passages' mass under the topic's weights, \eqn{e} its
#' exclusivity (\eqn{p} over its sum across topics), and \eqn{m} its median \eqn{p} across topics, the
#' score is \eqn{(p - 0.8 \min(m, p)) \sqrt{e}}. Terms that always come together, as in a footer, share one
#' term's score as far as other topics have them too. The 50 best terms then gain a factor
#' \eqn{\exp(8 c)}, where \eqn{c} is the amount by which their weighted mean NPMI with the others,
#' each capped at 0.3, exceeds the lowest such mean. With a `cost`, the score is \eqn{p \sqrt{e}} alone, and
#' for histograms \eqn{p} is the topic's profile. The model's own distributions are in `x$topics` and
#' `x$profiles`.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param n The number of terms for each topic.
#' @param by `"score"` for the ranking above. The others are stm's, on the model's own `x$topics`:
#'   * `"probability"`, the term's share of the topic.
#'   * `"frex"`, the harmonic mean of its rank in the topic by that and its rank by exclusivity, which is its
#'     probability over the sum across topics. Ranks run up to 1. Rare terms' exclusivity is not shrunk.
#'   * `"lift"`, its probability over its share of the corpus.
#' @return A data frame: `topic`, `rank`, `term`, `weight` and `word`. The weight is what was ranked. Scores
#'   are scaled so that a topic's sum to 1 over all terms. The word is the term as the corpus most often
#'   spells it. A model with named topics adds each topic's `label`, here and in its other tables.
#' @seealso [top_documents()], [topic_quality()]
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' top_terms(fit, n = 3)
#' @export
top_terms <- function(x, n = 10, by = c("score", "probability", "frex", "lift")) {
  x <- topic_model(x)
  scores <- switch(check_choice(by, "by", c("score", "probability", "frex", "lift")),
    score = x$term_scores, probability = x$topics, frex = frex(x$topics), lift = x$topics / corpus_shares(x)
  )
  with_labels(leading_terms(x, scores, n), x)
}

frex <- function(topics) {
  ranks <- function(values) replace(values, TRUE, apply(values, 2, rank) / nrow(values))
  2 / (1 / ranks(topics) + 1 / ranks(exclusivity(topics)))
}

# Each base term's share of all counts. A bin that is always empty lifts no topic.
corpus_shares <- function(model) {
  corpus <- without_warnings(as_corpus(model$docs, model_reader(model), "docs"))
  counts <- Matrix::rowSums(known_counts(model, corpus, "docs")$counts)
  ifelse(counts > 0, counts / sum(counts), Inf)
}

# As `top_terms()`, where `topic` is the position among the `themes`.
theme_terms <- function(model, themes, n) {
  leading_terms(model, theme_columns(model, model$term_scores, themes), n)
}

leading_terms <- function(model, scores, n) {
  n <- min(check_limit(n, "n"), nrow(scores))
  topic <- rep(seq_len(ncol(scores)), each = n)
  term <- as.vector(apply(scores, 2, best, n))
  data.frame(
    topic = topic, rank = seq_len(n), term = rownames(scores)[term], weight = scores[cbind(term, topic)],
    word = model$words[term]
  )
}

best <- function(scores, n) {
  # Most of a long vector need not be put in order.
  if (length(scores) > 20 * n && n > 0 && !anyNA(scores)) {
    near <- which(scores >= -sort.int(-unname(scores), partial = n)[n], useNames = FALSE)
    return(near[order(-scores[near])[seq_len(n)]])
  }
  utils::head(order(-scores), n)
}

# Terms by topics: the mean of the passages under each topic's weights. The topic's profile counts
# as one more passage, which decides where it has none.
term_frequencies <- function(model) {
  passages <- model_passages(model)
  weights <- passages$weights
  quotas <- passage_quotas(passages)
  if (any(quotas < 1)) {
    weights <- weights * rep(quotas, each = nrow(weights))
  }
  masses <- native(
    "weigh_columns",
    counts = sparse_slots(passages$dist), weights = weights, threads = model$barycenter_control$n_threads
  )
  column_shares(model$profiles + masses)
}

column_shares <- function(x) x / rep.int(colSums(x), rep.int(nrow(x), ncol(x)))

exclusivity <- function(frequencies) frequencies / pmax(rowSums(frequencies), .Machine$double.xmin)

# Terms by topics, as `top_terms()` describes. NPMI is taken on the `training` passages, and `blocks`
# are the sizes from `block_sizes()`.
score_terms <- function(model, training, blocks) {
  frequencies <- term_frequencies(model)
  own <- exclusivity(frequencies)
  # Bins that are not words have no grammar to discount, and no company to keep.
  if (!is.null(model$cost)) {
    return(column_shares(frequencies * sqrt(own)))
  }
  scores <- (frequencies - 0.8 * pmin(frequencies, row_medians(frequencies))) * sqrt(own)
  scores[blocks > 1, ] <- scores[blocks > 1, ] / blocks[blocks > 1]^(1 - own[blocks > 1, ])
  dimnames(scores) <- NULL
  leaders <- lapply(seq_len(ncol(scores)), \(topic) best(scores[, topic], 50))
  associations <- term_npmi(model, leaders, evenly(training, 30000))
  for (topic in seq_along(leaders)) {
    terms <- leaders[[topic]]
    association <- associations[[topic]]
    association[blocks[terms] > 1, blocks[terms] > 1] <- 0
    scores[terms, topic] <- reward_cohesion(scores[terms, topic], association)
  }
  `dimnames<-`(column_shares(scores), dimnames(frequencies))
}

# The lower of the middle two, where there are two.
row_medians <- function(x) x[order(row(x), x)][(seq_len(nrow(x)) - 1) * ncol(x) + ceiling(ncol(x) / 2)]

# The rewards change who the leading terms are, so a few rounds let them settle.
reward_cohesion <- function(scores, association) {
  # Closer company would favour cliques of rare terms over those that name the topic.
  association[association > 0.3] <- 0.3
  diag(association) <- 0
  rewarded <- scores
  for (round in 1:5) {
    shares <- rewarded / sum(rewarded)
    cohesion <- as.vector(association %*% shares) / pmax.int(1 - shares, 1e-12)
    rewarded <- scores * exp(8 * (cohesion - min(cohesion)))
  }
  rewarded
}
