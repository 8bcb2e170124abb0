#' Word mover's distances between documents
#'
#' The [sinkhorn_divergence()] between documents' term frequencies under a model's cost: about how far
#' the words of one must move to become the other. With `reg = 0` it is the [exact_transport()] cost, which is
#' the word mover's distance of Kusner et al. (2015). Documents with related words are close, even if they
#' share none. Each pair is solved on its own terms alone, and pairs are solved in parallel.
#'
#' @section When it is worth its time:
#' For up to a few thousand documents, where each neighbour matters. On news, the nearest neighbours
#' have the right label a few points more often than under the cosine of TF-IDF, but take over a hundred
#' times as long to find; `vignette("performance")` has the figures. To search a large corpus, pick
#' candidates by TF-IDF or by topic weights first. More than 100 million pairs are refused.
#'
#' @param x A model from [wdl()] or [wig()].
#' @param from,to Documents in any form that [wdl()] takes. They are read as the training documents were,
#'   and not cut into passages. `from` is by default the training documents.
#' @param ... Must be empty.
#' @param reg \eqn{\epsilon}, in the units of the cost; by default the model's, and for histograms at least
#'   half the cost between neighbouring bins. A smaller one comes
#'   closer to the exact transport cost, and takes longer. Zero gives that cost itself.
#' @return Without `to`, a [stats::dist()] object; with it, a matrix, `from` by `to`. A document without a
#'   known term gives `NA`. Values are in the units of the cost, so under the default squared distance
#'   their roots are the better input to a method that assumes a metric.
#' @references Kusner, M., Sun, Y., Kolkin, N. and Weinberger, K. (2015). From word embeddings to
#'   document distances. *Proceedings of Machine Learning Research* 37, 957-966.
#' @examples
#' fit <- wdl(simulate_corpus(400, seed = 1)$text, seed = 1)
#' docs <- c(rates = "The bank fears inflation.", loans = "Credit and loans", rain = "Rain and wind")
#' document_distances(fit, docs)
#' @export
document_distances <- function(x, from = NULL, to = NULL, ..., reg = NULL) {
  check_no_dots(...)
  model <- topic_model(x)
  reg <- reg %||% max(model$barycenter_control$reg, 0.5 * model$reconstruction$spacing)
  reg <- check_non_negative(reg, "reg")
  sources <- if (is.null(from)) model$docs_dist else new_histograms(model, from, "from")
  targets <- if (!is.null(to)) new_histograms(model, to, "to")
  pairs <- if (is.null(to)) choose(ncol(sources), 2) else as.double(ncol(sources)) * ncol(targets)
  if (pairs > most_pairs) {
    fail("memory", c(
      "{format(pairs, big.mark = ',', scientific = FALSE)} pairs of documents are too many.",
      x = "Their distances alone would take {signif(8e-9 * pairs, 2)} GB.",
      i = "Give `from` and `to` with at most {format(most_pairs, big.mark = ',', scientific = FALSE)} pairs."
    ))
  }
  cost <- native_cost(model)
  if (is.null(to) && !is_symmetric(cost)) {
    caution("asymmetric_cost", c(
      "The cost is not symmetric. Each distance is from the later document of its pair to the earlier.",
      i = "Give `to` for both directions."
    ))
  }
  solved <- native(
    "divergences",
    from = sparse_slots(sources), to = if (!is.null(to)) sparse_slots(targets), cost = cost,
    reg = reg, max_iter = 10000, zero_tol = 1e-6, progress = progress_bar(TRUE),
    threads = model$barycenter_control$n_threads, subject = "The cost"
  )
  if (solved$unconverged > 0) {
    caution(
      "convergence", c("{solved$unconverged} pair{?s} of documents did not converge.", i = "Raise `reg`.")
    )
  }
  shape <- if (is.null(to)) {
    list(
      Size = ncol(sources), Labels = colnames(sources), Diag = FALSE,
      Upper = FALSE, method = if (reg == 0) "exact" else "sinkhorn", class = "dist"
    )
  } else {
    list(dim = c(ncol(sources), ncol(targets)), dimnames = dim_names(colnames(sources), colnames(targets)))
  }
  `attributes<-`(solved$values, shape)
}

# Even pairs of headlines would take hours beyond this.
most_pairs <- 1e8

# Base terms by documents.
new_histograms <- function(model, docs, arg) {
  corpus <- new_corpus(model, docs, arg)
  known <- known_counts(model, corpus, arg)
  report_unseen(known$unseen, "all")
  whole_histograms(known$counts, corpus, model)
}
