#' Measures of each topic
#'
#' @inheritParams top_terms
#' @param n The number of [top_terms()] to measure on.
#' @return A data frame with one row per `topic`:
#' \describe{
#'   \item{`share`}{Its mean weight in the documents.}
#'   \item{`coherence`}{The mean normalised pointwise mutual information (NPMI) of its top terms in
#'     the training passages: from -1 if they never meet to 1 if they always do. [top_terms()]
#'     favours terms that meet, so this is higher than a ranking by frequency would give.}
#'   \item{`exclusivity`}{The mean share of its top terms' frequency that is this topic's, from 0
#'     to 1.}
#' }
#' @seealso [wdl_search()]
#' @examples
#' topic_quality(wdl(simulate_corpus(400, seed = 1)$text, seed = 1))
#' @export
topic_quality <- function(x, n = 10) {
  x <- topic_model(x)
  n <- check_count(n, "n", min = 2)
  present <- presence(model_passages(x)$dist)
  own <- exclusivity(term_frequencies(x))
  measure <- function(topic) {
    terms <- best(x$term_scores[, topic], n)
    pairs <- npmi(present, terms)
    c(coherence = mean(pairs[upper.tri(pairs)]), exclusivity = mean(own[terms, topic]))
  }
  topics <- seq_len(ncol(own))
  with_labels(data.frame(topic = topics, share = topic_shares(x), t(vapply(topics, measure, numeric(2)))), x)
}

# Passages by terms: one where the term occurs.
presence <- function(counts) {
  present <- Matrix::t(counts)
  present@x[] <- 1
  present
}

npmi <- function(present, terms) {
  joint <- as.matrix(Matrix::crossprod(present[, terms, drop = FALSE])) / nrow(present)
  scores <- log(joint / tcrossprod(diag(joint))) / -log(joint)
  scores[joint == 0] <- -1
  scores[joint == 1] <- 1
  scores
}
