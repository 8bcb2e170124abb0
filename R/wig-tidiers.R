#' An index as tidy tables
#'
#' Each passage's part of a score is shared among the topics by its weights; for the paper's index
#' under `svd_method = "topics"`, by its weights times the topics' scores. So a period's
#' contributions add up to its index before `standardize` or `base` scales it, less `x$constant`, which is 0
#' except with a `target`. A document without weights is shared as the others of its period are.
#'
#' @param x An index from [wig()].
#' @param by A vector with one value for each document, such as its source, to split the
#'   contributions by.
#' @inheritParams tidy.wdl
#' @return
#' * `tidy()`: a row for each period and topic, with `ref_date`, `topic`, its `contribution`, its
#'   `share`, and its `score`. The share is the mean weight in the period's documents, by length if the
#'   index is pooled. The score is the mean within the topic, such as its tone, and `NA` where it has no
#'   share. With `by`, there is a row for each `group` that the period has too.
#' * `glance()`: one row with the number of `periods`, their `start` and `end`, `documents`,
#'   `num_topics`, `svd_method`, `count_correlation`, the index's correlation with the number of
#'   documents, and the kind of `measure`. With a target, `held_out_correlation`, `forward_correlation`
#'   and `p_value` say how well it is tracked; see [wig()].
#' * `augment()`: one row per document, with the columns of [augment.wdl()], its period `.ref_date`
#'   and its `.score`.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' head(tidy(index))
#' glance(index)
#' @export
tidy.wig <- function(x, by = NULL, ...) {
  check_no_dots(...)
  x <- check_model(x, "wig", "x")
  if (!is.null(by) && (!is.atomic(by) || length(by) != nrow(x$documents))) {
    must_be("by", sprintf("a vector of %d values, one for each document", nrow(x$documents)), by)
  }
  topic_table(contributions(x, by), x)
}

topic_table <- function(split, x) {
  topics <- nrow(split$share)
  table <- as_table(
    ref_date = rep(split$period, each = topics), topic = seq_len(topics),
    contribution = as.vector(split$contribution), share = as.vector(split$share)
  )
  table$group <- rep(split$group, each = topics)
  table <- with_labels(table, x$wdl_model)
  table$score <- as.vector(split$score)
  table
}

#' @rdname tidy.wig
#' @export
glance.wig <- function(x, ...) {
  x <- check_model(x, "wig", "x")
  index <- x$index
  as_table(
    periods = nrow(index), start = min(index$ref_date), end = max(index$ref_date),
    documents = sum(index$n_docs), num_topics = ncol(x$wdl_model$topics),
    svd_method = x$wig_control$svd_method, count_correlation = correlation(index$WIG, index$n_docs),
    measure = x$measure$kind, held_out_correlation = held_out_correlation(x$validation),
    forward_correlation = forward_correlation(x$validation), p_value = x$measure$p_value %||% NA_real_
  )
}

#' @rdname tidy.wig
#' @export
augment.wig <- function(x, data = NULL, ...) {
  check_no_dots(...)
  model <- topic_model(x)
  scores <- list(.ref_date = x$documents$ref_date, .score = x$documents$score)
  add_document_columns(data, c(heaviest_topics(model, model$weights), scores), model$weights, model$docs)
}
