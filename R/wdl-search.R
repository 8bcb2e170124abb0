#' Compare numbers of topics
#'
#' Sets some whole documents aside, and fits a model with each number of topics to the others. All fits
#' share one vocabulary and one embedding. If you have set a `future::plan()`, the fits run on its
#' workers, with the same results.
#'
#' The held-out loss is measured by document completion: weights are found from a random half of a
#' passage's terms, and judged on the other half. So it does not fall by itself as topics are
#' added.
#'
#' @inheritParams wdl
#' @param num_topics The numbers of topics to try.
#' @param ... Must be empty.
#' @param seed The seed for the split and for every fit.
#' @param holdout The share of the documents to set aside.
#' @return A data frame with one row per number of topics: `num_topics`; `heldout_loss`; the means
#'   over topics of `coherence` and `exclusivity` from [topic_quality()]; `diversity`, the share of
#'   distinct terms among all topics' top ten; and `approximation_error`.
#' @examples
#' news <- simulate_corpus(400, num_topics = 3, seed = 1)
#' wdl_search(news$text, num_topics = 2:4, seed = 1)
#' @export
wdl_search <- function(docs, num_topics, ..., specs = wdl_specs(), verbose = TRUE,
                       embeddings = NULL, cost = NULL, seed = NULL, holdout = 0.2) {
  check_no_dots(...)
  if (!is.numeric(num_topics) || length(num_topics) == 0) {
    must_be("num_topics", "a vector of whole numbers", num_topics)
  }
  num_topics <- vapply(unname(num_topics), check_count, integer(1), arg = "num_topics")
  holdout <- check_share(holdout, "holdout")
  specs <- settle_specs(specs, NULL, seed)
  progress <- progress_bar(check_flag(verbose, "verbose"))
  announce(progress, "read")
  corpus <- as_corpus(docs, new_reader(specs), "docs")
  aside <- with_fixed_seed(
    specs$wdl_control$seed, sample.int(corpus$size, ceiling(holdout * corpus$size))
  )
  training <- omit_documents(corpus, aside)
  space <- term_space(training, specs, embeddings, cost, verbose, progress)
  threads <- specs$barycenter_control$n_threads
  held_out <- base_counts(
    select_columns(corpus$counts, which(corpus$passages$document %in% aside)), space, threads
  )
  training$counts <- base_counts(training$counts, space, threads)
  training$stream <- NULL
  shared <- c(
    list(corpus = training, space = space, specs = specs, progress = if (worker_count() == 1) progress),
    with_fixed_seed(specs$wdl_control$seed, halve_passages(held_out))
  )
  do.call(rbind, map_on_workers(num_topics, try_topics, shared))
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
  losses <- model_call(
    "document_losses", fit,
    counts = sparse_slots(shared$judged), weights = infer_piece(shared$seen, fit)
  )
  quality <- topic_quality(fit)
  terms <- top_terms(fit)$term
  data.frame(
    num_topics = num_topics, heldout_loss = mean(losses),
    coherence = mean(quality$coherence), exclusivity = mean(quality$exclusivity),
    diversity = length(unique(terms)) / length(terms),
    approximation_error = fit$approximation_error
  )
}
