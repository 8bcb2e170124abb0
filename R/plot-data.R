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

contribution_panels <- function(index, topic) {
  topics <- chosen_topics(index$wdl_model, topic)
  parts <- as.data.frame(tidy.wig(index))
  parts <- parts[parts$topic %in% topics, ]
  parts$panel <- factor(
    parts$topic, topics, topic_titles(index$wdl_model, topics, if (length(topics) <= 6) 3 else 1)
  )
  parts
}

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

index_label <- function(index) {
  if (index$wig_control$standardize) "WIG (mean 100, sd 1)" else "WIG"
}

# The lines of an index's plot, on its scale: itself, and with a target that and the held-out index.
index_series <- function(index) {
  line <- function(name, table, values) data.frame(series = name, ref_date = table$ref_date, WIG = values)
  checked <- index$validation
  lines <- rbind(
    if (!is.null(checked)) line("target", checked, on_fitted_scale(checked$target, index)),
    if (!is.null(checked)) line("held out", checked, on_fitted_scale(checked$held_out, index)),
    line("index", index$index, index$index$WIG)
  )
  lines$series <- factor(lines$series, unique(lines$series))
  lines
}

# The index often lies on the target, which must show from under it.
series_colours <- c(target = "grey78", `held out` = "#E69F00", index = "#0072B2")
series_widths <- c(target = 5, `held out` = 1.2, index = 1.2)

# A bar for each period and topic, from `lower` to `upper`, stacked up and down from the constant.
# Colours cannot tell many topics apart, so those that move the index least are joined.
contribution_bars <- function(index, topic) {
  model <- index$wdl_model
  cells <- contributions(index)
  parts <- cells$contribution
  moves <- rowSums(abs(parts - rowMeans(parts))) + 1e-9 * rowSums(abs(parts))
  most <- if (nrow(parts) > 8) 7 else 8
  shown <- if (is.null(topic)) sort(best(moves, most)) else unique(chosen_topics(model, topic))
  names <- topic_titles(model, shown, 2)
  colours <- grDevices::hcl.colors(length(shown), "Dark 3")
  if (length(shown) <= 8) {
    palette <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 5, 9)]
    colours <- unname(palette[seq_along(shown)])
  }
  stack <- parts[shown, , drop = FALSE]
  if (length(shown) < nrow(parts)) {
    stack <- rbind(stack, colSums(parts[-shown, , drop = FALSE]))
    names <- c(names, cli::pluralize("{nrow(parts) - length(shown)} other topic{?s}"))
    colours <- c(colours, "grey85")
  }
  running <- function(x) matrix(apply(x, 2, cumsum), nrow(x))
  ends <- index$constant + ifelse(stack >= 0, running(pmax(stack, 0)), running(pmin(stack, 0)))
  edges <- bar_edges(cells$period)
  bars <- data.frame(
    topic = factor(names, names), from = rep(edges$from, each = nrow(stack)),
    to = rep(edges$to, each = nrow(stack)), lower = as.vector(ends - stack), upper = as.vector(ends)
  )
  total <- data.frame(ref_date = cells$period, WIG = index$constant + colSums(parts))
  list(bars = bars, colours = stats::setNames(colours, names), total = total)
}

# Bars meet halfway between periods, except across a long gap.
bar_edges <- function(periods) {
  gaps <- diff(as.double(periods))
  usual <- if (length(gaps) > 0) stats::median(gaps) else 1
  halves <- c(usual, ifelse(gaps > 3.2 * usual, usual, gaps), usual) / 2
  list(from = periods - halves[-length(halves)], to = periods + halves[-1])
}
