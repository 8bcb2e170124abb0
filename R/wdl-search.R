#' Compare numbers of topics
#'
#' Sets some whole documents aside, and fits a model with each number of topics to the others. All fits
#' share one vocabulary and one embedding. If you have set a `future::plan()`, the fits run on its
#' workers, with the same results.
#'
#' The held-out loss is measured by document completion: weights are found from a random half of a
#' passage's terms, and judged on the other half. So it does not fall by itself as topics are
#' added. For histograms, weights are found from a random half of the bins, and judged on the others;
#' `coherence` is about words, and is `NA` for them. An `encoder` shapes the topics, but the held-out weights
#' come from the words alone.
#'
#' @inheritParams wdl
#' @param num_topics The numbers of topics to try.
#' @param ... Must be empty; for `plot()`, graphical parameters.
#' @param seed The seed for the split and for every fit.
#' @param holdout The share of the documents to set aside.
#' @return A data frame with one row per number of topics: `num_topics`; `heldout_loss`; the means
#'   over topics of `coherence` and `exclusivity` from [topic_quality()]; `diversity`, the share of
#'   distinct terms among all topics' top ten; `approximation_error`; and `agreement`, the mean
#'   over topics of that of [topic_stability()], from two refits. `plot()` and `autoplot()` draw it.
#' @examples
#' news <- simulate_corpus(400, num_topics = 3, seed = 1)
#' found <- wdl_search(news$text, num_topics = 2:4, seed = 1)
#' found
#' plot(found)
#' @export
wdl_search <- function(docs, num_topics, ..., specs = wdl_specs(), verbose = TRUE,
                       embeddings = NULL, cost = NULL, seed = NULL, holdout = 0.2, keywords = NULL,
                       encoder = NULL) {
  check_no_dots(...)
  if (!is.numeric(num_topics) || length(num_topics) == 0) {
    must_be("num_topics", "a vector of whole numbers", num_topics)
  }
  num_topics <- vapply(unname(num_topics), check_count, integer(1), arg = "num_topics")
  holdout <- check_share(holdout, "holdout")
  keywords <- check_keywords(keywords)
  specs <- settle_specs(specs, min(num_topics), seed, keywords, docs, cost)
  progress <- progress_bar(check_flag(verbose, "verbose"))
  encoder <- fit_encoder(encoder, specs, cost, progress)
  announce(progress, "read")
  corpus <- as_corpus(docs, new_reader(specs, keeps_text = !is.null(encoder)), "docs", keywords)
  aside <- with_fixed_seed(
    specs$wdl_control$seed, sample.int(corpus$size, ceiling(holdout * corpus$size))
  )
  kept <- encode_corpus(omit_documents(corpus, aside), encoder, keywords, progress, aside)
  source <- list(
    corpus = match_descriptions(kept, keywords), specs = specs, embeddings = embeddings, cost = cost,
    found = keyword_terms(keywords, corpus)
  )
  space <- term_space(source$corpus, specs, embeddings, cost, verbose, progress, unlist(source$found))
  held_out <- select_columns(corpus$counts, which(corpus$passages$document %in% aside))
  held_out <- base_counts(held_out, space, specs$barycenter_control$n_threads)
  halve <- if (learns_histograms(specs)) halve_bins else halve_passages
  shared <- c(
    on_base_terms(source$corpus, space, specs, source$found),
    with_fixed_seed(specs$wdl_control$seed, halve(held_out)),
    list(
      specs = specs, keywords = keywords, progress = if (worker_count() == 0) progress,
      draws = lapply(refit_seeds(2, specs$wdl_control$seed), draw_documents, source, 0.5)
    )
  )
  found <- do.call(rbind, map_on_workers(num_topics, try_topics, shared))
  structure(found, class = c("wdl_search", "data.frame"))
}

# Deals each passage's distinct terms into two halves. Passages with one term are dropped.
halve_passages <- function(counts) {
  counts <- counts[, diff(counts@p) >= 2, drop = FALSE]
  if (ncol(counts) == 0) {
    fail("corpus", c("No held-out document has two known terms.", i = "Raise `holdout`."))
  }
  sizes <- diff(counts@p)
  dealt <- order(rep.int(seq_along(sizes), sizes), stats::runif(sum(sizes)))
  seen <- judged <- counts
  seen@x[dealt] <- counts@x[dealt] * (sequence(sizes) %% 2)
  judged@x <- counts@x - seen@x
  list(seen = Matrix::drop0(seen), judged = Matrix::drop0(judged))
}

try_topics <- function(num_topics, shared) {
  shared$specs$wdl_control$num_topics <- num_topics
  fit <- fit_corpus(shared$corpus, shared$space, shared$specs, shared$progress)
  # Weights from one half of each held-out document are judged on its other half.
  is_seen <- shared$is_seen
  # A passage's vector would give its other half away.
  if (!is.null(fit$encoder)) {
    fit$prior$classifier <- NULL
  }
  weights <- model_call(
    "infer_weights", fit, counts = sparse_slots(shared$seen), seen = if (!is.null(is_seen)) as.double(is_seen)
  )
  losses <- model_call(
    "document_losses", fit, counts = sparse_slots(shared$judged), weights = weights,
    judged = if (!is.null(is_seen)) which(!is_seen)
  )
  fit["keywords"] <- list(shared$keywords)
  agreement <- function(draw) {
    draw$specs$wdl_control$num_topics <- num_topics
    # Half of the documents may have too few terms for so many topics.
    weights <- tryCatch(weights_of_draw(draw), wigrs_error_corpus = \(error) NULL)
    if (is.null(weights)) {
      return(NA_real_)
    }
    mean(topic_correlations(fit$weights, weights)[cbind(seq_len(num_topics), match_topics(fit, weights))])
  }
  quality <- topic_quality(fit)
  terms <- top_terms(fit)$term
  data.frame(
    num_topics = num_topics, heldout_loss = mean(losses),
    coherence = if (learns_histograms(fit)) NA_real_ else mean(quality$coherence),
    exclusivity = mean(quality$exclusivity),
    diversity = length(unique(terms)) / length(terms),
    approximation_error = fit$approximation_error, agreement = mean(vapply(shared$draws, agreement, 1))
  )
}
