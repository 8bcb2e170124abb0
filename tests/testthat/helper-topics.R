# Token lists from four vocabularies with no word in common, sorted by vocabulary.
disjoint_corpus <- function(docs = 200, words = 12, length = 10) {
  label <- sort(rep_len(1:4, docs))
  draw <- function(k) {
    paste0(letters[k], sample.int(words, length, replace = TRUE, prob = 1 / (2 + 1:words)))
  }
  list(label = label, tokens = withr::with_seed(1, lapply(label, draw)))
}

purity <- function(weights, label) {
  sum(apply(table(max.col(t(weights), "first"), label), 1, max)) / length(label)
}

news <- simulate_corpus(480, seed = 1)
news_fit <- wdl(news$text, seed = 1, verbose = FALSE)
news_index <- wig(news, date, text, seed = 1, verbose = FALSE)

quick_fit <- function(docs, ..., num_topics = 2) {
  specs <- wdl_specs(..., word2vec_control = list(min_count = 1))
  wdl(docs, specs, verbose = FALSE, num_topics = num_topics, seed = 1)
}

terms_of <- function(docs, ...) {
  sort(quick_fit(docs, ..., num_topics = 1)$vocabulary, method = "radix")
}

# Documents by terms.
count_matrix <- function(tokens) {
  unclass(table(rep(seq_along(tokens), lengths(tokens)), unlist(tokens), dnn = NULL))
}

exact_reconstructions <- function(fit, documents) {
  control <- list(reg = fit$barycenter_control$reg, zero_tol = 1e-9, max_iter = 1e4)
  cost <- wdl_cost(fit)
  exact <- \(d) barycenter(fit$topics, cost, fit$weights[, d], barycenter_control = control)$b
  vapply(documents, exact, numeric(nrow(fit$topics)))
}

reconstruction_error <- function(fit, documents) {
  mean(colSums(abs(fitted(fit, documents) - exact_reconstructions(fit, documents))))
}

# Runs `job` in a new R process that has the package attached.
in_child <- function(job, ..., env = character(), start = callr::r) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
  environment(job) <- globalenv()
  attach_and_run <- function(job, arguments) {
    library(wigrs)
    do.call(job, arguments)
  }
  start(attach_and_run, list(job, list(...)), env = c(callr::rcmd_safe_env(), env))
}

covariates <- data.frame(
  date = news$date, desk = ifelse(news$topic == 1 | 1:480 %% 3 == 0, "money", "other"), x = sin(1:480),
  author = 1:480 %% 30
)

share_of <- function(topics, fit = news_fit) colSums(fit$weights[topics, , drop = FALSE])

# Without refits, and without the warning that simulated topics' intervals can pass their bounds.
plain_effects <- function(formula, data = covariates, ..., fit = news_fit) {
  suppressWarnings(
    topic_effects(fit, formula, data, ..., refits = 0), classes = "wigrs_warning_wide_intervals"
  )
}

first_topic <- function(table) as.data.frame(table[table$topic == 1, ])

# The attributes that quanteda gives its objects.
as_quanteda <- function(x, class, docvars, ...) {
  names <- paste0("text", seq_len(nrow(docvars)))
  docvars <- data.frame(docname_ = names, docid_ = factor(names), segid_ = 1L, docvars)
  structure(x, names = names, class = class, docvars = docvars, ...)
}
