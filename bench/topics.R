# Steered topics against counting their keywords, and how far topics depend on the seed.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
options(cli.progress_show_after = Inf)

tasks <- keyword_tasks(shared("data"))
rows <- lapply(names(tasks), function(name) {
  task <- tasks[[name]]
  fits <- lapply(
    1:3, \(seed) suppressWarnings(fit_topics(task$text, task$num_topics, seed, keywords = task$keywords))
  )
  score <- function(weights) keyword_scores(task$label, weights, names(task$keywords))
  c(
    task = name, as.list(rowMeans(vapply(fits, \(fit) score(fit$weights), numeric(2)))),
    counts = as.list(score(keyword_counts(task$text, task$keywords))),
    first_share = mean(vapply(fits, \(fit) topic_quality(fit)$share[1], 1)),
    true_share = mean(task$label == names(task$keywords)[1])
  )
})
show("Steered topics, as means of three seeds", rows)
print(colMeans(do.call(rbind, lapply(rows, \(row) unlist(row[2:5])))), digits = 3)
print(fit_topics(tasks$bills$text, 20, 1, keywords = list(iraq = "iraq", abortion = "abortion")), topic = 1:2)

corpora <- c(headlines.csv = 12, usnews.csv.xz = 20, beige_book.csv.xz = 20)
show("Mean agreement over the pairs of six seeds", lapply(names(corpora), function(name) {
  text <- read_data(name)$text
  weights <- lapply(1:6, \(seed) fit_topics(text, corpora[[name]], seed)$weights)
  list(corpus = name, agreement = mean(utils::combn(weights, 2, \(pair) mean(do.call(agreement, pair)))))
}))

blogs <- strsplit(read_data("poliblog5k.csv.xz")$stems, " ")
fits <- lapply(1:11, \(seed) fit_topics(blogs, 20, seed))
show("Rank correlation of topic_stability() with ten other seeds", lapply(1:3, function(seed) {
  fit <- fits[[seed]]
  seeds <- vapply(
    fits[-seed], \(other) diag(stats::cor(t(fit$weights), t(matched_weights(fit, other)))), numeric(20)
  )
  found <- topic_stability(fit, seed = seed)$agreement
  rank <- function(truth) stats::cor(found, truth, method = "spearman")
  list(seed = seed, their_mean = rank(rowMeans(seeds)), their_median = rank(apply(seeds, 1, stats::median)))
}))
# nolint end
