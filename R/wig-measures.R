# What an index measures. Under every measure each passage gets a `part` of its document's score,
# its topics split that part, and periods aggregate the documents.
#
# A measure is a list whose `kind` is "paper", "words", "groups", "lexicon", "score" or "target",
# with what is needed to score new documents in the same way.

new_measure <- function(words, score, target) {
  given <- c(words = !is.null(words), score = !is.null(score), target = !is.null(target))
  if (sum(given) > 1) {
    fail("argument", "An index has one measure, but {.code {names(which(given))}} were given.")
  }
  if (given[["words"]]) {
    word_measure(words)
  } else if (given[["score"]]) {
    list(kind = "score")
  } else if (given[["target"]]) {
    list(kind = "target", series = as_series(target))
  } else {
    list(kind = "paper")
  }
}

# Returns the passages' `parts`, which are `NA` where a document has no score, and the `loadings`
# and `hits` of the measures that have them. `score` is the user's, with one value per document.
measure_passages <- function(model, measure, control, score = NULL, loadings = NULL, progress = NULL) {
  passages <- model_passages(model)
  by_length <- function(scores, counted = TRUE) passage_shares(passages, counted) * scores[passages$document]
  switch(measure$kind,
    paper = {
      scored <- paper_scores(model, control$svd_method, loadings, progress)
      list(parts = by_length(scored$scores, has_weights(passages$weights)), loadings = scored$loadings)
    },
    score = list(parts = by_length(score)),
    target = list(parts = target_parts(model, loadings), loadings = loadings),
    word_parts(model, measure, control)
  )
}

# `loadings` are the topics' scores or a direction among the terms; they are found if not given.
paper_scores <- function(model, method, loadings, progress) {
  usable <- has_weights(model$weights)
  weights <- model$weights[, usable, drop = FALSE]
  scores <- rep(NA_real_, length(usable))
  if (method == "topics") {
    loadings <- loadings %||% tsvd(t(model$topics))[, 1]
    scores[usable] <- crossprod(weights, loadings)
  } else if (any(usable)) {
    scored <- model_call(
      "document_scores", model, weights = weights, direction = loadings, progress = progress
    )
    loadings <- stats::setNames(scored$direction, rownames(model$topics))
    scores[usable] <- scored$scores
  }
  list(scores = scores, loadings = loadings)
}

check_scores <- function(score, documents, arg = "score") {
  if (!(is.numeric(score) || is.logical(score)) || length(score) != documents) {
    must_be(arg, sprintf("%d numbers, one for each document", documents), score)
  }
  score <- as.double(score)
  if (any(is.infinite(score))) {
    fail("argument", "`{arg}` must hold finite numbers, but has {first_bad(score, is.infinite(score))}.")
  }
  missing <- which(is.na(score))
  if (length(missing) == documents) {
    fail("argument", "`{arg}` holds no number.")
  }
  if (length(missing) > 0) {
    caution("missing_scores", paste(
      "{length(missing)} document{?s} {?has/have} no `{arg}`, and",
      "{cli::qty(length(missing))}{?is/are} left out: {first_few(missing, 20)}."
    ))
  }
  score
}

report_unmeasured_themes <- function(model, measure) {
  if (measure$kind == "paper" && length(steered_topics(model)) > 0) {
    notify("no_measure", c(
      "`keywords` and `codes` steer the topics, but this index does not measure their themes.",
      x = "Without `words`, `score` or `target`, it is the paper's index of all the text.",
      i = "For an index of a theme's share, pass its weights as `score` to `update()`."
    ))
  }
}
