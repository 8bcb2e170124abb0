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
  works <- rlang::is_string(x) && (!is.na(days_per_period(x)) ||
    tryCatch(!is.na(lubridate::floor_date(last_second, x)), condition = \(problem) FALSE))
  if (!works) {
    must_be(arg, "a unit such as \"day\", \"week\", \"month\", \"quarter\" or \"year\"", x)
  }
  x
}

is_within_day <- function(unit) {
  is.na(days_per_period(unit)) && unclass(lubridate::floor_date(last_second, unit)) %% 86400 > 0
}

# For a unit of several days or weeks, and else `NA`.
days_per_period <- function(unit) {
  found <- stringi::stri_match_first_regex(
    unit, "^\\s*0*([2-9]|[1-9]\\d{1,4})\\s*(?:(d|days?)|w|weeks?)\\s*$"
  )
  as.double(found[2]) * if (is.na(found[3])) 7 else 1
}

# lubridate starts such units anew each month, which leaves a short period at its end. So they are
# counted from an origin: the first date.
period_origin <- function(dates, unit) {
  if (!is.na(days_per_period(unit))) min(local_days(dates), na.rm = TRUE)
}

local_days <- function(dates) {
  if (inherits(dates, "Date")) .Date(floor(unclass(dates))) else as.Date(as.POSIXlt(dates))
}

# The start of each date's period, in the dates' own time zone: a `Date`, unless periods are shorter
# than a day.
period_of <- function(dates, control) {
  load_lubridate()
  if (is_within_day(control$group_unit)) {
    return(
      lubridate::floor_date(lubridate::as_datetime(dates, lubridate::tz(dates)), control$group_unit)
    )
  }
  days <- local_days(dates)
  if (!is.null(control$origin)) {
    return(days - as.double(days - control$origin) %% days_per_period(control$group_unit))
  }
  as.Date(lubridate::floor_date(days, control$group_unit, week_start = control$week_start))
}
