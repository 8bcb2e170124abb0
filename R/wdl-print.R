#' Print and summarise models
#'
#' @param x,object A model from [wdl()] or an index from [wig()].
#' @param topic The topics to show. `print()` shows all by default, or for 0.
#' @param token_per_topic The number of terms to show for each.
#' @param ... For an index, passed to the method of its topic model.
#' @return `print()` returns `x` invisibly. `summary()` of a model gives the weights of one topic's
#'   [top_terms()], named by the terms. `summary()` of an index gives its [glance()] row, the
#'   quartiles of the index, and each topic's share and top terms.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' print(index$wdl_model, topic = 1:2, token_per_topic = 3)
#' summary(index$wdl_model, topic = 2, token_per_topic = 5)
#' summary(index)
#' @method print wdl
#' @export
print.wdl <- function(x, topic = 0, token_per_topic = 8, ...) {
  model <- check_model(x, "wdl", "x")
  lines <- topic_lines(model, topic, token_per_topic)
  passages <- length(model$passages$document)
  cut <- if (passages > 0) sprintf(" in %d passages", passages) else ""
  bins <- if (inherits(x$cost, "grid_cost")) paste(x$cost$dim, collapse = " x ") else nrow(x$topics)
  unit <- if (inherits(x$cost, "grid_cost")) "pixels (the brightest are listed)" else "terms"
  cat(
    paste0(
      cli::pluralize("<wdl> {ncol(x$topics)} topic{?s}, {ncol(x$weights)} document{?s}"),
      cut, ", ", bins, " ", unit
    ),
    sprintf(
      "%s, reg %.3g, approximation error %.3f",
      cli::pluralize("{nrow(x$history)} epoch{?s}"), x$barycenter_control$reg, x$approximation_error
    ),
    lines,
    sep = "\n"
  )
  invisible(x)
}

#' @rdname print.wdl
#' @method summary wdl
#' @export
summary.wdl <- function(object, topic = 1, token_per_topic = 10, ...) {
  topic <- check_count(topic, "topic", max = ncol(check_model(object, "wdl", "object")$topics))
  top <- top_terms(object, check_count(token_per_topic, "token_per_topic"))
  stats::setNames(top$weight, top$term)[top$topic == topic]
}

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
    measure_lines(x),
    paste("Correlation with the document count:", format_correlation(about$count_correlation))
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
    word_lines(measure)
  )
}

word_lines <- function(measure) {
  what <- c(
    words = "the share of passages with one of the words", lexicon = "the lexicon's mean value per term",
    groups = "whether a document has a word of every group"
  )
  hits <- measure$hits[measure$hits$count > 0 & !duplicated(measure$hits$word), ]
  listed <- sprintf("%s (%d)", short_terms(hits$word), hits$count)
  listed <- if (nrow(hits) > 0) first_few(listed, 8) else "none"
  c(paste("Measure:", what[[measure$kind]]), strwrap(paste("Hits:", listed), exdent = 2))
}

# A word carries the index by its loading, times how much its share varies. That is about the root
# of its mean.
target_lines <- function(x) {
  sway <- x$loadings * sqrt(Matrix::rowSums(x$wdl_model$docs_dist))
  leaders <- function(sway) {
    toString(short_terms(x$wdl_model$words[intersect(best(sway, 8), which(sway > 0))]))
  }
  c(
    sprintf(
      "Measure: learnt from a target in %d periods, about a constant of %.4g", nrow(x$validation), x$constant
    ),
    paste("Held-out correlation with the target:", format_correlation(held_out_correlation(x$validation))),
    paste("Up:  ", leaders(sway)), paste("Down:", leaders(-sway))
  )
}

# One line for each topic: its number, its share of the corpus and its top terms.
topic_lines <- function(model, topic = 0, token_per_topic = 8, ...) {
  topics <- chosen_topics(model, topic)
  top <- top_terms(model, check_count(token_per_topic, "token_per_topic"))
  terms <- vapply(split(short_terms(top$word), top$topic), paste, "", collapse = ", ")
  shares <- sprintf("%3.0f%%", 100 * topic_shares(model))
  paste0(format(colnames(model$topics)), " ", shares, "  ", terms)[topics]
}

chosen_topics <- function(model, topic) {
  count <- ncol(model$topics)
  if (is.null(topic) || (is_number(topic) && topic == 0)) {
    return(seq_len(count))
  }
  vapply(topic, check_count, integer(1), arg = "topic", max = count, USE.NAMES = FALSE)
}

short_terms <- function(terms, width = 30) {
  ifelse(nchar(terms) > width, paste0(substr(terms, 1, width - 3), "..."), terms)
}
