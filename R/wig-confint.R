#' Bootstrap bands for an index
#'
#' Draws whole documents again with replacement, aggregates their scores, and gives each period's
#' percentile interval on the fitted scale. The bands show how much the index depends on which
#' documents happened to be written, their number in a period included. The topics and the measure stay
#' fixed, so the model's own uncertainty is not in them.
#'
#' @param object An index from [wig()].
#' @param parm The rows of `object$index` to give. All by default.
#' @param level The coverage of the bands.
#' @param ... Must be empty.
#' @param replicates The number of draws.
#' @param seed A seed for the draws. Without one, R's generator is used.
#' @return A data frame: `ref_date`, `WIG`, `lower` and `upper`.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1)
#' head(confint(index, seed = 1))
#' @export
confint.wig <- function(object, parm = NULL, level = 0.95, ..., replicates = 1000, seed = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  tail <- (1 - check_share(level, "level")) / 2
  periods <- seq_len(nrow(object$index))
  if (!is.null(parm) && !(is.numeric(parm) && all(parm %in% periods))) {
    must_be("parm", paste("row numbers from 1 to", length(periods)), parm)
  }
  scored <- scored_rows(object$documents)
  scores <- object$documents$score[scored$rows]
  membership <- Matrix::sparseMatrix(scored$period, seq_along(scores), x = 1)
  draw <- function(replicate) {
    times <- tabulate(sample.int(length(scores), replace = TRUE), length(scores))
    sizes <- if (object$wig_control$aggregate == "mean") as.vector(membership %*% times) else 1
    as.vector(membership %*% (times * scores)) / sizes
  }
  replicates <- seq_len(check_count(replicates, "replicates", min = 2))
  draws <- with_fixed_seed(seed, do.call(cbind, lapply(replicates, draw)))
  bounds <- apply(draws, 1, stats::quantile, c(tail, 1 - tail), na.rm = TRUE, names = FALSE)
  bounds <- on_fitted_scale(bounds, object)
  bands <- data.frame(object$index[c("ref_date", "WIG")], lower = bounds[1, ], upper = bounds[2, ])
  bands[parm %||% periods, ]
}
