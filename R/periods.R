# The periods that dates fall in.

# On loading, lubridate asks for the system's time zone, which is slow and noisy in containers.
load_lubridate <- function() {
  if (!isNamespaceLoaded("lubridate")) {
    withr::with_envvar(c(TZ = "UTC"), loadNamespace("lubridate"))
  }
}

last_second <- .POSIXct(1.6e9 + 41599, "UTC")

check_unit <- function(x, arg) {
  load_lubridate()
  works <- rlang::is_string(x) &&
    tryCatch(!is.na(lubridate::floor_date(last_second, x)), condition = \(problem) FALSE)
  if (!works) {
    must_be(arg, "a unit such as \"day\", \"week\", \"month\", \"quarter\" or \"year\"", x)
  }
  x
}

is_within_day <- function(unit) unclass(lubridate::floor_date(last_second, unit)) %% 86400 > 0

# The start of each date's period, in the dates' own time zone: a `Date`, unless periods are shorter
# than a day.
period_of <- function(dates, control) {
  load_lubridate()
  if (is_within_day(control$group_unit)) {
    return(
      lubridate::floor_date(lubridate::as_datetime(dates, lubridate::tz(dates)), control$group_unit)
    )
  }
  days <- if (inherits(dates, "Date")) dates else as.Date(as.POSIXlt(dates))
  as.Date(lubridate::floor_date(days, control$group_unit, week_start = control$week_start))
}
