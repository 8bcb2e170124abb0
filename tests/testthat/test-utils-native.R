# The calls of `native()` or its wrappers anywhere in `code`.
native_calls <- function(code) {
  if (!is.call(code) && !is.pairlist(code)) {
    return(list())
  }
  parts <- Filter(Negate(rlang::is_missing), as.list(code))
  is_native <- rlang::is_call(code, c("native", "model_call")) && is.character(code[[2]])
  c(if (is_native) list(code), unlist(lapply(parts, native_calls), recursive = FALSE))
}

test_that("every call from R fits the declaration of its routine, and every routine is called", {
  declared <- declared_routines()
  functions <- Filter(is.function, as.list(asNamespace("wigrs")))
  calls <- unlist(lapply(functions, \(f) native_calls(body(f))), recursive = FALSE)
  for (call in calls) {
    given <- setdiff(names(call), c("", names(formals(native))))
    given <- c(given, if (!rlang::is_call(call, "native")) "model")
    takes <- declared[[call[[2]]]]
    expect_identical(setdiff(as.character(given), takes$names), character(), label = call[[2]])
    needed <- as.character(takes$names[!takes$optional])
    expect_identical(setdiff(needed, given), character(), label = call[[2]])
  }
  expect_setequal(c(vapply(calls, `[[`, "", 2), "fit_text", "fit_paper"), names(declared))
})

test_that("a call that does not fit is an error that names the argument", {
  expect_refusal(native("absent"), "internal", "absent: is not a routine")
  expect_refusal(native("stop_words", code = 1), "internal", "`code` is not a string")
  expect_refusal(native("stop_words", code = "en", more = 1), "internal", "takes no `more`")
  news_fit$reconstruction$precision <- "half"
  expect_refusal(fitted(news_fit, 1), "internal", "`precision` is not one of")
})
