#' Plot a topic model
#'
#' `plot()` uses base graphics. `autoplot()` returns the same picture as a ggplot, where ggplot2 is
#' installed.
#'
#' @param x,object A model from [wdl()].
#' @param type What to draw.
#' \describe{
#'   \item{`"terms"`}{The topics. For text these are bars for each topic's [top_terms()]. For histograms they
#'     are curves if the bins lie on a line or a circle, images if they are a [grid_cost()], and else a
#'     scatter of the bins with circles whose area is their mass. An image has its first axis across and its
#'     second down, and
#'     further axes are summed over. A cost matrix has no coordinates, so its bins are placed by classical
#'     scaling, which may turn or mirror a map.}
#'   \item{`"loss"`}{The training loss after each epoch.}
#'   \item{`"fit"`}{For histograms: some of them beside their reconstructions. By default they are spread
#'     evenly from the best fitted to the worst.}
#'   \item{`"path"`}{For histograms: the barycenters on the way from one topic to another.}
#' }
#' @param topic The topics to show, by number or name; all by default. Those that share a name are one. A path
#'   takes two, and by default the first two.
#' @param n The terms per topic: 10 by default, and fewer if there are many topics. For `"fit"` the number of
#'   histograms (6 curves or 4 images), and for `"path"` that of barycenters (5).
#' @param ... Graphical parameters for a plot that has one panel of curves, such as `main` and `xlab`.
#' @param documents For `"fit"`: the numbers or names of the histograms to show.
#' @return `plot()` returns `x` invisibly, and `autoplot()` a ggplot.
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' plot(fit)
#' plot(fit, "loss")
#'
#' bumps <- t(sapply(seq(8, 22, length.out = 12), dnorm, x = 1:30, sd = 2.5))
#' shapes <- wdl(bumps, num_topics = 2, cost = grid_cost(30), seed = 1)
#' plot(shapes, "path")
#' plot(shapes, "fit", n = 4)
#' @export
plot.wdl <- function(x, type = c("terms", "loss", "fit", "path"), topic = NULL, n = NULL, ...,
                     documents = NULL) {
  model <- check_model(x, "wdl", "x")
  type <- check_choice(type, "type", model_plot_types)
  shapes <- if (type != "loss") shape_plot(model, type, topic, n, documents)
  if (type == "loss") {
    draw_line(loss_history(x), list(type = "o", pch = 16, xlab = "Epoch", ylab = "Mean loss"), ...)
  } else if (is.null(shapes)) {
    draw_panels(term_panels(model, topic, n), draw_terms)
  } else {
    draw_shapes(shapes, ...)
  }
  invisible(x)
}

model_plot_types <- c("terms", "loss", "fit", "path")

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
