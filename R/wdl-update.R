#' Add documents to a model
#'
#' Gives the model with new documents after its own, so that its tables and quotations cover them. Without
#' `new_topics` nothing is learnt: earlier weights stay as they are, and the new ones are those of
#' [predict.wdl()]. There is a warning that names the words if the new text has left the model behind.
#'
#' With `new_topics`, the vocabulary and the embedding are learnt again from all documents. The old topics
#' start from their documents' weights, and keep their numbers, names and meaning. The new ones start among
#' the new documents whose terms have grown most. All weights are solved again, so the old ones move a little.
#' A model from a random start grows in this way too, and then records `init = "kmeans"`.
#' Your own `embeddings` or `cost` cannot grow, so under those a new word only counts as its neighbours do.
#' A model of histograms keeps its `barycenter_control`, and its new topics start at the new rows that it fits
#' worst.
#'
#' @param object A model from [wdl()].
#' @param newdata Documents of the same kind as the model's: text, tokens or counts.
#' @param new_topics The number of topics to add.
#' @param ... Must be empty.
#' @param keywords As in [wdl()], to steer the first of the new topics. `new_topics` is at least their number.
#' @inheritParams predict.wdl
#' @return A model. Its `docs` are all documents, as a character vector, a list of tokens or a sparse matrix.
#' @seealso [update.wig()]
#' @examples
#' news <- simulate_corpus(600, num_topics = 5, seed = 1)
#' fit <- wdl(news$text[news$topic < 5], seed = 1)
#' update(fit, newdata = news$text[news$topic == 5], new_topics = 1)
#' @method update wdl
#' @export
update.wdl <- function(object, newdata = NULL, new_topics = 0, ..., keywords = NULL, encoder = NULL) {
  check_no_dots(...)
  object <- check_model(object, "wdl", "object")
  keywords <- check_keywords(keywords)
  new_topics <- check_new_topics(new_topics, newdata, keywords)
  if (is.null(newdata)) {
    return(object)
  }
  docs <- join_documents(object, newdata, "newdata")
  progress <- progress_bar(!is.null(object$encoder))
  placed <- place_documents(object, newdata, "newdata", "none", progress = progress, encoder = encoder)
  report_unseen(
    placed$unseen, if (new_topics > 0) "none" else if (is.null(object$encoder)) "warning" else "common"
  )
  object <- with_moved_encoder(object, encoder)
  model <- grow_topics(
    append_documents(object, placed, docs), ncol(object$weights), new_topics, keywords, encoder
  )
  if (new_topics == 0 && learns_histograms(object)) {
    warn_left_behind(object, model$errors[-seq_len(ncol(object$weights))])
  }
  warn_unusable(which(!has_weights(model$weights)[-seq_len(ncol(object$weights))]))
  model
}

check_new_topics <- function(new_topics, newdata, keywords) {
  new_topics <- check_count(new_topics, "new_topics", min = 0)
  if (new_topics == 0) {
    new_topics <- length(keywords)
  } else if (new_topics < length(keywords)) {
    fail("argument", "`keywords` names {length(keywords)} topics, but `new_topics` is {new_topics}.")
  }
  if (new_topics > 0 && is.null(newdata)) {
    fail("argument", "`new_topics` are found in `newdata`, which is missing.")
  }
  new_topics
}

# The model's documents and then the `new` ones, in one container.
join_documents <- function(model, new, arg) {
  old <- plain_documents(model$docs, "docs")
  new <- plain_documents(new, arg)
  kind <- function(docs) if (is_counts(docs)) "counts" else if (is.list(docs)) "tokens" else "text"
  if (kind(old) != kind(new)) {
    fail("argument", c(
      "`{arg}` must be {kind(old)}, as the model's documents are, not {kind(new)}.",
      i = "`predict()` takes documents of any kind."
    ))
  }
  if (is.list(old) && !is_counts(old)) {
    return(c(unclass(old), unclass(new)))
  }
  if (!is_counts(old)) {
    return(
      c(stats::setNames(as_text(old, "docs"), names(old)), stats::setNames(as_text(new, arg), names(new)))
    )
  }
  join_counts(model, old, new, arg)
}

# Documents by terms. Columns without names are the model's bins.
join_counts <- function(model, old, new, arg) {
  threads <- model$barycenter_control$n_threads
  both <- lapply(list(old, new), function(docs) {
    corpus <- corpus_of_counts(docs, arg, model_reader(model))
    `rownames<-`(
      corpus$counts, if (is.null(model$cost)) rownames(corpus$counts) else model_bins(model, corpus, arg)
    )
  })
  terms <- union(rownames(both[[1]]), rownames(both[[2]]))
  both <- lapply(both, \(counts) map_rows(counts, rownames(counts), terms, threads))
  `dimnames<-`(Matrix::t(do.call(join_columns, both)), list(NULL, if (model$input != "bins") terms))
}

# The model with the documents of `placed` after its own. `docs` are all of them.
append_documents <- function(model, placed, docs) {
  before <- ncol(model$weights)
  names_of <- function(weights) colnames(weights) %||% character(ncol(weights))
  names <- c(names_of(model$weights), names_of(placed$weights))
  names <- if (any(nzchar(names))) names
  if (!is.null(model$passages) || !is_whole(placed$passages, ncol(placed$weights))) {
    old <- model$passages %||% utils::modifyList(model_passages(model), list(length = term_counts(model)))
    new <- placed$passages
    model$passages <- list(
      document = c(old$document, before + new$document), length = c(old$length, new$length),
      dist = join_columns(old$dist, new$dist), weights = `colnames<-`(cbind(old$weights, new$weights), NULL)
    )
  }
  if (!is.null(model$errors)) {
    model$errors <- c(model$errors, histogram_errors(placed))
  }
  model$weights <- `colnames<-`(cbind(model$weights, placed$weights), names)
  model$docs_dist <- `colnames<-`(join_columns(model$docs_dist, placed$docs_dist), names)
  model["vectors"] <- list(cbind(model$vectors, placed$vectors))
  if (is_counts(docs)) {
    rownames(docs) <- names
  }
  model$docs <- docs
  model
}

# Fits `count` more topics to a model whose documents after the first `old` ones are new. The `keywords` steer
# the first of those topics. The documents in `omit` take no part.
grow_topics <- function(model, old, count, keywords, encoder, omit = integer()) {
  if (count == 0) {
    return(model)
  }
  progress <- progress_bar(TRUE)
  announce(progress, "read")
  model <- with_new_keywords(model, keywords, encoder)
  source <- refit_source(model, omit = union(which(!has_weights(model$weights)[seq_len(old)]), omit))
  corpus <- source$corpus
  is_new <- corpus$passages$document > old
  if (sum(is_new & has_terms(corpus$counts)) < count) {
    fail("corpus", "`newdata` has too few documents for {count} new topic{?s}.")
  }
  specs <- source$specs
  specs$wdl_control$num_topics <- ncol(model$topics) + count
  if (!learns_histograms(model)) {
    specs$wdl_control$init <- "kmeans"
    specs$learner <- choose_learner(specs, model$docs, model$cost, model$keywords)
  }
  growth <- term_growth(corpus$counts, is_new)
  # A word that is common in the new text must not be pruned away for being rare in all.
  kept <- c(unlist(source$found), utils::head(names(sort(-growth[growth > 0])), 100))
  space <- without_warnings(term_space(corpus, specs, source$embeddings, source$cost, FALSE, progress, kept))
  based <- without_warnings(on_base_terms(corpus, space, specs, source$found))
  # This says which of the new keywords are missing.
  keyword_positions(
    source$found[names(keywords)], rownames(based$corpus$counts), colnames(model$encoder$themes)
  )
  based <- keywords_by_topic(based, steered_topics(model))
  growth <- unname(growth[match(rownames(based$corpus$counts), names(growth))])
  based$corpus$old <- list(
    model = model,
    weights = model_passages(model)$weights[, same_passages(model, corpus$passages), drop = FALSE],
    is_new = is_new,
    growth = pmin(replace(growth, is.na(growth), 0), 1)
  )
  grown <- fit_corpus(based$corpus, based$space, specs, progress)
  warn_unsteered(grown, based$space$keywords, based$corpus)
  grown[c("docs", "keywords", "steered")] <- list(model$docs, model$keywords, model$steered)
  added <- c(
    names(keywords), topic_names(ncol(grown$topics))[-seq_len(ncol(model$topics) + length(keywords))]
  )
  taken <- unique(colnames(model$topics))
  with_topic_names(grown, c(colnames(model$topics), utils::tail(make.unique(c(taken, added)), count)))
}

# The model with `keywords` for the topics that will come after its own.
with_new_keywords <- function(model, keywords, encoder) {
  if (is.null(keywords)) {
    return(model)
  }
  themes <- steering_themes(model$keywords, model$codes)
  taken <- intersect(names(keywords), c(colnames(model$topics), themes))
  if (length(taken) > 0) {
    fail("argument", "`keywords` names {.code {taken}}, which the model has already.")
  }
  topics <- c(steered_topics(model), ncol(model$topics) + seq_along(keywords))
  model$keywords <- c(model$keywords, keywords)
  model$steered <- topics[match(steering_themes(model$keywords, model$codes), c(themes, names(keywords)))]
  model$tokenizer_control <- without_stopping(model, keywords)$tokenizer_control
  if (!is.null(model$encoder$probe %||% model$encoder$encode) && is.null(dim(encoder))) {
    entries <- run_encoder(model_encoder(model, encoder, NULL), keyword_texts(keywords), NULL)
    model$encoder$themes <- cbind(model$encoder$themes, theme_vectors(t(entries), keywords))
  }
  model
}

# The learners take keywords for the first topics, so those between the `steered` ones get none.
keywords_by_topic <- function(based, steered) {
  if (length(steered) > 0) {
    theme <- match(seq_len(max(steered)), steered)
    based$space$keywords <- lapply(based$space$keywords[theme], as.integer)
    names(based$space$keywords)[is.na(theme)] <- topic_names(max(steered))[is.na(theme)]
    spread <- Matrix::sparseMatrix(steered, seq_along(steered), x = 1)
    based$corpus$hits <- spread %*% based$corpus$hits
    based$corpus$matches <- if (!is.null(based$corpus$matches)) as.matrix(spread %*% based$corpus$matches)
  }
  based
}

# For each term, how far it is more frequent in the new passages than in the old: 0 up to three times, 1 at
# ten times, and more beyond. A few sightings prove little, so each side gets the benefit of the doubt.
term_growth <- function(counts, is_new) {
  seen <- function(passages) tabulate(select_columns(counts, which(passages))@i + 1L, nrow(counts))
  at_least <- stats::qgamma(0.05, seen(is_new)) / sum(is_new)
  at_most <- stats::qgamma(0.5, seen(!is_new) + 1) / sum(!is_new)
  stats::setNames(pmax(log(at_least / at_most / 3) / log(10 / 3), 0) * (seen(is_new) >= 3), rownames(counts))
}
