# `wdl()` with given vectors: GloVe's (Pennington, Socher and Manning 2014), and vectors of very
# uneven length. Rows are means of three seeds.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

path <- Sys.getenv("GLOVE", tempfile())
if (!file.exists(path)) {
  invisible(python("bench/write_glove.py", path))
}
glove <- read_embeddings(path)

measure <- function(name, label, embeddings) {
  data <- read_data(name)
  fit_once <- function(seed) {
    suppressWarnings(
      fit_topics(data$text, length(unique(data$label)), seed, embeddings = embeddings),
      classes = "wigrs_warning_coverage"
    )
  }
  runs <- lapply(1:3, \(seed) timed(fit_once(seed)))
  fit <- runs[[1]]$value
  list(
    corpus = name, vectors = label, seconds = mean(vapply(runs, `[[`, 1, "seconds")),
    nmi = mean(vapply(runs, \(run) nmi(data$label, run$value$weights), 1)),
    reported_error = fit$approximation_error, checked_error = distance_to_exact(fit, 12)
  )
}

unit <- fit_topics(read_data("stackoverflow_full.csv")$text, 20, 1)$embeddings
ranks <- withr::with_seed(1, sample(nrow(unit))) / nrow(unit)
show("Given vectors", list(
  measure("agnews.csv", "its own", NULL),
  measure("agnews.csv", "GloVe", glove),
  measure("stackoverflow_full.csv", "its own", NULL),
  measure("stackoverflow_full.csv", "GloVe", glove),
  measure("stackoverflow_full.csv", "length one", unit),
  measure("stackoverflow_full.csv", "lengths even from 1 to 26", unit * (1 + 25 * ranks)),
  measure("stackoverflow_full.csv", "few long, at random", unit * 26^(ranks^4)),
  measure("stackoverflow_full.csv", "the frequent long", unit * 26^(1 - log(seq_along(ranks), length(ranks))))
))
# nolint end
