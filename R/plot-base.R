# What the plots in base graphics share.

draw_line <- function(points, labels, ...) {
  style <- utils::modifyList(
    c(labels, list(col = topic_colours(1), lwd = 1.5, bty = "l")), list(...)
  )
  do.call(graphics::plot, c(list(points[[1]], points[[2]]), style))
}

# Calls `draw` on the rows of each panel, and restores the device's layout.
draw_panels <- function(data, draw, grid = panel_grid(nlevels(data$panel))) {
  withr::local_par(graphics::par(c("mfrow", "cex", "mai", "mgp", "tcl")))
  graphics::par(mfrow = grid)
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

# `band` has the `lower` and `upper` limit at each `x`.
draw_band <- function(x, band, colour) {
  if (is.null(band$lower)) {
    return(invisible())
  }
  shade <- grDevices::adjustcolor(colour, band_opacity)
  for (rows in split(seq_along(x), band_stretches(band))) {
    outline <- c(band$lower[rows], rev(band$upper[rows]))
    graphics::polygon(
      c(x[rows], rev(x[rows])), outline, col = shade, border = if (length(rows) == 1) shade else NA
    )
  }
}
