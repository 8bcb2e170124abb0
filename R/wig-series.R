#' Bootstrap bands for an index
#'
#' Draws the documents again with replacement, aggregates their scores, and gives each period's
#' percentile interval on the fitted scale. The bands show how much the index depends on which
#' documents happened to be written, their number in a period included. The topics and scores stay
#' fixed, so the model's own uncertainty is not in them.
#'
#' @param object An index from [wig()].
#' @param parm The rows of `object$index` to give. All by default.
#' @param level The coverage of the bands.
#' @param ... Must be empty.
#' @param replicates The number of draws.
#' @param seed A seed for the draws. Without one, R's generator is used.
#' @return A data frame: `ref_date`, `WIG`, `lower` and `upper`.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' head(confint(index, seed = 1))
#' @export
confint.wig <- function(object, parm = NULL, level = 0.95, ..., replicates = 1000, seed = NULL) {
  check_no_dots(...)
  check_model(object, "wig", "object")
  tail <- (1 - check_share(level, "level")) / 2
  periods <- seq_len(nrow(object$index))
  if (!is.null(parm) && !(is.numeric(parm) && all(parm %in% periods))) {
    must_be("parm", paste("row numbers from 1 to", length(periods)), parm)
  }
  scored <- scored_rows(object$documents)
  scores <- object$documents$score[scored$rows]
  membership <- Matrix::sparseMatrix(scored$period, seq_along(scores), x = 1)
  draw <- function(replicate) {
    times <- tabulate(sample.int(length(scores), replace = TRUE), length(scores))
    sizes <- if (object$wig_control$aggregate == "mean") as.vector(membership %*% times) else 1
    as.vector(membership %*% (times * scores)) / sizes
  }
  replicates <- seq_len(check_count(replicates, "replicates", min = 2))
  draws <- with_fixed_seed(seed, do.call(cbind, lapply(replicates, draw)))
  bounds <- apply(draws, 1, stats::quantile, c(tail, 1 - tail), na.rm = TRUE, names = FALSE)
  bounds <- on_fitted_scale(bounds, object)
  bands <- data.frame(object$index[c("ref_date", "WIG")], lower = bounds[1, ], upper = bounds[2, ])
  bands[parm %||% periods, ]
}

#' An index as a time series
#'
#' @param x An index from [wig()].
#' @param ... Must be empty.
#' @return A [ts] with one value for every period from the first to the last, and `NA` for those
#'   without documents. Its time is in years, with 365.25 days to a year for daily and weekly data.
#'   For periods shorter than a day, it is in days from the first.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' round(as.ts(index), 1)
#' @importFrom stats as.ts
#' @export
as.ts.wig <- function(x, ...) {
  check_no_dots(...)
  check_model(x, "wig", "x")
  periods <- all_periods(x)
  values <- x$index$WIG[match(unclass(periods), unclass(x$index$ref_date))]
  first <- periods[1]
  if (is_within_day(x$wig_control$group_unit)) {
    seconds <- seconds_per_period(x$wig_control$group_unit)
    start <- 1 + as.double(first - lubridate::floor_date(first, "day"), units = "days")
    return(stats::ts(values, start = start, frequency = 86400 / seconds))
  }
  # The calendar repeats, so any long stretch tells how many periods a year has.
  starts <- unique(period_of(as.Date("2001-01-01") + 0:(28 * 365 + 6), x$wig_control))[-1]
  if (all(lubridate::day(starts) == 1)) {
    months <- stats::median(diff(12 * lubridate::year(starts) + lubridate::month(starts)))
    months <- if (is.na(months)) 12 else months
    start <- lubridate::year(first) + (lubridate::month(first) - 1) / 12
    return(stats::ts(values, start = start, frequency = 12 / months))
  }
  days <- mean(diff(unclass(starts)))
  stats::ts(values, start = lubridate::decimal_date(first), frequency = 365.25 / days)
}

# Every period from the index's first to its last.
all_periods <- function(x) {
  unit <- x$wig_control$group_unit
  ends <- range(x$index$ref_date)
  # Half steps, as a unit such as "7 hours" leaves a short period at the end of each day.
  step <- if (is_within_day(unit)) seconds_per_period(unit) / 2 else "day"
  within <- period_of(seq(ends[1], ends[2], by = step), x$wig_control)
  sort(unique(c(within, x$index$ref_date)))
}

seconds_per_period <- function(unit) {
  day <- lubridate::floor_date(last_second, "day") + 0:86399
  86400 / length(unique(lubridate::floor_date(day, unit)))
}
