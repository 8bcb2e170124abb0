#' @rdname wdl_search
#' @param x,object A result of `wdl_search()`, whose measures are drawn against the number of topics.
#' @export
plot.wdl_search <- function(x, ...) {
  draw_panels(search_panels(x), function(measure) {
    graphics::par(mai = c(0.5, 0.6, 0.3, 0.15) * shrinkage(), mgp = c(1.4, 0.4, 0), tcl = -0.2)
    labels <- list(type = "o", pch = 16, xlab = "Topics", ylab = "", las = 1, xaxt = "n", cex.axis = 0.85)
    draw_line(measure[c("num_topics", "value")], labels, ...)
    graphics::axis(1, measure$num_topics, cex.axis = 0.85)
  })
  invisible(x)
}

#' @rdname wdl_search
#' @exportS3Method ggplot2::autoplot
autoplot.wdl_search <- function(object, ...) { # nolint: object_name_linter.
  panels <- search_panels(object)
  gg_line(panels, "num_topics", "value", topic_colours(1)) +
    ggplot2::geom_point() +
    ggplot2::scale_x_continuous("Topics", breaks = unique(panels$num_topics), minor_breaks = NULL) +
    ggplot2::labs(y = NULL) +
    gg_panels(panels, "free_y")
}

search_panels <- function(search) {
  titles <- c(
    heldout_loss = "Held-out loss", agreement = "Agreement", coherence = "Coherence",
    exclusivity = "Exclusivity"
  )
  titles <- titles[names(titles) %in% names(search)[colSums(!is.na(search)) > 0]]
  search <- as.data.frame(search)[order(search$num_topics), ]
  data.frame(
    num_topics = search$num_topics, value = unlist(search[names(titles)], use.names = FALSE),
    panel = factor(rep(unname(titles), each = nrow(search)), titles)
  )
}
