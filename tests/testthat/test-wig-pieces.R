# An index of pieces against that of all rows together.

archive <- transform(
  news[1:120, ], date = as.Date("2022-01-01") + (1:120 * 7) %% 60, paper = c("Post", "Times")
)
day_first <- transform(news, date = format(date, "%d/%m/%Y"), paper = c("Post", "Times", "Times"))
piece_index <- wig(
  day_first, date, text, wig_specs(list(group_unit = "week")), seed = 1, words = c(bank = 1, rain = -1),
  source = paper
)

in_pieces <- function(rows, pieces, ...) {
  suppressWarnings(
    predict(piece_index, pieces, read = \(at) rows[at, ], ..., verbose = FALSE),
    classes = "wigrs_warning_date_order"
  )
}

test_that("pieces in any order and split give the index of all rows, however the dates are written", {
  withr::local_seed(1)
  offsets <- \() sample(list("", "-05:00", c("-05:00", "-04:00"), c("-05:00", "+09:00")), 1)[[1]]
  for (draw in 1:16) {
    rows <- archive
    written <- format(rows$date, sample(c("%m/%d/%Y", "%d/%m/%Y", "%F", "%d %b %Y"), 1))
    rows$date <- paste0(written, sprintf(" %02d:30", sample(0:23, 120, TRUE)), sort(rep_len(offsets(), 120)))
    groups <- sample(list(archive$date, 1:120 %/% 30, sample(5, 120, TRUE)), 1, prob = c(1, 3, 3))[[1]]
    type <- sample(c("index", "topics"), 1)
    together <- suppressWarnings(
      predict(piece_index, rows, type = type), classes = "wigrs_warning_date_order"
    )
    expect_equal(in_pieces(rows, sample(split(1:120, groups)), type = type), together)
  }
})

test_that("a file a day with month-first dates stays in January", {
  rows <- transform(archive[1:20, ], date = sprintf("01/%02d/2022", 1:20))
  expect_identical(range(in_pieces(rows, 1:20)$ref_date), as.Date(c("2021-12-26", "2022-01-16")))
  expect_warning(predict(piece_index, rows), "mdy.*dmy", class = "wigrs_warning_date_order")
  rows$date[1] <- "25/01/2022"
  expect_refusal(in_pieces(rows, 1:20), "date", "cannot go together")
})

test_that("a worker that dies loses its own piece only", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("future")
  error <- in_child(index = piece_index, rows = archive, function(index, rows) {
    future::plan(future::multisession, workers = 2)
    read <- function(piece) {
      if (piece == 3) tools::pskill(Sys.getpid(), tools::SIGKILL) else rows[20 * piece - 0:19, ]
    }
    tryCatch(
      predict(index, 1:6, read = read), wigrs_error_piece = \(error) unclass(error)[c("failed", "result")]
    )
  })
  expect_identical(error$failed, 3L)
  expect_equal(error$result, predict(piece_index, archive[-(41:60), ]))
})
