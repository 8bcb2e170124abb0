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
