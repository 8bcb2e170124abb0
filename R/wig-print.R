#' @rdname print.wdl
#' @method print wig
#' @export
print.wig <- function(x, ...) {
  index <- check_model(x, "wig", "x")
  cat(index_lines(index), topic_lines(index$wdl_model, ...), sep = "\n")
  invisible(x)
}

#' @rdname print.wdl
#' @method summary wig
#' @export
summary.wig <- function(object, ...) {
  object <- check_model(object, "wig", "object")
  model <- object$wdl_model
  structure(
    list(
      glance = glance.wig(object), index = summary(object$index$WIG), topics = topic_quality(model),
      lines = list(index = index_lines(object), topics = topic_lines(model, ...))
    ),
    class = "summary.wig"
  )
}

#' @method print summary.wig
#' @export
print.summary.wig <- function(x, ...) {
  cat(x$lines$index, "", sep = "\n")
  print(x$index)
  cat("", x$lines$topics, sep = "\n")
  invisible(x)
}

index_lines <- function(x) {
  about <- glance.wig(x)
  c(
    cli::pluralize(
      "<wig> {about$periods} period{?s} ({x$wig_control$group_unit}) from {format(about$start)} ",
      "to {format(about$end)}, {about$documents} document{?s}"
    ),
    measure_lines(x), scale_lines(x),
    paste("Correlation with the document count:", format_correlation(about$count_correlation))
  )
}

has_gaps <- function(x) {
  keys <- weigh_totals(index_totals(x), x)$keys
  nrow(keys) < length(unique(keys$ref_date)) * length(unique(keys$source))
}

scale_lines <- function(x) {
  base <- x$wig_control$base
  sources <- names(x$sources)[!is.na(x$sources)]
  c(
    if (length(sources) > 0) paste("Sources, each divided by its standard deviation:", first_few(sources)),
    if (isTRUE(x$wig_control$standardize)) "Mean of 100 and standard deviation of 1 in the fitted periods",
    if (!is.null(base)) paste("Mean of 100 from", base[1], "to", base[2]),
    if (length(sources) > 1 && x$wig_control$links_sources && has_gaps(x)) {
      "Where a source is missing, the others' levels are linked"
    }
  )
}

format_correlation <- function(value) {
  if (is.na(value)) "none, as one is constant" else sprintf("%.3f", value)
}

measure_lines <- function(x) {
  measure <- x$measure
  switch(measure$kind,
    paper = NULL,
    score = paste("Measure: your scores", if (!is.null(measure$column)) paste0("in `", measure$column, "`")),
    target = target_lines(x),
    word_lines(measure, x$wig_control)
  )
}

word_lines <- function(measure, control) {
  what <- c(
    words = "the share of passages with one of the words", lexicon = "the lexicon's mean value per term",
    groups = "whether a document has a word of every group"
  )
  hits <- measure$hits[measure$hits$count > 0, ]
  negated <- if (!is.null(hits$negated)) sprintf(", %d negated", sum(hits$negated))
  c(
    paste0("Measure: ", what[[measure$kind]], word_matching(control)$label),
    paste0(sprintf(
      "Hits: %d, from %d of %d entries", sum(hits$count), length(unique(hits$entry)),
      length(unique(measure$entries))
    ), negated),
    hit_lines(hits[!duplicated(hits[c("entry", "word")]), ], measure$entries)
  )
}

# A line for each of the leading entries that matched more than itself, after those that did not.
hit_lines <- function(hits, entries, most = 8) {
  counted <- sprintf("%s (%d)", short_terms(hits$word), hits$count)
  plain <- function(words) stringi::stri_replace_all_regex(tolower(words), "[^\\p{L}\\p{N}*]", "")
  is_written <- plain(hits$word) %in% plain(entries)
  wide <- names(sort(-tapply(hits$count, hits$entry, sum)[unique(hits$entry[!is_written])]))
  shown <- utils::head(wide, most)
  others <- !is_written & !hits$entry %in% shown
  lines <- c(
    if (!all(hits$entry %in% wide)) first_few(counted[!hits$entry %in% wide], 8),
    vapply(shown, \(entry) paste0(entry, ": ", first_few(counted[hits$entry == entry], 6)), ""),
    if (any(others)) paste("Also matched, but not written:", first_few(counted[others], 8))
  )
  strwrap(lines, indent = 2, exdent = 4)
}

# A word carries the index by its loading, times how much its share varies. That is about the root
# of its mean.
target_lines <- function(x) {
  terms <- match(names(x$loadings), rownames(x$wdl_model$topics))
  sway <- replace(x$loadings * sqrt(Matrix::rowSums(x$wdl_model$docs_dist))[terms], is.na(terms), 0)
  leaders <- function(sway) {
    toString(short_terms(x$wdl_model$words[terms[intersect(best(sway, 8), which(sway > 0))]]))
  }
  c(
    sprintf(
      "Measure: learnt from a target in %d periods, about a constant of %.4g", nrow(x$validation), x$constant
    ),
    if (is.null(x$measure$p_value)) {
      "No forward validation is stored; `update()` adds it."
    } else {
      sprintf(
        "Forward correlation with the target: %.3f, p = %.3f", forward_correlation(x$validation),
        x$measure$p_value
      )
    },
    paste("Held-out correlation with the target:", format_correlation(held_out_correlation(x$validation))),
    paste("Up:  ", leaders(sway)), paste("Down:", leaders(-sway)),
    sprintf("In those %d periods (`in_sample`), the index all but copies the target.", nrow(x$validation))
  )
}
