periods_of <- function(dates, unit = "month", language = "english") {
  data <- data.frame(text = news$text[seq_along(dates)])
  data$date <- dates
  specs <- wig_specs(
    list(group_unit = unit), list(num_topics = 1, epochs = 0), list(language = language, stopwords = "the"),
    list(min_count = 1)
  )
  format(wig(data, "date", "text", specs, seed = 1)$documents$ref_date)
}

test_that("a year of two digits is at most a year ahead", {
  expect_identical(periods_of(sprintf("15/03/%d", 66:70)), sprintf("19%d-03-01", 66:70))
  load_lubridate()
  near <- lubridate::add_with_rollback(Sys.Date(), lubridate::period(11, "months"))
  far <- lubridate::add_with_rollback(Sys.Date(), lubridate::period(13, "months"))
  withr::local_locale(c(LC_TIME = "C"))
  expect_identical(
    substr(periods_of(format(c(near, far), "%d %b %y")), 1, 4),
    format(lubridate::year(c(near, far)) - c(0, 100))
  )
})

test_that("numbers up to four are quarters only if the periods are", {
  starts <- sprintf("%d-%02d-01", rep(2019:2020, each = 4), c(1, 4, 7, 10))
  for (form in c("%d:%d", "%d.%d", "%d-%d", "%d:0%d")) {
    dates <- sprintf(form, rep(2019:2020, each = 4), 1:4)
    expect_identical(periods_of(dates, "quarter"), starts)
    expect_refusal(periods_of(dates), "date", "month from\\s+2019-02-01.*quarter from\\s+2019-04-01")
  }
  expect_identical(periods_of(c("2019:4", "2019:5")), c("2019-04-01", "2019-05-01"))
  expect_identical(periods_of(c("2019-01", "2019-04"), "quarter"), starts[1:2])
})

test_that("quarters, months and years are read as economists write them", {
  forms <- list(
    c("2020Q1", "2020Q2"), c("2020 Q1", "Q2 2020"), c("2020-q1", "2Q2020"), c("2020M01", "2020m4"),
    structure(c(2020, 2020.25), class = "yearmon"), structure(c(2020, 2020.25), class = "yearqtr")
  )
  for (form in forms) {
    expect_identical(periods_of(form), c("2020-01-01", "2020-04-01"))
  }
  for (years in list(c(1999, 2020), c(1999L, 2020L), c("1999", "2020"))) {
    expect_identical(periods_of(years, "year"), c("1999-01-01", "2020-01-01"))
  }
})

test_that("a month is read in the model's language, and never skipped", {
  dates <- list(
    russian = c(
      "1 \u043c\u0430\u0440\u0442\u0430 2020", "1 \u0430\u043f\u0440\u0435\u043b\u044f 2020 \u0433."
    ),
    german = c("3. M\u00e4rz 2020", "Mittwoch, 1. Apr. 2020"),
    french = c("1er mars 2020", "mar. 7 avril 2020"),
    spanish = c("3 de marzo de 2020", "abril de 2020")
  )
  for (language in names(dates)) {
    expect_identical(periods_of(dates[[language]], language = language), c("2020-03-01", "2020-04-01"))
    expect_refusal(periods_of(dates[[language]]), "date", "row 1.*`language`")
  }
  expect_identical(periods_of("2020\u5e743\u670825\u65e5", "day"), "2020-03-25")
})

test_that("one instant is in one period, and summer time keeps local dates", {
  instant <- c("2020-03-31T23:30:00-04:00", "2020-04-01T03:30:00Z", "2020-04-01T12:30:00+09:00")
  expect_identical(periods_of(instant), rep("2020-04-01", 3))
  expect_identical(periods_of(c("2020-01-31T23:30:00-05:00", instant[1])), c("2020-01-01", "2020-03-01"))
  index <- wig(data.frame(date = instant, text = news$text[1:90]), date, text, seed = 1)
  expect_identical(
    predict(index, data.frame(date = instant[1], text = "bank"))$ref_date, as.Date("2020-04-01")
  )
})

test_that("several days or weeks make even periods, which predict() continues", {
  daily <- transform(news[1:420, ], date = as.Date("2020-01-03") + 0:419 %/% 3)
  for (unit in list(list("7 days", 7), list("14 days", 14), list("2 weeks", 14))) {
    index <- wig(daily, date, text, wig_specs(list(group_unit = unit[[1]])), seed = 1)
    expect_identical(index$index$ref_date, as.Date("2020-01-03") + seq(0, 139, by = unit[[2]]))
    expect_equal(index$index$n_docs, rep(3 * unit[[2]], 140 / unit[[2]]))
    expect_equal(stats::frequency(as.ts(index)), 365.25 / unit[[2]])
    later <- data.frame(date = as.Date("2020-01-03") + c(-1, 283), text = "bank")
    expect_identical(predict(index, later)$ref_date, as.Date("2020-01-03") + c(-unit[[2]], 280))
  }
})

test_that("other programs' numbers get advice that fits them", {
  expect_refusal(periods_of(43831), "date", "Excel.*1899-12-30.*2020-01-01")
  expect_refusal(periods_of("43831"), "date", "Excel.*1899-12-30.*2020-01-01")
  expect_refusal(periods_of(720), "date", "Stata's months.*2020-01-01")
  expect_refusal(periods_of(21915), "date", "1960-01-01.*2020-01-01")
  expect_refusal(periods_of(1577836800), "date", "as_datetime")
})

test_that("new dates are read in the order that the fit's dates showed", {
  for (order in c("%d/%m/%Y", "%m/%d/%Y")) {
    index <- wig(transform(news, date = format(date, order)), date, text, seed = 1)
    later <- data.frame(date = "03/01/2022", text = "bank")
    expect_identical(
      predict(index, later)$ref_date, lubridate::floor_date(as.Date(later$date, order), "month")
    )
  }
  expect_refusal(predict(news_index, later), "date", "more than one way")
})

test_that("new times are grouped in the fit's zone", {
  instants <- as.POSIXct(c("2020-01-31 22:00", "2020-02-15 12:00"), "America/New_York")
  in_utc <- .POSIXct(as.double(instants), "UTC")
  for (dates in list(instants, format(instants, "%F %T%z"))) {
    index <- tiny_index(c("good", "bad"), "good", date = dates)
    for (new in list(in_utc, format(in_utc, "%FT%TZ"), format(instants))) {
      rows <- data.frame(date = new, text = c("good", "bad"))
      expect_identical(predict(index, rows), index$index)
      expect_identical(update(index, newdata = rows)$index$n_docs, c(2L, 2L))
    }
  }
})

test_that("a weekly series starts on the day that its decimal year names", {
  for (first in as.list(as.Date("2021-03-01") + 0:6)) {
    series <- stats::ts(1:3, start = lubridate::decimal_date(first), frequency = 365.25 / 7)
    expect_identical(as_series(series)$date, first + c(0, 7, 14))
  }
})

test_that("tsibble's months and quarters are dates", {
  days <- as.Date(c("2020-01-01", "2020-04-01"))
  for (class in c("yearmonth", "yearquarter")) {
    times <- structure(as.double(days), class = c(class, "vctrs_vctr"), fiscal_start = 1)
    expect_identical(as_dates(times, "x"), days)
  }
})

test_that("times without a zone keep that of the fit's machine", {
  withr::local_timezone("America/New_York")
  rows <- data.frame(date = as.POSIXct(paste(news$date, "23:30")), text = news$text, value = 1:480)
  index <- wig(
    rows, date, text, wig_specs(list(group_unit = "day"), list(epochs = 0)), seed = 1, score = value
  )
  expect_identical(withr::with_timezone("Asia/Tokyo", predict(index, rows)), index$index)
})
