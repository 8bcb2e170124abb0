# An index with more documents. Its scores, loadings and scales stay as they were fitted.

append_rows <- function(x, newdata, score, new_topics, keywords, encoder) {
  columns <- list(
    date = rlang::quo(!!x$columns[["date"]]), docs = rlang::quo(!!x$columns[["docs"]]), score = score
  )
  rows <- new_rows(x, newdata, columns)
  docs <- join_documents(x$wdl_model, rows$docs, rows$column)
  new <- score_new_documents(x, rows, by_topic = TRUE, is_kept = TRUE, encoder = encoder, verbose = TRUE)
  report_unseen(new$wdl_model$unseen, if (new_topics == 0) "warning" else "none")
  before <- nrow(x$documents)
  if (new_topics > 0 && needs_terms(x) && is.null(x$scorer)) {
    x$scorer <- bare_model(x$wdl_model)
  }
  x$wdl_model <- append_documents(with_moved_encoder(x$wdl_model, encoder), new$wdl_model, docs)
  x$wdl_model <- grow_topics(
    x$wdl_model, before, new_topics, keywords, encoder, before + which(is.na(rows$dates))
  )
  new$documents$source <- if (!is.null(x$documents$source)) new$documents$source %||% NA
  x$documents <- rbind(x$documents, new$documents)
  x$dates <- join_dates(x$dates, new$dates)
  x$parts <- c(x$parts, new$parts)
  x$measure <- join_hits(x$measure, new$measure)
  x$index <- scaled_index(index_totals(x), x)
  x
}

# New times are on the fit's clock already, so all keep their readings.
join_dates <- function(old, new) {
  if (inherits(old, "Date") && inherits(new, "Date")) {
    return(c(old, new))
  }
  zone <- lubridate::tz(if (inherits(old, "Date")) new else old)
  in_zone <- function(dates) {
    lubridate::force_tz(if (inherits(dates, "Date")) .POSIXct(86400 * unclass(dates), "UTC") else dates, zone)
  }
  .POSIXct(c(as.double(in_zone(old)), as.double(in_zone(new))), zone)
}

join_hits <- function(measure, new) {
  if (is.null(measure$hits)) {
    return(measure)
  }
  hits <- rbind(measure$hits, new$hits)
  hits <- hits[hits$count > 0 | !hits$entry %in% hits$entry[hits$count > 0], ]
  joined <- add_totals(hits[c("entry", "word")], as.matrix(hits[-(1:2)]))
  measure$hits <- ranked_hits(cbind(joined$keys, joined$sums))
  measure$absent <- intersect(measure$absent, new$absent)
  measure$density <- c(measure$density, new$density)
  measure
}
