#' How far topics come back
#'
#' Fits the model again under other seeds, each time to a random half of its documents. Estimates from such
#' halves vary about as much as those from bootstrap samples. Each refit learns its own word vectors, and
#' gives weights to all documents. Its topics are matched to the model's one to one, the most alike first;
#' steered topics match themselves. Refits of histograms keep the model's `barycenter_control`.
#'
#' With an `agreement` above 0.9, a topic usually comes back as it is. Below about 0.7, another sample or seed
#' would draw its borders elsewhere, so its share should not be reported by itself. Join it to its neighbours
#' with [label_topics()], steer it with `keywords`, or fit fewer topics. A `lowest` below 0.5 means that at
#' least one refit did not find the topic at all. Its share in that refit counts as zero, which widens the
#' interval.
#'
#' If you have set a `future::plan()`, the refits run on its workers, with the same result.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param refits The number of refits.
#' @param seed A seed for all of them. Without one, R's generator is used.
#' @param by `"theme"` makes one row of the topics that [label_topics()] has given one name. It has the
#'   number of the first.
#' @return A data frame with a row for each `topic`: its `label`; `agreement`, the median over refits of the
#'   correlation between the documents' weights there and in the model, and the `lowest` of those; and its
#'   `share`, with the `lower` and `upper` end of a 95% interval that joins the refits' spread to the
#'   sampling error of a mean.
#' @seealso [topic_effects()], [wdl_search()]
#' @examples
#' topic_stability(wdl(simulate_corpus(400, seed = 1)$text, seed = 1), refits = 3, seed = 1)
#' @export
topic_stability <- function(x, refits = 10, seed = NULL, by = "topic") {
  model <- topic_model(x)
  refits <- check_count(refits, "refits")
  is_joined <- check_choice(by, "by", c("topic", "theme")) == "theme"
  themes <- if (is_joined) chosen_themes(model) else as.list(seq_len(ncol(model$topics)))
  own <- by_theme(model$weights, themes)
  found <- lapply(refit_weights(model, refits, seed, 0.5, progress_bar(TRUE)), by_theme, themes)
  of_refits <- function(measure) matrix(vapply(found, measure, numeric(length(themes))), ncol = refits)
  alike <- of_refits(\(weights) if (length(themes) == 1) 1 else diag(topic_correlations(own, weights)))
  gaps <- of_refits(\(weights) rowMeans(weights - own, na.rm = TRUE))
  share <- unname(rowMeans(own, na.rm = TRUE))
  # The share of an unrelated match says nothing of a topic that a refit lacks.
  gaps <- ifelse(alike < least_agreement, -share, gaps)
  documents <- sum(has_weights(model$weights))
  margin <- joint_margin(
    apply(own, 1, stats::var, na.rm = TRUE) / documents, rowMeans(gaps^2), documents - 1, refits, 0.95
  )$margin
  topic <- vapply(unname(themes), `[`, 1L, 1)
  data.frame(
    topic, label = colnames(model$topics)[topic], agreement = apply(alike, 1, stats::median),
    lowest = apply(alike, 1, min), share, lower = pmax(share - margin, 0), upper = pmin(share + margin, 1)
  )
}
