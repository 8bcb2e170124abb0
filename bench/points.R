# The time and peak memory of `sinkhorn()` on point costs in few dimensions, and how soon an
# interrupt stops the largest.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

solve_points <- function(count, dim, reg) {
  set.seed(1)
  cloud <- \() matrix(stats::runif(dim * count), count)
  masses <- rep(1 / count, count)
  control <- list(reg = reg, zero_tol = 1e-7 / sqrt(count))
  cost <- point_cost(cloud(), cloud())
  run <- timed(sinkhorn(masses, masses, cost, control))
  row_sum <- \(i) sum(exp((run$value$f[i] + run$value$g - colSums((t(cost$y) - cost$x[i, ])^2)) / reg))
  c(
    points = count, dim = dim, reg = reg, run["seconds"], run$value[c("iter", "converged")],
    solver_gb = memory_gb("VmHWM"), error_of_20_rows = mean(abs(count * vapply(1:20, row_sum, 1) - 1))
  )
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
