# A target as users have it, and its value in each period.

# A data frame of `date` and `value`, without missing ones.
as_series <- function(target) {
  if (inherits(target, "zoo") && NCOL(target) == 1) {
    target <- from_zoo(target)
  }
  if (stats::is.ts(target) && NCOL(target) == 1 && is.numeric(target)) {
    series <- data.frame(date = dates_of_ts(target), value = as.double(target))
  } else if (is.data.frame(target) && ncol(target) >= 2) {
    series <- series_of_table(as.data.frame(target))
  } else {
    must_be("target", "a data frame of dates and values, or one series as a `ts`, zoo or xts", target)
  }
  if (any(is.infinite(series$value))) {
    fail(
      "argument",
      "`target` must hold finite values, but has {first_bad(series$value, is.infinite(series$value))}."
    )
  }
  series[!is.na(series$value), ]
}

from_zoo <- function(series) {
  # A series that was read from a file has not loaded the methods of its class.
  package <- if (inherits(series, "xts")) "xts" else "zoo"
  if (!requireNamespace(package, quietly = TRUE)) {
    fail("argument", "`target` is a series of the package {package}, which is not installed.")
  }
  dates <- stats::time(series)
  if (inherits(series, "zooreg") && !is.object(dates)) {
    return(stats::as.ts(series))
  }
  data.frame(date = dates, value = as.vector(unclass(series)))
}

dates_of_ts <- function(series) {
  load_lubridate()
  times <- as.vector(stats::time(series))
  frequency <- stats::frequency(series)
  if (12 %% frequency == 0) {
    return(month_starts(round(12 * times)))
  }
  # Rounding must not move the first day of a week into the week before.
  middles <- as.Date(lubridate::date_decimal(times + min(0.5 / frequency, 3 / 365)))
  days <- round(365.25 / frequency)
  if (abs(days * frequency / 365.25 - 1) < 0.004) {
    # No year has just 52 weeks, nor every one 365 days, so the values are taken as consecutive.
    start <- stats::start(series)
    first <- if (length(start) == 1) {
      # A decimal year is a date, up to rounding.
      as.Date(lubridate::date_decimal(start) + 43200)
    } else if (days == 1) {
      month_starts(12 * start[1]) + start[2] - 1
    } else {
      middles[1]
    }
    return(first + days * (seq_along(times) - 1))
  }
  if (frequency > 48) {
    fail("target", c(
      "`target` has {frequency} values a year, which does not say what their dates are.",
      i = "Pass a data frame with a column of dates."
    ))
  }
  middles
}

series_of_table <- function(table) {
  is_dated <- function(column) {
    inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr")) || is_tsibble_time(column)
  }
  is_numbers <- function(column) !is_dated(column) && (is.numeric(column) || is_written_numbers(column))
  is_value <- vapply(table, is_numbers, TRUE)
  names <- tolower(names(table))
  has_years <- vapply(table, \(column) is_numbers(column) && is_years(read_numbers(column)), TRUE)
  date <- first_unique(
    names == "date", vapply(table, is_dated, TRUE), !is_value,
    names %in% c("month", "quarter", "period", "time"),
    has_years, ncol(table) == 2 & seq_along(table) == 1
  )
  is_other <- !seq_along(table) %in% date
  value <- first_unique(names == "value" & is_other, is_value & is_other, ncol(table) == 2 & is_other)
  if (is.null(date) || is.null(value)) {
    fail("argument", c(
      "Can't tell the dates and the values of `target` among {.code {names(table)}}.",
      i = "Keep those two columns, or name them `date` and `value`."
    ))
  }
  check_one_series(table[[date]], table[!is_value & is_other & !vapply(table, is_dated, TRUE)])
  values <- read_numbers(table[[value]])
  bad <- is.na(values) & !is_gap(table[[value]])
  if (any(bad)) {
    fail(
      "argument", "`target` needs numbers, but `{names(table)[value]}` has {first_bad(table[[value]], bad)}."
    )
  }
  data.frame(date = table[[date]], value = values)
}

# The position that the first of the clues with a single `TRUE` points to.
first_unique <- function(...) Find(\(found) length(found) == 1, lapply(list(...), which))

# FRED, the World Bank, Eurostat and spreadsheets each have their mark for a missing value.
is_gap <- function(x) is.na(x) | toupper(trimws(x)) %in% c("", ".", "..", ":", "NA", "N/A", "#N/A", "ND")

read_numbers <- function(x) suppressWarnings(as.double(if (is.numeric(x)) x else as.character(x)))

is_written_numbers <- function(x) is_text(x) && any(!is_gap(x)) && !anyNA(read_numbers(x[!is_gap(x)]))

# Several values in a period are averaged, which would blend the series of a long table.
check_one_series <- function(dates, labels) {
  parts <- vapply(labels, \(label) nrow(unique(data.frame(dates, label))) > length(unique(dates)), TRUE)
  if (any(parts)) {
    fail("target", c(
      "`target` holds several series, which `{names(which(parts))[1]}` tells apart.",
      i = "Keep the rows of one."
    ))
  }
}

# The target's mean in each of the `periods`, or `NA`.
target_by_period <- function(series, periods, control, language) {
  # The series has a source of its own, so the documents' dates say nothing of how it writes its own.
  control[c("date_order", "zone")] <- NULL
  dates <- if (nrow(series) > 0) as_dates(series$date, "target", language, control) else periods[0]
  own <- period_of(dates, control)
  period <- factor(match(unclass(own), unclass(periods)), seq_along(periods))
  values <- as.vector(tapply(series$value, period, mean))
  known <- sum(!is.na(values))
  if (known > 0) {
    check_target_unit(sort(unique(own)), periods, known, control)
  }
  if (known < prod(target_runs)) {
    fail("target", c(
      "`target` has values for {known} of the {length(periods)} periods, and needs {prod(target_runs)}.",
      i = "The documents run from {format(min(periods))} to {format(max(periods))}, by {control$group_unit}."
    ))
  }
  if (length(unique(values[!is.na(values)])) == 1) {
    fail("target", "`target` has the same value in all of the index's periods.")
  }
  values
}

# A quarterly series would be taken for the values of each quarter's first month. Its dates lie whole
# steps apart, even where some are missing.
check_target_unit <- function(own, periods, known, control) {
  spanned <- sum(periods >= min(own) & periods <= max(own))
  if (length(own) <= 2 || known >= 0.6 * spanned) {
    return(invisible())
  }
  days <- as.double(diff(own), units = "days")
  step <- stats::quantile(days, 0.25, names = FALSE, type = 1)
  step <- mean(days[abs(days / step - 1) < 0.2])
  is_regular <- mean(days > 0.8 * step & abs(days / step - round(days / step)) < 0.2) >= 0.9
  if (is_regular && step > 1.5 * min(as.double(diff(periods), units = "days"))) {
    fail("target", c(
      "`target` has a value every {round(step)} days, but `group_unit` is \"{control$group_unit}\".",
      i = "Set `group_unit` to the target's own, such as \"quarter\" or \"year\"."
    ))
  }
}
