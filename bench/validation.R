# How often a series that has nothing to do with the text passes as a `target`, and how often bands cover.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
set.seed(1)

beige <- quietly(wig(read_data("beige_book.csv.xz"), date, text, verbose = FALSE, seed = 1, words = weakness))
nulls <- list(
  random_walk = \(n) cumsum(stats::rnorm(n)), ar_0.9 = \(n) as.vector(stats::arima.sim(list(ar = 0.9), n)),
  trend = \(n) 5 * seq_len(n) / n + stats::rnorm(n), white_noise = stats::rnorm
)
passes <- function(null, months) {
  index <- suppressWarnings(update(beige, target = data.frame(months, null(length(months)))))
  glance(index)$p_value <= 0.05
}
show("Of 100 series, those that pass", lapply(c(nrow(beige$index), 120), function(count) {
  months <- utils::tail(beige$index$ref_date, count)
  c(periods = count, lapply(nulls, \(null) sum(replicate(100, passes(null, months)))))
}))

show("Coverage of 95% bands over 1,000 periods", lapply(c(3, 13, 100), function(size) {
  data <- data.frame(date = rep(as.Date("2000-01-01") + 1:1000, size), text = "word")
  specs <- wig_specs(list(group_unit = "day", standardize = FALSE))
  index <- wig(data, date, text, specs, num_topics = 1, seed = 1, score = stats::rnorm(nrow(data)))
  normal <- confint(index)
  hits <- confint(update(index, score = stats::rbinom(nrow(data), 1, 0.05)))
  list(
    documents = size, normal = mean(normal$lower <= 0 & normal$upper >= 0),
    hits = mean(hits$lower <= 0.05 & hits$upper >= 0.05), normal_width = mean(normal$upper - normal$lower)
  )
}))
# nolint end
