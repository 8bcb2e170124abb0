# What the benchmarks share. Run them from the repository's root, on the installed package, with
# nothing else running. WIGRS_SHARED is the folder with `data/` and `tools/`; PYTHON is a Python
# with `bench/requirements.txt`.

suppressPackageStartupMessages(library(wigrs))
options(width = 160)
`%||%` <- rlang::`%||%`

shared <- function(...) file.path(Sys.getenv("WIGRS_SHARED", "../shared"), ...)

read_data <- function(name) {
  utils::read.csv(shared("data", name), colClasses = "character", na.strings = character())
}

# The JSON that a Python script prints last, or `NULL` if it fails or runs out of time.
python <- function(..., timeout = 900) {
  program <- Sys.getenv("PYTHON", "python3")
  # R's library path would make Python's packages load R's BLAS in place of their own.
  output <- suppressWarnings(system2(
    program, shQuote(c(...)),
    stdout = TRUE, stderr = FALSE, timeout = timeout, env = "LD_LIBRARY_PATH="
  ))
  if (is.null(attr(output, "status")) && length(output) > 0) jsonlite::fromJSON(output[length(output)])
}

timed <- function(code) {
  gc()
  start <- Sys.time()
  list(value = code, seconds = as.double(Sys.time() - start, units = "secs"))
}

# A run that failed has `NA` seconds.
fastest <- function(runs) runs[[order(vapply(runs, \(run) as.double(run$seconds), 1))[1]]]

best_of <- function(times, job) fastest(lapply(seq_len(times), \(run) timed(job())))

# The fastest of some runs of each job. They take turns, so that a slow spell of the machine does
# not fall on one of them alone.
in_turns <- function(jobs, times = 3) {
  rounds <- lapply(seq_len(times), \(round) lapply(jobs, \(job) job()))
  lapply(seq_along(jobs), \(job) fastest(lapply(rounds, `[[`, job)))
}

# Operations per second in the double-precision matrix product of R's BLAS, on all cores.
matrix_product_rate <- function() {
  x <- matrix(stats::runif(9e6), 3000)
  2 * 3000^3 / best_of(3, \() x %*% x)$seconds
}

# Runs `job` in a new R process, and adds that process's peak memory in GB to the list it returns.
in_new_process <- function(job, ...) {
  callr::r(args = list(job, list(...)), function(job, arguments) {
    source("bench/common.R")
    result <- do.call(job, arguments)
    c(result, peak_gb = memory_gb("VmHWM"))
  })
}

# Two jobs: the function that `prepare(...)` returns, in a process of this version of wigrs, and in one of the
# version in `library`. The processes end with the caller.
in_versions <- function(library, prepare, ...) {
  caller <- parent.frame()
  lapply(list(NULL, library), function(library) {
    session <- callr::r_session$new(callr::r_session_options(libpath = c(library, .libPaths())))
    withr::defer(session$close(), caller)
    session$run(args = list(prepare, list(...)), function(prepare, arguments) {
      source("bench/common.R")
      assign("job", do.call(prepare, arguments), globalenv())
      NULL
    })
    \(...) session$run(\(...) get("job")(...), list(...))
  })
}

memory_gb <- function(field) {
  line <- grep(paste0("^", field), readLines("/proc/self/status"), value = TRUE)
  as.double(gsub("\\D", "", line)) * 1024 / 1e9
}

show <- function(title, rows) {
  force(rows)
  cat("\n", title, "\n", sep = "")
  print(do.call(rbind, lapply(rows, as.data.frame)), digits = 3, row.names = FALSE)
}

source(shared("tools", "score.R"))

# The LDA baseline on a list of tokens, with its topics in the shape of a model's weights.
fit_lda <- function(tokens, topics, seed) {
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(
    data.frame(text = vapply(tokens, paste, "", collapse = " ")), path, row.names = FALSE
  )
  lda <- python(shared("tools", "lda_baseline.py"), path, topics, seed)
  list(seconds = lda$seconds, top = asplit(lda$top, 1), weights = diag(topics)[, lda$topic])
}

# With the number of topics for each.
corpora <- c(
  agnews.csv = 4, r8.csv.xz = 8, searchsnippets_full.csv = 8, stackoverflow_full.csv = 20, tweet.csv = 89,
  googlenews_t.csv = 152, beige_book.csv.xz = 20
)

fit_topics <- function(docs, topics, seed, ..., specs = wdl_specs()) {
  quietly(wdl(docs, specs, verbose = FALSE, num_topics = topics, seed = seed, ...))
}

beige_themes <- function(top) themes_found(top, strsplit(read_data("beige_book_themes.csv")$stems, " "))

top_ten <- function(fit) with(top_terms(fit), split(term, topic))

epu_correlation <- function(index) {
  published <- read_data("wig_published.csv")
  stats::cor(
    index$index$WIG[match(as.Date(published$month), index$index$ref_date)], as.double(published$epu)
  )
}

# The mean L1 distance from `fitted()` to the converged barycenter, on random documents.
distance_to_exact <- function(fit, count = 40) {
  documents <- withr::with_seed(1, sample(which(!is.na(fit$weights[1, ])), count))
  cost <- wdl_cost(fit)
  control <- list(reg = fit$barycenter_control$reg)
  exact <- function(document) {
    used <- fit$weights[, document] > 0
    barycenter(fit$topics[, used], cost, fit$weights[used, document], NULL, control)$b
  }
  mean(colSums(abs(fitted(fit, documents) - vapply(documents, exact, fit$topics[, 1]))))
}

# Real corpora have documents with no usable term.
quietly <- function(code) suppressWarnings(code, classes = "wigrs_warning_empty_documents")

weakness <- c("weak*", "declin*", "recession*", "layoff*")
conflict <- c("war", "terror*", "iraq", "military")

reference_series <- function(name) {
  series <- utils::read.csv(shared("data", "reference_monthly.csv"))
  data.frame(month = as.Date(series$month), value = series[[name]])
}

tracking <- function(index, name) {
  series <- reference_series(name)
  stats::cor(index$index$WIG, series$value[match(index$index$ref_date, series$month)], use = "complete.obs")
}

# nolint start: object_usage_linter. lintr does not follow source().

# The quarterly tone of the ECB's press conferences, against a count in plain R and the policy rate.
ecb_tone <- function(lexicon) {
  paragraphs <- read_data("ecb_press_conferences.csv.xz")
  quarter <- function(dates) format(lubridate::floor_date(as.Date(dates), "quarter"))
  specs <- wig_specs(list(group_unit = "quarter"))
  index <- quietly(wig(paragraphs, "date", "text", specs, FALSE, seed = 1, words = lexicon))
  by_hand <- tone_by_hand(
    paragraphs$text, quarter(paragraphs$date), stats::setNames(lexicon$value, lexicon$word)
  )
  rates <- read_data("ecb_rates.csv")
  changes <- tapply(as.double(rates$delta_MRR_t), quarter(rates$date), sum)[names(by_hand)]
  list(
    index = index, by_hand = stats::cor(index$index$WIG, by_hand),
    rate_changes = stats::cor(index$index$WIG, changes, use = "complete.obs"),
    only_its_words = all(index$measure$hits$word %in% c(lexicon$word, NA))
  )
}

# The largest difference between the EPU rule on US news and the same in plain R, in the months that both
# papers have. The base period lies within those.
epu_rule_error <- function() {
  news <- read_data("usnews.csv.xz")
  months <- tapply(news$text, list(substr(news$date, 1, 7), news$source), length)
  news <- news[substr(news$date, 1, 7) %in% names(which(rowSums(is.na(months)) == 0)), ]
  rule <- list(
    c("economic", "economy"), c("uncertain", "uncertainty"),
    c("congress", "deficit", "federal reserve", "legislation", "regulation", "white house")
  )
  specs <- wig_specs(list(base = c(1995, 2004), match = "exact"))
  index <- quietly(wig(news, "date", "text", specs, FALSE, seed = 1, words = rule, source = "source"))
  has <- function(words) {
    grepl(paste0("(?i)\\b(", paste(words, collapse = "|"), ")\\b"), news$text, perl = TRUE)
  }
  shares <- tapply(Reduce(`&`, lapply(rule, has)), list(substr(news$date, 1, 7), news$source), mean)
  is_base <- rownames(shares) >= "1995" & rownames(shares) < "2005"
  means <- rowMeans(sweep(shares, 2, apply(shares[is_base, ], 2, stats::sd), "/"))
  max(abs(index$index$WIG - 100 * means / mean(means[is_base])))
}

# An index of "market" by source, against the Journal's alone: their correlation after the Post ends, and the
# factor by which their ratio then differs from that of the three years before.
source_link <- function() {
  news <- read_data("usnews.csv.xz")
  ends <- tapply(as.Date(news$date), news$source, max)
  specs <- wig_specs(list(standardize = FALSE))
  index <- function(rows) {
    quietly(wig(rows, "date", "text", specs, FALSE, seed = 1, words = "market", source = "source"))$index
  }
  both <- merge(index(news), index(news[news$source == names(which.max(ends)), ]), by = "ref_date")
  after <- both$ref_date > min(ends)
  ratio <- function(rows) sum(both$WIG.x[rows]) / sum(both$WIG.y[rows])
  c(
    correlation = stats::cor(both$WIG.x[after], both$WIG.y[after]),
    step = ratio(after) / ratio(!after & both$ref_date > min(ends) - 3 * 365)
  )
}

# For each of the small tasks, the mean NMI of its `old` and `new` texts.
small_scores <- function(seeds, encoder = NULL) {
  of_task <- function(task) {
    rowMeans(vapply(seeds, FUN.VALUE = numeric(2), function(seed) {
      fit <- fit_topics(task$text, task$num_topics, seed, encoder = encoder)
      new <- suppressWarnings(predict(fit, task$new_text, verbose = FALSE))
      c(old = nmi(task$label, fit$weights), new = nmi(task$new_label, t(new)))
    }))
  }
  vapply(small_tasks(shared("data")), of_task, numeric(2))
}

# The weights of the `other` fit, with its topics in the order of their matches in `fit`.
matched_weights <- function(fit, other) {
  pairs <- greedy_pairs(stats::cor(t(fit$weights), t(other$weights), use = "complete.obs"))
  other$weights[pairs[order(pairs[, 1]), 2], ]
}
# nolint end
