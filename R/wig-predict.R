#' The index for new documents
#'
#' Scores new documents with the fitted topics and measure, and aggregates them by period on the
#' scale of the fitted index. Nothing is learnt from them, so earlier values never change. To add them to the
#' index, with its bands, quotations and plots, use [update.wig()].
#'
#' @section Archives:
#' With `read`, an archive that does not fit in memory is scored a piece at a time, on the workers of your
#' `future::plan()` if you have set one. Only sums come back, so periods may span pieces, and the result is
#' that of all rows together. A piece is read twice if other pieces show that its dates mean something else
#' than they do alone. A piece that fails, or whose worker dies, gives an error of class `wigrs_error_piece`,
#' once all others are done. Its field `result` is the result of those, and `failed` and `finished` hold the
#' pieces' positions.
#'
#' @param object An index from [wig()].
#' @param newdata A data frame of dated documents; by default the fitted ones. An index with sources needs
#'   their column too, under its name in the fit, or else `source`. With `read`, a vector or list of pieces,
#'   such as paths.
#' @param date_col,docs_col Its columns, if their names differ from those of the fit. With `read`, as strings.
#' @param score For an index of your own scores: their column in `newdata`, if its name differs from
#'   that of the fit, or without `read` a vector.
#' @param read A function that gives the data frame of one piece.
#' @param type `"index"`, or `"topics"` for what [tidy.wig()] gives.
#' @inheritParams predict.wdl
#' @return A data frame like `object$index`, or like `tidy(object)`.
#' @examples
#' news <- simulate_corpus(600, seed = 1)
#' recent <- news$date >= as.Date("2021-10-01")
#' index <- wig(news[!recent, ], date, text, seed = 1)
#' predict(index, news[recent, ])
#'
#' files <- c(tempfile(), tempfile())
#' invisible(Map(saveRDS, split(news[recent, ], 1:3)[1:2], files))
#' predict(index, files, read = readRDS)
#' @export
predict.wig <- function(object, newdata = NULL, date_col = object$columns[["date"]],
                        docs_col = object$columns[["docs"]], ..., verbose = TRUE, score = NULL, read = NULL,
                        type = c("index", "topics"), encoder = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  by_topic <- check_choice(type, "type", c("index", "topics")) == "topics"
  columns <- list(date = rlang::enquo(date_col), docs = rlang::enquo(docs_col), score = rlang::enquo(score))
  if (object$measure$kind != "score" && !is.null(tryCatch(score, error = identity))) {
    fail("argument", c(
      "`score` is for an index of your own scores, but this one's measure is {quoted(object$measure$kind)}.",
      i = "To change the measure, use `update()`."
    ))
  }
  check_flag(verbose, "verbose")
  if (!is.null(read)) {
    object <- with_encoder_for_pieces(object, encoder, by_topic, verbose)
    return(predict_pieces(object, newdata, read, lapply(columns, piece_column), by_topic, verbose))
  }
  if (is.null(newdata)) {
    return(if (by_topic) tidy.wig(object) else object$index)
  }
  scored <- score_new_documents(
    object, new_rows(object, newdata, columns), by_topic, encoder = encoder, verbose = verbose
  )
  report_unseen(scored$wdl_model$unseen, what_to_say(object, by_topic, verbose))
  totals_result(index_totals(scored, by_topic), object, by_topic)
}

totals_result <- function(totals, x, by_topic) {
  if (by_topic) topic_table(contributions(x, totals = totals), x) else scaled_index(totals, x)
}

# Words and scores count whatever the vocabulary knows.
needs_terms <- function(x) x$measure$kind %in% c("paper", "target")

what_to_say <- function(x, by_topic, verbose) {
  if (!by_topic && !needs_terms(x)) "none" else if (verbose) "all" else "warning"
}

# The new `docs`, the name of their `column`, their `dates`, and each one's `score` and `source` if the index
# has those. `columns` are the user's expressions for the first three.
new_rows <- function(x, newdata, columns) {
  newdata <- document_table(newdata, x$columns[["docs"]])
  date <- column_name(columns$date, newdata, "date_col", "newdata")
  docs <- column_name(columns$docs, newdata, "docs_col", "newdata")
  dates <- document_dates(newdata, date, x$wdl_model$tokenizer_control$language, x$wig_control)
  list(
    docs = newdata[[docs]], column = docs, dates = plain_dates(dates),
    score = if (x$measure$kind == "score") new_scores(columns$score, newdata, x$measure),
    source = if (!is.null(x$sources)) new_sources(x, newdata)
  )
}

# The index with the new `rows` in the place of its own. They get weights if those are needed, or `by_topic`.
score_new_documents <- function(x, rows, by_topic, is_kept = FALSE, encoder = NULL, verbose = FALSE) {
  progress <- progress_bar(verbose && !is.null(x$wdl_model$encoder))
  place <- function(model, is_solved, encoder) {
    place_documents(model, rows$docs, rows$column, "none", is_solved, is_kept, progress, encoder)
  }
  model <- place(x$wdl_model, by_topic || (needs_terms(x) && is.null(x$scorer)), encoder)
  scorer <- if (is.null(x$scorer)) model else place(
    x$scorer, TRUE, if (is.null(model$vectors)) encoder else model
  )
  if (needs_terms(x)) {
    warn_unusable(which(!has_weights(scorer$weights)))
  } else if (x$measure$kind %in% word_kinds) {
    warn_blank(countable_documents(rows$docs), x$wig_control)
  }
  x <- score_documents(x, scorer, rows)
  x$wdl_model <- model
  x
}

new_scores <- function(score, newdata, measure) {
  if (rlang::quo_is_null(score)) {
    if (is.null(measure$column)) {
      fail("argument", "The index was given its scores as a vector, so `score` must name those of `newdata`.")
    }
    score <- rlang::quo(!!measure$column)
  }
  optional_column(score, newdata, "score", "newdata")$values
}

new_sources <- function(x, newdata) {
  column <- c(x$columns, source = "source")[["source"]]
  source <- optional_column(rlang::quo(!!column), newdata, "source", "newdata")$values
  # The same number is "100000" as an integer, and "1e+05" as a double.
  if (is.numeric(newdata[[column]])) {
    same <- match(newdata[[column]], suppressWarnings(as.double(names(x$sources))), incomparables = NA)
    source <- ifelse(is.na(same), source, names(x$sources)[same])
  }
  unknown <- setdiff(source, c(names(x$sources), NA))
  if (length(unknown) > 0) {
    fail("argument", c(
      "Row {match(unknown[1], source)} of `newdata` has a new source, {quoted(unknown[1])}.",
      i = "A source needs its standard deviation. Leave its rows out, or fit again with them."
    ))
  }
  source
}
