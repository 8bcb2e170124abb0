# What the plots show, for both base graphics and ggplot2.

# Okabe and Ito's colours, less the faint yellow. Panels carry their topic's number, so colours may
# repeat.
topic_colours <- function(topics) {
  palette <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 9)]
  unname(palette[(topics - 1) %% length(palette) + 1])
}

# Fewer terms fit a panel when there are many topics.
term_panels <- function(model, topic, n) {
  topics <- chosen_topics(model, topic)
  n <- n %||% if (length(topics) <= 6) 10 else if (length(topics) <= 12) 7 else 5
  top <- top_terms(model, n)
  top <- top[top$topic %in% topics, ]
  top$term <- short_terms(top$term, 14)
  titles <- sprintf("topic%d (%.0f%%)", topics, 100 * topic_shares(model)[topics])
  top$panel <- factor(top$topic, topics, titles)
  top
}

contribution_panels <- function(index, topic) {
  topics <- chosen_topics(index$wdl_model, topic)
  parts <- as.data.frame(tidy.wig(index))
  parts <- parts[parts$topic %in% topics, ]
  top <- top_terms(index, if (length(topics) <= 6) 3 else 1)
  terms <- vapply(split(short_terms(top$term, 10), top$topic), paste, "", collapse = ", ")
  parts$panel <- factor(parts$topic, topics, sprintf("topic%d: %s", topics, terms[topics]))
  parts
}

loss_history <- function(model) {
  if (nrow(model$history) == 0) {
    fail("argument", "The model was fitted with `epochs = 0`, so it has no loss curve.")
  }
  model$history
}

# Rows and columns.
panel_grid <- function(panels) {
  columns <- min(ceiling(sqrt(panels)), if (panels <= 24) 4 else Inf)
  c(ceiling(panels / columns), columns)
}

index_label <- function(index) {
  if (index$wig_control$standardize) "WIG (mean 100, sd 1)" else "WIG"
}
