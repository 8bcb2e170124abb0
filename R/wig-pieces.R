# An archive that is scored a piece at a time.

# A worker cannot see the caller's variables, so a column goes there as its name.
piece_column <- function(column) {
  value <- tryCatch(rlang::eval_tidy(column), error = identity)
  if (!rlang::is_string(value) && !is.null(value)) {
    if (!rlang::quo_is_symbol(column)) {
      fail("argument", "With `read`, `date_col`, `docs_col` and `score` must be names of columns.")
    }
    value <- rlang::as_name(column)
  }
  rlang::new_quosure(value, emptyenv())
}

predict_pieces <- function(x, pieces, read, columns, by_topic, verbose) {
  if (!is.function(read)) {
    must_be("read", "a function that gives the data frame of one piece", read)
  }
  if (is.data.frame(pieces) || length(pieces) == 0 || !(is.atomic(pieces) || is.list(pieces))) {
    must_be("newdata", "a vector or list of pieces for `read`", pieces)
  }
  pieces <- as.list(pieces)
  progress <- progress_bar(verbose)
  score <- function(pieces, other_dates = NULL) {
    shared <- list(x = without_documents(x), columns = columns, by_topic = by_topic)
    shared$x$wig_control$other_dates <- other_dates
    map_on_workers(
      pieces, score_piece, shared, \(done) announce(progress, "pieces", done, length(pieces)),
      user_function = read,
      if_lost = \(error) list(error = paste("Its worker was lost:", conditionMessage(error)))
    )
  }
  outcomes <- score(pieces)
  dates <- lapply(outcomes, `[[`, "dates")
  again <- misread_pieces(dates, x)
  outcomes[again] <- score(pieces[again], unique(unlist(dates)))
  is_failed <- vapply(outcomes, \(outcome) !is.null(outcome$error), TRUE)
  scored <- Filter(\(outcome) !is.null(outcome$totals), outcomes)
  result <- if (length(scored) > 0) {
    totals <- lapply(
      c(keys = "keys", sums = "sums"),
      \(part) do.call(rbind, unname(lapply(scored, \(one) one$totals[[part]])))
    )
    report_unseen(Reduce(join_unseen, lapply(scored, `[[`, "unseen")), what_to_say(x, by_topic, verbose))
    totals_result(add_totals(totals$keys, totals$sums), x, by_topic)
  }
  relay_warnings(outcomes, piece_names(pieces))
  if (any(is_failed)) {
    refuse_pieces(outcomes, is_failed, piece_names(pieces), result)
  }
  result %||% fail("argument", "No piece of `newdata` has a row.")
}

# The pieces whose deciding `dates` mean something else beside those of all the others.
misread_pieces <- function(dates, x) {
  read <- function(text) {
    as_dates(text, "the pieces' dates", x$wdl_model$tokenizer_control$language, x$wig_control)
  }
  all <- unique(unlist(dates))
  together <- if (length(all) > 0) {
    tryCatch(read(all), wigrs_error_date = function(error) {
      # Dates that are ambiguous even together have failed their pieces already.
      if (!isTRUE(error$is_ambiguous)) {
        fail("date", c(
          "The pieces write their dates in ways that cannot go together, such as day first and month first.",
          i = "Convert the dates in `read`."
        ), parent = error)
      }
    })
  }
  differs <- function(own) {
    alone <- tryCatch(read(own), wigrs_error_date = \(error) NA)
    !identical(as.double(alone), as.double(together[match(own, all)]))
  }
  if (is.null(together)) integer() else which(vapply(dates, \(own) length(own) > 0 && differs(own), TRUE))
}

# An index whose pieces can be encoded. Any download happens here, once, and not on each worker.
with_encoder_for_pieces <- function(x, encoder, by_topic, verbose) {
  check_encoder_use(x$wdl_model, encoder)
  if (!is.null(dim(encoder))) {
    fail("argument", "With `read`, `encoder` cannot be a matrix. Pass a function that makes one from texts.")
  }
  if (!is.null(x$wdl_model$encoder) && (by_topic || needs_terms(x))) {
    model_encoder(x$wdl_model, encoder, progress_bar(verbose))
  }
  x$given_encoder <- encoder
  x
}

# All that scoring needs, and that a worker must be sent.
without_documents <- function(x) {
  x$wdl_model <- bare_model(x$wdl_model)
  x[c("index", "documents", "parts", "dates")] <- list(NULL)
  x$measure[c("density", "hits", "series")] <- NULL
  x
}

# The `totals` and the `unseen` terms of a piece, or its `error`; its `warnings`; and its deciding `dates`.
score_piece <- function(piece, shared, read) {
  warnings <- list()
  keep <- function(warning) {
    warnings[[length(warnings) + 1]] <<- list(class = class(warning), message = conditionMessage(warning))
    invokeRestart("muffleWarning")
  }
  dates <- NULL
  score <- function() {
    data <- document_table(read(piece), shared$x$columns[["docs"]])
    if (!is.data.frame(data)) {
      must_be("read(piece)", "a data frame", data)
    }
    if (nrow(data) > 0) {
      column <- data[[column_name(shared$columns$date, data, "date_col", "newdata")]]
      dates <<- if (is_text(column)) deciding_dates(column, shared$x$wdl_model$tokenizer_control$language)
      rows <- new_rows(shared$x, data, shared$columns)
      scored <- score_new_documents(shared$x, rows, shared$by_topic, encoder = shared$x$given_encoder)
      list(totals = index_totals(scored, shared$by_topic), unseen = scored$wdl_model$unseen)
    }
  }
  outcome <- tryCatch(withCallingHandlers(score(), warning = keep), error = function(error) {
    # What cannot be read at all must not decide for the others.
    dates <<- if (isTRUE(error$is_ambiguous)) dates
    list(error = conditionMessage(error))
  })
  c(outcome, list(warnings = warnings, dates = dates))
}

piece_names <- function(pieces) {
  own <- vapply(pieces, \(piece) if (is.atomic(piece) && length(piece) == 1) format(piece) else "", "")
  names <- ifelse(nzchar(rlang::names2(pieces)), rlang::names2(pieces), own)
  paste0(seq_along(pieces), ifelse(nzchar(names), paste0(" (", names, ")"), ""))
}

# Each kind of warning once, with the pieces that gave it.
relay_warnings <- function(outcomes, names) {
  warnings <- lapply(outcomes, `[[`, "warnings")
  piece <- rep(seq_along(warnings), lengths(warnings))
  warnings <- unlist(warnings, recursive = FALSE)
  kinds <- vapply(warnings, \(one) if ("wigrs_warning" %in% one$class) one$class[1] else one$message, "")
  for (first in which(!duplicated(kinds))) {
    others <- setdiff(piece[kinds == kinds[first]], piece[first])
    own <- sub("wigrs_warning_", "", grep("^wigrs_warning_", warnings[[first]]$class, value = TRUE))
    caution(c(own, "piece"), c(
      "In piece {names[piece[first]]}: {warnings[[first]]$message}",
      i = if (length(others) > 0) "The same goes for {first_few(names[others])}."
    ))
  }
}

refuse_pieces <- function(outcomes, is_failed, names, result) {
  failed <- which(unname(is_failed))
  fail(
    "piece",
    c(
      "Can't score piece {names[failed[1]]} of `newdata`.", x = "{outcomes[[failed[1]]]$error}",
      x = if (length(failed) > 1) "Nor {first_few(names[failed[-1]])}.",
      i = "The field `result` of this error has the result of the other {sum(!is_failed)} piece{?s}."
    ),
    result = result, failed = failed, finished = which(!unname(is_failed))
  )
}
