#' Topic weights for new documents
#'
#' Reads new documents as the training documents were read, and finds the weights that minimise
#' each one's loss with the topics fixed. A document's weights do not depend on the others.
#'
#' Terms are matched by name, and those that the model has not seen are left out. If the model was
#' fitted to tokens or counts and `newdata` is text, a word is stemmed only where the model does not
#' know it as it is.
#'
#' If you have set a `future::plan()`, 2,000 documents or more are shared among its workers, with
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
  check_model(object, "wdl", "object")
  if (is.null(newdata)) {
    return(t(object$weights))
  }
  counts <- new_counts(object, newdata, "newdata", check_flag(verbose, "verbose"))
  warn_unusable(which(!has_terms(counts)))
  t(infer_weights(object, counts))
}

# New documents on the model's base terms.
new_counts <- function(model, docs, arg, verbose) {
  as_terms <- function(words) {
    stems <- stem_words(words, model$tokenizer_control)
    if (model$input == "text") stems else ifelse(words %in% model$vocabulary, words, stems)
  }
  corpus <- as_corpus(docs, model$tokenizer_control, arg, \(words) as.character(as_terms(words)))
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
  `colnames<-`(base_counts(counts, model), corpus$names)
}

# Topics by documents.
infer_weights <- function(model, counts) {
  weights <- blank_weights(colnames(model$topics), counts)
  usable <- which(has_terms(counts))
  if (length(usable) > 0) {
    parts <- if (length(usable) >= 2000) min(worker_count(), length(usable) %/% 1000) else 1
    shares <- split(usable, as.integer(ceiling(seq_along(usable) / length(usable) * parts)))
    # Workers need none of what the model keeps about its training documents.
    model[c("docs", "docs_dist", "weights", "pruning", "vocabulary")] <- list(NULL)
    pieces <- lapply(shares, \(documents) counts[, documents, drop = FALSE])
    weights[, usable] <- unlist(map_on_workers(pieces, infer_piece, model), use.names = FALSE)
  }
  weights
}

infer_piece <- function(counts, model) {
  model_call("infer_weights", model, counts = sparse_slots(counts))
}
