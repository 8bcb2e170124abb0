#' Reconstructions and the cost behind them
#'
#' `fitted()` gives documents as the model reconstructs them. `wdl_cost()` gives the cost between
#' terms, so that [barycenter()] with the fit's topics, a document's weights and the fit's
#' `barycenter_control` gives the same: up to rounding under the learner for histograms, and else to within
#' about `approximation_error`.
#'
#' @param object,x A model from [wdl()].
#' @param documents The numbers or names of documents, or a logical vector. All by default, which is
#'   what `object$docs_pred` gives, and can be large.
#' @param ... Must be empty.
#' @return `fitted()` gives a matrix, terms by documents, whose columns sum to 1; a document without
#'   weights has `NA`. `wdl_cost()` gives a matrix, terms by terms, or the [point_cost()] or
#'   [grid_cost()] that the model was given.
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' exact <- barycenter(
#'   fit$topics, wdl_cost(fit), fit$weights[, 1],
#'   barycenter_control = fit$barycenter_control
#' )
#' sum(abs(fitted(fit, 1) - exact$b))
#' @export
fitted.wdl <- function(object, documents = NULL, ...) {
  check_no_dots(...)
  object <- check_model(object, "wdl", "object")
  weights <- object$weights[, document_numbers(documents, object$weights), drop = FALSE]
  labels <- list(rownames(object$topics), colnames(weights))
  if (ncol(weights) == 0) {
    return(matrix(0, nrow(object$topics), 0, dimnames = labels))
  }
  unusable <- which(!has_weights(weights))
  weights[, unusable] <- 1 / nrow(weights)
  reconstructed <- reconstruct(object, weights, labels, progress_bar(interactive()))
  if (length(unusable) > 0) {
    reconstructed[, unusable] <- NA
  }
  reconstructed
}

# Terms by the columns of `weights`.
reconstruct <- function(model, weights, labels = NULL, progress = NULL) {
  model_call("reconstruct", model, weights = weights, dimnames = labels, progress = progress)
}

document_numbers <- function(documents, weights) {
  all <- stats::setNames(seq_len(ncol(weights)), colnames(weights))
  is_index <- is.character(documents) || is.logical(documents) ||
    (is.numeric(documents) && length(unique(sign(documents))) <= 1 && !0 %in% documents)
  chosen <- if (is.null(documents)) all else if (is_index) all[documents] else NA
  if (anyNA(chosen)) {
    must_be("documents", paste("names of documents, or numbers from 1 to", length(all)), documents)
  }
  chosen
}

#' @rdname fitted.wdl
#' @export
wdl_cost <- function(x) {
  x <- topic_model(x)
  x$cost %||% cost_matrix(x$embeddings, metric = x$word2vec_control$metric)
}

#' @export
`$.wdl` <- function(x, name) if (name == "docs_pred") fitted.wdl(x) else NextMethod()

#' @export
`[[.wdl` <- function(x, i, ...) if (identical(i, "docs_pred")) fitted.wdl(x) else NextMethod()
