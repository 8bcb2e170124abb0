#' A topic model as tidy tables
#'
#' The tables have the shapes that tidytext gives other topic models. They are tibbles where that
#' package is installed.
#'
#' @param x A model from [wdl()].
#' @param matrix `"beta"` for terms in topics, or `"gamma"` for topics in documents.
#' @param log Whether to give the logarithms of `beta` or `gamma`.
#' @param data A data frame with one row per document, or a quanteda object with docvars, to add columns to.
#'   Rows are matched to documents as in [topic_effects()].
#' @param newdata New documents, to use in place of the training documents. If `data` is given too,
#'   its rows are these.
#' @param ... Must be empty, except for `glance()`, which ignores it.
#' @return
#' * `tidy()`: `topic`, `term` and `beta`, which is `x$topics`; or `document`, `topic` and `gamma`,
#'   which is `x$weights`. [top_terms()] ranks terms for reading.
#' * `glance()`: one row with `num_topics`, `documents`, `terms`, `epochs`, `loss`, `reg`, `engine`,
#'   `approximation_error`, and three more errors:
#'   * `weight_error`. The weights of text are solved under a quick approximation of the barycenter, and
#'     this is their mean L1 distance, on a
#'     sample of documents, to the weights under the reconstruction of [fitted.wdl()]. It is found when asked
#'     for, in about a second. Where that is not enough, the next finer approximation stands in, among the
#'     largest topics.
#'   * `reconstruction_error`, the mean L1 distance from a document's shares to its reconstruction. It runs
#'     from 0 to 2, and is twice the mass that is in the wrong place. For a large corpus of text it is taken
#'     on a sample.
#'   * `baseline_error`, the same for the mean of all documents. A useful model of histograms is well below
#'     it.
#' * `augment()`: one row per document, with its heaviest `.topic` and that topic's `.weight`,
#'   and for named topics its `.label`.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' fit <- wdl(news$text, seed = 1)
#' head(tidy(fit, matrix = "gamma"))
#' glance(fit)
#' head(augment(fit, news))
#' @export
tidy.wdl <- function(x, matrix = c("beta", "gamma"), ..., log = FALSE) {
  check_no_dots(...)
  x <- check_model(x, "wdl", "x")
  topics <- seq_len(ncol(x$topics))
  scale <- if (check_flag(log, "log")) base::log else identity
  table <- if (check_choice(matrix, "matrix", c("beta", "gamma")) == "beta") {
    terms <- rep(rownames(x$topics), each = length(topics))
    as_table(topic = topics, term = terms, beta = scale(as.vector(t(x$topics))))
  } else {
    as_table(
      document = document_labels(x$weights), topic = rep(topics, each = ncol(x$weights)),
      gamma = scale(as.vector(t(x$weights)))
    )
  }
  with_labels(table, x)
}

#' @rdname tidy.wdl
#' @export
glance.wdl <- function(x, ...) {
  x <- check_model(x, "wdl", "x")
  errors <- fit_errors(x)
  as_table(
    num_topics = ncol(x$topics), documents = ncol(x$weights), terms = nrow(x$topics),
    epochs = nrow(x$history), loss = rev(x$history$loss)[1], reg = x$barycenter_control$reg,
    engine = x$reconstruction$engine, approximation_error = x$approximation_error,
    weight_error = weight_error(x), reconstruction_error = errors[["reconstruction"]],
    baseline_error = errors[["baseline"]]
  )
}

#' @rdname tidy.wdl
#' @export
augment.wdl <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  weights <- t(predict.wdl(x, newdata))
  add_document_columns(data, heaviest_topics(topic_model(x), weights), weights, newdata %||% x$docs)
}

heaviest_topics <- function(model, weights) {
  topic <- max.col(t(weights), "first")
  with_labels(list(.topic = topic, .weight = weights[cbind(topic, seq_along(topic))]), model, topic, ".label")
}
