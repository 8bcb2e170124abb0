# The time of one step against the machine's limits, and its growth with the cost matrix.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# A step's time is the difference between a long and a short run. One problem reads its kernel once
# a step, so it is held against BLAS reading a matrix of that size; the others are held against the
# matrix product.
time_step <- function(kind, bins) {
  source("bench/transport-cases.R")
  options(matprod = "blas")
  columns <- c(sinkhorn = 1, log = 1, barycenter = 8, batch = 256, images = 4)[[kind]]
  side <- sqrt(bins)
  cost <- if (kind == "images") grid_cost(c(side, side)) else cost_matrix(
    square_points(bins), square_points(bins)
  )
  masses <- cbind(uneven(bins, columns))
  run <- function(steps) {
    method <- switch(kind, log = "log", barycenter = , images = "parallel", "vanilla")
    control <- list(
      reg = if (kind == "log") 0.001 else 0.01, method = method, zero_tol = 0, max_iter = steps
    )
    if (method == "parallel") {
      return(barycenter(masses, cost, rep(1 / columns, columns), NULL, control))
    }
    sinkhorn_batch(rev(masses[, 1]), masses, cost, control)
  }
  gc()
  before <- memory_gb("VmRSS")
  extra <- if (columns == 1) 100 else 10
  seconds <- (best_of(2, \() run(10 + extra))$seconds - best_of(2, \() run(10))$seconds) / extra
  added <- memory_gb("VmHWM") - before
  limit <- if (columns == 1) {
    best_of(3, \() for (i in 1:20) crossprod(cost, masses))$seconds / 20
  } else {
    4 * columns * bins * (if (kind == "images") 2 * side else bins) / matrix_product_rate()
  }
  list(
    kind = kind, bins = bins, ms_per_step = 1e3 * seconds, share_of_limit = limit / seconds,
    limit = if (columns == 1) "bandwidth" else "matrix product",
    cost_gb = if (is.matrix(cost)) 8e-9 * length(cost) else 0, added_gb = added
  )
}

kinds <- c(
  "sinkhorn", "sinkhorn", "log", "log", "barycenter", "barycenter", "batch", "batch",
  "images"
)
bins <- c(2000, 6325, 2000, 6325, 2000, 6325, 1000, 3162, 256^2)
show(
  "One step",
  lapply(Map(in_new_process, list(time_step), kinds, bins), \(row) row[names(row) != "peak_gb"])
)
# nolint end
