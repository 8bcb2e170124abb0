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
  own <- exclusivity(term_frequencies(x))
  topics <- seq_len(ncol(own))
  leaders <- lapply(topics, \(topic) best(x$term_scores[, topic], n))
  with_labels(model = x, data.frame(
    topic = topics, share = topic_shares(x),
    coherence = vapply(term_npmi(x, leaders), \(pairs) mean(pairs[upper.tri(pairs)]), 1),
    exclusivity = vapply(topics, \(topic) mean(own[leaders[[topic]], topic]), 1)
  ))
}

# For each group of terms, the NPMI of each pair over the model's `passages`.
term_npmi <- function(model, groups, passages = seq_along(model_passages(model)$document)) {
  joints <- native(
    "joint_shares",
    counts = sparse_slots(model_passages(model)$dist), documents = passages, groups = groups,
    threads = model$barycenter_control$n_threads
  )
  lapply(joints, \(joint) npmi(joint, tcrossprod(diag(joint))))
}
