# The `weight_error` of `glance()`. The weights of text are solved at degree one. This solves a sample again
# under the model's own reconstruction, and measures how far they move.

# The most documents and passages in that sample, and the seconds that it may take.
weight_check <- c(documents = 24, passages = 300, seconds = 2)

weight_error <- function(model) {
  if (learns_histograms(model)) {
    return(0)
  }
  engine <- model$reconstruction[setdiff(names(model$reconstruction), c("precision", "solver", "start"))]
  linear <- list(engine = "interpolated", degree = 1L, steps = 1L)
  solver <- if (is_linear(model)) linear else model$reconstruction$solver
  if (identical(engine, solver) || ncol(model$topics) == 1) {
    return(0)
  }
  plan <- affordable_check(model, engine)
  passages <- model_passages(model)
  inside <- which(colSums(passages$weights[plan$topics, , drop = FALSE]) > 0.999)
  chosen <- inside[passages$document[inside] %in% mixed_sample(model, passages$document[inside])]
  chosen <- evenly(chosen, weight_check[["passages"]])
  model$topics <- model$topics[, plan$topics, drop = FALSE]
  model$reconstruction$solver <- plan$engine
  model["prior"] <- list(prior_of_topics(model$prior, plan$topics))
  gaps <- infer_piece(
    piece_of(chosen, passages$dist, model$vectors), model
  ) - passages$weights[plan$topics, chosen]
  lengths <- pmax(passages$length[chosen], 1)
  sums <- rowsum(cbind(lengths, lengths * t(gaps)), passages$document[chosen])
  mean(rowSums(abs(sums[, -1, drop = FALSE])) / sums[, 1])
}

# Documents at even ranks of how mixed they are, from those of some passages.
mixed_sample <- function(model, documents) {
  distinct <- unique(documents)
  fitting <- weight_check[["passages"]] * length(distinct) / length(documents)
  count <- min(length(distinct), weight_check[["documents"]], max(fitting %/% 1, 4))
  ranking <- distinct[order(colSums(model$weights[, distinct, drop = FALSE]^2))]
  ranking[ceiling((seq_len(count) - 0.5) / count * length(distinct))]
}

# The `engine` to solve under, and the `topics` to do so with. Where the reported one is too slow, degree two
# stands in for it, among the largest topics.
affordable_check <- function(model, engine) {
  count <- ncol(model$topics)
  seconds <- function(model, topics) estimate_seconds(model, weight_check[["passages"]], topics)$weights
  if (seconds(model, count) <= weight_check[["seconds"]]) {
    return(list(engine = engine, topics = seq_len(count)))
  }
  engine <- list(engine = "interpolated", degree = 2L, steps = min(engine$steps, 20L))
  model$reconstruction[names(engine)] <- engine
  most <- max(sum(seconds(model, seq_len(count)) <= weight_check[["seconds"]]), 3)
  list(engine = engine, topics = sort(best(topic_shares(model), most)))
}
