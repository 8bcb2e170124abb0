#' Plot an index
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed. A period without documents is a gap.
#'
#' @param x,object An index from [wig()].
#' @param type `"index"`, with any target and its held-out and forward predictions; `"topics"` for a panel
#'   with each topic's contribution (see [tidy.wig()]), or `"shares"` with its share; or `"contributions"`
#'   for those stacked under the index before scaling. Of many topics, that shows the seven that move it most.
#' @param level The coverage of bands about the lines, as in [confint.wig()]. By default there are none.
#' @inheritParams plot.wdl
#' @inherit plot.wdl return
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' plot(index)
#' plot(index, "shares", level = 0.95)
#' plot(update(index, words = c("storm", "bank")), "contributions")
#' @export
plot.wig <- function(x, type = c("index", "topics", "contributions", "shares"), topic = NULL, ...,
                     level = NULL) {
  index <- check_model(x, "wig", "x")
  type <- index_plot_type(type)
  switch(type,
    index = draw_index(index_series(index, level), index_label(index), ...),
    contributions = draw_stack(contribution_bars(index, topic, level), ...),
    draw_topic_series(topic_series(index, type, topic, level), tolower(panel_labels[[type]]))
  )
  invisible(x)
}

draw_index <- function(lines, label, ...) {
  own <- lines[lines$series == "index", ]
  frame <- list(xlab = "", ylab = label, ylim = range(lines[c("WIG", "lower", "upper")], na.rm = TRUE))
  if (nlevels(lines$series) == 1) {
    draw_line(own[c("ref_date", "WIG")], c(frame, type = "l"), ...)
    return(draw_extras(own, "WIG", list(...)[["col"]][1] %||% topic_colours(1)))
  }
  draw_line(own[c("ref_date", "WIG")], c(frame, type = "n"), ...)
  for (line in split(lines, lines$series)) {
    name <- as.character(line$series[1])
    graphics::lines(line$ref_date, line$WIG, col = series_colours[[name]], lwd = series_widths[[name]])
    draw_extras(line, "WIG", series_colours[[name]], series_widths[[name]])
  }
  shown <- levels(lines$series)
  graphics::legend(
    "bottom", legend = shown, col = series_colours[shown], lwd = series_widths[shown], horiz = TRUE,
    bty = "n",
    inset = c(0, 1), xpd = NA
  )
}

# What a line alone would not show: its band, and a value between two gaps.
draw_extras <- function(line, y, colour, width = 1.5) {
  draw_band(line$ref_date, line, colour)
  graphics::points(
    line$ref_date[line$is_lone], line[[y]][line$is_lone], pch = 16, cex = 0.2 + width / 7, col = colour
  )
}

draw_topic_series <- function(parts, y) {
  limits <- range(0, parts[[y]], parts$lower, parts$upper, na.rm = TRUE)
  draw_panels(parts, function(part) {
    graphics::par(mai = c(0.3, 0.5, 0.25, 0.15) * shrinkage(), mgp = c(2, 0.4, 0), tcl = -0.2)
    graphics::plot(
      part$ref_date, part[[y]],
      type = "l", col = topic_colours(part$topic[1]), ylim = limits,
      xlab = "", ylab = "", las = 1, bty = "l", cex.axis = 0.85, lab = c(3, 3, 7)
    )
    draw_extras(part, y, topic_colours(part$topic[1]), 1)
  })
}

draw_stack <- function(stack, ...) {
  bars <- stack$bars
  key <- max(graphics::strwidth(names(stack$colours), "inches", cex = 0.75)) + 0.4
  withr::local_par(mai = replace(graphics::par("mai"), 4, min(key, 0.4 * graphics::par("fin")[1])))
  frame <- list(
    type = "n", xlab = "", ylab = "Contribution", xlim = range(bars$from, bars$to),
    ylim = range(bars$lower, bars$upper, stack$total$lower, stack$total$upper, na.rm = TRUE)
  )
  draw_line(stack$total, frame, ...)
  draw_band(stack$total$ref_date, stack$total, "black")
  # A border of the same colour hides the seams between narrow bars.
  colours <- stack$colours[bars$topic]
  graphics::rect(bars$from, bars$lower, bars$to, bars$upper, col = colours, border = colours, lwd = 0.3)
  graphics::lines(stack$total$ref_date, stack$total$WIG)
  draw_extras(stack$total[c("ref_date", "WIG", "is_lone")], "WIG", "black")
  graphics::legend(
    "left", legend = rev(names(stack$colours)), fill = rev(stack$colours), border = NA, bty = "n",
    cex = 0.75, inset = c(1, 0), xpd = NA
  )
}
