# How often the five nearest documents vote for a document's own label, under `document_distances()`
# and under the cosine of TF-IDF on the same terms. 500 documents are held against all the others.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

# The terms that `wdl()` reads in a text, as a list of tokens.
same_tokens <- function(text) {
  internal <- asNamespace("wigrs")
  specs <- internal$settle_specs(wdl_specs(list(passage_length = Inf), list(), list(window = 1)), NULL, 1)
  stream <- internal$as_corpus(text, internal$new_reader(specs), "text")$stream
  split(stream$terms[stream$ids], factor(rep(seq_along(text), stream$lengths), seq_along(text)))
}

# `distances` are queries by known documents. A tie goes to the nearer neighbour's label.
accuracy <- function(distances, known, truth) {
  vote <- function(row) {
    nearest <- known[order(row)[1:5]]
    nearest[which.max(table(nearest)[nearest])]
  }
  mean(apply(distances, 1, vote) == truth)
}

tf_idf_distances <- function(text, queries) {
  tokens <- same_tokens(text)
  counts <- Matrix::sparseMatrix(
    rep(seq_along(tokens), lengths(tokens)), as.integer(factor(unlist(tokens))), x = 1
  )
  weighted <- counts %*% Matrix::Diagonal(x = log(nrow(counts) / Matrix::colSums(counts > 0)))
  unit <- weighted / pmax(sqrt(Matrix::rowSums(weighted^2)), 1e-12)
  1 - as.matrix(Matrix::tcrossprod(unit[queries, ], unit[-queries, ]))
}

compare <- function(name) {
  data <- read_data(name)
  fit <- fit_topics(data$text, length(unique(data$label)), 1)
  queries <- withr::with_seed(1, sample(nrow(data), 500))
  runs <- list(
    movers = timed(document_distances(fit, data$text[queries], data$text[-queries])),
    tf_idf = timed(tf_idf_distances(data$text, queries))
  )
  right <- lapply(runs, \(run) accuracy(run$value, data$label[-queries], data$label[queries]))
  list(
    corpus = name, pairs = length(runs$movers$value), accuracy = right,
    seconds = lapply(runs, `[[`, "seconds")
  )
}

show("Five nearest neighbours", lapply(c("bbc_news.csv", "agnews.csv"), compare))
# nolint end
