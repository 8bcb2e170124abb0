#' Plot a topic model
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed.
#'
#' @param x,object A model from [wdl()].
#' @param type `"terms"` for each topic's [top_terms()], or its image if the cost is a [grid_cost()];
#'   or `"loss"` for the training loss.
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
  ink <- matrix(pixels$ink, max(pixels$x))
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
#' @param type `"index"`, or `"topics"` for each topic's contribution (see [tidy.wig()]).
#' @inheritParams plot.wdl
#' @inherit plot.wdl return
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' plot(index)
#' plot(index, "topics")
#' @export
plot.wig <- function(x, type = c("index", "topics"), topic = NULL, ...) {
  check_model(x, "wig", "x")
  line_type <- if (nrow(x$index) > 1) "l" else "p"
  if (check_choice(type, "type", c("index", "topics")) == "index") {
    draw_line(x$index[1:2], list(type = line_type, xlab = "", ylab = index_label(x)), ...)
    return(invisible(x))
  }
  parts <- contribution_panels(x, topic)
  draw_panels(parts, function(part) {
    graphics::par(mai = c(0.3, 0.45, 0.25, 0.15) * shrinkage(), mgp = c(2, 0.4, 0), tcl = -0.2)
    graphics::plot(
      part$ref_date, part$contribution,
      type = line_type, col = topic_colours(part$topic[1]), ylim = range(0, parts$contribution),
      xlab = "", ylab = "", las = 1, bty = "l", cex.axis = 0.85, lab = c(3, 3, 7)
    )
  })
  invisible(x)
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
