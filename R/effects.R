#' How topics' shares differ between groups or over time
#'
#' Regresses each topic's share of a document on covariates. The formula is read by [lm()], and the standard
#' errors are those of the sandwich package. Topics that [label_topics()] has given one name count as one
#' theme.
#'
#' Without `codes`, the results are about the model's own shares. People who read the documents would give
#' other shares, and the intervals do not allow for that. With `codes`, they are about the themes as coded.
#'
#' The model is linear, so a prediction can leave the range from 0 to 1. Nothing corrects for testing
#' many topics; see [p.adjust()].
#'
#' @section Standard errors:
#' They are robust (HC3), or clustered (HC1). Clustered ones have one degree of freedom less than there are
#' clusters. With several cluster variables, the one with the fewest groups counts. A coefficient that rests
#' on a single cluster or document has no standard error, and gets `NA` with a warning.
#'
#' A topic may lie in just a few clusters. A t test is then far too cautious, so under one-way clustering such
#' a topic's differences get their intervals and p-values by resampling. A covariate that is constant within
#' clusters gets a permutation test among the clusters, and any other a wild cluster bootstrap. This is not
#' done with `codes`, or with more than 2,000 clusters.
#'
#' @section Refits:
#' Another seed draws the topics' borders a little differently, which can change an effect. So the model is
#' fitted again `refits` times, to the documents that it learnt from, with topics matched as in
#' [topic_stability()]. Let \eqn{D} be the mean of the squared differences between the refits' estimates and
#' the model's, and \eqn{S} the mean of those differences' squared standard errors. Then
#' \eqn{\max(D - 4S, 0)} is added to the estimate's variance, so that only differences beyond chance count.
#' The degrees of freedom are Satterthwaite's.
#'
#' A refit lacks a topic if its match correlates under 0.5 with it. There is then a warning, and that refit
#' does not count for that topic. If you have set a `future::plan()`, the refits run on its workers.
#'
#' @section Codes:
#' Have a random sample of the documents coded, and pass the `codes`. The model's predictions are then
#' regressed on all documents, and the regression of its errors on the coded ones is added (Angelopoulos,
#' Duchi and Zrnic 2023). That estimates what [lm()] would find if every document were coded, however good or
#' bad the model is. A good model makes the intervals narrower than those of the codes alone. A useless one
#' leaves them as they are, since its part is scaled by a factor that is tuned for each theme. So the themes'
#' estimated shares may not add up to exactly one.
#'
#' Each theme is predicted from the weights of all topics, by a ridge regression on the other documents'
#' codes. So any model will do, though one that the codes have steered does best. `print()` gives the `worth`
#' of each theme's codes: the number that would be as precise without the model. For a theme with topics of
#' its name, it also gives their precision, recall and correlation, as [topic_quality()] defines them,
#' weighted to stand for all documents.
#'
#' A model fits the codes that steered it too well. If any of these codes did, the documents are dealt into
#' five folds, and each fold is predicted by a fit without its codes. This is called cross-fitting, and runs
#' on the workers of a `future::plan()`. The groups of the first `cluster` stay in one fold, if there are at
#' least 20. No other refits are made.
#'
#' What the codes say nothing of, such as a group without any, is `NA`. The degrees of freedom are those of
#' the coded documents or clusters that an estimate rests on. A group in which no code has a theme must not
#' seem sure to lack it, so a standard error has a floor. For the share of a label in a group with \eqn{n}
#' codes, that is the smaller of \eqn{2 / n} and \eqn{0.5 / \sqrt{n}}.
#'
#' There is a warning if fewer than ten coded documents have a theme or lack it, or if a coefficient rests on
#' fewer than ten. There is also one if the coded documents differ from the others by more than chance in
#' their row numbers, covariates or topics. The lack of that warning does not prove a sample random. And
#' nothing can correct errors that the coders made.
#'
#' @param x A model from [wdl()] or an index from [wig()].
#' @param formula One-sided, as in `~ party * splines::bs(date, 5)`.
#' @param data A data frame with a row for each document, or a quanteda corpus, tokens or dfm with docvars. By
#'   default, the docvars of the model's documents. If those have names, rows are matched to them by a column
#'   such as `doc_id` or by row names, and may then be fewer or more. Failing that, they are matched by a
#'   column that holds the documents' text, and else by position. Rows with a missing covariate are left out,
#'   with a warning. Without `codes`, so are rows without topics.
#' @param cluster Groups within which documents are not independent, such as authors: a column of `data`,
#'   bare, as a string or as a formula, or a vector. `~ firm + year` clusters in two ways, and `~ firm:year`
#'   by their combinations. Fewer than 20 groups give a warning.
#' @param refits The number of refits. With 0, errors take the topics as known.
#' @param seed A seed for the refits. Without one, R's generator is used, or for cross-fitting the model's
#'   seed.
#' @param weights Sampling weights, given as `cluster` is. A row with a weight of 0 is left out.
#' @param codes The themes of a random sample of the documents, in any form that [wdl()] takes. They may also
#'   be columns of `data`: bare, as strings, or as a formula. See Codes.
#' @param probability Each document's chance of being drawn for coding, if those differ, given as `cluster`
#'   is. If it is `NA` for uncoded documents, the sample cannot be checked.
#' @return An object of class `topic_effects`. See [tidy.topic_effects()] for its tables, and
#'   [plot.topic_effects()] for its pictures.
#' @references Angelopoulos, A. N., Duchi, J. C. and Zrnic, T. (2023). PPI++: efficient prediction-powered
#'   inference. \doi{10.48550/arXiv.2311.01453}
#'
#'   Egami, N., Hinck, M., Stewart, B. M. and Wei, H. (2023). Using imperfect surrogates for downstream
#'   inference. \doi{10.48550/arXiv.2306.04746}
#' @seealso `vignette("findings", package = "wigrs")`
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' news$year <- format(news$date, "%Y")
#' topic_effects(wdl(news$text, seed = 1), ~ year, news, refits = 2, seed = 1)
#'
#' # A third of the documents are coded.
#' news$code <- ifelse(news$topic == 1, "economy", "other")
#' news$code[-sample(400, 130)] <- NA
#' topic_effects(wdl(news$text, seed = 1, codes = news$code), ~ year, news, codes = code)
#' @export
topic_effects <- function(x, formula, data = NULL, cluster = NULL, refits = 5, seed = NULL, weights = NULL,
                          codes = NULL, probability = NULL) {
  model <- topic_model(x)
  refits <- check_count(refits, "refits", min = 0)
  data <- document_table(data %||% default_data(model))
  documents <- documents_of_rows(data, ncol(model$weights), colnames(model$weights), model$docs)
  data <- as.data.frame(data)
  sample <- coded_sample(rlang::enquo(codes), rlang::enquo(probability), data, documents, model)
  # A document that the model cannot read still has its themes.
  has_shares <- if (is.null(sample)) has_weights(model$weights)[documents] %in% TRUE else !is.na(documents)
  effects <- effects_design(
    formula, data, documents, has_shares, rlang::enquo(cluster), rlang::enquo(weights)
  )
  clusters <- if (!is.null(effects$cluster)) unname(vapply(effects$cluster, max, 1L))
  effects[c("clusters", "freedom", "lone")] <- list(
    clusters, if (is.null(clusters)) -diff(dim(effects$q)) else min(clusters) - 1, lone_directions(effects)
  )
  effects <- if (is.null(sample)) {
    effects_on_topics(effects, model, refits, seed)
  } else {
    corrected_effects(effects, model, sample_of_rows(sample, effects$rows), seed)
  }
  warn_doubtful_effects(structure(effects, class = "topic_effects"))
}

# The `effects` of a design, with the regressions of the model's own shares.
effects_on_topics <- function(effects, model, refits, seed) {
  if (!is.null(model$codes)) {
    notify("uncorrected", c(
      "These are effects on the model's own shares. Its codes have not corrected them.",
      i = "If the coded documents are a random sample, pass `codes` here too."
    ))
  }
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
  c(effects, list(
    themes = themes, titles = theme_titles(model, themes, 3), shares = shares, fits = fits, refits = refits
  ))
}

# Without docvars, the formula's variables must stand in its environment.
default_data <- function(model) {
  if (is_quanteda(model$docs)) model$docs else data.frame(row.names = seq_len(ncol(model$weights)))
}
