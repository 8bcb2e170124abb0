#' Print and summarise models
#'
#' For histograms, `print()` leads with the errors of [glance.wdl()], and says where each topic's mass peaks
#' and the shortest range that holds 80% of it.
#'
#' @param x,object A model from [wdl()] or an index from [wig()].
#' @param topic The topics to show, by number or name. `print()` shows all by default, or for 0.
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
  cat(if (has_bins(model)) histogram_lines(model) else text_lines(model), lines, sep = "\n")
  invisible(x)
}

text_lines <- function(model) {
  passages <- length(model$passages$document)
  size <- paste0(
    cli::pluralize("<wdl> {ncol(model$topics)} topic{?s}, {ncol(model$weights)} document{?s}"),
    if (passages > 0) sprintf(" in %d passages", passages), ", ", nrow(model$topics), " terms"
  )
  c(size, if (!is.null(model$encoder)) paste("encoder:", model$encoder$name), training_line(model))
}

training_line <- function(model) {
  sprintf(
    "%s, reg %.3g, approximation error %.3f",
    cli::pluralize("{nrow(model$history)} epoch{?s}"), model$barycenter_control$reg, model$approximation_error
  )
}

#' @rdname print.wdl
#' @method summary wdl
#' @export
summary.wdl <- function(object, topic = 1, token_per_topic = 10, ...) {
  model <- check_model(object, "wdl", "object")
  theme <- list(topic_numbers(model, topic))
  if (length(topic) != 1) {
    must_be("topic", "one topic", topic)
  }
  top <- theme_terms(model, theme, check_count(token_per_topic, "token_per_topic"))
  stats::setNames(top$weight, top$term)
}

# One line for each topic: its number, its share of the corpus, and its top terms or where its mass lies.
topic_lines <- function(model, topic = 0, token_per_topic = 8, ...) {
  topics <- chosen_topics(model, topic)
  n <- check_count(token_per_topic, "token_per_topic")
  terms <- if (has_bins(model)) {
    mass_places(model$profiles, bin_layout(model), n)
  } else {
    top <- top_terms(model, n)
    vapply(split(short_terms(top$word), top$topic), paste, "", collapse = ", ")
  }
  shares <- sprintf("%3.0f%%", 100 * topic_shares(model))
  names <- colnames(model$topics)
  is_shared <- names %in% names[duplicated(names)]
  names[is_shared] <- sprintf("%s (%d)", names, seq_along(names))[is_shared]
  paste0(format(names), " ", shares, "  ", terms)[topics]
}

short_terms <- function(terms, width = 30) {
  ifelse(nchar(terms) > width, paste0(substr(terms, 1, width - 3), "..."), terms)
}
