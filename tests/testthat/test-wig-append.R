archive <- transform(
  simulate_corpus(1440, num_months = 36, seed = 1), paper = c("Post", "Times"), tone = sin(1:1440)
)
is_early <- archive$date < as.Date("2022-07-15")
early <- archive[is_early, ]
late <- archive[!is_early, ]
goal <- data.frame(
  as.Date(rownames(attr(simulate_corpus(36, num_months = 36), "shares"))), sin(1:36 / 3)
)[1:28, ]
fit_early <- function(...) {
  suppressWarnings(wig(early, date, text, ..., seed = 1), classes = "wigrs_warning_untracked")
}
indices <- list(
  fit_early(), fit_early(wig_specs(list(svd_method = "topics"))), fit_early(words = "storm"),
  fit_early(wig_specs(list(negation = "week")), words = c(goal = 1, debt = -1)),
  fit_early(wig_specs(list(base = c(2020, 2021))), words = list("bank", "loan"), source = paper),
  fit_early(score = tone), fit_early(target = goal)
)

test_that("published values stay under every measure, after saving and several updates", {
  path <- withr::local_tempfile()
  for (index in indices) {
    saveRDS(update(index, newdata = late[1:100, ]), path)
    updated <- update(readRDS(path), newdata = late[-(1:100), ])
    expect_identical(updated$index[1:30, ], index$index[1:30, ])
    expect_equal(updated$index, predict(index, archive), tolerance = 1e-12)
    expect_identical(tidy(updated)[1:120, ], tidy(index)[1:120, ])
    expect_equal(tidy(updated), predict(index, archive, type = "topics"), tolerance = 1e-12)
    expect_false(anyNA(confint(updated)))
    quoted <- top_documents(updated, 1, "2022-10-01")
    expect_identical(quoted$text, archive$text[quoted$document])
    expect_identical(update(updated), updated)
  }
  hits <- update(indices[[4]], newdata = late)$measure$hits
  expect_identical(hits, update(update(indices[[4]], newdata = late), match = "exact")$measure$hits)
})

test_that("new topics leave the index as it would be without them", {
  late$text[c(TRUE, FALSE)] <- paste(late$text[c(TRUE, FALSE)], "virus masks lockdown")
  for (index in indices[c(1:4, 7)]) {
    expect_warning(plain <- update(index, newdata = late), "virus", class = "wigrs_warning_unseen_terms")
    grown <- update(update(index, newdata = late[1:150, ], new_topics = 1), newdata = late[-(1:150), ])
    expect_identical(grown$index, plain$index)
    raw <- raw_index(index_totals(grown), grown)$WIG - grown$constant
    expect_near(with(tidy(grown), tapply(contribution, ref_date, sum)), raw)
    expect_output(print(grown), "topic5 .*virus")
  }
})

test_that("dates of another class or zone keep their periods", {
  tokyo <- data.frame(date = as.POSIXct("2022-08-01 00:30", "Asia/Tokyo"), text = "storm")
  updated <- update(update(indices[[3]], newdata = tokyo), group_unit = "month")
  expect_identical(updated$index$ref_date, c(indices[[3]]$index$ref_date, as.Date("2022-08-01")))
  scored <- update(update(indices[[1]], score = early$tone), newdata = late, score = late$tone)
  expect_identical(scored$documents$score, archive$tone)
})

test_that("an archive in pieces gives what its rows do in memory, under every measure", {
  archive$text[c(3, 700)] <- "zebra"
  pieces <- split(archive, rep_len(1:5, 1440))
  for (index in indices) {
    for (type in c("index", "topics")) {
      suppressWarnings(classes = "wigrs_warning_empty_documents", expect_equal(
        predict(index, 1:5, read = \(piece) pieces[[piece]], type = type, verbose = FALSE),
        predict(index, archive, type = type, verbose = FALSE),
        tolerance = 1e-12
      ))
    }
  }
})

test_that("a piece that fails is named, and the others' result is kept", {
  read <- function(path) if (path == "b.csv") stop("no such file") else late[late$paper == "Post", ]
  error <- expect_refusal(
    predict(indices[[3]], c("a.csv", "b.csv", "c.csv"), read = read), "piece", "2 \\(b.csv\\).*no such file"
  )
  expect_identical(error[c("failed", "finished")], list(failed = 2L, finished = c(1L, 3L)))
  expect_equal(error$result, predict(indices[[3]], rbind(read("a"), read("c"))))
  expect_refusal(predict(indices[[3]], "a", read = toupper), "piece", "must be a data frame")
  expect_refusal(predict(indices[[3]], late, read = read), "argument", "pieces")
  undated <- \(piece) data.frame(day = c(NA, "2020-01-01"), text = "storm")
  expect_warning(
    predict(indices[[3]], c("a", "b"), day, read = undated), "piece 1 \\(a\\).*2 \\(b\\)",
    class = "wigrs_warning_missing_dates"
  )
})
