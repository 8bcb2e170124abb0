read_fixture <- function(name) {
  testthat::skip_if_not_installed("jsonlite")
  path <- testthat::test_path("fixtures", name)
  jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)
}

# Entry by entry, where `expect_equal()` would compare a mean.
expect_near <- function(found, expected, tolerance = 1e-9) {
  found <- unlist(found, use.names = FALSE)
  expected <- unlist(expected, use.names = FALSE)
  testthat::expect_length(found, length(expected))
  testthat::expect_lte(max(ifelse(found == expected, 0, abs(found - expected))), tolerance)
}

expect_refusal <- function(code, kind, pattern = NULL) {
  testthat::expect_error(code, pattern, class = paste0("wigrs_error_", kind))
}

histogram <- function(bins, count = 1) {
  drop(proportions(matrix(stats::runif(bins * count, 0.1, 1), bins), 2))
}

random_cost <- function(rows, columns) matrix(stats::runif(rows * columns), rows)

tight <- function(...) utils::modifyList(list(zero_tol = 1e-12, max_iter = 1e5), list(...))

sinkhorn_methods <- c("auto", "vanilla", "log")
barycenter_methods <- c("auto", "parallel", "log")

allowing_heavy <- function(solver) \(...) suppressWarnings(solver(...), classes = "wigrs_warning_heavy_plan")
