#' Name topics, and join them into themes
#'
#' A name serves wherever a topic's number does. Tables and quotations gain a `label`, and the rows of
#' `weights` and the columns of [predict.wdl()] bear the names. Topics that share a name are one theme in
#' plots and in [topic_effects()]. Nothing is fitted again.
#'
#' Topics that share a name keep their own rows of `weights` and columns of `predict()`, and indexing by that
#' name gives only the first. `rowsum(x$weights, rownames(x$weights))` gives each theme's whole weight.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param labels Pairs of a new name and a topic's number or present name, as in
#'   `c(housing = 4, housing = 9, prices = 2)`; or a character vector with a name for each topic, where `NA`
#'   keeps the present one.
#' @return `x`, with these names.
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' named <- label_topics(fit, c(first = 1, rest = 3, rest = 4))
#' print(named, topic = "rest")
#' @export
label_topics <- function(x, labels) {
  model <- topic_model(x)
  model <- with_topic_names(model, new_names(model, labels))
  if (!inherits(x, "wig")) {
    return(model)
  }
  x <- check_model(x, "wig", "x")
  x$wdl_model <- model
  x
}

new_names <- function(model, labels) {
  names <- colnames(model$topics)
  if (is.null(names(labels))) {
    if (!is_text(labels) || length(labels) != length(names)) {
      must_be("labels", sprintf("named topics, as in `c(prices = 2)`, or %d names", length(names)), labels)
    }
    labels <- as_text(labels, "labels")
    return(ifelse(labels %in% c("", NA), names, labels))
  }
  given <- as_text(names(labels), "labels")
  if (any(given %in% c("", NA))) {
    fail("argument", "Element {which(given %in% c('', NA))[1]} of `labels` has no name.")
  }
  if (is_text(labels) && all(given %in% c(names, seq_along(names))) && !all(labels %in% names)) {
    labels <- as.character(labels)
    refuse_turned_labels(paste(
      ifelse(make.names(labels) == labels, labels, quoted(labels)), "=",
      ifelse(given %in% names, quoted(given), given)
    ))
  }
  topics <- lapply(unname(labels), topic_numbers, model = model, arg = "labels")
  pairs <- unique(data.frame(topic = unlist(topics), name = rep(given, lengths(topics))))
  if (anyDuplicated(pairs$topic)) {
    fail("argument", "`labels` gives topic {pairs$topic[anyDuplicated(pairs$topic)]} two names.")
  }
  replace(names, pairs$topic, pairs$name)
}

with_topic_names <- function(model, names) {
  for (field in c("topics", "profiles", "term_scores")) {
    colnames(model[[field]]) <- names
  }
  rownames(model$weights) <- names
  if (!is.null(model$passages)) {
    rownames(model$passages$weights) <- names
  }
  if (!is.null(model$prior)) {
    names(model$prior$sizes) <- rownames(model$prior$keywords) <- names
  }
  model
}

topic_names <- function(count, labels = NULL) {
  names <- paste0("topic", seq_len(count))
  names[seq_along(labels)] <- labels
  make.unique(names)
}

has_labels <- function(model) {
  length(steered_topics(model)) > 0 || !identical(colnames(model$topics), topic_names(ncol(model$topics)))
}

# Tables of a model with named topics gain a `label`.
with_labels <- function(table, model, topic = table$topic, column = "label") {
  if (has_labels(model)) {
    table[[column]] <- colnames(model$topics)[topic]
  }
  table
}

# All topics, unless some are named or numbered.
chosen_topics <- function(model, topic) {
  if (is.null(topic) || (is_number(topic) && topic == 0)) {
    return(seq_len(ncol(model$topics)))
  }
  topic_numbers(model, topic)
}

# A name stands for all topics that bear it.
topic_numbers <- function(model, topic, arg = "topic") {
  names <- colnames(model$topics)
  if (!is.character(topic) && !is.factor(topic)) {
    return(vapply(topic, check_count, integer(1), arg = arg, max = length(names), USE.NAMES = FALSE))
  }
  topic <- as.character(topic)
  unknown <- setdiff(topic, names)
  if (length(unknown) > 0) {
    fail("argument", c(
      "`{arg}` has {quoted(unknown[1])}, which is the name of no topic.",
      i = "The names are {first_few(quoted(unique(names)), 10)}."
    ))
  }
  equal_pairs(topic, names)$second
}

# The chosen topics by their names: a list with the numbers of each theme's.
chosen_themes <- function(model, topic = NULL) {
  topics <- unique(chosen_topics(model, topic))
  names <- colnames(model$topics)[topics]
  split(topics, factor(names, unique(names)))
}

# Adds up the rows of each theme's topics.
by_theme <- function(rows, themes) {
  topics <- unlist(themes, use.names = FALSE)
  `rownames<-`(rowsum(rows[topics, , drop = FALSE], rep(seq_along(themes), lengths(themes))), names(themes))
}

# Terms by themes: the mean of their topics' `columns`, by share.
theme_columns <- function(model, columns, themes) {
  shares <- topic_shares(model) + 1e-12
  column_shares(t(by_theme(t(columns) * shares, themes)))
}

refuse_turned_labels <- function(right_way) {
  fail("argument", c(
    "`labels` has the new names as its values, but they must be its names.",
    i = "Write `c({toString(right_way)})`."
  ))
}
