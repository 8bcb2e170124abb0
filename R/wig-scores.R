# From the passages' parts to an index: a score for each document, aggregated by period and scaled.

# `rows` holds the documents' `dates`, and any `score` and `source`. Those without a date take no part.
new_index <- function(model, rows, measure, control, columns, progress = NULL) {
  x <- list(
    format = model_format, index = NULL, wdl_model = model, documents = NULL, wig_control = control,
    columns = columns, loadings = NULL, scale = NULL, measure = measure, constant = 0, validation = NULL,
    parts = NULL, dates = rows$dates, sources = NULL, scorer = NULL, links = NULL
  )
  if (measure$kind == "target") {
    learnt <- learn_target(model, period_of(rows$dates, control), measure$series, control, progress)
    x[c("loadings", "constant", "validation")] <- learnt[c("loadings", "constant", "validation")]
    x$measure$p_value <- learnt$p_value
  }
  announce(progress, "score")
  x <- score_documents(x, model, rows, progress)
  totals <- index_totals(x)
  if (nrow(totals$keys) == 0) {
    fail("argument", "No document has both a date and a score.")
  }
  x[c("sources", "links")] <- fit_sources(totals, x)
  x$scale <- index_scale(raw_index(totals, x), x)
  x$index <- scaled_index(totals, x)
  structure(x, class = "wig")
}

# The index `x` with the documents of `model` in the place of its own, and their scores.
score_documents <- function(x, model, rows, progress = NULL) {
  control <- x$wig_control
  measured <- measure_passages(model, x$measure, control, rows$score, x$loadings, progress)
  scores <- x$constant + as.vector(rowsum(measured$parts, model_passages(model)$document, reorder = FALSE))
  documents <- data.frame(ref_date = period_of(rows$dates, control), score = scores)
  documents$score[is.na(documents$ref_date)] <- NA
  if (control$aggregate == "pooled") {
    # A document of stop words alone has no length, but a lexicon may still have a value in it.
    documents$length <- pmax(
      measured$lengths %||% term_counts(model), scores != 0 & x$measure$kind == "lexicon"
    )
  }
  documents$source <- rows$source
  for (name in c("hits", "absent", "lost_capitals", "density")) {
    x$measure[[name]] <- measured[[name]]
  }
  x[c("wdl_model", "documents", "loadings", "parts", "dates")] <- list(
    model, documents, measured$loadings, measured$parts, rows$dates
  )
  x
}

# The number of terms in each of a model's documents.
term_counts <- function(model) {
  docs <- plain_documents(model$docs, "docs")
  if (is_counts(docs)) {
    return(Matrix::colSums(corpus_of_counts(docs, "docs", model_reader(model))$counts))
  }
  passages <- model$passages %||% read_tokens(docs, model_reader(model), "docs")$passages
  sum_by(passages$length, passages$document, length(docs))
}

warn_weak_measure <- function(index) {
  warn_absent_words(index$measure$absent, index$measure$entries)
  warn_lost_capitals(index$measure$lost_capitals, "words")
  if (index$measure$kind == "target") {
    warn_untracked(index)
  }
  index
}

scaled_index <- function(totals, x) {
  index <- raw_index(totals, x)
  index$WIG <- on_fitted_scale(index$WIG, x)
  if (!is.null(x$validation$forward)) {
    index$in_sample <- unclass(index$ref_date) %in% unclass(x$validation$ref_date)
  }
  index
}

index_scale <- function(index, x) {
  spread <- spread_of(index$WIG)
  scale <- c(center = mean(index$WIG), spread = if (is.na(spread)) 1 else spread)
  if (is.null(x$wig_control$base)) scale else c(scale, base = base_level(index, x))
}

base_level <- function(index, x) {
  if (any(x$documents$score < 0, na.rm = TRUE)) {
    refuse_base("some scores are negative")
  }
  inside <- is_in_base(index$ref_date, x$wig_control)
  if (!any(inside)) {
    fail("date", c(
      "The index has no period in its `base`, from {x$wig_control$base[1]} to {x$wig_control$base[2]}.",
      i = "It runs from {format(min(index$ref_date))} to {format(max(index$ref_date))}."
    ))
  }
  if (all(index$WIG[inside] == 0)) {
    fail("control", "The index is zero throughout its `base`, so no factor makes that 100.")
  }
  mean(index$WIG[inside])
}

is_in_base <- function(periods, control) {
  days <- local_days(periods)
  days >= local_days(period_of(control$base[1], control)) & days <= control$base[2]
}

refuse_base <- function(cause) {
  fail("control", c(
    "`base` needs an index that cannot be negative, but {cause}.",
    i = "Use `standardize` in its place."
  ))
}

on_fitted_scale <- function(values, index) {
  if (!is.null(index$wig_control$base)) {
    return(100 * values / index$scale[["base"]])
  }
  if (!index$wig_control$standardize) {
    return(values)
  }
  100 + (values - index$scale[["center"]]) / index$scale[["spread"]]
}

# `NA` if either series is constant.
correlation <- function(x, y) {
  if (length(unique(x)) > 1 && length(unique(y)) > 1) stats::cor(x, y) else NA_real_
}
