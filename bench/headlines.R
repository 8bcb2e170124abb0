# `wig()` on the headlines, from raw text, against the least time that the paper's algorithm could
# take: 1600 * terms^2 * documents operations at the rate of R's matrix product.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

settings <- list(
  defaults = wig_specs(),
  topics = wig_specs(list(svd_method = "topics")),
  rwig = wig_specs(
    wdl_control = list(batch_size = 64, epochs = 2),
    word2vec_control = list(type = "cbow", dim = 10),
    barycenter_control = list(reg = 0.1, max_iter = 20),
    optimizer_control = list(optimizer = "adamw", lr = 0.005)
  )
)

index_once <- function(topics, seed, specs) {
  headlines <- read_data("headlines.csv")
  run <- timed(
    quietly(wig(headlines, "date", "text", specs, FALSE, num_topics = topics, seed = seed))
  )
  list(index = run$value, seconds = run$seconds)
}

rate <- matrix_product_rate()
runs <- data.frame(
  topics = rep(c(4, 8, 4, 8, 4), c(3, 3, 1, 1, 1)), seed = c(1:3, 1:3, 1, 1, 1),
  settings = rep(names(settings), c(6, 2, 1))
)
rows <- lapply(seq_len(nrow(runs)), function(i) {
  run <- in_new_process(index_once, runs$topics[i], runs$seed[i], settings[[runs$settings[i]]])
  fit <- run$index$wdl_model
  floor <- 1600 * nrow(fit$topics)^2 * ncol(fit$weights) / rate
  if (i == 1) {
    print(run$index)
    cat(sprintf("%d terms; at %.0f GFLOP/s the floor is %.0f s\n", nrow(fit$topics), rate / 1e9, floor))
  }
  c(
    runs[i, ], run[c("seconds", "peak_gb")],
    below_floor = floor / run$seconds, epu = epu_correlation(run$index),
    reported_error = fit$approximation_error,
    checked_error = if (i <= 4) distance_to_exact(fit) else NA
  )
})
show("The headlines", rows)
# nolint end
