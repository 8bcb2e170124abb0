#' Another index from the same topics, or the same with new documents
#'
#' Changes an index's measure or its periods, without fitting the topics again. What is left out
#' stays as it was, except that `aggregate`, `standardize` and `match` follow a new measure unless
#' you have set them.
#'
#' With `newdata` alone, documents are added under the fitted measure, loadings and scales, so that tables,
#' bands, quotations and plots cover them. No earlier value changes, but for a period that gains documents.
#' That holds with `new_topics` too, which are fitted as by [update.wdl()]: only the split among topics
#' moves. The paper's index and a `target` go on scoring with the terms that they were fitted on. A change
#' of measure, periods or scale makes a new index from all documents so far.
#'
#' @param object An index from [wig()].
#' @param words,target As in [wig()].
#' @param score A vector with a number for each document. With `newdata`, for an index of your own scores:
#'   those of the new documents, if they are not in the fit's column.
#' @param group_unit,aggregate,match,negation,standardize,base As in [wig_specs()]. `standardize` takes the
#'   place of an earlier `base`.
#' @param ... Must be empty.
#' @param newdata A data frame of more documents, with the columns of the fit.
#' @param new_topics,keywords The number of topics to add for them, and what steers those; see [update.wdl()].
#' @inheritParams predict.wdl
#' @return An index.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' update(index, words = c("storm", "flood*"), group_unit = "quarter")
#' later <- simulate_corpus(50, num_months = 2, start = "2022-01-01", seed = 2)
#' tail(update(index, newdata = later)$index, 3)
#' @method update wig
#' @export
#' @importFrom stats update
update.wig <- function(object, words = NULL, score = NULL, target = NULL, group_unit = NULL,
                       aggregate = NULL, ..., match = NULL, negation = NULL, standardize = NULL,
                       base = NULL, newdata = NULL, new_topics = 0, keywords = NULL, encoder = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  changes <- without_nulls(mget(c("group_unit", "aggregate", "match", "negation", "standardize", "base")))
  keywords <- check_keywords(keywords)
  new_topics <- check_new_topics(new_topics, newdata, keywords)
  if (!is.null(newdata)) {
    is_own <- object$measure$kind == "score"
    column <- if (is_own) rlang::enquo(score) else rlang::quo(NULL)
    object <- append_rows(object, newdata, column, new_topics, keywords, encoder)
    score <- if (!is_own) score
  }
  is_validated <- object$measure$kind != "target" || !is.null(object$measure$p_value) || !is.null(newdata)
  if (length(changes) == 0 && is.null(words %||% score %||% target) && is_validated) {
    return(object)
  }
  remake_index(object, new_measure(words, score, target), score, changes)
}

# `measure` is the paper's if none was given.
remake_index <- function(object, measure, score, changes) {
  model <- object$wdl_model
  control <- changed_control(object$wig_control, changes, object$dates)
  is_new <- measure$kind != "paper"
  if (is_new) {
    control <- measure_control(control, measure, model$tokenizer_control)
    score <- if (!is.null(score)) check_scores(score, nrow(object$documents))
  } else {
    measure <- object$measure
    score <- object$documents$score
    control <- without_negated_stems(control)
  }
  control <- check_index_control(control, measure, model$tokenizer_control$language)
  warn_idle_negation(changes$negation, measure)
  if (measure$kind %in% word_kinds && (is_new || !is.null(changes$match))) {
    check_counted_documents(model$docs, measure, control)
  }
  if (measure$kind == "target" && !is.null(object$sources)) {
    caution("ignored", "With a `target`, the index is in its units, so it is no longer scaled by source.")
  }
  rows <- list(dates = object$dates, score = score, source = object$documents$source)
  progress <- progress_bar(!measure$kind %in% c(word_kinds, "score"))
  warn_weak_measure(new_index(model, rows, measure, control, object$columns, progress))
}

changed_control <- function(control, changes, dates) {
  settings <- index_settings()
  if (!is.null(changes$standardize)) {
    control["base"] <- list(NULL)
  }
  for (name in names(changes)) {
    control[[name]] <- settings[[name]]$check(changes[[name]], name)
  }
  control$given <- union(control$given, intersect(names(changes), c("standardize", "aggregate", "match")))
  if (!is.null(changes$group_unit)) {
    control$origin <- period_origin(dates, control$group_unit)
    check_regrouping(dates, control)
  }
  control
}
