# Saves small models in the current format, with what they gave, for later versions to open.
# Run it once for each new format; the file of a released format is never written again.

library(wigrs)

news <- simulate_corpus(60, num_topics = 3, num_months = 4, purity = 0.7, seed = 1)
later <- simulate_corpus(6, num_topics = 3, num_months = 2, start = "2021-01-01", seed = 2)
images <- withr::with_seed(1, matrix(stats::runif(72), 6))

topic_case <- function(model, newdata) {
  list(
    model = model, newdata = newdata, weights = predict(model, newdata),
    fitted = fitted(model, 1:3), terms = top_terms(model, 3)$term
  )
}

index_case <- function(method) {
  specs <- wig_specs(list(svd_method = method), list(num_topics = 3), list(), list(dim = 4))
  model <- wig(news, "date", "text", specs, seed = 1)
  list(
    model = model, newdata = later, index = predict(model, later),
    contributions = tidy(model)$contribution
  )
}

pruned <- wdl_specs(list(num_topics = 3, max_terms = 30), list(), list(dim = 4), list(reg = 0.1))
cases <- list(
  wdl = list(
    topic_case(wdl(news$text, pruned, seed = 1), later$text),
    topic_case(wdl(images, num_topics = 2, cost = grid_cost(c(4, 3)), seed = 1), images[1:2, ])
  ),
  wig = lapply(c("docs", "topics"), index_case)
)
path <- sprintf("tests/testthat/fixtures/format-%d.rds", cases$wig[[1]]$model$format)
stopifnot(!file.exists(path))
saveRDS(cases, path, compress = "xz")
