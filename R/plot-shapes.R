# Draws a `shape_plot()`, in base graphics and in ggplot2.

draw_shapes <- function(shapes, ...) {
  data <- shapes$data
  if (shapes$layout$kind == "image") {
    draw_panels(data, \(pixels) draw_image(pixels, shapes$layout$aspect), shapes$grid)
  } else if (shapes$layout$kind == "points") {
    draw_panels(data, \(points) draw_points(points, shapes), shapes$grid)
  } else if (nlevels(data$panel) == 1 && levels(data$panel) == "") {
    draw_shape_curves(data, shapes, TRUE, list(ylab = mass_label, xlab = shapes$layout$axes[1]), ...)
  } else {
    draw_panels(data, grid = shapes$grid, function(curves) {
      graphics::par(mai = c(0.35, 0.45, 0.3, 0.12) * shrinkage(), mgp = c(2, 0.5, 0), tcl = -0.3)
      has_legend <- curves$panel[1] == data$panel[1] && length(unique(curves$series)) > 1
      draw_shape_curves(curves, shapes, has_legend, list(xlab = "", ylab = "", cex.axis = 0.8))
    })
  }
}

draw_shape_curves <- function(curves, shapes, has_legend, labels, ...) {
  ticks <- named_ticks(shapes$layout)
  # The legend has a band of its own above the curves.
  rows <- if (has_legend) ceiling(length(shapes$colours) / legend_columns(names(shapes$colours))) else 0
  room <- min(1.3 * rows * graphics::par("csi") / graphics::par("pin")[2], 0.5)
  frame <- list(
    type = "n", ylim = c(0, max(curves$mass) / (1 - room)), xaxt = if (is.null(ticks)) "s" else "n"
  )
  draw_line(curves[c("x", "mass")], c(labels, frame), ...)
  if (!is.null(ticks)) {
    graphics::axis(1, ticks$at, ticks$labels, cex.axis = labels$cex.axis %||% 1)
  }
  for (curve in split(curves[order(curves$x), ], curves$series[order(curves$x)], drop = TRUE)) {
    graphics::lines(
      curve$x, curve$mass, col = shapes$colours[as.integer(curve$series[1])],
      lwd = curve_width(curve$series[1])
    )
  }
  if (has_legend) {
    graphics::legend(
      "top", names(shapes$colours), col = shapes$colours, lwd = curve_width(names(shapes$colours)), bty = "n",
      ncol = legend_columns(names(shapes$colours)), seg.len = 1.2, x.intersp = 0.5, cex = 0.9
    )
  }
}

# The data stay visible under a reconstruction that follows them closely.
curve_width <- function(series) ifelse(series == "data", 4, 1.75)

legend_columns <- function(names) {
  width <- max(graphics::strwidth(names, "inches")) + 2.5 * graphics::par("cin")[1] * graphics::par("cex")
  max(1, min(length(names), graphics::par("pin")[1] %/% width))
}

draw_image <- function(pixels, aspect) {
  graphics::par(mai = c(0.05, 0.05, 0.25, 0.05) * shrinkage())
  ink <- matrix(pixels$ink[order(pixels$y, pixels$x)], max(pixels$x))
  keep_aspect(aspect * ncol(ink) / nrow(ink))
  # Rectangles leave seams in a PDF, but not every device draws rasters.
  has_rasters <- identical(grDevices::dev.capabilities("rasterImage")$rasterImage, "yes")
  graphics::image(
    0:nrow(ink), 0:ncol(ink), ink, col = ink_colours(), zlim = 0:1, axes = FALSE, ann = FALSE,
    useRaster = has_rasters
  )
}

# Widens the margins until the panel has this ratio of height to width, so that its title stays near it.
keep_aspect <- function(ratio) {
  margins <- graphics::par("mai")
  size <- graphics::par("fin") - c(sum(margins[c(2, 4)]), sum(margins[c(1, 3)]))
  spare <- size - min(size[1], size[2] / ratio) * c(1, ratio)
  graphics::par(mai = margins + spare[c(2, 1, 2, 1)] / 2)
}

draw_points <- function(points, shapes) {
  has_axes <- !isTRUE(shapes$layout$is_scaled) && shapes$grid[2] <= 3
  graphics::par(
    mai = c(if (has_axes) c(0.35, 0.35) else c(0.05, 0.05), 0.25, 0.08) * shrinkage(), mgp = c(2, 0.5, 0),
    tcl = -0.3
  )
  keep_aspect(
    min(max(shapes$layout$aspect * diff(range(points$y)) / diff(range(points$x)), 0.3, na.rm = TRUE), 3)
  )
  graphics::plot(
    points$x, points$y, pch = 16, cex = 0.3, col = "grey80", asp = shapes$layout$aspect, ann = FALSE,
    axes = has_axes,
    frame.plot = TRUE, fg = "grey70"
  )
  colour <- grDevices::adjustcolor(shapes$colours[as.integer(points$series[1])], 0.7)
  # The heaviest bin is about as wide as bins are apart.
  widest <- min(3 * sqrt(prod(graphics::par("pin")) / nrow(points)) / graphics::par("csi"), 5)
  graphics::points(points$x, points$y, pch = 16, col = colour, cex = widest * sqrt(points$ink))
}

gg_shapes <- function(shapes) {
  data <- shapes$data
  switch(shapes$layout$kind,
    image = ggplot2::ggplot(data, ggplot2::aes(.data$x, .data$y, fill = .data$ink)) +
      ggplot2::geom_raster() +
      ggplot2::scale_fill_gradientn(colours = ink_colours(), limits = 0:1, guide = "none") +
      ggplot2::coord_fixed(shapes$layout$aspect) +
      ggplot2::theme_void() +
      gg_panels(data, "fixed", shapes$grid),
    points = gg_points(shapes),
    gg_curves(shapes)
  )
}

gg_points <- function(shapes) {
  data <- shapes$data
  widest <- min(180 / max(shapes$grid) / sqrt(nrow(data) / nlevels(data$panel)), 12)
  ggplot2::ggplot(data, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(colour = "grey80", size = 0.3, shape = 16) +
    ggplot2::geom_point(
      ggplot2::aes(size = .data$ink, colour = .data$series), alpha = 0.7, shape = 16, stroke = 0
    ) +
    ggplot2::scale_size_area(max_size = widest, guide = "none") +
    ggplot2::scale_colour_manual(values = shapes$colours, guide = "none") +
    ggplot2::coord_fixed(shapes$layout$aspect) +
    ggplot2::labs(x = shapes$layout$axes[1], y = shapes$layout$axes[2]) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::theme_minimal() +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank()) +
    (if (isTRUE(shapes$layout$is_scaled)) ggplot2::theme(axis.text = ggplot2::element_blank())) +
    gg_panels(data, "fixed", shapes$grid)
}

gg_curves <- function(shapes) {
  data <- shapes$data
  ticks <- named_ticks(shapes$layout)
  is_titled <- nlevels(data$panel) == nlevels(data$series) && all(as.character(data$panel) == data$series)
  ggplot2::ggplot(data, ggplot2::aes(.data$x, .data$mass, colour = .data$series, linewidth = .data$series)) +
    ggplot2::geom_line() +
    ggplot2::scale_colour_manual(NULL, values = shapes$colours) +
    ggplot2::scale_linewidth_manual(NULL, values = 0.4 * curve_width(levels(data$series))) +
    (if (!is.null(ticks)) ggplot2::scale_x_continuous(breaks = ticks$at, labels = ticks$labels)) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(x = shapes$layout$axes[1], y = mass_label) +
    ggplot2::guides(x = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = if (is_titled) "none" else "top") +
    (if (!identical(levels(data$panel), "")) gg_panels(data, "fixed", shapes$grid))
}
