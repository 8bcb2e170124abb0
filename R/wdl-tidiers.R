#' A topic model as tidy tables
#'
#' The tables have the shapes that tidytext gives other topic models. They are tibbles where that
#' package is installed.
#'
#' @param x A model from [wdl()].
#' @param matrix `"beta"` for terms in topics, or `"gamma"` for topics in documents.
#' @param log Whether to give the logarithms of `beta` or `gamma`.
#' @param data A data frame with one row per document, to add columns to.
#' @param newdata New documents, to use in place of the training documents. If `data` is given too,
#'   its rows are these.
#' @param ... Must be empty.
#' @return
#' * `tidy()`: `topic`, `term` and `beta`, which is `x$topics`; or `document`, `topic` and `gamma`,
#'   which is `x$weights`. [top_terms()] ranks terms for reading.
#' * `glance()`: one row with `num_topics`, `documents`, `terms`, `epochs`, `loss`, `reg`, `engine`
#'   and `approximation_error`.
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
  check_model(x, "wdl", "x")
  as_table(
    num_topics = ncol(x$topics), documents = ncol(x$weights), terms = nrow(x$topics),
    epochs = nrow(x$history), loss = rev(x$history$loss)[1], reg = x$barycenter_control$reg,
    engine = x$reconstruction$engine, approximation_error = x$approximation_error
  )
}

#' @rdname tidy.wdl
#' @export
augment.wdl <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  weights <- predict.wdl(x, newdata)
  topic <- max.col(weights, "first")
  added <- list(.topic = topic, .weight = weights[cbind(seq_along(topic), topic)])
  add_columns(data, with_labels(added, topic_model(x), topic, ".label"), document_labels(t(weights)))
}

#' An index as tidy tables
#'
#' Each passage's part of a score is shared among the topics by its weights; for the paper's index
#' under `svd_method = "topics"`, by its weights times the topics' scores. So a period's
#' contributions add up to its index before standardising, less `x$constant`, which is 0 except with
#' a `target`. A document without weights is shared as the others of its period are.
#'
#' @param x An index from [wig()].
#' @param by A vector with one value for each document, such as its source, to split the
#'   contributions by.
#' @inheritParams tidy.wdl
#' @return
#' * `tidy()`: a row for each period and topic, with `ref_date`, `topic`, its `contribution`, and
#'   its `share`, the mean weight in the period's documents. With `by`, there is a row for each
#'   `group` that the period has too.
#' * `glance()`: one row with the number of `periods`, their `start` and `end`, `documents`,
#'   `num_topics`, `svd_method`, `count_correlation`, the index's correlation with the number of
#'   documents, the kind of `measure`, and with a target its `held_out_correlation`.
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
  cells <- contributions(x, by)
  topics <- nrow(cells$share)
  table <- as_table(
    ref_date = rep(cells$period, each = topics), topic = seq_len(topics),
    contribution = as.vector(cells$contribution), share = as.vector(cells$share)
  )
  table$group <- rep(cells$group, each = topics)
  with_labels(table, x$wdl_model)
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
    measure = x$measure$kind, held_out_correlation = held_out_correlation(x$validation)
  )
}

#' @rdname tidy.wig
#' @export
augment.wig <- function(x, data = NULL, ...) {
  check_no_dots(...)
  augmented <- augment.wdl(topic_model(x), data)
  add_columns(augmented, list(.ref_date = x$documents$ref_date, .score = x$documents$score))
}

as_table <- function(...) {
  table <- data.frame(..., check.names = FALSE)
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

document_labels <- function(weights) colnames(weights) %||% seq_len(ncol(weights))

add_columns <- function(data, columns, documents) {
  data <- data %||% data.frame(document = documents)
  rows <- length(columns[[1]])
  if (!is.data.frame(data)) {
    must_be("data", "a data frame", data)
  }
  if (nrow(data) != rows) {
    fail("argument", "`data` must have {rows} row{?s}, one for each document, not {nrow(data)}.")
  }
  data <- as.data.frame(data)
  data[names(columns)] <- columns
  as_table(data)
}
