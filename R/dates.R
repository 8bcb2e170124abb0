# Dates as users have them.

# `Date` or `POSIXct`, with `NA` for a missing date.
as_dates <- function(x, arg) {
  if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
  } else if (inherits(x, "Date")) {
    x <- .Date(as.double(unclass(x)))
  } else if (is_text(x)) {
    x <- parse_dates(as_text(x, arg), arg)
  } else {
    fail("date", c(
      "`{arg}` must hold dates, but its first value is {describe(x[[1]])}.",
      i = "Convert it first: `lubridate::ym()` reads 202003, and `lubridate::ymd()` 20200325."
    ))
  }
  x[!is.finite(unclass(x))] <- NA
  x
}

# Reads each distinct string under every order of day, month and year. The column must allow one
# reading only. Times of day are kept as written, and a time zone after them is ignored.
parse_dates <- function(text, arg) {
  text <- stringi::stri_trim_both(text)
  distinct <- unique(text[!is.na(text) & !text %in% c("", "NA")])
  parts <- date_parts(distinct)
  readings <- lapply(c("dmy", "mdy", "ymd"), read_dates, parts = parts)
  complete <- unique(Filter(Negate(anyNA), readings))
  if (length(complete) != 1) {
    refuse_dates(
      readings, complete, sprintf("%s in row %d", quoted(distinct), match(distinct, text)), arg
    )
  }
  .POSIXct(86400 * unclass(complete[[1]]) + parts$seconds, "UTC")[match(text, distinct)]
}

# `strings` describe the distinct values. Without a complete reading, the best one shows the fault.
refuse_dates <- function(readings, complete, strings, arg) {
  if (length(complete) == 0) {
    best <- readings[[which.min(vapply(readings, \(dates) sum(is.na(dates)), 1))]]
    strings <- strings[is.na(best)]
    problem <- "Can't read {strings[1]} of `{arg}` as a date."
  } else {
    at <- which(complete[[1]] != complete[[2]])[1]
    strings <- paste(strings[at], "may be", complete[[1]][at], "or", complete[[2]][at])
    problem <- c("The dates in `{arg}` can be read in more than one way.", x = "{strings}.")
  }
  fail("date", c(problem, i = "Convert the column with `as.Date()` or lubridate first."))
}

# Each string's first three numbers, the month that it names, and its time of day.
date_parts <- function(text) {
  text <- stringi::stri_trans_tolower(text, "en")
  clock <- paste0(
    "(?:t|\\b)(\\d{1,2}):(\\d{2})(?::(\\d{2})(?:\\.\\d+)?)?\\s*([ap]m)?",
    "\\s*(?:z|[a-z]{2,3}t|utc)?\\s*(?:[+-]\\d{2}(?::?\\d{2})?)?"
  )
  time <- stringi::stri_match_first_regex(text, clock)
  units <- matrix(as.double(time[, 2:4]), ncol = 3)
  units[is.na(units)] <- 0
  hours <- ifelse(is.na(time[, 5]), units[, 1], units[, 1] %% 12 + 12 * (time[, 5] %in% "pm"))
  text <- stringi::stri_replace_first_regex(text, clock, " ")
  text <- sub("^(\\d{4})(\\d{2})(\\d{2})\\s*$", "\\1-\\2-\\3", text)

  months <- paste0(
    "(?<![a-z])(", paste(tolower(c(month.name, "sept", month.abb)), collapse = "|"), ")(?![a-z])"
  )
  month <- match(substr(stringi::stri_extract_first_regex(text, months), 1, 3), tolower(month.abb))
  filler <- "\\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\\d)(st|nd|rd|th)\\b|\\b(of|at)\\b"
  rest <- stringi::stri_replace_all_regex(text, paste0(months, "|", filler), " ")
  numbers <- stringi::stri_extract_all_regex(rest, "[0-9]+", simplify = NA)
  numbers <- cbind(numbers, matrix(NA_character_, length(text), 4))[, 1:4, drop = FALSE]
  numbers[grepl("[a-z]", rest) | !is.na(numbers[, 4]) | hours > 23 | units[, 2] > 59, ] <- NA
  list(numbers = numbers, month = month, seconds = 3600 * hours + 60 * units[, 2] + units[, 3])
}

# The dates under one `order`, which decides only what a string leaves open: a year of four digits
# and a month's name stand for themselves.
read_dates <- function(parts, order) {
  numbers <- parts$numbers
  number <- function(column) as.double(numbers[cbind(seq_len(nrow(numbers)), column)])
  count <- rowSums(!is.na(numbers))
  named <- !is.na(parts$month)
  last <- pmax(count, 1)
  digits <- function(column) nchar(numbers[cbind(seq_len(nrow(numbers)), column)])
  year_first <- digits(1) == 4 | (order == "ymd" & digits(last) != 4 & !named)
  at_year <- ifelse(year_first %in% TRUE, 1, last)
  # The one or two numbers that are not the year.
  first <- number(ifelse(at_year == 1, 2, 1))
  second <- number(ifelse(at_year == 1, 3, 2))
  has_day <- count + named == 3
  month_first <- at_year == 1 | order == "mdy" | !has_day
  month <- ifelse(named, parts$month, ifelse(month_first, first, second))
  day <- ifelse(has_day, ifelse(named | !month_first, first, second), 1)

  year <- number(at_year)
  short <- digits(at_year) == 2 & has_day
  year <- ifelse(short, year + ifelse(year < 69, 2000, 1900), year)
  # No one writes the year last and means year, month, day.
  valid <- (short | digits(at_year) == 4) & (count + named) %in% 2:3 &
    (order != "ymd" | at_year == 1 | named | !has_day)
  as.Date(ifelse(valid, sprintf("%.0f-%.0f-%.0f", year, month, day), NA_character_), "%Y-%m-%d")
}
