# What a model says of coded documents without having seen their codes, and how right that is.

# Each fit then learns from four fifths of the codes.
code_folds <- 5

has_steered <- function(model) {
  if (is.null(model$codes)) logical(ncol(model$weights)) else is_coded(model_codes(model))
}

# Weights like the model's own. If any of the `coded` documents steered it, they are cross-fitted: documents
# are dealt into folds, and each fold gets its weights from a fit without that fold's codes. Documents with
# the same number in `groups` stay together.
held_out_weights <- function(model, coded, seed = NULL, groups = seq_len(ncol(model$weights))) {
  if (!any(has_steered(model)[coded])) {
    return(model$weights)
  }
  seed <- refit_seeds(1, seed %||% model$wdl_control$seed)
  folds <- deal_folds(model_codes(model), groups, seed)
  progress <- progress_bar(TRUE)
  # The vocabulary and its cost owe nothing to the codes, so all folds share them.
  draw <- draw_documents(seed, c(refit_source(model), list(learnt_from = model$learnt_from)), 1)
  found <- map_on_workers(
    seq_len(max(folds)), weights_without_fold, list(draw = draw, folds = folds),
    \(done) announce(progress, "refit", done, max(folds))
  )
  weights <- model$weights
  for (fold in seq_along(found)) {
    weights[, folds == fold] <- found[[fold]][match_topics(model, found[[fold]]), folds == fold]
  }
  weights
}

# Groups are dealt in turn, sorted by their codes, so that each fold has its share of each theme.
deal_folds <- function(codes, groups, seed) {
  groups <- match(groups, unique(groups))
  sums <- rowsum(cbind(!is_coded(codes), replace(codes, is.na(codes), 0)), groups)
  kinds <- ifelse(sums[, 1] == tabulate(groups), 0, max.col(sums[, -1, drop = FALSE], "first"))
  turns <- order(order(-kinds, with_fixed_seed(seed, stats::runif(nrow(sums)))))
  ((turns - 1) %% code_folds + 1)[groups]
}

weights_without_fold <- function(fold, shared) {
  draw <- shared$draw
  draw$corpus$codes[shared$folds == fold, ] <- NA
  weights_of_draw(draw)
}

# The names by which codes may call a model's themes: those that its topics have now, and those that steered
# them.
known_themes <- function(model) {
  if (has_labels(model)) {
    own <- colnames(model$topics)
    union(own[own != topic_names(length(own))], steering_themes(model$keywords, model$codes))
  }
}

# For each of the coded `themes`, the numbers of the topics that stand for it, if any.
topics_of_themes <- function(model, themes) {
  names <- theme_keys(colnames(model$topics))
  steered <- names[steered_topics(model)][match(themes, steering_themes(model$keywords, model$codes))]
  wanted <- ifelse(theme_keys(themes) %in% names, theme_keys(themes), steered)
  stats::setNames(lapply(wanted, \(name) which(names == name)), themes)
}

# Documents by themes. A theme without topics, such as "other", gets all topics that have no coded theme.
predicted_shares <- function(weights, topics) {
  rest <- setdiff(seq_len(nrow(weights)), unlist(topics))
  of_theme <- function(own) colSums(weights[if (length(own) > 0) own else rest, , drop = FALSE])
  label_matrix(vapply(topics, of_theme, numeric(ncol(weights))), NULL, names(topics))
}

# The `precision`, `recall` and `correlation` of each theme, from the coded documents' `codes` and `weights`.
# Each stands for so many `documents`.
score_themes <- function(codes, weights, topics, documents = rep(1, nrow(codes))) {
  usable <- has_weights(weights)
  codes <- codes[usable, , drop = FALSE]
  shares <- matrix(predicted_shares(weights, topics), ncol = length(topics))[usable, , drop = FALSE]
  found <- has_theme(shares, is_exclusive(codes))
  truth <- has_theme(codes, FALSE)
  documents <- proportions(documents[usable])
  mean_of <- function(values) colSums(documents * values)
  centred <- function(values) sweep(values, 2, mean_of(values))
  spread <- function(values) sqrt(zapsmall(c(1, mean_of(centred(values)^2)), 20)[-1])
  scores <- cbind(
    precision = mean_of(found & truth) / mean_of(found), recall = mean_of(found & truth) / mean_of(truth),
    correlation = mean_of(centred(codes) * centred(shares)) / spread(codes) / spread(shares)
  )
  scores[lengths(topics) == 0, ] <- NA
  data.frame(replace(scores, !is.finite(scores), NA), row.names = NULL)
}

# Whether each document has one label.
is_exclusive <- function(codes) ncol(codes) > 1 && all(codes %in% 0:1) && all(rowSums(codes) == 1)

# Where documents may have several themes, this weight shows one.
least_weight <- 0.2

has_theme <- function(shares, is_exclusive) {
  if (is_exclusive) col(shares) == max.col(shares, "first") else shares >= least_weight
}
