#' Fit a topic model by Wasserstein dictionary learning
#'
#' Finds topics \eqn{a_1, \dots, a_S}, and weights \eqn{w_d} for each document \eqn{y_d}, that
#' minimise \deqn{\sum_d \mathrm{loss}(y_d, \mathrm{barycenter}(a, w_d)).} The cost of moving mass
#' between two terms is the distance of their embeddings, so near words support each other.
#'
#' Once the topics are trained, each document's weights are solved as [predict.wdl()] would solve
#' them. `vignette("how-it-works", package = "wigrs")` describes the method. Ctrl-C stops a fit.
#'
#' @param docs The documents, as one of
#'   * a character vector or factor, which is tokenised;
#'   * a list of token vectors, which are taken as they are;
#'   * counts with documents in rows: a base or Matrix matrix, or a quanteda `dfm`;
#'   * a tm matrix in either orientation.
#' @param specs Settings from [wdl_specs()].
#' @param verbose Whether to show a progress bar on long fits, and messages about the vocabulary.
#' @param ... Must be empty.
#' @param num_topics,seed Shortcuts into `wdl_control`, which they override.
#' @param embeddings Your own word vectors: a matrix with terms as row names, or the path of a file
#'   for [read_embeddings()]. A term takes the vector of its own spelling, or else the mean over the
#'   words that differ from it in case or stem to it. Terms without a vector are left out, with a
#'   warning if that is half of them or 30% of the tokens.
#' @param cost Your own cost between the terms, for histograms that are not text: a square, finite
#'   matrix or a [grid_cost()]. All of its bins are kept. They are matched to the columns of `docs`
#'   by name if both have names, and else by position.
#' @return An object of class `wdl`. It is plain R data, which [saveRDS()] stores whole and later
#'   versions of wigrs will read.
#' \describe{
#'   \item{`topics`}{Terms by topics; each column sums to 1. They are ordered by use in training.}
#'   \item{`weights`}{Topics by documents, in the order of the input. A document with no usable term
#'     has `NA`.}
#'   \item{`profiles`}{Terms by topics: what each topic reconstructs alone, which is the topic
#'     blurred by the kernel.}
#'   \item{`term_scores`}{Terms by topics: the scores by which [top_terms()] ranks.}
#'   \item{`docs`, `docs_dist`, `docs_pred`}{The input; its histograms, terms by documents and
#'     sparse; and their reconstructions, which are computed when asked for (see [fitted.wdl()]).}
#'   \item{`history`}{A data frame with the mean `loss` of each `epoch`, which includes the
#'     `sparsity` penalty.}
#'   \item{`approximation_error`}{The mean L1 distance, on sampled documents, between the
#'     reconstruction trained on and the converged barycenter. Above 0.05 there is a warning.}
#'   \item{`reconstruction`}{The `engine` that training ended on, with its `degree`, `steps` and
#'     `precision`.}
#'   \item{`diagonal_share`}{The mean share of a kernel row's mass that stays on its own term.}
#'   \item{`wdl_control`, `tokenizer_control`, `word2vec_control`, `barycenter_control`,
#'     `optimizer_control`}{The settings used.}
#'   \item{`vocabulary`, `pruning`, `embeddings`, `cost`, `input`}{What new documents are read with:
#'     all known terms; past `max_terms`, their shares on the base terms; the base terms' vectors,
#'     or your cost; and the kind of the input.}
#'   \item{`format`}{The version of this layout, 1.}
#' }
#' @references Schmitz, M. A. et al. (2018). Wasserstein dictionary learning.
#'   \doi{10.1137/17M1140431}
#'
#'   Xie, F. (2020). Pruned Wasserstein index generation model and wigpy package.
#'   \doi{10.48550/arXiv.2004.00999}
#' @seealso [top_terms()], [predict.wdl()], [tidy.wdl()], [plot.wdl()], [wdl_search()], [wig()]
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' fit <- wdl(news$text, num_topics = 4, seed = 1)
#' fit
#' round(fit$weights[, 1:5], 2)
#' @export
wdl <- function(docs, specs = wdl_specs(), verbose = TRUE, ..., num_topics = NULL,
                embeddings = NULL, cost = NULL, seed = NULL) {
  fit_documents(
    docs, "docs", specs, verbose, ...,
    num_topics = num_topics, embeddings = embeddings, cost = cost, seed = seed
  )
}

# `wdl()`, for documents that the user knows as `.arg`. Those in `.omit` keep their place, and take
# no part.
fit_documents <- function(.docs, .arg, .specs, .verbose, ..., num_topics = NULL, embeddings = NULL,
                          cost = NULL, seed = NULL, .omit = integer()) {
  check_no_dots(...)
  specs <- settle_specs(.specs, num_topics, seed)
  check_flag(.verbose, "verbose")
  corpus <- as_corpus(.docs, specs$tokenizer_control, .arg)
  documents <- seq_len(ncol(corpus$counts))
  taken <- if (length(.omit) > 0) select_documents(corpus, documents[-.omit]) else corpus
  progress <- progress_bar(.verbose)
  space <- term_space(taken, specs, embeddings, cost, .verbose, progress)

  counts <- base_counts(corpus$counts, space)
  if (length(.omit) > 0) {
    counts <- Matrix::drop0(counts %*% Matrix::Diagonal(x = as.double(!documents %in% .omit)))
  }
  colnames(counts) <- corpus$names
  fit <- fit_counts(counts, space, specs, progress)
  warn_unusable(setdiff(which(!has_terms(counts)), .omit))
  fit[c("docs", "input")] <- list(.docs, corpus$kind)
  fit
}

# Applies the shortcuts, and fills in the defaults that need no data.
settle_specs <- function(specs, num_topics, seed) {
  specs <- complete_specs(specs)
  control <- specs$wdl_control
  control$num_topics <- check_count(num_topics %||% control$num_topics, "num_topics")
  control$seed <- check_seed(seed %||% control$seed %||% sample.int(2^31 - 1, 1), "seed")
  usual <- if (control$init == "kmeans") 0.03 else 0.003
  control$tolerance <- control$tolerance %||% if (is.null(control$epochs)) usual else 0
  control$epochs <- control$epochs %||% 100L
  specs$wdl_control <- control

  tokenizer <- specs$tokenizer_control
  specs$tokenizer_control$stopwords <- tokenizer$stopwords %||% default_stopwords(
    tokenizer$language
  )
  # SGD's steps shrink with the gradient, and the quadratic loss's is tiny.
  sgd_rate <- if (control$loss == "kl") 1 else 20
  optimizer <- specs$optimizer_control
  specs$optimizer_control$lr <- optimizer$lr %||% if (optimizer$optimizer == "sgd") sgd_rate else 0.05
  specs
}

fit_counts <- function(counts, space, specs, progress = NULL) {
  check_size(counts, space, specs$wdl_control)
  documents <- training_order(counts, specs$wdl_control)
  specs$wdl_control$sparsity <- specs$wdl_control$sparsity %||%
    default_sparsity(specs$wdl_control, space, length(counts@x) / length(documents))
  cost <- native_cost(space)
  trained <- native(
    rust$fit_dictionary,
    counts = sparse_slots(counts[, documents, drop = FALSE]), cost = cost, embedding = cost$points,
    wdl_control = specs$wdl_control, barycenter_control = specs$barycenter_control,
    optimizer_control = specs$optimizer_control,
    progress = progress, threads = specs$barycenter_control$n_threads, subject = "The cost"
  )
  warn_inexact(trained, specs$barycenter_control)

  topics <- paste0("topic", seq_len(specs$wdl_control$num_topics))
  weights <- matrix(
    NA_real_, length(topics), ncol(counts), dimnames = list(topics, colnames(counts))
  )
  weights[, documents] <- trained$weights
  fit <- list(
    format = model_format,
    topics = label_matrix(trained$topics, rownames(counts), topics),
    weights = weights,
    profiles = label_matrix(trained$profiles, rownames(counts), topics),
    docs = NULL, docs_dist = as_histograms(counts), docs_pred = NULL,
    history = data.frame(epoch = seq_along(trained$losses), loss = trained$losses),
    vocabulary = space$vocabulary, pruning = space$pruning,
    embeddings = space$embeddings, cost = space$cost, input = NULL
  )
  measures <- trained[c("approximation_error", "reconstruction", "diagonal_share")]
  fit$term_scores <- score_terms(fit)
  structure(c(fit, measures, settings_used(specs, space, trained)), class = "wdl")
}

# The penalty is scaled to the KL loss on text, and would freeze a random start's weights. Like a
# prior, it counts for more where documents have few terms.
default_sparsity <- function(control, space, terms_per_document) {
  suits <- is.null(space$cost) && control$loss == "kl" && control$init == "kmeans"
  if (suits) min(0.2 + 2.5 / terms_per_document, 0.6) else 0
}

settings_used <- function(specs, space, trained) {
  specs$wig_control <- NULL
  specs$word2vec_control <- space$word2vec_control %||% specs$word2vec_control
  specs$wdl_control$batch_size <- trained$batch_size
  specs$barycenter_control$reg <- trained$reg
  # So that the list can go to `barycenter()` as it is.
  specs$barycenter_control$with_grad <- FALSE
  if (trained$kernel_underflows) {
    specs$barycenter_control$method <- "log"
  }
  specs
}

check_size <- function(counts, space, control) {
  if (length(counts@x) == 0) {
    fail("corpus", "None of the {ncol(counts)} document{?s} has any mass.")
  }
  # Scripts try the package on two short sentences, which may leave just two terms.
  is_toy <- nrow(counts) == 2 && control$num_topics == 2 && ncol(counts) <= 3 && is.null(space$cost)
  if (nrow(counts) <= control$num_topics && !is_toy) {
    remedy <- if (!is.null(space$pruning)) {
      ", or raise `max_terms`"
    } else if (is.null(space$cost)) {
      ", or `min_count` in `word2vec_control`"
    }
    fail("corpus", c(
      "{control$num_topics} topic{?s} need{?s/} more terms than the {nrow(counts)} in use.",
      i = paste0("Lower `num_topics`", remedy, ".")
    ))
  }
}

warn_inexact <- function(trained, control) {
  if (trained$approximation_error > trained$error_limit) {
    remedy <- if (trained$reconstruction$steps >= control$max_iter) {
      "Raise `max_iter` or `reg` in `barycenter_control`."
    } else if (trained$reconstruction$engine == "exact") {
      "Raise `reg`, or use `engine = \"exact\"` with a low `zero_tol`."
    } else {
      "Raise `reg` or `batch_size`, or use `engine = \"exact\"`, which is slow."
    }
    caution("approximation", c(
      paste(
        "The reconstructions are {signif(trained$approximation_error, 2)} from the exact",
        "barycenters in L1 distance, which is more than {trained$error_limit}."
      ),
      i = remedy
    ))
  }
}
