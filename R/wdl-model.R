# A fitted model as stored: its format, and the way back into Rust.

# Raise this when the meaning of a stored field changes, and migrate older models in `check_model()`.
model_format <- 1L

check_model <- function(x, class, arg) {
  if (!inherits(x, class)) {
    must_be(arg, sprintf("a model from `%s()`", class), x)
  }
  format <- .subset2(x, "format")
  if (!is_number(format) || format != model_format) {
    fail("format", c(
      "`{arg}` has format {describe(format)}, and this version of wigrs reads format {model_format}.",
      i = if (is_number(format)) "Update wigrs to open it." else "Fit it again with wigrs."
    ))
  }
  x
}

# The topic model of a `wdl` or a `wig`.
topic_model <- function(x, arg = "x") {
  check_model(if (inherits(x, "wig")) check_model(x, "wig", arg)$wdl_model else x, "wdl", arg)
}

model_call <- function(.routine, model, ...) {
  saved <- list(
    topics = model$topics, cost = native_cost(model), reg = model$barycenter_control$reg,
    reconstruction = model$reconstruction, loss = model$wdl_control$loss
  )
  native(
    .routine, model = saved, ..., threads = model$barycenter_control$n_threads, subject = "The cost"
  )
}

has_weights <- function(weights) !is.na(weights[1, ])

topic_shares <- function(model) unname(rowMeans(model$weights, na.rm = TRUE))

# Topics by documents, all still missing.
blank_weights <- function(topics, counts) {
  matrix(NA_real_, length(topics), ncol(counts), dimnames = list(topics, colnames(counts)))
}
