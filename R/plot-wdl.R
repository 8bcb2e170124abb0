#' Plot a topic model
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed.
#'
#' @param x,object A model from [wdl()].
#' @param type `"terms"` for each topic's [top_terms()], or its image if the cost is a [grid_cost()],
#'   with the first axis across and the second down; or `"loss"` for the training loss.
#' @param topic The topics to show, by number or name; all by default. Those that share a name are one.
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
