# These methods are registered when ggplot2 is loaded, so it is always there when they run.
# lintr knows only imported generics, so it takes their names for bad style.
# nolint start: object_name_linter.

#' @rdname plot.wdl
#' @exportS3Method ggplot2::autoplot
autoplot.wdl <- function(object, type = c("terms", "loss", "fit", "path"), topic = NULL, n = NULL, ...,
                         documents = NULL) {
  object <- check_model(object, "wdl", "object")
  type <- check_choice(type, "type", model_plot_types)
  if (type == "loss") {
    curve <- gg_line(loss_history(object), "epoch", "loss", topic_colours(1))
    points <- ggplot2::geom_point(colour = topic_colours(1))
    epochs <- ggplot2::scale_x_continuous("Epoch", breaks = \(ends) unique(round(pretty(ends))))
    return(curve + points + epochs + ggplot2::labs(y = "Mean loss"))
  }
  shapes <- shape_plot(object, type, topic, n, documents)
  if (!is.null(shapes)) {
    return(gg_shapes(shapes))
  }
  top <- term_panels(object, topic, n)
  # A term may stand in several panels, at different ranks.
  top$bar <- factor(rev(seq_len(nrow(top))))
  ggplot2::ggplot(top, ggplot2::aes(.data$weight, .data$bar)) +
    ggplot2::geom_col(ggplot2::aes(fill = I(topic_colours(.data$topic)))) +
    ggplot2::scale_x_continuous(breaks = NULL) +
    ggplot2::scale_y_discrete(labels = stats::setNames(top$term, top$bar)) +
    ggplot2::labs(x = NULL, y = NULL) +
    ggplot2::theme_minimal() +
    gg_panels(top, "free") +
    ggplot2::theme(panel.grid = ggplot2::element_blank(), panel.spacing.x = ggplot2::unit(1, "lines"))
}

#' @rdname plot.wig
#' @exportS3Method ggplot2::autoplot
autoplot.wig <- function(object, type = c("index", "topics", "contributions", "shares"), topic = NULL, ...,
                         level = NULL) {
  object <- check_model(object, "wig", "object")
  type <- index_plot_type(type)
  switch(type,
    index = gg_index(index_series(object, level), index_label(object)),
    contributions = gg_stack(contribution_bars(object, topic, level)),
    gg_topic_series(topic_series(object, type, topic, level), panel_labels[[type]])
  )
}
# nolint end

gg_index <- function(lines, label) {
  labels <- ggplot2::labs(x = NULL, y = label, colour = NULL)
  if (nlevels(lines$series) == 1) {
    return(gg_line(lines, "ref_date", "WIG", topic_colours(1)) + labels)
  }
  ggplot2::ggplot(lines, ggplot2::aes(.data$ref_date, .data$WIG, colour = .data$series)) +
    ggplot2::geom_line(ggplot2::aes(linewidth = .data$series), na.rm = TRUE) +
    gg_lone_points(lines, "WIG") +
    gg_band(lines, topic_colours(1)) +
    ggplot2::scale_linewidth_manual(values = 0.4 * series_widths, name = NULL) +
    ggplot2::scale_colour_manual(values = series_colours[levels(lines$series)]) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "top") +
    labels
}

gg_stack <- function(stack) {
  total <- ggplot2::aes(.data$ref_date, .data$WIG)
  ggplot2::ggplot(stack$bars) +
    gg_band(stack$total, "black") +
    ggplot2::geom_rect(ggplot2::aes(
      xmin = .data$from, xmax = .data$to, ymin = .data$lower, ymax = .data$upper, fill = .data$topic
    )) +
    (if (nrow(stack$total) > 1) ggplot2::geom_line(total, stack$total, na.rm = TRUE)) +
    gg_lone_points(stack$total, "WIG") +
    ggplot2::scale_fill_manual(values = stack$colours, guide = ggplot2::guide_legend(reverse = TRUE)) +
    ggplot2::labs(x = NULL, y = "Contribution", fill = NULL) +
    ggplot2::theme_minimal()
}

gg_topic_series <- function(parts, label) {
  gg_line(parts, "ref_date", tolower(label), topic_colours(parts$topic)) +
    ggplot2::labs(x = NULL, y = label) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    gg_panels(parts, "fixed") +
    ggplot2::theme(
      axis.text = ggplot2::element_text(size = 7), panel.spacing.x = ggplot2::unit(2, "lines")
    )
}

gg_line <- function(data, x, y, colours) {
  data$colour <- colours
  geom <- if (length(unique(data[[x]])) > 1) ggplot2::geom_line else ggplot2::geom_point
  ggplot2::ggplot(data, ggplot2::aes(.data[[x]], .data[[y]], colour = .data$colour)) +
    geom(na.rm = TRUE) +
    gg_lone_points(data, y) +
    gg_band(data, colours, x) +
    ggplot2::scale_colour_identity() +
    ggplot2::theme_minimal() +
    ggplot2::theme(plot.margin = ggplot2::margin(6, 16, 6, 6))
}

# A value between two gaps has no line to show it.
gg_lone_points <- function(data, y) {
  if (any(data$is_lone)) {
    where <- ggplot2::aes(.data$ref_date, .data[[y]])
    ggplot2::geom_point(where, data[data$is_lone, ], size = 0.6, show.legend = FALSE)
  }
}

gg_band <- function(data, colours, x = "ref_date") {
  if (all(is.na(data[["lower"]]))) {
    return(NULL)
  }
  data$shade <- colours
  data$stretch <- band_stretches(data)
  data <- data[!is.na(data$stretch), ]
  is_lone <- tabulate(data$stretch)[data$stretch] == 1
  limits <- ggplot2::aes(.data[[x]], ymin = .data$lower, ymax = .data$upper, group = .data$stretch)
  layer <- function(geom, rows, ...) if (any(rows)) geom(limits, data[rows, ], ..., inherit.aes = FALSE)
  list(
    layer(ggplot2::geom_ribbon, !is_lone, fill = data$shade[!is_lone], alpha = band_opacity),
    layer(ggplot2::geom_linerange, is_lone, colour = data$shade[is_lone], alpha = 2 * band_opacity)
  )
}

gg_panels <- function(data, scales, grid = panel_grid(nlevels(data$panel))) {
  list(
    ggplot2::facet_wrap("panel", ncol = grid[2], scales = scales),
    ggplot2::theme(strip.text = ggplot2::element_text(face = "bold"), strip.clip = "off")
  )
}
