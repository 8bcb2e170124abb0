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
#' @param verbose Whether to name the most frequent terms that were not known. If one is in 2% of the
#'   passages, or half of the text is unknown, there is a warning anyway.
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
  say <- if (check_flag(verbose, "verbose")) "all" else "warning"
  weights <- place_documents(object, newdata, "newdata", say, is_kept = FALSE)$weights
  warn_unusable(which(!has_weights(weights)))
  t(weights)
}

# The model with new documents in the place of its own, and their `unseen` terms, of which it may `say`
# something. Weights that are not `is_solved` are missing, and a `docs_dist` that is not `is_kept` too.
place_documents <- function(model, docs, arg, say, is_solved = TRUE, is_kept = TRUE) {
  corpus <- as_corpus(docs, model_reader(model), arg)
  known <- known_counts(model, corpus, arg)
  report_unseen(known$unseen, say)
  corpus$counts <- NULL
  weights <- infer_weights(model, known$counts, if (is_solved) which(has_terms(known$counts)))
  passages <- c(corpus$passages, list(dist = as_histograms(known$counts), weights = weights))
  model[c("docs", "docs_dist", "weights", "passages", "unseen")] <- list(
    docs, if (is_kept) whole_histograms(known$counts, corpus, model, passages$dist),
    `colnames<-`(document_weights(passages, corpus$size), corpus$names), passages, known$unseen
  )
  model
}

# A new corpus's `counts` on the model's base terms, and its `unseen` terms.
known_counts <- function(model, corpus, arg) {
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
  list(
    counts = base_counts(counts, model, model$barycenter_control$n_threads),
    unseen = unseen_terms(model, corpus, as.character(rownames(counts)))
  )
}

# Topics by passages.
infer_weights <- function(model, counts, usable) {
  weights <- matrix(NA_real_, ncol(model$topics), ncol(counts), dimnames = list(colnames(model$topics), NULL))
  if (length(usable) > 0) {
    parts <- if (length(usable) >= 2000) min(worker_count(), length(usable) %/% 1000) else 1
    shares <- split(usable, as.integer(ceiling(seq_along(usable) / length(usable) * parts)))
    model <- bare_model(model)
    model[c("pruning", "vocabulary")] <- list(NULL)
    is_all <- parts == 1 && length(usable) == ncol(counts)
    pieces <- if (is_all) list(counts) else lapply(shares, select_columns, counts = counts)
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
    profiles = model$profiles, counts = sparse_slots(counts), prior = native_prior(model),
    start = model$reconstruction$start, threads = model$barycenter_control$n_threads
  )
}
