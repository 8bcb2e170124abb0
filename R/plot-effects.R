#' Plot the effects of a covariate on topics
#'
#' For a factor, or a number with two values, each topic's difference from the first level. For any other
#' number or a date, each topic's share as a curve. The other covariates keep the values that the documents
#' have. `plot()` uses base graphics, and `autoplot()` returns the same picture as a ggplot.
#'
#' @param x,object A result of [topic_effects()].
#' @param covariate The name of a variable in its formula; by default the first.
#' @param topic The topics to show, by number or name; all by default.
#' @param by The name of another variable with few values, to draw one set for each.
#' @param level The coverage of the intervals.
#' @param ... Graphical parameters for the differences, such as `main`.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' news$desk <- c("home", "abroad")
#' effects <- topic_effects(wdl(news$text, seed = 1), ~ desk + splines::bs(date, 5), news, refits = 0)
#' plot(effects)
#' plot(effects, "date")
#' @export
plot.topic_effects <- function(x, covariate = NULL, topic = NULL, ..., by = NULL, level = 0.95) {
  view <- effects_view(x, covariate, topic, by, level)
  if (view$kind == "curves") draw_curves(view) else draw_differences(view, ...)
  invisible(x)
}

draw_differences <- function(view, ...) {
  table <- view$table
  titles <- levels(table$title)
  size <- min(0.9, graphics::par("pin")[2] / length(titles) / (1.6 * graphics::strheight("M", "inches")))
  left <- min(max(graphics::strwidth(titles, "inches", cex = size)) + 0.3, 0.55 * graphics::par("fin")[1])
  withr::local_par(mai = replace(graphics::par("mai"), 2, left))
  groups <- nlevels(table$group)
  y <- as.integer(table$title) + 0.6 * (as.integer(table$group) - (groups + 1) / 2) / groups
  frame <- list(
    type = "n", xlim = range(0, table[c("estimate", "lower", "upper")], na.rm = TRUE),
    ylim = c(0.5, length(titles) + 0.5), yaxt = "n", xlab = view$label, ylab = "", bty = "n", yaxs = "i"
  )
  draw_line(list(table$estimate, y), frame, ...)
  graphics::abline(h = seq_along(titles), col = "grey93")
  graphics::abline(v = 0, col = "grey50")
  graphics::mtext(titles, 2, 0.3, at = seq_along(titles), las = 1, cex = size * graphics::par("cex"))
  colours <- topic_colours(as.integer(table$group))
  graphics::segments(table$lower, y, table$upper, col = colours, lwd = 1.5)
  graphics::points(table$estimate, y, pch = 16, col = colours)
  draw_groups(table$group, "bottom", inset = c(0, 1))
}

draw_curves <- function(view) {
  table <- view$table
  draw_panels(table, function(curves) {
    graphics::par(mai = c(0.5, 0.55, 0.25, 0.15) * shrinkage(), mgp = c(1.3, 0.4, 0), tcl = -0.2)
    graphics::plot(
      curves$value, curves$estimate,
      type = "n", ylim = range(0, curves$estimate, curves$upper, na.rm = TRUE), xlab = view$label,
      ylab = "", las = 1, bty = "l", cex.axis = 0.85, lab = c(4, 4, 7), xaxt = "n"
    )
    # For a year or two of dates, the default axis has a single tick.
    ticks <- pretty(curves$value, 4)
    graphics::axis(1, ticks, attr(ticks, "labels") %||% TRUE, cex.axis = 0.85)
    for (curve in split(curves, curves$group)) {
      colour <- topic_colours(as.integer(curve$group[1]))
      draw_band(curve$value, curve, colour)
      graphics::lines(curve$value, curve$estimate, col = colour, lwd = 1.5)
    }
    if (as.integer(curves$panel[1]) == 1) draw_groups(curves$group, "bottom")
  })
}

draw_groups <- function(group, ...) {
  if (nlevels(group) > 1) {
    colours <- topic_colours(seq_len(nlevels(group)))
    graphics::legend(..., legend = levels(group), col = colours, lwd = 1.5, horiz = TRUE, bty = "n", xpd = NA)
  }
}

#' @rdname plot.topic_effects
#' @exportS3Method ggplot2::autoplot
autoplot.topic_effects <- function(object, covariate = NULL, topic = NULL, ..., # nolint: object_name_linter.
                                   by = NULL, level = 0.95) {
  view <- effects_view(object, covariate, topic, by, level)
  table <- view$table
  layers <- if (view$kind == "curves") {
    list(
      ggplot2::aes(.data$value, .data$estimate, ymin = .data$lower, ymax = .data$upper),
      ggplot2::geom_ribbon(alpha = band_opacity, colour = NA, na.rm = TRUE), ggplot2::geom_line(na.rm = TRUE),
      ggplot2::expand_limits(y = 0), ggplot2::labs(x = view$label, y = "Share"), gg_panels(table, "free_y"),
      ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE))
    )
  } else {
    list(
      ggplot2::aes(.data$estimate, .data$title, xmin = .data$lower, xmax = .data$upper),
      ggplot2::geom_vline(xintercept = 0, colour = "grey50"),
      ggplot2::geom_pointrange(position = ggplot2::position_dodge(0.6), size = 0.25, na.rm = TRUE),
      ggplot2::labs(x = view$label, y = NULL)
    )
  }
  colours <- topic_colours(seq_len(nlevels(table$group)))
  ggplot2::ggplot(table, ggplot2::aes(colour = .data$group, fill = .data$group)) +
    ggplot2::theme_minimal() +
    layers +
    ggplot2::scale_colour_manual(NULL, values = colours, aesthetics = c("colour", "fill")) +
    ggplot2::theme(legend.position = if (length(colours) > 1) "top" else "none")
}
