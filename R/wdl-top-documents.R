#' Quote the text behind a topic or a peak
#'
#' For a model, gives each topic's most typical passages: those in which it has the most weight, and
#' among equals, those that hold most of its [top_terms()]. For an index, gives the passages that add
#' most to some periods. Under a list of words, all that have a hit score 1, so those with the most
#' hits come first.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param n The number of passages for each topic or period.
#' @param ref_date Dates in the periods to explain; by default the index's five highest.
#' @param ... Must be empty.
#' @param lowest Whether to quote the passages that pull the index down, by default in its five lowest
#'   periods. Those have a negative score, or if none has, one below the mean.
#' @return A data frame. For a model: `topic`, `rank`, `document` (its position in the input), the
#'   topic's `weight` in the passage, and `text`. For an index: `ref_date`, `rank`, `document`, the
#'   passage's `score`, and `text`. The text is as it was written; for tokens it is those, and for
#'   counts `NA`. Passages that add nothing are left out. With named topics, `label` is the topic's, or for an
#'   index that of the passage's heaviest.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' top_documents(wdl(news$text, seed = 1), n = 1)
#' @export
top_documents <- function(x, n = 3, ...) UseMethod("top_documents")

#' @export
top_documents.default <- function(x, n = 3, ...) must_be("x", "a model from `wdl()` or `wig()`", x)

#' @rdname top_documents
#' @export
top_documents.wdl <- function(x, n = 3, ...) {
  check_no_dots(...)
  x <- check_model(x, "wdl", "x")
  n <- check_limit(n, "n")
  passages <- model_passages(x)
  present <- passages$dist
  present@x[] <- 1
  of_topic <- function(topic) {
    weights <- passages$weights[topic, ]
    typical <- mix_columns(t(sqrt(x$term_scores[, topic])), present)[1, ]
    # Rounding must not decide among passages that are all of one topic.
    utils::head(order(-round(weights, 9), -typical), min(n, sum(weights > 0, na.rm = TRUE)))
  }
  chosen <- lapply(seq_len(ncol(x$topics)), of_topic)
  topic <- rep(seq_along(chosen), lengths(chosen))
  passage <- unlist(chosen)
  with_labels(model = x, data.frame(
    topic = topic, rank = sequence(lengths(chosen)), document = passages$document[passage],
    weight = passages$weights[cbind(topic, passage)], text = passage_text(x, passage)
  ))
}

# A model keeps no positions in its text. Only the documents that are quoted are read again.
passage_text <- function(model, chosen) {
  docs <- plain_documents(model$docs, "docs")
  if (is_counts(docs)) {
    return(rep(NA_character_, length(chosen)))
  }
  document <- model_passages(model)$document
  quoted <- unique(document[chosen])
  docs <- if (is.list(docs)) unclass(docs)[quoted] else as_text(docs, "docs")[quoted]
  tokens <- read_tokens(docs, model_reader(model), "docs", with_spans = TRUE)
  first <- match(match(document[chosen], quoted), tokens$passages$document)
  written_passages(docs, tokens, first + chosen - match(document[chosen], document))
}
