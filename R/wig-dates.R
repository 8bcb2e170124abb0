# Dates as users have them.

# `Date` or `POSIXct`, with `NA` for a missing date. `control` is an index's.
as_dates <- function(x, arg, language = "english", control = list()) {
  load_lubridate()
  if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    zone <- zone_name(x)
    x <- structure(if ((control$zone %||% zone) == zone) x else on_clock_of(x, control$zone), zone = zone)
  } else if (inherits(x, "Date") || is_tsibble_time(x)) {
    x <- .Date(as.double(unclass(x)))
  } else if (inherits(x, c("yearmon", "yearqtr"))) {
    x <- month_starts(round(12 * as.vector(unclass(x))))
  } else if (is_text(x)) {
    x <- parse_dates(as_text(x, arg), arg, language, control)
  } else if (is_years(x)) {
    x <- month_starts(12 * as.vector(x))
  } else {
    first <- if (is.atomic(x)) c(x[!is.na(x)], NA)[[1]] else if (length(x) > 0) x[[1]]
    fail(
      "date",
      c("`{arg}` must hold dates, but its first value is {describe(first)}.", conversion_advice(first))
    )
  }
  x[!is.finite(unclass(x))] <- NA
  x
}

# Times without a zone are in the machine's, which may be another by the time that new ones come.
zone_name <- function(times) {
  # Elsewhere `Sys.timezone()` is slow, and noisy in containers.
  local <- if (.Platform$OS.type == "windows") Sys.timezone() else Sys.readlink("/etc/localtime")
  names <- c(attr(times, "tzone")[1], Sys.getenv("TZ"), sub(".*zoneinfo/", "", local))
  c(names[!names %in% c("", NA)], "")[1]
}

# These hold their first day. zoo's `yearmon` holds a year with a fraction.
is_tsibble_time <- function(x) inherits(x, c("yearweek", "yearmonth", "yearquarter"))

# The `instants` as a clock in an index's `zone` shows them. That is a time zone's name, or for an index whose
# dates were text, their offset from UTC in seconds.
on_clock_of <- function(instants, zone) {
  if (is.character(zone)) .POSIXct(as.double(instants), zone) else .POSIXct(as.double(instants) + zone, "UTC")
}

# Without what `as_dates()` notes of how they were read.
plain_dates <- function(dates) structure(dates, order = NULL, zone = NULL, in_utc = NULL)

# From the months since the year 0.
month_starts <- function(months) lubridate::make_date(months %/% 12, months %% 12 + 1)

is_years <- function(x) is.numeric(x) && all(x[!is.na(x)] %in% 1000:2200)

# Programs count dates from origins of their own, which the size of a number tells apart.
conversion_advice <- function(x) {
  from <- function(program, origin) {
    sprintf("For %s, `as.Date(x, origin = \"%s\")` gives %s.", program, origin, as.Date(x, origin = origin))
  }
  advice <- if (!is_number(x) || is.object(x)) {
    "Convert it with `as.Date()` or lubridate first."
  } else if (abs(x) < 1000) {
    c(
      paste0(
        "For Stata's months, `lubridate::make_date(1960 + x %/% 12, x %% 12 + 1)` gives ",
        month_starts(23520 + round(x)), "."
      ),
      "For its quarters, multiply by 3 first."
    )
  } else if (x > 0 && x < 2200) {
    "For years with a fraction, use `lubridate::date_decimal()`."
  } else if (x < 1e5) {
    c(
      if (x > 0) from("Excel's days", "1899-12-30"),
      if (abs(x) < 3e4) from("Stata's or SAS's days", "1960-01-01")
    )
  } else if (x < 1e6) {
    "For a year and a month, use `lubridate::ym()`."
  } else if (x < 3e7) {
    "For a year, a month and a day, use `lubridate::ymd()`."
  } else {
    "For seconds since 1970, use `lubridate::as_datetime()`. Divide milliseconds by 1000 first."
  }
  rlang::set_names(advice %||% "Convert it first.", "i")
}
