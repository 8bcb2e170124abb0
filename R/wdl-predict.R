#' Topic weights for new documents
#'
#' Reads and cuts new documents as the training documents were, and finds the weights that minimise
#' each passage's loss with the topics fixed. A document's weights do not depend on the others.
#'
#' Terms are matched by name, and those that the model has not seen are left out. If the model was
#' fitted to tokens or counts and `newdata` is text, a word is stemmed only where the model does not
#' know it as it is. If it was fitted to text, new tokens or counts lose their case, endings, stop words and
#' punctuation as that text did. Histograms are matched by name if they and the model both have names, and
#' else by position. Mass in a bin that the model lacks is left out with a warning, and a bin without a column
#' counts as empty.
#'
#' If you have set a `future::plan()`, 2,000 passages or more are shared among its workers, with
#' the same result.
#'
#' @param object A model from [wdl()].
#' @param newdata Documents in any form that [wdl()] takes. By default the training documents.
#' @param ... Must be empty.
#' @param verbose Whether to name the most frequent terms that were not known. There is a warning anyway if
#'   one is in 2% of the passages and in at least ten, or if half of the text and at least 100 terms are
#'   unknown. Under an encoder, only the first of those warnings is given.
#' @param encoder Only for a model that was fitted with one. If that was a matrix, the new documents' matrix.
#'   If it was a folder that has moved, its new place. Otherwise the model finds its own, and downloads the
#'   very version that it was fitted with if this computer lacks it.
#' @return A matrix, documents by topics, with one row per input. Rows sum to 1; a document with no
#'   known term has `NA`, or under an encoder, one with no word at all.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' fit <- wdl(news$text, seed = 1)
#' round(predict(fit, c(rates = "The bank fears inflation.", storm = "Rain and wind at night.")), 2)
#' @export
predict.wdl <- function(object, newdata = NULL, ..., verbose = TRUE, encoder = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wdl", "object")
  if (is.null(newdata)) {
    return(t(object$weights))
  }
  check_flag(verbose, "verbose")
  say <- if (!is.null(object$encoder)) "common" else if (verbose) "all" else "warning"
  progress <- progress_bar(verbose && (learns_histograms(object) || !is.null(object$encoder)))
  placed <- place_documents(
    object, newdata, "newdata", say, is_kept = FALSE, progress = progress, encoder = encoder
  )
  weights <- placed$weights
  warn_unusable(which(!has_weights(weights)))
  t(weights)
}

# The model with new documents in the place of its own, and their `unseen` terms, of which it may `say`
# something. Weights that are not `is_solved` are missing, and a `docs_dist` that is not `is_kept` too.
# `encoder` is the user's argument, or a model on which the same documents have just been placed.
place_documents <- function(model, docs, arg, say, is_solved = TRUE, is_kept = TRUE, progress = NULL,
                            encoder = NULL) {
  if (has_bins(model)) {
    check_histogram_rows(docs, arg)
  }
  check_encoder_use(model, encoder)
  is_encoded <- is_solved && !is.null(model$encoder)
  corpus <- new_corpus(model, docs, arg, keeps_text = is_encoded)
  known <- known_counts(model, corpus, arg)
  report_unseen(known$unseen, say)
  vectors <- if (inherits(encoder, "wdl")) {
    vectors_of_passages(encoder, corpus$passages)
  } else if (is_encoded) {
    encode_new_corpus(model, corpus, encoder, progress)$vectors
  }
  corpus$counts <- NULL
  usable <- if (is_solved) which(is_readable(known$counts, vectors))
  weights <- infer_weights(model, known$counts, usable, progress, vectors)
  passages <- c(corpus$passages, list(dist = as_histograms(known$counts), weights = weights))
  model[c("docs", "docs_dist", "weights", "passages", "unseen", "errors", "vectors")] <- list(
    docs, if (is_kept) whole_histograms(known$counts, corpus, model, passages$dist),
    `colnames<-`(document_weights(passages, corpus$size), corpus$names), passages, known$unseen, NULL, vectors
  )
  model
}

# New documents as the model reads them.
new_corpus <- function(model, docs, arg, keeps_text = FALSE) {
  reader <- model_reader(model, keeps_text)
  docs <- plain_documents(docs, arg)
  if (model$input != "text" || is_text(docs) && !is.matrix(docs)) {
    return(as_corpus(docs, reader, arg))
  }
  reader$steps$as_trained(model, docs, reader, arg)
}

# Tokens or counts for a model of text lose their case, endings, stop words and punctuation, as its own words
# did. One that is a term of the model already stays as it is.
as_trained <- function(model, docs, reader, arg) {
  reader$unstemmed <- union(reader$unstemmed, setdiff(model$vocabulary, normalize_words(model$words, reader)))
  if (is_counts(docs)) {
    corpus <- corpus_of_counts(docs, arg, reader)
    words <- lexicon_of(rownames(corpus$counts), reader)
    is_term <- !words$is_stop & stringi::stri_detect_regex(words$word, "[\\p{L}\\p{N}]")
    terms <- replace(words$term, !is_term, NA)
    corpus$counts <- map_rows(corpus$counts, terms, unique(terms[is_term]), reader$threads)
    return(corpus)
  }
  stream <- stream_of_lists(docs, arg)
  # Padding parts its neighbours as a comma would.
  tokens <- replace(stream$terms, stream$terms %in% c("", NA), ",")[stream$ids]
  text <- vapply(
    split_by(tokens, rep(seq_along(docs), stream$lengths), length(docs)), paste, "", collapse = " "
  )
  as_corpus(stats::setNames(text, names(docs)), reader, arg)
}

# A new corpus's `counts` on the model's base terms, and its `unseen` terms.
known_counts <- function(model, corpus, arg) {
  counts <- corpus$counts
  if (!is.null(model$cost) && corpus$kind %in% c("bins", "counts")) {
    rownames(counts) <- model_bins(model, corpus, arg)
    if (learns_histograms(model)) {
      warn_absent_bins(model, rownames(counts), arg)
      warn_unknown_bins(model, counts, arg)
    }
  } else if (corpus$kind == "bins" && model$input != "bins") {
    fail("argument", "`{arg}` needs column names, to match its terms with the model's.")
  }
  list(
    counts = base_counts(counts, model, model$barycenter_control$n_threads),
    unseen = unseen_terms(model, corpus, as.character(rownames(counts)))
  )
}

# For a model with a cost of the user's: the names by which the rows of a corpus's counts meet its bins.
model_bins <- function(model, corpus, arg) {
  bins <- model$vocabulary
  names <- as.character(rownames(corpus$counts))
  if (corpus$kind == "bins" || (identical(bins, bin_names(length(bins))) && !all(names %in% bins))) {
    check_bins(corpus$counts, length(bins), arg, "bins", "object")
    return(bins)
  }
  if (learns_histograms(model) && !any(names %in% bins)) {
    fail("argument", c(
      "`{arg}` has only bins that the model lacks: {first_few(quoted(names))}.",
      i = "The model's are {first_few(quoted(bins))}. To match the columns by position, `unname()` them."
    ))
  }
  names
}

# Topics by passages.
infer_weights <- function(model, counts, usable, progress = NULL, vectors = NULL) {
  weights <- matrix(NA_real_, ncol(model$topics), ncol(counts), dimnames = list(colnames(model$topics), NULL))
  if (length(usable) > 0) {
    workers <- if (length(usable) >= 2000) min(worker_count(), length(usable) %/% 1000) else 0
    parts <- max(workers, 1)
    shares <- split(usable, as.integer(ceiling(seq_along(usable) / length(usable) * parts)))
    # Workers are sent only what they need.
    model[c(document_fields, "pruning", "vocabulary", "encoder")] <- list(NULL)
    pieces <- lapply(shares, piece_of, counts, vectors)
    solved <- if (workers == 0) {
      infer_piece(pieces[[1]], model, progress)
    } else {
      map_on_workers(pieces, infer_piece, model)
    }
    weights[, usable] <- unlist(solved, use.names = FALSE)
  }
  weights
}

piece_of <- function(passages, counts, vectors) {
  if (identical(passages, seq_len(ncol(counts)))) {
    return(list(counts = counts, vectors = vectors))
  }
  list(counts = select_columns(counts, passages), vectors = vectors[, passages, drop = FALSE])
}

infer_piece <- function(piece, model, progress = NULL) {
  model_call(
    "infer_weights", model, counts = sparse_slots(piece$counts), vectors = piece$vectors, progress = progress
  )
}
