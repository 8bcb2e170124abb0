# The names of topics.

topic_names <- function(count, labels) {
  names <- paste0("topic", seq_len(count))
  names[seq_along(labels)] <- labels
  make.unique(names)
}

# Tables of a model with named topics gain a `label`.
with_labels <- function(table, model, topic = table$topic, column = "label") {
  if (!is.null(model$keywords)) {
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
  match(topic, names)
}
