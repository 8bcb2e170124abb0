# Dates written as text. stringi reduces each string to its numbers, and lubridate reads those under
# every order of day, month and year. A column must allow one reading only.

# The dates in `control$other_dates` are read along with the `text`, as those of an archive's other pieces
# are.
parse_dates <- function(text, arg, language, control) {
  text <- stringi::stri_trim_both(text)
  distinct <- distinct_dates(c(text, control$other_dates))
  place <- function(at) sprintf("%s in row %d", quoted(distinct[at]), match(distinct[at], text))
  clock <- split_clock(distinct)
  fields <- date_fields(spell_out_quarters(clock$date, arg, control$group_unit, place), language)
  readings <- lapply(date_orders, read_fields, fields = fields)
  orders <- names(Filter(Negate(anyNA), readings))
  # Dates that leave their order open take the one that the fit's dates showed.
  orders <- if (any(orders %in% control$date_order)) intersect(orders, control$date_order) else orders
  complete <- unique(readings[orders])
  if (length(complete) == 0) {
    unread <- lapply(readings, \(dates) which(is.na(dates)))
    at <- unread[[which.min(lengths(unread))]][1]
    refuse_date(distinct[at], place(at), arg, language)
  }
  if (length(complete) > 1) {
    at <- which(complete[[1]] != complete[[2]])[1]
    refuse_readings(arg, place(at), complete[[1]][at], complete[[2]][at])
  }
  in_utc <- is.null(control$zone) && is_in_utc(clock$offset, control)
  zone <- control$zone %||% if (in_utc) "UTC"
  times <- written_in(.POSIXct(86400 * unclass(complete[[1]]) + clock$seconds, "UTC"), clock$offset, zone)
  offset <- stats::median(clock$offset, na.rm = TRUE)
  structure(
    times[match(text, distinct)],
    in_utc = if (in_utc) TRUE, zone = zone %||% if (!is.na(offset)) offset,
    order = if (length(orders) == 1) orders
  )
}

distinct_dates <- function(text) unique(text[!is.na(text) & !text %in% c("", "NA")])

# Times as they are `written`, with their `offsets`, on the clock of a `zone`. Those without one are taken to
# be there already, and so are those within an hour of a zone that is only an offset.
written_in <- function(written, offsets, zone) {
  if (is.null(zone)) {
    return(written)
  }
  moves <- which(if (is.character(zone)) !is.na(offsets) else abs(offsets - zone) > 3600)
  times <- if (is.character(zone)) lubridate::force_tz(written, zone) else written
  times[moves] <- on_clock_of(written[moves] - offsets[moves], zone)
  times
}

# A few of the dates in `text` that decide how all of them are read: under which orders, whether as quarters,
# and whether in UTC. A column of these from each piece of an archive is read as all its rows would be.
deciding_dates <- function(text, language) {
  load_lubridate()
  text <- distinct_dates(stringi::stri_trim_both(as_text(text, "date_col")))
  clock <- split_clock(text)
  readings <- lapply(date_orders, read_fields, fields = date_fields(clock$date, language))
  first <- function(is_so) which(is_so)[1]
  chosen <- c(
    1:5, which.min(clock$offset), which.max(clock$offset), vapply(readings, \(dates) first(is.na(dates)), 1L),
    utils::combn(readings, 2, \(pair) first(pair[[1]] != pair[[2]])),
    vapply(c("^\\d{4}$", "^\\d{4}\\D[1-4]$", "^\\d{4}:0[1-4]$"), \(form) first(!grepl(form, text)), 1L)
  )
  text[intersect(chosen, seq_along(text))]
}

# Offsets an hour apart are one place's summer and winter, whose own dates are the ones meant.
is_in_utc <- function(offsets, control) {
  offsets <- offsets[!is.na(offsets)]
  is_mixed <- length(offsets) > 0 && diff(range(offsets)) > 3600
  isTRUE(control$in_utc) || (is_mixed && !isTRUE(control$ignores_offsets))
}

refuse_date <- function(string, place, arg, language) {
  advice <- if (grepl("^-?[0-9]+([.][0-9]+)?$", string)) {
    conversion_advice(as.double(string))
  } else if (stringi::stri_detect_regex(string, "\\d.*\\p{L}{3}|\\p{L}{3}.*\\d")) {
    c(i = "Months may be in English, or in the `language` of `tokenizer_control`, which is {language}.")
  }
  fail("date", c(
    "Can't read {place} of `{arg}` as a date.", advice,
    i = "{if (is.null(advice)) 'Convert' else 'Or convert'} the column with `as.Date()` or lubridate first."
  ))
}

refuse_readings <- function(arg, place, first, second, hint = NULL) {
  fail("date", is_ambiguous = TRUE, c(
    "The dates in `{arg}` can be read in more than one way.",
    x = "{place} may be {format(first)} or {format(second)}.",
    i = hint %||% "Convert the column with `as.Date()` or lubridate first."
  ))
}

# Each string's `date`, its time of day in `seconds`, and its `offset` from UTC where it has one.
split_clock <- function(text) {
  text <- stringi::stri_trans_tolower(stringi::stri_trans_nfkc(text), "en")
  pattern <- paste0(
    "(?:t|\\b)(\\d{1,2}):(\\d{2})(?::(\\d{2})(?:[.,]\\d+)?)?\\s*([ap]m)?",
    "\\s*(z|utc|[a-z]{2,3}t)?\\s*(?:([+-])(\\d{2})(?::?(\\d{2}))?)?"
  )
  found <- stringi::stri_match_first_regex(text, pattern)
  number <- function(column) ifelse(is.na(found[, column]), 0, as.double(found[, column]))
  hours <- ifelse(is.na(found[, 5]), number(2), number(2) %% 12 + 12 * (found[, 5] %in% "pm"))
  offset <- c(`+` = 1, `-` = -1)[found[, 7]] * (3600 * number(8) + 60 * number(9))
  list(
    date = ifelse(hours > 23 | number(3) > 59, NA, stringi::stri_replace_first_regex(text, pattern, " ")),
    seconds = 3600 * hours + 60 * number(3) + number(4),
    offset = unname(ifelse(is.na(offset) & found[, 6] %in% c("z", "utc", "gmt"), 0, offset))
  )
}

# Rewrites years, "2020Q2", "2020M04" and "20200401" as plain numbers of a year and a month.
spell_out_quarters <- function(text, arg, unit, place) {
  replace <- stringi::stri_replace_first_regex
  if (all(grepl("^(1[0-9]|2[01])[0-9]{2}$", text))) {
    return(sprintf("%s 1", text))
  }
  # A column in which no month passes April may count quarters.
  may_be_quarters <- all(grepl("^[0-9]{4}[-:./ ][1-4]$", text)) ||
    (all(grepl("^[0-9]{4}:0[1-4]$", text)) && length(text) > 4)
  if (may_be_quarters) {
    if (!isTRUE(grepl("^(1 ?)?q|^3 ?mo", unit))) {
      at <- c(grep("[2-4]$", text), 1)[1]
      elapsed <- as.double(sub(".*(.)$", "\\1", text[at])) - 1
      months <- 12 * as.double(substr(text[at], 1, 4)) + c(1, 3) * elapsed
      refuse_readings(
        arg, place(at), format(month_starts(months[1]), "the month from %F"),
        format(month_starts(months[2]), "the quarter from %F"),
        "For quarters, set `group_unit = \"quarter\"` or write \"2020Q2\". For months, write \"2020-02\"."
      )
    }
    text <- replace(text, "^(\\d{4})\\D0?", "$1q")
  }
  text <- replace(text, "^(?:q([1-4])|([1-4])q)\\W*(\\d{4})$", "$3q$1$2")
  quarter <- stringi::stri_match_first_regex(text, "^(\\d{4})\\W*q([1-4])$")
  text <- ifelse(is.na(quarter[, 1]), text, paste(quarter[, 2], 3 * as.integer(quarter[, 3]) - 2))
  replace(replace(text, "^(\\d{4})\\W*m(\\d{1,2})$", "$1 $2"), "^(\\d{4})(\\d{2})(\\d{2})\\s*$", "$1 $2 $3")
}

# The numbers of each date between hyphens, with a named month as "m3". Any other word makes it `NA`.
date_fields <- function(text, language) {
  names <- calendar_names(language)
  any_of <- function(words) {
    words <- unique(words[order(-nchar(words))])
    paste0("(?<![\\p{L}\\p{M}])(?:", paste0("\\Q", words, "\\E", collapse = "|"), ")(?![\\p{L}\\p{M}])")
  }
  months <- any_of(names(names$months))
  # A weekday may be spelt as a month is, so the last name is the month's.
  month <- names$months[stringi::stri_extract_last_regex(text, months)]
  text <- stringi::stri_replace_last_regex(text, months, paste0(" #", month, " "))
  fillers <- c(
    "st", "nd", "rd", "th", "of", "at", "er", "o", "de", "del", "d", "le", "den", "der", "am", "um",
    "\u0433", "\u0433\u043e\u0434\u0430", "\u5e74", "\u6708", "\u65e5", "\ub144", "\uc6d4", "\uc77c"
  )
  text <- stringi::stri_replace_all_regex(text, any_of(c(names$weekdays, fillers)), " ")
  fields <- stringi::stri_trim_both(stringi::stri_replace_all_regex(text, "[^#0-9]+", " "))
  ifelse(stringi::stri_detect_regex(text, "\\p{L}"), NA, chartr("# ", "m-", fields))
}

# ICU's names in the language and in English, in all their forms. `months` holds their numbers.
calendar_names <- function(language) {
  codes <- c(language_codes, hindi = "hi", irish = "ga", lithuanian = "lt")
  # Chinese writes its months as numbers.
  locales <- c(if (language %in% setdiff(names(codes), "chinese")) codes[[language]], "en")
  forms <- expand.grid(
    locale = unique(locales), context = c("format", "standalone"), width = c("wide", "abbreviated"),
    stringsAsFactors = FALSE
  )
  symbols <- do.call(Map, c(stringi::stri_datetime_symbols, forms, USE.NAMES = FALSE))
  plain <- function(part) {
    names <- stringi::stri_trans_tolower(unlist(lapply(symbols, `[[`, part)), "en")
    stringi::stri_replace_all_regex(stringi::stri_trans_nfkc(names), "^d(e |\u2019)|[.]", "")
  }
  months <- c(stats::setNames(rep(1:12, length(symbols)), plain("Month")), sept = 9L)
  list(
    months = months[!grepl("[0-9]", names(months))],
    weekdays = c(plain("Weekday"), "tues", "weds", "thur", "thurs")
  )
}

# An order decides only what a string leaves open: a year of four digits and a month's name stand
# for themselves, and no one writes the year last and means year, month, day.
date_orders <- list(
  dmy = c("%d-%m-%Y", "%d-%m-%y"), mdy = c("%m-%d-%Y", "%m-%d-%y"), ymd = "%y-%m-%d"
)

plain_formats <- c(
  "%Y-%m-%d", "%Y-m%m-%d", "%Y-%d-m%m", "%d-m%m-%Y", "m%m-%d-%Y", "%d-m%m-%y", "m%m-%d-%y",
  "%Y-%m", "%m-%Y", "%Y-m%m", "m%m-%Y"
)

read_fields <- function(formats, fields) {
  latest <- lubridate::add_with_rollback(Sys.Date(), lubridate::years(1))
  read <- function(cutoff) {
    as.Date(
      lubridate::fast_strptime(
        as.character(fields), c(plain_formats, formats), lt = FALSE, cutoff_2000 = cutoff
      )
    )
  }
  # A year of two digits is in the latest century that puts it at most a year ahead.
  dates <- read(lubridate::year(latest) %% 100)
  ahead <- which(dates > latest)
  replace(dates, ahead, read(lubridate::year(latest) %% 100 - 1)[ahead])
}
