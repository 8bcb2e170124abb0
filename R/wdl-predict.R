#' Topic weights for new documents
#'
#' Reads and cuts new documents as the training documents were, and finds the weights that minimise
#' each passage's loss with the topics fixed. A document's weights do not depend on the others.
#'
#' Terms are matched by name, and those that the model has not seen are left out. If the model was
#' fitted to tokens or counts and `newdata` is text, a word is stemmed only where the model does not
#' know it as it is.
#'
#' If you have set a `future::plan()`, 2,000 passages or more are shared among its workers, with
#' the same result.
#'
#' @param object A model from [wdl()].
#' @param newdata Documents in any form that [wdl()] takes. By default the training documents.
#' @param ... Must be empty.
#' @param verbose Whether to say how many terms were not known.
#' @return A matrix, documents by topics, with one row per input. Rows sum to 1; a document with no
#'   known term has `NA`.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' fit <- wdl(news$text, seed = 1)
#' round(predict(fit, c(rates = "The bank fears inflation.", storm = "Rain and wind at night.")), 2)
#' @export
predict.wdl <- function(object, newdata = NULL, ..., verbose = TRUE) {
  check_no_dots(...)
  object <- check_model(object, "wdl", "object")
  if (is.null(newdata)) {
    return(t(object$weights))
  }
  weights <- place_documents(object, newdata, "newdata", check_flag(verbose, "verbose"))$weights
  warn_unusable(which(!has_weights(weights)))
  t(weights)
}

# The model with new documents in the place of its own.
place_documents <- function(model, docs, arg, verbose) {
  corpus <- as_corpus(docs, model_reader(model), arg)
  counts <- known_counts(model, corpus, arg, verbose)
  passages <- c(corpus$passages, list(dist = as_histograms(counts), weights = infer_weights(model, counts)))
  weights <- `colnames<-`(document_weights(passages, corpus$size), corpus$names)
  model[c("docs", "docs_dist", "weights", "passages")] <- list(docs, NULL, weights, passages)
  model
}

# A new corpus's counts on the model's base terms.
known_counts <- function(model, corpus, arg, verbose) {
  counts <- corpus$counts
  if (corpus$kind == "bins" && model$input != "bins") {
    if (is.null(model$cost) || nrow(counts) != length(model$vocabulary)) {
      fail("argument", "`{arg}` needs column names, to match its terms with the model's.")
    }
    rownames(counts) <- model$vocabulary
  }
  if (corpus$kind == "bins" && !is.null(model$cost)) {
    check_bins(counts, length(model$vocabulary), arg, "bins", "object")
  }
  unseen <- setdiff(rownames(counts)[Matrix::rowSums(counts) > 0], model$vocabulary)
  if (verbose && length(unseen) > 0) {
    notify("unseen_terms", paste(
      "{length(unseen)} term{?s} {?is/are} not in the model, and left out:",
      "{first_few(quoted(unseen))}."
    ))
  }
  base_counts(counts, model, model$barycenter_control$n_threads)
}

# Topics by passages.
infer_weights <- function(model, counts) {
  weights <- matrix(NA_real_, ncol(model$topics), ncol(counts), dimnames = list(colnames(model$topics), NULL))
  usable <- which(has_terms(counts))
  if (length(usable) > 0) {
    parts <- if (length(usable) >= 2000) min(worker_count(), length(usable) %/% 1000) else 1
    shares <- split(usable, as.integer(ceiling(seq_along(usable) / length(usable) * parts)))
    # Workers need none of what the model keeps about its training documents.
    model[c("docs", "docs_dist", "weights", "passages", "pruning", "vocabulary")] <- list(NULL)
    pieces <- lapply(shares, select_columns, counts = counts)
    weights[, usable] <- unlist(map_on_workers(pieces, infer_piece, model), use.names = FALSE)
  }
  weights
}

infer_piece <- function(counts, model) {
  if (!is_linear(model)) {
    return(model_call("infer_weights", model, counts = sparse_slots(counts)))
  }
  native(
    "infer_linear_weights",
    profiles = model$profiles, counts = sparse_slots(counts), threads = model$barycenter_control$n_threads
  )
}
