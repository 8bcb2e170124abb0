# Topic quality and time against Gibbs LDA, as means over three seeds. The other embeddings and the
# held-out check use one seed.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

measure <- function(corpus, label, seeds, fit_once) {
  runs <- vapply(seeds, FUN.VALUE = numeric(7), function(seed) {
    run <- fit_once(seed)
    c(
      seconds = run$seconds, nmi = nmi(corpus$label, run$weights),
      npmi = npmi(corpus$tokens, run$top),
      diversity = diversity(run$top), if (is.null(run$about)) rep(NA, 3) else run$about
    )
  })
  rownames(runs)[5:7] <- c("reg", "diagonal", "error")
  c(model = label, as.list(rowMeans(runs)), worst_nmi = min(runs["nmi", ]))
}

ratios <- vapply(c("bbc_news", "searchsnippets", "stackoverflow"), FUN.VALUE = 1, function(name) {
  corpus <- read_labelled(shared("data", paste0(name, ".csv")))
  topics <- length(unique(corpus$label))
  fit_tokens <- function(tokens, seed, ...) {
    quietly(wdl(tokens, wdl_specs(...), FALSE, num_topics = topics, seed = seed))
  }
  ours <- function(...) {
    function(seed) {
      run <- timed(fit_tokens(corpus$tokens, seed, ...))
      fit <- run$value
      about <- c(fit$barycenter_control$reg, fit$diagonal_share, fit$approximation_error)
      list(seconds = run$seconds, weights = fit$weights, top = top_ten(fit), about = about)
    }
  }
  rows <- list(
    measure(corpus, "LDA", 1:3, \(seed) fit_lda(corpus$tokens, topics, seed)),
    measure(corpus, "wdl()", 1:3, ours()),
    measure(corpus, "k-means start alone", 1:3, ours(list(epochs = 0))),
    measure(corpus, "cbow", 1, ours(word2vec_control = list(type = "cbow"))),
    measure(corpus, "skip-gram", 1, ours(word2vec_control = list(type = "skip-gram")))
  )
  show(name, rows)

  aside <- withr::with_seed(1, sample(length(corpus$label), length(corpus$label) / 5))
  fit <- fit_tokens(corpus$tokens[-aside], 1)
  predicted <- quietly(predict(fit, corpus$tokens[aside], verbose = FALSE))
  cat(sprintf(
    "Trained on 80%%: NMI %.3f there, and %.3f on the rest. Error reported %.3f, checked %.3f.\n",
    nmi(corpus$label[-aside], fit$weights), nmi(corpus$label[aside], t(predicted)),
    fit$approximation_error, distance_to_exact(fit, 30)
  ))
  rows[[2]]$seconds / rows[[1]]$seconds
})
cat(
  "\nTime over LDA's:", signif(ratios, 2), "; geometric mean", signif(exp(mean(log(ratios))), 2),
  "\n"
)
# nolint end
