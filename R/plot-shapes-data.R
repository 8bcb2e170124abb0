# What the plots of histograms show, for both base graphics and ggplot2. A plot is a list with
#   layout   where the bins lie; see `bin_layout()`
#   data     a row for each bin of each shape: its `panel`, `series`, `x`, `y` and `mass`. In images and among
#            points, `ink` is the mass as a share of the largest that it is to be compared with
#   colours  one for each series
#   grid     the rows and columns of panels

# `NULL` if the topics are better shown as bars.
shape_plot <- function(model, type, topic, n, documents) {
  if (!has_bins(model) && type != "terms") {
    fail("argument", "`type = {quoted(type)}` is for a model of histograms, which is fitted with a `cost`.")
  }
  layout <- if (has_bins(model)) bin_layout(model)
  if (type == "terms" && (is.null(layout) || layout$kind == "list")) {
    return(NULL)
  }
  is_curves <- layout$kind %in% c("line", "list")
  shapes <- switch(type,
    terms = topic_shapes(model, topic, is_curves),
    fit = fitted_shapes(
      model, documents, check_count(n %||% if (is_curves) 6 else 4, "n", max = 36), is_curves
    ),
    path = path_shapes(model, topic, check_count(n %||% 5, "n", min = 2, max = 36), is_curves)
  )
  each <- \(values) rep(rep_len(values, ncol(shapes$masses)), each = nrow(shapes$masses))
  in_order <- \(labels) factor(each(labels), unique(labels))
  data <- data.frame(
    panel = in_order(shapes$panels), series = in_order(shapes$series), topic = each(shapes$topics %||% NA),
    x = layout$x, y = layout$y %||% 0, mass = as.vector(shapes$masses)
  )
  if (layout$kind == "image") {
    # Further axes are summed over.
    pixel <- (as.integer(data$panel) - 1) * max(data$x) * max(data$y) + (data$y - 1) * max(data$x) + data$x
    data <- cbind(
      data[!duplicated(pixel), names(data) != "mass"], mass = rowsum(data$mass, pixel, reorder = FALSE)[, 1]
    )
    data$y <- max(data$y) + 1 - data$y
  }
  compared <- (shapes$compared %||% seq_along(shapes$panels))[as.integer(data$panel)]
  data$ink <- data$mass / stats::ave(data$mass, compared, FUN = max)
  list(
    layout = layout, data = data, colours = stats::setNames(shapes$colours, levels(data$series)),
    grid = shapes$grid %||% panel_grid(nlevels(data$panel))
  )
}

# Each of these gives the `masses`, bins by shapes, with each shape's panel and series.
topic_shapes <- function(model, topic, is_curves) {
  themes <- chosen_themes(model, topic)
  names <- levels(theme_panel(model, themes, seq_along(themes)))
  # Past seven topics, the colours repeat.
  is_together <- is_curves && !anyDuplicated(topic_colours(first_topics(themes)))
  list(
    masses = theme_columns(model, model$profiles, themes), panels = if (is_together) "" else names,
    series = names,
    topics = first_topics(themes), colours = topic_colours(first_topics(themes))
  )
}

fitted_shapes <- function(model, documents, n, is_curves) {
  usable <- which(has_weights(model$weights))
  chosen <- if (!is.null(documents)) {
    unique(document_numbers(documents, model$weights))
  } else {
    evenly(usable[order(model$errors[usable] %||% usable)], n)
  }
  if (!length(chosen) %in% 1:36 || !all(chosen %in% usable)) {
    must_be("documents", "from 1 to 36 histograms that have weights", documents)
  }
  data <- as.matrix(select_columns(model$docs_dist, chosen))
  rebuilt <- fitted.wdl(model, unname(chosen))
  names <- c(colnames(model$weights), character(ncol(model$weights)))[chosen]
  names <- make.unique(ifelse(names %in% c("", NA), paste("row", chosen), short_names(names)))
  errors <- sprintf("error %.2g", colSums(abs(data - rebuilt)))
  shapes <- list(
    masses = cbind(data, rebuilt), series = rep(c("data", "fitted"), each = length(chosen)),
    colours = c("grey65", topic_colours(1))
  )
  if (is_curves) {
    shapes$grid <- if (length(chosen) <= 3) c(1, length(chosen))
    return(c(shapes, list(panels = paste0(names, ": ", errors))))
  }
  # Each reconstruction is on its histogram's scale. It stands under that, or beside it if there are many.
  count <- length(chosen)
  order <- if (count <= 6) seq_len(2 * count) else order(rep(seq_len(count), 2))
  list(
    masses = shapes$masses[, order], series = shapes$series[order], colours = shapes$colours,
    panels = distinct_titles(c(names, paste("fit,", errors)))[order],
    compared = rep(seq_len(count), 2)[order],
    grid = if (count <= 6) c(2, count) else c(ceiling(count / 3), 6)
  )
}

path_shapes <- function(model, topic, n, is_curves) {
  ends <- if (is.null(topic)) utils::head(chosen_themes(model), 2) else chosen_themes(model, topic)
  if (length(ends) != 2) {
    fail("argument", "A path needs two different topics, but `topic` stands for {length(ends)}.")
  }
  shares <- seq(0, 1, length.out = n)
  weights <- theme_columns(model, diag(ncol(model$topics)), ends) %*% rbind(1 - shares, shares)
  names <- sprintf("%.0f%%", 100 * shares)
  names[c(1, n)] <- short_terms(names(ends), 14)
  names <- distinct_titles(names)
  list(
    masses = reconstruct(model, weights), series = names, panels = if (is_curves) "" else names,
    colours = grDevices::colorRampPalette(topic_colours(first_topics(ends)), space = "Lab")(n),
    grid = if (!is_curves && n <= 8) c(1, n)
  )
}

# Titles that read the same are told apart by spaces around them.
distinct_titles <- function(titles) {
  padding <- strrep(" ", stats::ave(seq_along(titles), titles, FUN = seq_along) - 1)
  paste0(padding, titles, padding)
}

# Where a line of named bins has its ticks. `NULL` leaves them to the axis.
named_ticks <- function(layout) {
  if (!is.null(layout$labels)) {
    bins <- order(layout$x)[seq(1, length(layout$x), ceiling(length(layout$x) / 12))]
    list(at = layout$x[bins], labels = short_terms(layout$labels[bins], 14))
  }
}

mass_label <- "Share of the mass"

# Rows' names often differ only at their ends, as in a year.
short_names <- function(names) sub("^(.{8}).{4,}(.{5})$", "\\1...\\2", names)
