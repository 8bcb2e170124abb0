# The time and peak memory of `sinkhorn()` on point costs in three dimensions, and how soon an
# interrupt stops the largest.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

solve_points <- function(count, reg) {
  set.seed(1)
  cloud <- \() matrix(stats::runif(3 * count), count)
  masses <- rep(1 / count, count)
  run <- timed(sinkhorn(masses, masses, point_cost(cloud(), cloud()), list(reg = reg)))
  c(points = count, reg = reg, run["seconds"], run$value[c("iter", "converged")])
}

show("Point costs", Map(in_new_process, list(solve_points), c(2e4, 1e5), c(0.01, 0.05)))

child <- callr::r_bg(args = list(solve_points), function(job) {
  source("bench/common.R")
  tryCatch(job(1e5, 0.05), interrupt = \(condition) Sys.time())
})
Sys.sleep(20)
sent <- Sys.time()
invisible(child$interrupt())
child$wait()
cat("An interrupt took", signif(as.double(child$get_result() - sent, units = "secs"), 2), "seconds.\n")
# nolint end
