#' Confidence bands for an index
#'
#' The bands show how much a period's value depends on which documents happened to be written, and for a
#' sum on how many. They take a period's documents as independent. The topics, the measure and the scales
#' stay fixed, so the model's own uncertainty is not in them.
#'
#' @section Method:
#' Where a tenth or more of all scores are the same, as zero is for a rare word, a period's own spread says
#' too little. Each limit then allows for one more document, of a typical score above or below that one.
#' For scores of 0 and 1 this is the exact interval of Clopper and Pearson, so a period without a hit has
#' a band above zero. Other scores get Student's interval, which is widened on the side to which they are
#' skewed. A sum gets the gamma interval for a weighted count. Sources' errors add in squares.
#'
#' @param object An index from [wig()].
#' @param parm The rows of `object$index` to give. All by default.
#' @param level The coverage of the bands.
#' @param ... Must be empty.
#' @param replicates,seed Have no effect, as the bands draw no random numbers.
#' @return A data frame: `ref_date`, `WIG`, `lower` and `upper`. A period of one document has `NA`.
#' @examples
#' index <- wig(simulate_corpus(600, seed = 1), date, text, seed = 1, words = "storm")
#' head(confint(index))
#' @export
confint.wig <- function(object, parm = NULL, level = 0.95, ..., replicates = 1000, seed = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wig", "object")
  periods <- seq_len(nrow(object$index))
  if (!is.null(parm) && !(is.numeric(parm) && all(parm %in% periods))) {
    must_be("parm", paste("row numbers from 1 to", length(periods)), parm)
  }
  check_count(replicates, "replicates", min = 2)
  band <- raw_band(object, check_share(level, "level"))
  bands <- data.frame(object$index[c("ref_date", "WIG")], lapply(band, on_fitted_scale, object))
  bands[parm %||% periods, ]
}

# The `lower` and `upper` limits of the index before it is scaled.
raw_band <- function(x, level) {
  centre <- raw_index(index_totals(x), x)$WIG
  margins <- index_margins(x, x$documents$score, level)
  list(lower = centre - margins[, 1], upper = centre + margins[, 2])
}

# Periods by two: how far below and above it the band reaches, for the index with these `scores`.
index_margins <- function(x, scores, level) {
  x$documents$score <- scores
  totals <- weigh_totals(index_totals(x), x)
  rows <- scored_rows(x$documents)
  numbers <- key_numbers(rbind(totals$keys, x$documents[rows, names(totals$keys), drop = FALSE]))
  row <- match(numbers[-seq_len(nrow(totals$keys))], numbers[seq_len(nrow(totals$keys))])
  rows <- rows[!is.na(row)]
  sample <- list(
    x = scores[rows], size = pmax(document_sizes(x$documents)[rows], 1), period = row[!is.na(row)]
  )
  aggregate <- x$wig_control$aggregate
  margins <- (if (aggregate == "sum") sum_margins else mean_margins)(sample, (1 - level) / 2)
  margins <- sqrt(rowsum((margins * totals$factor * total_divisors(totals, aggregate))^2, totals$period))
  margins[rowsum(totals$sums[, "n_docs"], totals$period) == 1, ] <- NA
  `rownames<-`(margins, NULL)[match(unclass(x$index$ref_date), unclass(totals$periods)), , drop = FALSE]
}
