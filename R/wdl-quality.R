#' Measures of each topic
#'
#' @inheritParams top_terms
#' @param n The number of [top_terms()] to measure on.
#' @param codes The themes of some documents, in any form that [wdl()] takes. Topics are held against the
#'   themes of their names, on coded documents that did not steer the model. If there are fewer than 20 of
#'   those, all coded documents are used, each under a fit without its code; see Codes in [topic_effects()].
#'   The scores describe those documents as they are, whatever their chances of being drawn were.
#' @return A data frame with one row per `topic`:
#' \describe{
#'   \item{`share`}{Its mean weight in the documents.}
#'   \item{`coherence`}{The mean normalised pointwise mutual information (NPMI) of its top terms in
#'     the model's passages: from -1 if they never meet to 1 if they always do. [top_terms()]
#'     favours terms that meet, so this is higher than a ranking by frequency would give.}
#'   \item{`exclusivity`}{The mean share of its top terms' frequency that is this topic's, from 0
#'     to 1.}
#'   \item{`precision`, `recall`}{With `codes`: the share of the documents found to have the theme that were
#'     coded so, and the share of those coded so that were found. If each document has one label, it is found
#'     to have the heaviest of the coded themes. Otherwise it has each theme with a weight of at least 0.2,
#'     and a coded share counts from 0.2 too. Topics of one name have their theme's scores.}
#'   \item{`correlation`, `coded`}{With `codes`: the correlation of the theme's weight with its code, and the
#'     number of documents that these three scores are from.}
#' }
#' @seealso [wdl_search()]
#' @examples
#' topic_quality(wdl(simulate_corpus(400, seed = 1)$text, seed = 1))
#' @export
topic_quality <- function(x, n = 10, codes = NULL) {
  x <- topic_model(x)
  n <- check_count(n, "n", min = 2)
  own <- exclusivity(term_frequencies(x))
  topics <- seq_len(ncol(own))
  leaders <- lapply(topics, \(topic) best(x$term_scores[, topic], n))
  table <- with_labels(model = x, data.frame(
    topic = topics, share = topic_shares(x),
    coherence = vapply(term_npmi(x, leaders), \(pairs) mean(pairs[upper.tri(pairs)]), 1),
    exclusivity = vapply(topics, \(topic) mean(own[leaders[[topic]], topic]), 1)
  ))
  if (is.null(codes)) table else cbind(table, scores_of_topics(x, codes))
}

# With this many codes that did not steer a model, it is judged on those, and need not be fitted again.
enough_new_codes <- 20

# A row for each topic.
scores_of_topics <- function(model, codes) {
  codes <- codes_of_documents(
    read_codes(codes, known_themes(model)), ncol(model$weights), colnames(model$weights)
  )
  topics <- topics_of_themes(model, colnames(codes))
  warn_unmatched_themes(model, topics)
  coded <- which(is_coded(codes) & has_weights(model$weights))
  new <- coded[!has_steered(model)[coded]]
  if (length(new) >= enough_new_codes) {
    coded <- new
  }
  warn_few_codes(codes[coded, , drop = FALSE], c(x = "The scores of such a theme are rough."))
  scores <- score_themes(
    codes[coded, , drop = FALSE], held_out_weights(model, coded)[, coded, drop = FALSE], topics
  )
  theme <- rep(seq_along(topics), lengths(topics))[match(seq_len(nrow(model$weights)), unlist(topics))]
  `rownames<-`(cbind(scores, coded = length(coded))[theme, ], NULL)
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

warn_unmatched_themes <- function(model, topics) {
  unmatched <- names(topics)[lengths(topics) == 0]
  unused <- intersect(known_themes(model), colnames(model$topics)[-c(unlist(topics), ncol(model$topics) + 1)])
  if (length(unmatched) == length(topics) || (length(unmatched) > 0 && length(unused) > 0)) {
    caution("unmatched_codes", c(
      "No topic is named {.or {.code {unmatched}}}, so nothing is held against those codes.",
      i = if (length(unused) > 0) "These topics have no codes: {.code {unused}}.",
      i = "Name topics after the themes with `label_topics()`, or pass the `codes` to `wdl()`."
    ))
  }
}
