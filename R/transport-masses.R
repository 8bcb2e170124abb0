# Histograms as the solvers take them: matrices of doubles with one histogram per column.

# Totals that differ by less than this share count as equal but for rounding.
rounding_slack <- 5e-4

# With `single`, or on a grid, an array of the right size is one histogram.
as_masses <- function(x, arg, single = FALSE, grid = NULL) {
  x <- as_numbers(flatten_images(x, grid, arg), arg)
  if (single && ncol(x) > 1) {
    if (nrow(x) > 1) {
      must_be(arg, "a vector", x)
    }
    x <- t(x)
  }
  check_finite(x, arg)
  if (min(x) < 0) {
    fail("mass", "`{arg}` must not be negative, but has {first_bad(x, x < 0)}.")
  }
  totals <- colSums(x)
  bad <- which(totals == 0 | totals == Inf)
  if (length(bad) > 0) {
    fail("mass", "{column_label(x, arg, bad[1])} must have mass, but sums to {totals[bad[1]]}.")
  }
  x
}

# An image, or images stacked along one more dimension, as columns.
flatten_images <- function(x, grid, arg) {
  if (length(grid) < 2 || !is.numeric(x)) {
    return(x)
  }
  sides <- dim(x)
  if (length(sides) %in% (length(grid) + 0:1) && all(sides[seq_along(grid)] == grid)) {
    return(matrix(x, prod(grid)))
  }
  if (sum(sides > 1) > 1 && sides[1] != prod(grid) && prod(grid) %in% cumprod(sides)) {
    fail("argument", c(
      "`{arg}` is {paste(sides, collapse = ' x ')}, but the grid is {paste(grid, collapse = ' x ')}.",
      i = "Give `grid_cost()` the `dim()` of an image."
    ))
  }
  x
}

column_label <- function(x, arg, column) {
  if (ncol(x) == 1) sprintf("`%s`", arg) else sprintf("`%s[, %d]`", arg, column)
}

# Scales each column of `x` to its `totals`, which it must match but for rounding. `labels(j)` names
# the two things compared.
match_totals <- function(x, totals, labels, remedy = "set `unbalanced` in the control list") {
  own <- colSums(x)
  totals <- rep_len(totals, length(own))
  bad <- which(abs(own - totals) > rounding_slack * totals)[1]
  if (!is.na(bad)) {
    fail("mass", c(
      "{labels(bad)[1]} and {labels(bad)[2]} must have the same total mass.",
      x = "They sum to {signif(own[bad], 7)} and {signif(totals[bad], 7)}.",
      i = "Divide each by its sum, or {remedy}."
    ))
  }
  x * rep(totals / own, each = nrow(x))
}

# Masses for one `side` of a cost (1 for its rows), in the order of its names.
masses_on <- function(x, arg, cost, side, single = FALSE, cost_arg = "C") {
  x <- as_masses(stack_list(x, arg, cost$grid), arg, single, cost$grid)
  check_bins(x, cost$shape[side], arg, c("rows", "columns")[side], cost_arg)
  rows_by_name(x, cost$labels[[side]], arg, cost_arg)
}

check_bins <- function(x, bins, arg, side, cost_arg = "C") {
  if (nrow(x) != bins) {
    fail("argument", "`{arg}` has {nrow(x)} bin{?s}, but `{cost_arg}` has {bins} {side}.")
  }
}

# Vectors of different lengths as the columns of one matrix.
pad_columns <- function(columns, fill) {
  height <- max(lengths(columns))
  padded <- lapply(columns, \(column) c(column, rep(fill, height - length(column))))
  matrix(unlist(padded, use.names = FALSE), height, dimnames = dim_names(NULL, names(columns)))
}

# A list of histograms of one size, such as images, as columns.
stack_list <- function(x, arg, grid) {
  if (!rlang::is_bare_list(x) || length(x) == 0 || !all(vapply(x, is.numeric, TRUE))) {
    return(x)
  }
  if (length(unique(lengths(x))) > 1) {
    fail("argument", "The histograms in `{arg}` differ in length: {first_few(lengths(x))}.")
  }
  args <- sprintf("%s[[%d]]", arg, seq_along(x))
  x[] <- Map(flatten_images, x, list(grid), args)
  shapes <- unique(lapply(Filter(\(image) sum(dim(image) > 1) > 1, x), \(image) dim(drop(image))))
  if (length(shapes) > 1) {
    shapes <- vapply(shapes, paste, "", collapse = " x ")
    fail("argument", "The images in `{arg}` differ in shape: {first_few(shapes)}.")
  }
  bins <- Find(Negate(is.null), lapply(x, names))
  by_name <- \(masses, name) rows_by_name(cbind(c(masses)), bins, name, args[1])
  label_matrix(pad_columns(Map(by_name, x, args), 0), bins, names(x))
}
