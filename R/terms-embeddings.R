# Vectors for a corpus's terms, learnt or given, with one row per term.

needs_order <- function(control) control$type != "ppmi" || !is.null(control$window)

# Fills in the settings that depend on the type and on the corpus.
embedding_defaults <- function(control, corpus) {
  if (needs_order(control) && is.null(corpus$stream)) {
    fail("control", c(
      "word2vec and `window` need the order of the words, which counts do not have.",
      i = "Use `type = \"ppmi\"` without a `window`, or pass text or tokens."
    ))
  }
  if (control$type == "ppmi") {
    return(control)
  }
  passes <- as.integer(min(50, max(5, 3e6 %/% length(corpus$stream$ids))))
  defaults <- list(window = 5L, iter = passes, lr = 0.05, negative = 5L, sample = 1e-3)
  control[names(defaults)] <- Map(`%||%`, control[names(defaults)], defaults)
  control
}

# The `vectors` of the `base` terms, which are positions in the `vocabulary`; the `fades` of their dimensions;
# and, if some were pruned, the `shares` of all terms on them.
learn_embeddings <- function(corpus, vocabulary, control, prune, specs, progress) {
  threads <- specs$barycenter_control$n_threads
  counts <- corpus$counts
  prints <- fingerprints(counts, match(rownames(counts), vocabulary, 0))
  # More passages than this sharpen the vectors little, and cost much memory.
  passages <- evenly(training_order(corpus, specs$wdl_control, prints), 3e5)
  if (needs_order(control)) {
    stream <- rename_terms(keep_runs(corpus$stream, passages), corpus$stream$terms, vocabulary, threads)
  }
  if (control$type == "ppmi" && !is.null(control$window)) {
    counts <- count_runs(stream, control$window, threads)
    passages <- seq_len(ncol(counts))
  }
  native(
    "embed_terms",
    ppmi = if (control$type == "ppmi") {
      terms <- match(vocabulary, rownames(counts))
      list(counts = sparse_slots(counts), terms = terms, documents = passages, dim = control$dim)
    },
    word2vec = if (control$type != "ppmi") {
      list(stream = stream, terms = length(vocabulary), skip_gram = control$type != "cbow", control = control)
    },
    prune = prune, seed = specs$wdl_control$seed, threads = threads, progress = progress
  )
}

# Counts in consecutive runs of tokens, as if each run were a document.
count_runs <- function(stream, window, threads) {
  starts <- which((sequence(stream$lengths) - 1) %% (2 * window + 1) == 0)
  stream$lengths <- diff(c(starts, length(stream$ids) + 1L))
  count_tokens(stream, threads)
}

# The user's vectors for as many of the corpus's terms as have one.
given_embeddings <- function(embeddings, corpus, masses, specs, verbose) {
  terms <- names(masses)
  lexicon <- corpus$lexicon[!corpus$lexicon$is_stop & corpus$lexicon$term %in% terms, ]
  stems <- stats::setNames(lexicon$term, lexicon$word)
  if (rlang::is_string(embeddings)) {
    embeddings <- read_vectors(embeddings, "embeddings", c(terms, names(stems)), any_case = TRUE)
  } else {
    embeddings <- check_embeddings(embeddings, corpus$kind)
  }
  words <- stringi::stri_trans_nfc(as.character(rownames(embeddings)))

  # A term takes the vector of its own spelling. Failing that, it takes the mean over the words
  # that differ from it in case, or that the corpus has and that stem to it.
  term <- match(words, terms)
  term[duplicated(term)] <- NA
  folded <- normalize_words(words, specs$tokenizer_control)
  related <- c(terms, stems)[match(folded, c(terms, names(stems)))]
  loose <- is.na(term) & !related %in% words
  term[loose] <- match(related[loose], terms)
  used <- !is.na(term)
  found <- sort(unique(term[used]))
  report_coverage(masses, found, verbose)
  vectors <- rowsum(embeddings[used, , drop = FALSE], term[used]) / tabulate(term[used])[found]
  vectors <- check_points(
    label_matrix(vectors, terms[found], NULL), "embeddings", specs$word2vec_control$metric
  )
  if (nrow(vectors) > 1 && all(t(vectors) == vectors[1, ])) {
    fail("argument", "`embeddings` gives all terms the same vector, so no topic could differ from another.")
  }
  if (verbose && specs$word2vec_control$metric != "cosine") {
    report_uneven(sqrt(rowSums(vectors^2)))
  }
  vectors
}

report_uneven <- function(lengths) {
  usual <- stats::quantile(lengths, c(0.05, 0.95), names = FALSE)
  if (usual[2] > 4 * usual[1]) {
    notify("uneven_vectors", c(
      "The lengths of `embeddings` run from {signif(min(lengths), 2)} to {signif(max(lengths), 2)}.",
      x = "The cost blurs the short ones together and isolates the long, which can make `fitted()` slow.",
      i = "To use their directions alone, set `metric = \"cosine\"` in `word2vec_control`."
    ))
  }
}

check_embeddings <- function(embeddings, kind) {
  embeddings <- check_finite(as_numbers(embeddings, "embeddings"), "embeddings")
  if (is.null(rownames(embeddings)) && kind != "bins") {
    fail("argument", "`embeddings` needs its terms as row names.")
  }
  words <- if (kind == "bins") bin_names(nrow(embeddings)) else rownames(embeddings)
  label_matrix(embeddings, as_text(words, "embeddings", \(i) paste("Row name", i)), NULL)
}

report_coverage <- function(masses, found, verbose) {
  if (length(found) == 0) {
    fail("corpus", c(
      "`embeddings` has no vector for any of the {length(masses)} terms.",
      i = "The most frequent are {first_few(quoted(names(masses)))}."
    ))
  }
  share <- sum(masses[found]) / sum(masses)
  coverage <- paste(
    "`embeddings` covers {length(found)} of {length(masses)} terms, and {round(100 * share)}% of the",
    "tokens."
  )
  if (share < 0.7 || length(found) < length(masses) / 2) {
    missing <- "The others' mass moves to terms near them: {first_few(quoted(names(masses)[-found]))}."
    caution("coverage", c(coverage, i = missing))
  } else if (verbose) {
    notify("coverage", coverage)
  }
}
