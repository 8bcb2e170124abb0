# `wdl()` from raw text against Gibbs LDA, NMF and BERTopic, all on every core. It takes about an hour.
#
#   Rscript bench/against-peers.R [corpus numbers]
#
# LDA and NMF get our passages and terms, and are not charged for making them. LDA gets the better of fixed
# and learnt priors. It runs until twice the sweeps gain nothing, and pays for the quickest stop that is as
# good as any. PEERS is a pattern for the peers to run. BERTopic needs the packages that
# `bertopic_baseline.py` names.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

seeds <- 1:3
internal <- asNamespace("wigrs")

# The `document` and the `terms` of each passage that `wdl()` cuts.
cut_passages <- function(text) {
  tokens <- internal$read_tokens(
    text, internal$new_reader(internal$settle_specs(wdl_specs(), NULL, 1)), "text"
  )
  sizes <- tokens$stream$lengths
  terms <- c(NA, ifelse(tokens$lexicon$is_stop, NA, tokens$lexicon$term))[pmax(tokens$stream$ids, 0) + 1]
  passage <- rep(seq_along(sizes), sizes)[!is.na(terms)]
  list(
    document = tokens$passages$document,
    terms = internal$split_by(terms[!is.na(terms)], passage, length(sizes))
  )
}

joined <- function(terms) vapply(terms, paste, "", collapse = " ")

run_peer <- function(script, table, ...) {
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(table, path, row.names = FALSE)
  python(script, path, ...) %||% stop(script, " failed")
}

# A machine's pace drifts within the hour, so each run of a peer is held against fits just before and after.
between_ours <- function(task, seed, peer) {
  ours <- \() timed(fit_topics(task$text, task$topics, seed))$seconds
  before <- ours()
  c(peer(), ours = (before + ours()) / 2)
}

# A run has its `seconds` and `ours`, the heaviest `topic` of each unit or else zero, and each topic's `top`
# terms. Peers without weights are compared too, so agreement is between heaviest topics.
summarise <- function(method, runs, task) {
  as_weights <- \(run) cbind(NA, diag(task$topics))[, run$topic + 1]
  quality <- function(run) {
    if (is.null(task$label)) beige_themes(run$top) else nmi(task$label[seq_along(run$topic)], as_weights(run))
  }
  # A little noise gives an empty topic a correlation of zero.
  noisy <- \(run) jitter(as_weights(run), amount = 1e-6)
  agreements <- utils::combn(runs, 2, \(pair) mean(agreement(noisy(pair[[1]]), noisy(pair[[2]]))))
  seconds <- \(field) mean(vapply(runs, `[[`, 1, field))
  data.frame(
    corpus = task$name, method = method, seconds = seconds("seconds"), ours = seconds("ours"),
    quality = mean(vapply(runs, quality, 1)), agreement = mean(agreements)
  )
}

race_wdl <- function(task) {
  runs <- lapply(seeds, function(seed) {
    run <- timed(fit_topics(task$text, task$topics, seed))
    weights <- if (is.null(task$label)) run$value$passages$weights else run$value$weights
    heaviest <- max.col(t(weights), "first")
    list(
      seconds = run$seconds, ours = run$seconds, topic = replace(heaviest, is.na(heaviest), 0),
      top = top_ten(run$value)
    )
  })
  summarise("wdl", runs, task)
}

# For each number of `sweeps`, a row.
on_terms <- function(method, task, sweeps = NULL) {
  table <- data.frame(text = joined(task$passages$terms), unit = task$unit)
  found <- lapply(seeds, function(seed) {
    between_ours(task, seed, \() run_peer("bench/topic_peers.py", table, method, task$topics, seed, sweeps))
  })
  do.call(rbind, lapply(seq_along(found[[1]]$seconds), function(at) {
    as_run <- function(x) {
      list(seconds = x$seconds[at], ours = x$ours, topic = x$topic[[at]], top = asplit(x$top[[at]], 1))
    }
    summarise(paste(c(method, sweeps[at]), collapse = " "), lapply(found, as_run), task)
  }))
}

race_lda <- function(task) {
  margin <- if (is.null(task$label)) 0.5 else 0.01
  until_level <- function(method, doublings = if (is.null(task$label)) 3 else 4) {
    rows <- on_terms(method, task, 25 * 2^(0:doublings))
    if (diff(utils::tail(rows$quality, 2)) > margin) until_level(method, doublings + 2) else rows
  }
  rows <- rbind(until_level("lda"), until_level("lda_tuned"))
  show("LDA as it goes on", list(rows))
  good <- rows[rows$quality >= max(rows$quality) - margin, ]
  good[which.min(good$seconds / good$ours), ]
}

# It reads only the start of a text, so of the Beige Book it gets passages; 10,000 of them, to be done in
# minutes. Its clusters are then described in our terms, by its class-based tf-idf.
race_bertopic <- function(task) {
  text <- task$text
  if (is.null(task$label)) {
    chosen <- withr::with_seed(1, sample(which(lengths(task$passages$terms) > 0), 1e4))
    text <- internal$passage_text(fit_topics(text, 2, 1), chosen)
  }
  runs <- lapply(seeds[1:2], function(seed) {
    script <- shared("tools", "bertopic_baseline.py")
    run <- between_ours(task, seed, \() run_peer(script, data.frame(text), task$topics, seed))
    if (is.null(task$label)) {
      terms <- task$passages$terms[chosen]
      counts <- unclass(table(unlist(terms), rep(run$topic, lengths(terms))))
      scores <- counts * log1p(mean(colSums(counts)) / rowSums(counts))
      run$top <- apply(scores, 2, \(score) rownames(scores)[order(-score)[1:10]], simplify = FALSE)
    }
    run
  })
  summarise("BERTopic", runs, task)
}

# Both learn from the same passages over at most 5,000 terms, but for 500. Of those, every other term is
# shown, and the rest are scored.
perplexities <- function(task) {
  terms <- withr::with_seed(1, utils::head(sample(task$passages$terms), 20000))
  tested <- which(lengths(terms) >= 4)[1:500]
  seen <- sort(table(unlist(terms[-tested])), decreasing = TRUE)
  vocabulary <- utils::head(names(seen)[seen >= 5], 5000)
  known <- match(unlist(terms), vocabulary)
  terms <- unname(split(vocabulary[known], rep(seq_along(terms), lengths(terms))))
  terms <- lapply(terms, \(own) own[!is.na(own)])
  training <- Filter(length, terms[-tested])
  tested <- Filter(\(own) length(own) >= 2, terms[tested])
  shown <- lapply(tested, `[`, c(TRUE, FALSE))
  scored <- lapply(tested, `[`, c(FALSE, TRUE))

  fit <- fit_topics(training, task$topics, 1, specs = wdl_specs(list(passage_length = Inf)))
  fit$weights <- t(predict(fit, shown))
  places <- cbind(match(unlist(scored), rownames(fit$topics)), rep(seq_along(scored), lengths(scored)))
  table <- data.frame(
    text = joined(c(training, shown)), scored = c(character(length(training)), joined(scored))
  )
  lda <- \(method) run_peer("bench/topic_peers.py", cbind(table, unit = 1), method, task$topics, 1, 400)
  data.frame(
    corpus = task$name, wdl = exp(-mean(log(fitted(fit)[places]))),
    lda = min(lda("lda")$perplexity, lda("lda_tuned")$perplexity)
  )
}

peers <- list(lda = race_lda, nmf = \(task) on_terms("nmf", task), bertopic = race_bertopic)
peers <- peers[grep(Sys.getenv("PEERS"), names(peers))]
chosen <- as.integer(commandArgs(trailingOnly = TRUE))
# Loads the libraries, which no peer pays for either.
invisible(fit_topics(simulate_corpus(50, seed = 1)$text, 2, 1))
results <- lapply(if (length(chosen) > 0) names(corpora)[chosen] else names(corpora), function(name) {
  task <- c(read_data(name), list(name = name, topics = corpora[[name]]))
  ours <- race_wdl(task)
  task$passages <- cut_passages(task$text)
  task$unit <- if (is.null(task$label)) seq_along(task$passages$document) else task$passages$document
  rows <- do.call(rbind, c(list(ours), lapply(peers, \(race) race(task))))
  list(
    race = cbind(rows, ratio = rows$ours / rows$seconds),
    held_out = if ("lda" %in% names(peers)) perplexities(task)
  )
})
show(
  "Quality is NMI, or the Beige Book's themes of 11; the ratio is our time over theirs",
  lapply(results, `[[`, 1)
)
show("Held-out perplexity; lower is better", lapply(results, `[[`, 2))
# nolint end
