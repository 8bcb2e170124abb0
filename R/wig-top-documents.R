#' @rdname top_documents
#' @export
top_documents.wig <- function(x, n = 3, ref_date = NULL, ..., lowest = FALSE) { # nolint: object_name_linter.
  check_no_dots(...)
  x <- check_model(x, "wig", "x")
  n <- check_limit(n, "n")
  side <- if (check_flag(lowest, "lowest")) -1 else 1
  periods <- x$index$ref_date[if (is.null(ref_date)) best(side * x$index$WIG, 5) else index_rows(x, ref_date)]
  passages <- model_passages(x$wdl_model)
  shares <- passage_shares(passages, !needs_terms(x) | has_weights(passages$weights))
  pulls <- side * passage_pulls(x, passages$document, shares, lowest)
  period <- match(unclass(x$documents$ref_date), unclass(periods))[passages$document]
  candidates <- which(!is.na(period) & if (lowest) pulls > 0 else pulls != 0)
  strength <- (if (!lowest) x$measure$density) %||% pulls
  candidates <- candidates[order(period[candidates], -strength[candidates], -pulls[candidates])]
  rank <- sequence(tabulate(period[candidates]))
  chosen <- candidates[rank <= n]
  topic <- max.col(t(passages$weights[, chosen, drop = FALSE]), "first")
  with_labels(model = x$wdl_model, topic = topic, data.frame(
    ref_date = periods[period[chosen]], rank = rank[rank <= n], document = passages$document[chosen],
    score = x$constant + x$parts[chosen] / shares[chosen], text = passage_text(x$wdl_model, chosen)
  ))
}

# What each passage adds to its period, but for a common factor. Where no score is negative, the `lowest`
# are found by what they take from the mean.
passage_pulls <- function(x, document, shares, lowest) {
  is_relative <- lowest && !any(x$parts < 0, na.rm = TRUE)
  level <- if (is_relative) mean(x$documents$score, na.rm = TRUE) - x$constant else 0
  spreads <- if (is.null(x$sources)) 1 else unname(x$sources[x$documents$source])
  (x$parts - level * shares) * (document_sizes(x$documents) / spreads)[document]
}

index_rows <- function(x, ref_date) {
  dates <- as_dates(ref_date, "ref_date", x$wdl_model$tokenizer_control$language, x$wig_control)
  rows <- match(unclass(period_of(dates, x$wig_control)), unclass(x$index$ref_date))
  if (anyNA(rows)) {
    fail("date", c(
      "Element {which(is.na(rows))[1]} of `ref_date` is in no period of the index.",
      i = "It runs from {format(min(x$index$ref_date))} to {format(max(x$index$ref_date))}."
    ))
  }
  unique(rows)
}
