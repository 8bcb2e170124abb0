# The time of one step against the machine's limits, and its growth with the cost matrix.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# A step's time is the difference between a long and a short run. One problem reads its kernel once
# a step, so it is held against BLAS reading a matrix of that size; the others are held against the
# matrix product.
time_step <- function(kind, bins) {
  source("bench/transport-cases.R")
  options(matprod = "blas")
  columns <- c(vanilla = 1, log = 1, barycenter = 8, batch = 256, images = 4)[[kind]]
  method <- switch(kind, log = "log", barycenter = , images = "parallel", "vanilla")
  side <- sqrt(bins)
  points <- square_points(bins)
  cost <- if (kind == "images") grid_cost(c(side, side)) else cost_matrix(points, square_points(bins))
  masses <- cbind(uneven(bins, columns))
  run <- function(steps) {
    reg <- if (kind == "log") 0.001 else 0.01
    control <- list(reg = reg, method = method, zero_tol = 0, max_iter = steps)
    if (method == "parallel") {
      return(barycenter(masses, cost, rep(1 / columns, columns), NULL, control))
    }
    sinkhorn_batch(rev(masses[, 1]), masses, cost, control)
  }
  gc()
  before <- memory_gb("VmRSS")
  run(5)
  added <- memory_gb("VmHWM") - before
  extra <- if (bins <= 4000 && columns < 256) 200 else 40
  runs <- in_turns(list(\() timed(run(5 + extra)), \() timed(run(5))))
  seconds <- (runs[[1]]$seconds - runs[[2]]$seconds) / extra
  limit <- if (columns == 1) {
    best_of(4, \() for (i in 1:20) crossprod(cost, masses))$seconds / 20
  } else {
    4 * columns * bins * (if (kind == "images") 2 * side else bins) / matrix_product_rate()
  }
  list(
    kind = kind, bins = bins, seconds = seconds,
    limit = if (columns == 1) "bandwidth" else "matrix product", share = limit / seconds,
    cost_gb = if (is.matrix(cost)) 8e-9 * length(cost) else 0, added_gb = added
  )
}

# Each second size has ten times the entries of the first. Where memory sets the pace, both are too
# large for a cache.
sizes <- list(
  vanilla = c(4000, 12649), log = c(4000, 12649), barycenter = c(4000, 12649), batch = c(1000, 3162)
)
measure <- function(kinds, bins) {
  in_turns(Map(\(kind, bins) \() utils::head(in_new_process(time_step, kind, bins), -1), kinds, bins))
}
pairs <- Map(measure, names(sizes), sizes)
others <- measure(c("vanilla", "log", "barycenter", "images"), c(2000, 2000, 2000, 256^2))
show("One step", c(others, unlist(pairs, recursive = FALSE)))
show("Growth at ten times the entries", lapply(pairs, function(pair) {
  growth <- function(field) pair[[2]][[field]] / pair[[1]][[field]]
  list(kind = pair[[1]]$kind, time = growth("seconds"), memory = growth("added_gb"))
}))
# nolint end
