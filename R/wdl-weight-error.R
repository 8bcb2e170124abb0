# What it costs the weights that they are solved at degree one, and not under the reported reconstruction.

# The multiply-adds that the check may take, about a second's, and the passages that it solves.
weight_check <- c(work = 6e10, documents = 24, passages = 300)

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
  if (!is.null(model$prior)) {
    model$prior <- list(
      sizes = model$prior$sizes[plan$topics], keywords = model$prior$keywords[plan$topics, ]
    )
  }
  gaps <- infer_piece(select_columns(passages$dist, chosen), model) - passages$weights[plan$topics, chosen]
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
  steps <- min(engine$steps, 20L)
  column <- 2 * as.double(nrow(model$topics))^2 * steps
  # An exact barycenter is solved some ten times for a passage, forward and back.
  columns <- if (engine$engine == "exact") {
    20 * count * weight_check[["passages"]]
  } else {
    count * choose(count + engine$degree - 2, engine$degree - 1)
  }
  if (columns * column <= weight_check[["work"]]) {
    return(list(engine = engine, topics = seq_len(count)))
  }
  most <- min(max(floor(sqrt(1.5 * weight_check[["work"]] / column)), 3), 40)
  list(
    engine = list(engine = "interpolated", degree = 2L, steps = steps),
    topics = sort(best(topic_shares(model), most))
  )
}
