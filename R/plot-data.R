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
  top$term <- short_terms(top$word, 14)
  top$panel <- topic_panel(model, top$topic, topics)
  top
}

topic_panel <- function(model, topic, topics) {
  names <- short_terms(colnames(model$topics), 14)
  factor(topic, topics, make.unique(sprintf("%s (%.0f%%)", names, 100 * topic_shares(model))[topics]))
}

# The topics of a grid as pictures, each scaled to its brightest pixel. The first axis runs across
# and the second down, as in an image file; any others are summed over.
image_panels <- function(model, topic) {
  topics <- chosen_topics(model, topic)
  sides <- c(model$cost$dim, 1)[1:2]
  ink <- rowsum(model$profiles[, topics, drop = FALSE], rep_len(seq_len(prod(sides)), nrow(model$profiles)))
  pixels <- expand.grid(x = seq_len(sides[1]), y = rev(seq_len(sides[2])), topic = topics)
  pixels$ink <- as.vector(sweep(ink, 2, apply(ink, 2, max), "/"))
  pixels$panel <- topic_panel(model, pixels$topic, topics)
  pixels
}

ink_colours <- function() grDevices::hcl.colors(64, "Blues", rev = TRUE)

topic_titles <- function(model, topics, n) {
  top <- top_terms(model, n)
  words <- vapply(split(short_terms(top$word, 12), top$topic), paste, "", collapse = ", ")
  paste0(colnames(model$topics), ": ", words)[topics]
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

band_opacity <- 0.2

# Numbers the unbroken stretches of a band, whose table has `lower` and `upper`. A gap has `NA`.
band_stretches <- function(table) {
  is_gap <- is.na(table$lower)
  replace(cumsum(is_gap | !duplicated(table$panel %||% logical(nrow(table)))), is_gap, NA)
}
