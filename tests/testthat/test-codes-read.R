expected <- cbind(price = c(1, NA, 0, 1), service = c(0, NA, 1, 0))

test_that("labels are read as people type them", {
  for (labels in list(
    c("price", NA, "service", "price"), c("price", "", " service\u00a0", "PRICE "),
    factor(c("price", " ", "service", "Price"), c("price", " ", "Price", "service")),
    data.frame(code = c("price", NA, "service", "price")),
    structure(c(1, NA, 2, 1), labels = c(price = 1, service = 2), class = "haven_labelled")
  )) {
    expect_identical(read_codes(labels), expected)
  }
  expect_identical(colnames(read_codes(c("Price", "other", "Price"), "price")), c("other", "price"))
  expect_identical(colnames(read_codes(c(10, 2, NaN, 10))), c("2", "10"))
  expect_identical(read_codes(c(TRUE, NA, FALSE, TRUE), "price"), expected[, 1, drop = FALSE])
})

test_that("a column for each theme may hold numbers, logicals or words", {
  expect_identical(read_codes(expected > 0), expected)
  expect_identical(read_codes(Matrix::Matrix(expected, sparse = TRUE)), expected)
  typed <- data.frame(price = c("Yes", "", "no", "1 "), service = factor(c(0, NA, 1, 0)))
  expect_identical(read_codes(typed), expected)
  expect_identical(read_codes(data.frame(price = c(0.25, NA))), cbind(price = c(0.25, NA)))
})

test_that("named codes are matched to the documents, and may be of some only", {
  documents <- c("a", "b", "c", "d")
  expect_identical(
    codes_of_documents(read_codes(c(d = "price", c = "service", a = "price")), 4, documents), expected
  )
  table <- data.frame(doc_id = documents, expected)[4:1, ]
  expect_identical(codes_of_documents(read_codes(table), 4, documents), expected)
  expect_refusal(codes_of_documents(read_codes(c("price", "service")), 4, documents), "argument", "4 labels")
})

test_that("codes that could be misread are refused", {
  expect_refusal(read_codes(replace(expected, 3, NA)), "argument", "empty cells in 1 row")
  expect_refusal(read_codes(replace(expected, 3, 99)), "argument", "99 at position 3")
  expect_refusal(read_codes(data.frame(a = 1:0, b = c("1", "x"))), "argument", "x at position 2")
  expect_refusal(read_codes(unname(expected)), "argument", "name of a theme")
  expect_refusal(read_codes(cbind(price = 1, Price = 0)), "argument", "Column 2")
  expect_refusal(read_codes(c(0.5, 1)), "argument", "name of their theme")
  expect_refusal(read_codes(c(NA, "")), "argument", "no coded document")
  expect_refusal(read_codes(news$text), "argument", "distinct labels")
  expect_refusal(read_codes(list("a", "b")), "argument", "a label for each document")
})

test_that("marks for an uncoded document are missing, or give a warning", {
  for (mark in c("NA", "#N/A", ".")) {
    expect_identical(read_codes(c("price", mark, "service", "price")), expected)
  }
  expect_warning(read_codes(c("price", "-", "-", "-")), "most have \"-\"", class = "wigrs_warning_all_coded")
  expect_warning(read_codes(c(1, 2, -1, -1, -1)), class = "wigrs_warning_all_coded")
  expect_warning(read_codes(rbind(expected[-2, ], matrix(0, 20, 2))), "only zeros")
  expect_identical(colnames(read_codes(data.frame(Rule.of.law = 1:0), "rule of law")), "rule of law")
})

test_that("ids that cannot be matched are named, and never ignored", {
  of <- \(ids, names) codes_of_documents(read_codes(data.frame(doc_id = ids, expected)), 4, names)
  expect_refusal(of(c("d", "c", "b", "x"), letters[1:4]), "argument", "named \"x\"")
  expect_refusal(of(c("d", "c", "b", "b"), letters[1:4]), "argument", "twice: \"b\"")
  expect_identical(of(c("a", NA, "c", "d"), letters[1:4]), expected)
  expect_warning(of(c(3, 1, 4, 2), NULL), "pair by position", class = "wigrs_warning_names")
  expect_silent(of(8:11, NULL))
  expect_warning(
    plain_effects(~ x, data.frame(doc_id = 480:1, x = sin(1:480))), class = "wigrs_warning_names"
  )
})
