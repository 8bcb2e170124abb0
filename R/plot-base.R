#' Plot a topic model
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed.
#'
#' @param x,object A model from [wdl()].
#' @param type `"terms"` for each topic's [top_terms()], or its image if the cost is a [grid_cost()],
#'   with the first axis across and the second down; or `"loss"` for the training loss.
#' @param topic The topics to show; all by default.
#' @param n The terms per topic; 10 by default, and fewer if there are many topics.
#' @param ... Graphical parameters for the loss curve or the index, such as `main`.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' plot(fit)
#' plot(fit, "loss")
#' @export
plot.wdl <- function(x, type = c("terms", "loss"), topic = NULL, n = NULL, ...) {
  model <- check_model(x, "wdl", "x")
  if (check_choice(type, "type", c("terms", "loss")) == "loss") {
    draw_line(loss_history(x), list(type = "o", pch = 16, xlab = "Epoch", ylab = "Mean loss"), ...)
  } else if (inherits(x$cost, "grid_cost")) {
    draw_panels(image_panels(model, topic), draw_image)
  } else {
    draw_panels(term_panels(model, topic, n), draw_terms)
  }
  invisible(x)
}

draw_image <- function(pixels) {
  graphics::par(mai = c(0.05, 0.05, 0.25, 0.05) * shrinkage())
  ink <- matrix(pixels$ink[order(pixels$y, pixels$x)], max(pixels$x))
  graphics::image(
    0:nrow(ink), 0:ncol(ink), ink,
    col = ink_colours(), zlim = 0:1, axes = FALSE, ann = FALSE, asp = if (min(dim(ink)) > 1) 1 else NA
  )
}

draw_terms <- function(top) {
  widest <- max(graphics::strwidth(top$term, "inches"))
  graphics::par(
    mai = c(0.05, min(widest + 0.15, 0.7 * graphics::par("fin")[1]), 0.25, 0.1) * shrinkage()
  )
  middles <- graphics::barplot(
    rev(top$weight),
    horiz = TRUE, axes = FALSE, border = NA, col = topic_colours(top$topic[1])
  )
  room <- graphics::par("pin")[2] / nrow(top) / graphics::strheight("M", "inches")
  graphics::text(
    0, middles, rev(top$term), pos = 2, offset = 0.2, xpd = NA, cex = min(1, room / 1.4)
  )
}

#' Plot an index
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed.
#'
#' @param x,object An index from [wig()].
#' @param type `"index"`, with any target and its held-out prediction; `"topics"` for a panel with
#'   each topic's contribution (see [tidy.wig()]); or `"contributions"` for those stacked under the
#'   index before standardising. Of many topics, that shows the seven that move it most.
#' @inheritParams plot.wdl
#' @inherit plot.wdl return
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' plot(index)
#' plot(index, "topics")
#' plot(update(index, words = c("storm", "bank")), "contributions")
#' @export
plot.wig <- function(x, type = c("index", "topics", "contributions"), topic = NULL, ...) {
  index <- check_model(x, "wig", "x")
  line_type <- if (nrow(x$index) > 1) "l" else "p"
  switch(index_plot_type(type),
    index = draw_index(index, line_type, ...),
    topics = draw_topic_series(contribution_panels(index, topic), line_type),
    contributions = draw_stack(contribution_bars(index, topic), line_type, ...)
  )
  invisible(x)
}

index_plot_type <- function(type) {
  types <- c("index", "topics", "contributions")
  if (identical(type, types[1:2])) "index" else check_choice(type, "type", types)
}

draw_index <- function(index, line_type, ...) {
  lines <- index_series(index)
  labels <- list(type = line_type, xlab = "", ylab = index_label(index))
  if (nlevels(lines$series) == 1) {
    return(draw_line(lines[-1], labels, ...))
  }
  draw_line(lines[-1], utils::modifyList(labels, list(type = "n")), ...)
  for (line in split(lines, lines$series)) {
    name <- as.character(line$series[1])
    graphics::lines(line$ref_date, line$WIG, col = series_colours[[name]], lwd = series_widths[[name]])
  }
  graphics::legend(
    "bottom", legend = names(series_colours), col = series_colours,
    lwd = series_widths, horiz = TRUE, bty = "n",
    inset = c(0, 1), xpd = NA
  )
}

draw_topic_series <- function(parts, line_type) {
  draw_panels(parts, function(part) {
    graphics::par(mai = c(0.3, 0.45, 0.25, 0.15) * shrinkage(), mgp = c(2, 0.4, 0), tcl = -0.2)
    graphics::plot(
      part$ref_date, part$contribution,
      type = line_type, col = topic_colours(part$topic[1]), ylim = range(0, parts$contribution),
      xlab = "", ylab = "", las = 1, bty = "l", cex.axis = 0.85, lab = c(3, 3, 7)
    )
  })
}

draw_stack <- function(stack, line_type, ...) {
  bars <- stack$bars
  key <- max(graphics::strwidth(names(stack$colours), "inches", cex = 0.75)) + 0.4
  withr::local_par(mai = replace(graphics::par("mai"), 4, min(key, 0.4 * graphics::par("fin")[1])))
  frame <- list(
    type = "n", xlab = "", ylab = "Contribution", xlim = range(bars$from, bars$to),
    ylim = range(bars$lower, bars$upper)
  )
  draw_line(stack$total, frame, ...)
  # A border of the same colour hides the seams between narrow bars.
  colours <- stack$colours[bars$topic]
  graphics::rect(bars$from, bars$lower, bars$to, bars$upper, col = colours, border = colours, lwd = 0.3)
  graphics::lines(stack$total$ref_date, stack$total$WIG, type = line_type)
  graphics::legend(
    "left", legend = rev(names(stack$colours)), fill = rev(stack$colours), border = NA, bty = "n",
    cex = 0.75, inset = c(1, 0), xpd = NA
  )
}

draw_line <- function(points, labels, ...) {
  style <- utils::modifyList(
    c(labels, list(col = topic_colours(1), lwd = 1.5, bty = "l")), list(...)
  )
  do.call(graphics::plot, c(list(points[[1]], points[[2]]), style))
}

# Calls `draw` on the rows of each panel, and restores the device's layout.
draw_panels <- function(data, draw) {
  withr::local_par(graphics::par(c("mfrow", "cex", "mai", "mgp", "tcl")))
  graphics::par(mfrow = panel_grid(nlevels(data$panel)))
  graphics::par(cex = (if (nlevels(data$panel) <= 6) 0.95 else 0.75) * shrinkage())
  for (panel in levels(data$panel)) {
    draw(data[data$panel == panel, ])
    graphics::text(
      graphics::grconvertX(0.5, "nfc"), graphics::grconvertY(1, "npc"), panel,
      pos = 3, offset = 0.3, font = 2, xpd = NA
    )
  }
}

# Text and margins shrink with panels below an inch, which could not hold them otherwise.
shrinkage <- function() min(1, graphics::par("fin") / c(1.4, 0.9))
