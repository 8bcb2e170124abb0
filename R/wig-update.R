#' Another index from the same topics
#'
#' Changes an index's measure or its periods, without fitting the topics again. What is left out
#' stays as it was, except that `aggregate` and `standardize` follow a new measure unless you have
#' set them.
#'
#' @param object An index from [wig()].
#' @param words,target As in [wig()].
#' @param score A vector with a number for each document.
#' @param group_unit,aggregate As in [wig_specs()].
#' @param ... Must be empty.
#' @return An index.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' update(index, words = c("storm", "flood*"), group_unit = "quarter")
#' @method update wig
#' @export
#' @importFrom stats update
update.wig <- function(object, words = NULL, score = NULL, target = NULL, group_unit = NULL,
                       aggregate = NULL, ...) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  measure <- new_measure(words, score, target)
  if (measure$kind == "paper") {
    measure <- object$measure
    score <- if (measure$kind == "score") object$documents$score
  } else if (measure$kind == "score") {
    score <- check_scores(score, nrow(object$documents))
  }
  control <- object$wig_control
  if (!is.null(aggregate)) {
    control$aggregate <- check_choice(aggregate, "aggregate", c("sum", "mean"))
    control$given <- union(control$given, "aggregate")
  }
  if (!is.null(group_unit)) {
    control$group_unit <- check_unit(group_unit, "group_unit")
    control$origin <- period_origin(object$dates, control$group_unit)
    check_regrouping(object$dates, control)
  }
  control <- measure_control(control, measure)
  warn_weak_measure(new_index(object$wdl_model, object$dates, measure, control, object$columns, score))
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
