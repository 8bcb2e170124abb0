# Where the bins of a model of histograms lie, for printing and plotting. A layout is a list with
#   kind      "line", "image", "points", or "list" for bins that no plane can hold
#   x, y      each bin's place; `y` only in an image or among points
#   labels    the bins' names, if they have some that `x` does not show
#   periodic  whether each of the two axes wraps round
#   aspect    the length of a unit of `y` over that of `x`
#   axes      the names of `x` and `y`
#   dim       an image's sides. Those past the second are summed over
# `is_measured` marks places that the user gave, and `is_scaled` those that were found from their costs.

# Counts of words have no place to draw them in, even if the user gave their cost.
has_bins <- function(model) {
  learns_histograms(model) || inherits(model$cost, "grid_cost") ||
    (!is.null(model$cost) && is_histograms(model$docs))
}

bin_layout <- function(model) {
  names <- rownames(model$topics)
  names <- if (!identical(names, bin_names(length(names)))) names
  layout <- if (inherits(model$cost, "grid_cost")) {
    grid_layout(model$cost)
  } else if (inherits(model$cost, "point_cost")) {
    point_layout(model$cost)
  } else {
    matrix_layout(unname(model$cost))
  }
  usual <- list(labels = names, periodic = c(FALSE, FALSE), aspect = 1, axes = c("", ""))
  layout <- utils::modifyList(usual, layout)
  numbers <- if (layout$kind == "line" && !isTRUE(layout$is_measured)) numbers_in_names(names)
  # They can stand for the places only if they rise or fall along the line.
  if (length(numbers) > 1 && abs(sum(sign(diff(numbers[order(layout$x)])))) == length(numbers) - 1) {
    layout[c("x", "labels")] <- list(numbers, NULL)
  }
  layout
}

# Names such as "0", "age10" and "X2.5" as numbers, or `NULL` unless all are of one such kind.
numbers_in_names <- function(names) {
  parts <- stringi::stri_match_first_regex(
    as.character(names), "^([\\p{L}_ ]*)(-?[0-9.]+(?:e[-+]?[0-9]+)?)\\+?$"
  )
  numbers <- suppressWarnings(as.numeric(parts[, 3]))
  if (!anyNA(numbers) && length(unique(parts[, 2])) == 1) numbers
}

grid_layout <- function(grid) {
  long <- utils::head(c(which(grid$dim > 1), if (all(grid$dim == 1)) 1), 2)
  places <- arrayInd(seq_len(prod(grid$dim)), grid$dim)[, long, drop = FALSE]
  periodic <- c(is_periodic(grid)[long], FALSE)[1:2]
  if (length(long) == 1) {
    x <- if (is.null(grid$spacing)) places[, 1] else (places[, 1] - 1) * grid$spacing[long]
    return(list(kind = "line", x = x, periodic = periodic))
  }
  aspect <- if (is.null(grid$spacing)) 1 else grid$spacing[long[2]] / grid$spacing[long[1]]
  list(kind = "image", x = places[, 1], y = places[, 2], periodic = periodic, aspect = aspect, dim = grid$dim)
}

point_layout <- function(cost) {
  points <- unname(cost$x)
  axes <- c(colnames(cost$x), "", "")[1:2]
  if (ncol(points) == 1) {
    return(list(kind = "line", x = points[, 1], is_measured = TRUE, axes = axes))
  }
  if (ncol(points) > 2 || cost$metric == "cosine") {
    return(plane_layout(\(bins) cost_matrix(points, points[bins, , drop = FALSE], cost$metric), nrow(points)))
  }
  aspect <- 1
  if (cost$metric == "haversine") {
    aspect <- 1 / max(cospi(mean(points[, 2]) / 180), 0.1)
    # Places on both sides of the date line belong together.
    if (diff(range(points[, 1] %% 360)) < diff(range(points[, 1])) - 90) {
      points[, 1] <- points[, 1] %% 360
    }
  }
  list(kind = "points", x = points[, 1], y = points[, 2], aspect = aspect, axes = axes)
}

matrix_layout <- function(costs) {
  bins <- nrow(costs)
  costs <- costs - min(costs)
  is_same <- function(x, y) max(abs(x - y)) <= 1e-6 * max(y)
  some <- evenly(seq_len(bins), 20)
  for (power in 2:1) {
    x <- costs[, which.max(costs[, 1])]^(1 / power)
    if (is_same(abs(outer(x, x[some], "-"))^power, costs[, some])) {
      x <- if (x[1] > x[bins]) max(x) - x else x
      return(list(kind = "line", x = if (is_same(x, seq(0, max(x), length.out = bins))) seq_len(bins) else x))
    }
  }
  # On a circle the cost depends on the bins' difference alone, and grows with it up to halfway round.
  is_turning <- is_same(costs[c(outer(seq_len(bins), some, "-") %% bins + 1)], costs[, some])
  if (is_turning && all(diff(costs[seq_len(bins %/% 2 + 1), 1]) > 0)) {
    return(list(kind = "line", x = seq_len(bins), periodic = c(TRUE, FALSE)))
  }
  plane_layout(\(columns) costs[, columns, drop = FALSE], bins)
}

# Classical scaling from some landmarks (de Silva and Tenenbaum 2004). `costs_to()` gives all bins' costs to
# those.
plane_layout <- function(costs_to, bins) {
  landmarks <- evenly(seq_len(bins), 200)
  costs <- costs_to(landmarks)
  among <- (costs[landmarks, , drop = FALSE] + t(costs[landmarks, , drop = FALSE])) / 2
  spectrum <- eigen(
    -0.5 * (among - outer(rowMeans(among), colMeans(among), "+") + mean(among)), symmetric = TRUE
  )
  spreads <- pmax(spectrum$values, 0)
  if (bins < 3 || spreads[2] == 0 || sum(spreads[1:2]) < 0.6 * sum(spreads)) {
    return(list(kind = "list", x = seq_len(bins)))
  }
  axes <- sweep(spectrum$vectors[, 1:2], 2, sqrt(spreads[1:2]), "/")
  places <- -0.5 * sweep(costs, 2, colMeans(among)) %*% axes
  list(kind = "points", x = places[, 1], y = places[, 2], is_scaled = TRUE)
}
