#' Another index from the same topics
#'
#' Changes an index's measure or its periods, without fitting the topics again. What is left out
#' stays as it was, except that `aggregate`, `standardize` and `match` follow a new measure unless
#' you have set them.
#'
#' @param object An index from [wig()].
#' @param words,target As in [wig()].
#' @param score A vector with a number for each document.
#' @param group_unit,aggregate,match,negation,standardize,base As in [wig_specs()]. `standardize` takes the
#'   place of an earlier `base`.
#' @param ... Must be empty.
#' @return An index.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' update(index, words = c("storm", "flood*"), group_unit = "quarter")
#' @method update wig
#' @export
#' @importFrom stats update
update.wig <- function(object, words = NULL, score = NULL, target = NULL, group_unit = NULL,
                       aggregate = NULL, ..., match = NULL, negation = NULL, standardize = NULL,
                       base = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  model <- object$wdl_model
  changes <- without_nulls(mget(c("group_unit", "aggregate", "match", "negation", "standardize", "base")))
  control <- changed_control(object$wig_control, changes, object$dates)
  measure <- new_measure(words, score, target)
  is_new <- measure$kind != "paper"
  if (is_new) {
    control <- measure_control(control, measure, model$tokenizer_control)
    score <- if (!is.null(score)) check_scores(score, nrow(object$documents))
  } else {
    measure <- object$measure
    score <- object$documents$score
    if (control$match == "stems" && !isFALSE(control$negation)) {
      control$match <- "exact"
    }
  }
  control <- check_index_control(control, measure, model$tokenizer_control$language)
  warn_idle_negation(negation, measure)
  if (measure$kind %in% word_kinds && (is_new || !is.null(match))) {
    check_counted_documents(model$docs, measure, control)
  }
  if (!is.null(target) && !is.null(object$sources)) {
    caution("ignored", "With a `target`, the index is in its units, so it is no longer scaled by source.")
  }
  rows <- list(dates = object$dates, score = score, source = object$documents$source)
  progress <- progress_bar(measure$kind %in% c("paper", "target"))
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

# An index of format 1 knows its documents' periods only, which can be joined but not split.
check_regrouping <- function(dates, control) {
  if (is.null(control$dated_by)) {
    return(invisible())
  }
  times <- seq(
    min(dates, na.rm = TRUE), by = if (inherits(dates, "Date")) "day" else "min", length.out = 3000
  )
  kept <- period_of(times, list(group_unit = control$dated_by, week_start = control$week_start))
  if (any(period_of(kept, control) != period_of(times, control))) {
    fail("format", c(
      "This index was saved with periods of a {control$dated_by} in place of its dates.",
      x = "Those do not add up to `group_unit` \"{control$group_unit}\".",
      i = "Fit it again with `wig()`."
    ))
  }
}
