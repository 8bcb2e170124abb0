#' How topics' shares differ between groups or over time
#'
#' Regresses each topic's share of a document on covariates. The formula is read by [lm()], and the errors are
#' those of the sandwich package. Topics that [label_topics()] has given one name count as one theme.
#'
#' Shares are estimated with some error, which shrinks a true difference, by up to a tenth where that is
#' known. The model is linear, so a prediction can leave the range from 0 to 1. Nothing corrects for testing
#' many topics; see [p.adjust()].
#'
#' @section Errors:
#' Errors are robust (HC3), or clustered (HC1). Clustered ones have one degree of freedom less than there are
#' clusters, in the way that has the fewest. What rests on a single cluster or document has no error, and gets
#' `NA` with a warning.
#'
#' A topic may lie in just a few clusters. A t test is then far too cautious, so under one-way clustering such
#' a topic's differences get their intervals and p-values by resampling. A covariate that belongs to whole
#' clusters is dealt to them anew, as in a permutation test, and any other goes through a wild cluster
#' bootstrap.
#'
#' @section Refits:
#' Another seed draws the topics' borders a little differently, which can change an effect. So the model is
#' fitted again `refits` times, to the documents that it learnt from, with topics matched as in
#' [topic_stability()]. The mean squared distance from the estimate to the refits' is added to its variance,
#' as far as it passes two standard errors of that distance. The degrees of freedom are then Satterthwaite's.
#'
#' A refit lacks a topic if its match correlates under 0.5 with it. There is then a warning, and that refit
#' does not count for that topic. If you have set a `future::plan()`, the refits run on its workers.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param formula One-sided, as in `~ party * splines::bs(date, 5)`.
#' @param data A data frame with a row for each document, or a quanteda corpus, tokens or dfm with docvars. By
#'   default, the docvars of the model's documents. If those have names, rows are matched to them by a column
#'   such as `doc_id` or by row names, and may then be fewer or more. Failing that, they are matched by a
#'   column that holds the documents' text, and else by position. Rows with a missing covariate or without
#'   topics are left out, with a warning.
#' @param cluster Groups within which documents are not independent, such as authors: a column of `data`,
#'   bare, as a string or as a formula, or a vector. `~ firm + year` clusters in two ways, and `~ firm:year`
#'   by their combinations. Fewer than 20 groups give a warning.
#' @param refits The number of refits. With 0, errors take the topics as known.
#' @param seed A seed for the refits. Without one, R's generator is used.
#' @param weights Sampling weights, given as `cluster` is. A row with a weight of 0 is left out.
#' @return An object of class `topic_effects`. See [tidy.topic_effects()] for its tables, and
#'   [plot.topic_effects()] for its pictures.
#' @seealso `vignette("findings", package = "wigrs")`
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' news$year <- format(news$date, "%Y")
#' topic_effects(wdl(news$text, seed = 1), ~ year, news, refits = 2, seed = 1)
#' @export
topic_effects <- function(x, formula, data = NULL, cluster = NULL, refits = 5, seed = NULL, weights = NULL) {
  model <- topic_model(x)
  refits <- check_count(refits, "refits", min = 0)
  data <- document_table(data %||% default_data(model))
  effects <- effects_design(model, formula, data, rlang::enquo(cluster), rlang::enquo(weights))
  themes <- chosen_themes(model)
  shares_of <- function(weights) t(by_theme(weights[, effects$documents, drop = FALSE], themes))
  shares <- unname(shares_of(model$weights))
  others <- lapply(refit_weights(model, refits, seed, 1, progress_bar(TRUE)), shares_of)
  fits <- lapply(seq_along(themes), function(theme) {
    own <- shares[, theme]
    coefficients <- stats::setNames(
      backsolve(effects$r, coefficients_in_basis(effects, own))[, 1], colnames(effects$r)
    )
    c(
      list(coefficients = coefficients, within = robust_covariance(effects, own)),
      refit_spread(effects, own, lapply(others, \(other) other[, theme]))
    )
  })
  clusters <- if (!is.null(effects$cluster)) unname(vapply(effects$cluster, max, 1L))
  warn_doubtful_effects(structure(class = "topic_effects", c(effects, list(
    clusters = clusters, freedom = if (is.null(clusters)) -diff(dim(effects$q)) else min(clusters) - 1,
    lone = lone_directions(effects), themes = themes, titles = theme_titles(model, themes, 3),
    shares = shares,
    fits = fits, refits = refits
  ))))
}

# Without docvars, the formula's variables must stand in its environment.
default_data <- function(model) {
  if (is_quanteda(model$docs)) model$docs else data.frame(row.names = seq_len(ncol(model$weights)))
}
