# Topics with and without an encoder.
#
#   Rscript bench/encoder-topics.R [small] [mentions] [keywords] [languages] [whole] [eight_bits]
#
# `whole` races BERTopic, and needs the packages that `bertopic_baseline.py` names.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
options(cli.progress_show_after = Inf)
seeds <- 1:3

# An encoder that remembers its vectors, so that more seeds cost no more encoding.
remembering <- function(encode = \(text) encode_texts(text, verbose = FALSE)) {
  known <- character()
  vectors <- NULL
  function(text) {
    new <- setdiff(text, known)
    vectors <<- rbind(vectors, if (length(new) > 0) encode(new))
    known <<- c(known, new)
    vectors[match(text, known), , drop = FALSE]
  }
}

over_seeds <- function(measure) rowMeans(sapply(seeds, measure))
both_ways <- function(measure) rbind(without = measure(NULL), with = measure(remembering()))
with_mean <- function(scores) cbind(scores, mean = rowMeans(scores))

run_on_csv <- function(script, text, ...) {
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(data.frame(text), path, row.names = FALSE)
  python(shared("tools", script), path, ...)
}

parts <- list(
  small = \() both_ways(\(encoder) with_mean(small_scores(seeds, encoder))),
  mentions = function() {
    task <- mention_task(shared("data"))
    score <- function(keywords, encoder) {
      fit <- \(seed) fit_topics(task$text, 8, seed, keywords = keywords, encoder = encoder)
      over_seeds(\(seed) mention_scores(task$truth, fit(seed)$weights))
    }
    described <- list(
      food = "the food and how it tastes", service = "the service and the staff",
      price = "prices and value for money", ambience = "the atmosphere of the place"
    )
    encoder <- remembering()
    rbind(
      counts = mention_scores(task$truth, keyword_counts(task$text, task$keywords)),
      without = score(task$keywords, NULL), with = score(task$keywords, encoder),
      descriptions = score(described, encoder)
    )
  },
  keywords = \() both_ways(function(encoder) {
    with_mean(sapply(keyword_tasks(shared("data")), function(task) {
      fit <- \(seed) fit_topics(task$text, task$num_topics, seed, keywords = task$keywords, encoder = encoder)
      over_seeds(
        \(seed) keyword_scores(task$label, suppressWarnings(fit(seed))$weights, names(task$keywords))
      )
    }))
  }),
  languages = function() {
    rows <- read_data("restaurants_two_languages.csv")
    multilingual <- remembering(\(text) encode_texts(text, "paraphrase-multilingual-MiniLM-L12-v2", FALSE))
    sapply(list(without = NULL, with = multilingual), \(encoder) over_seeds(function(seed) {
      weights <- fit_topics(rows$text, 8, seed, encoder = encoder)$weights
      c(language = nmi(rows$language, weights), label = nmi(rows$label, weights))
    }))
  },
  # Times are those of the first seed, with the encoding.
  whole = \() with_mean(sapply(utils::head(names(corpora), -1), function(name) {
    rows <- read_data(name)
    topics <- corpora[[name]]
    encoder <- remembering()
    ours <- lapply(seeds, \(seed) timed(fit_topics(rows$text, topics, seed, encoder = encoder)))
    peer <- run_on_csv("bertopic_baseline.py", rows$text, topics, 1)
    c(
      nmi = mean(vapply(ours, \(run) nmi(rows$label, run$value$weights), 1)),
      bertopic = nmi(rows$label, diag(topics)[, peer$topic]), seconds = ours[[1]]$seconds,
      without_encoding = ours[[2]]$seconds, bertopic_seconds = peer$seconds
    )
  })),
  # The same model under ONNX Runtime's 8-bit products.
  eight_bits = function() {
    encode <- \(text) run_on_csv("encoder_baseline.py", text, "onnx/model_quantized.onnx")$vectors
    with_mean(small_scores(seeds, remembering(encode)))
  }
)

chosen <- commandArgs(trailingOnly = TRUE)
for (part in if (length(chosen) > 0) chosen else names(parts)) {
  cat("\n", part, "\n", sep = "")
  print(round(parts[[part]](), 3))
}
# nolint end
