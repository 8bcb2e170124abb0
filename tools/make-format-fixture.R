# Saves small models in the current format, with what they gave, for later versions to open.
# Run it once for each new format; the file of a released format is never written again.

library(wigrs)

news <- simulate_corpus(60, num_topics = 3, num_months = 4, purity = 0.7, seed = 1)
later <- simulate_corpus(6, num_topics = 3, num_months = 2, start = "2021-01-01", seed = 2)
news$paper <- later$paper <- c("Post", "Times")
images <- withr::with_seed(1, matrix(stats::runif(72), 6))
bumps <- t(vapply(seq(3, 9, length.out = 6), stats::dnorm, numeric(12), x = 1:12))

topic_case <- function(model, newdata) {
  list(
    model = model, newdata = newdata, weights = predict(model, newdata),
    fitted = fitted(model, 1:3), terms = top_terms(model, 3)$term
  )
}

index_case <- function(control = list(), ...) {
  specs <- wig_specs(control, list(num_topics = 3), list(), list(dim = 4))
  model <- suppressWarnings(
    wig(news, "date", "text", specs, seed = 1, ...), classes = "wigrs_warning_untracked"
  )
  list(
    model = model, newdata = later, index = predict(model, later),
    contributions = tidy(model)$contribution
  )
}

pruned <- wdl_specs(list(num_topics = 3, max_terms = 30), list(), list(dim = 4), list(reg = 0.1))
# Long, raw documents, which are cut into passages.
long <- function(text) {
  joined <- vapply(split(text, seq_along(text) %/% 6), paste, "", collapse = " ")
  paste("<p>", joined, "The U.S. central bank&nbsp;and the S&P 500.</p>")
}
raw <- wdl_specs(list(num_topics = 3, passage_length = 20), list(phrases = "central bank"), list(dim = 4))
letter_counts <- function(text) outer(text, letters, stringi::stri_count_fixed)
environment(letter_counts) <- baseenv()
days <- sort(unique(news$date))
cases <- list(
  wdl = list(
    topic_case(wdl(news$text, pruned, seed = 1), later$text),
    topic_case(wdl(images, num_topics = 2, cost = grid_cost(c(4, 3)), seed = 1), images[1:2, ]),
    topic_case(wdl(images, num_topics = 2, cost = point_cost(sqrt(1:12)), seed = 1), images[1:2, ]),
    topic_case(wdl(bumps, num_topics = 2, cost = grid_cost(12, 2, TRUE), seed = 1), bumps[1:2, 12:1]),
    topic_case(wdl(long(news$text), raw, seed = 1, keywords = list(money = "bank*")), long(later$text)),
    topic_case(
      wdl(news$text, pruned, seed = 1, keywords = list(money = "bank*"), encoder = letter_counts), later$text
    )
  ),
  wig = list(
    index_case(), index_case(list(svd_method = "topics")),
    index_case(list(group_unit = "14 days"), words = c("bank*", "inflation")),
    index_case(words = c(bank = 1, inflation = -2)),
    index_case(list(negation = "week", match = "forms"), words = c(banks = 1, inflation = -2)),
    index_case(list(base = c(2020, 2020)), words = list(c("bank", "rain"), "*a*"), source = "paper"),
    index_case(list(group_unit = "day"), target = data.frame(days, sin(seq_along(days))))
  )
)
path <- sprintf("tests/testthat/fixtures/format-%d.rds", cases$wig[[1]]$model$format)
stopifnot(!file.exists(path))
saveRDS(cases, path, compress = "xz")
