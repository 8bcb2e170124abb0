# What passages and keywords are for: the shares of themes in long documents, and topics on request.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

show("Error in the shares of spliced documents", lapply(c("bbc_news", "searchsnippets"), function(name) {
  long <- splice(read_labelled(shared("data", paste0(name, ".csv"))))
  error <- function(seed, length) {
    specs <- wdl_specs(list(passage_length = length))
    share_error(long$shares, fit_topics(long$tokens, ncol(long$shares), seed, specs = specs)$weights)
  }
  list(corpus = name, passages = mean(vapply(1:3, error, 1, 40)), whole = error(1, Inf))
}))

reports <- read_data("beige_book.csv.xz")$text
keywords <- list(
  energy = c("oil", "drilling"), tourism = c("hotel", "tourism"), cars = c("auto", "dealers"),
  labour = c("wages", "hiring"), offices = c("office", "vacancy")
)
for (seed in 1:3) {
  print(fit_topics(reports, 12, seed, keywords = keywords), topic = 1:5)
}
# nolint end
