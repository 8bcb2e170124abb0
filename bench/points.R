# The time and peak memory of `sinkhorn()` on point costs in few dimensions, and how soon an
# interrupt stops the largest.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

solve_points <- function(count, dim, reg) {
  set.seed(1)
  cloud <- \() matrix(stats::runif(dim * count), count)
  masses <- rep(1 / count, count)
  control <- list(reg = reg, zero_tol = 1e-7 / sqrt(count))
  run <- timed(sinkhorn(masses, masses, point_cost(cloud(), cloud()), control))
  c(points = count, dim = dim, reg = reg, run["seconds"], run$value[c("iter", "converged")])
}

show(
  "Point costs", Map(in_new_process, list(solve_points), c(2e4, 1e5, 1e6), c(3, 2, 2), c(0.01, 0.001, 0.001))
)

child <- callr::r_bg(args = list(solve_points), function(job) {
  source("bench/common.R")
  tryCatch(job(1e6, 2, 0.001), interrupt = \(condition) Sys.time())
})
Sys.sleep(6)
sent <- Sys.time()
invisible(child$interrupt())
child$wait()
cat("An interrupt took", signif(as.double(child$get_result() - sent, units = "secs"), 2), "seconds.\n")
# nolint end
