
allowing_heavy <- function(solver) \(...) suppressWarnings(solver(...), classes = "wigrs_warning_heavy_plan")
