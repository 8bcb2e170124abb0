#' The terms that describe each topic
#'
#' Ranks terms for reading. A term ranks high if it is frequent in the topic's documents, rare in
#' the other topics', and found in the same documents as the topic's other leading terms.
#'
#' With \eqn{p} the term's share of the documents' mass under the topic's weights, and \eqn{e} its
#' exclusivity (\eqn{p} over its sum across topics), the score is \eqn{p \sqrt{e}}. The 50 best
#' terms then gain a factor \eqn{\exp(5 c)}, where \eqn{c} is the amount by which their weighted
#' mean NPMI with the others exceeds the lowest such mean. The model's own distributions are in
#' `x$topics` and `x$profiles`.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param n The number of terms for each topic.
#' @return A data frame: `topic`, `rank`, `term` and `weight`. The weight is the score, scaled so
#'   that a topic's sum to 1 over all terms.
#' @seealso [topic_quality()]
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' top_terms(fit, n = 3)
#' @export
top_terms <- function(x, n = 10) {
  scores <- topic_model(x)$term_scores
  n <- min(check_limit(n, "n"), nrow(scores))
  topic <- rep(seq_len(ncol(scores)), each = n)
  term <- as.vector(apply(scores, 2, best, n))
  data.frame(
    topic = topic, rank = seq_len(n), term = rownames(scores)[term],
    weight = scores[cbind(term, topic)]
  )
}

best <- function(scores, n) utils::head(order(-scores), n)

# Terms by topics: the mean of the documents under each topic's weights. The topic's profile counts
# as one more document, which decides where it has none.
term_frequencies <- function(model) {
  weights <- t(model$weights)
  weights[is.na(weights)] <- 0
  proportions(as.matrix(model$docs_dist %*% weights) + model$profiles, 2)
}

exclusivity <- function(frequencies) frequencies / pmax(rowSums(frequencies), .Machine$double.xmin)

# Terms by topics, as `top_terms()` describes. NPMI is taken on the training `documents`.
score_terms <- function(model, documents) {
  frequencies <- term_frequencies(model)
  scores <- frequencies * sqrt(exclusivity(frequencies))
  # Bins that are not words have no company to keep.
  if (is.null(model$cost)) {
    present <- presence(model$docs_dist[, documents, drop = FALSE])
    for (topic in seq_len(ncol(scores))) {
      leaders <- best(scores[, topic], 50)
      scores[leaders, topic] <- reward_cohesion(scores[leaders, topic], npmi(present, leaders))
    }
  }
  proportions(scores, 2)
}

# The rewards change who the leading terms are, so a few rounds let them settle.
reward_cohesion <- function(scores, association) {
  diag(association) <- 0
  rewarded <- scores
  for (round in 1:5) {
    shares <- proportions(rewarded)
    cohesion <- as.vector(association %*% shares) / pmax(1 - shares, 1e-12)
    rewarded <- scores * exp(5 * (cohesion - min(cohesion)))
  }
  rewarded
}
