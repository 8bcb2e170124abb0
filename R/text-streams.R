# A stream of tokens is a list: the distinct `terms`, the `ids` of all tokens in order, and the
# `lengths` of its runs, which are documents or passages. An id below 1 marks punctuation.

pause_id <- 0L

# Puts the `ids` of run `k` of `replacements` in the place of each term `k`.
rewrite_stream <- function(stream, terms, replacements, keep_marks, threads) {
  c(list(terms = terms), native(
    "rewrite_tokens",
    stream = stream, replacements = replacements, keep_marks = keep_marks, threads = threads
  ))
}

# Gives each term a new name among `terms`, or drops it. Marks are dropped too.
rename_terms <- function(stream, names, terms, threads) {
  ids <- match(names, terms)
  replacements <- list(ids = ids[!is.na(ids)], lengths = as.integer(!is.na(ids)))
  rewrite_stream(stream, terms, replacements, keep_marks = FALSE, threads)
}

keep_runs <- function(stream, runs) {
  starts <- cumsum(stream$lengths) - stream$lengths + 1L
  stream$lengths <- stream$lengths[runs]
  stream$ids <- stream$ids[sequence(stream$lengths, starts[runs])]
  stream
}

# The run that each of these positions lies in.
run_of <- function(positions, lengths) findInterval(positions - 1, cumsum(lengths)) + 1L

# Terms by runs.
count_tokens <- function(stream, threads) {
  slots <- native("count_tokens", stream = stream, terms = length(stream$terms), threads = threads)
  from_slots(slots, stream$terms)
}

# For each pattern, the positions at which it starts. A pattern is a list with the ids that each of
# its words may have. No match passes the end of a run.
find_patterns <- function(ids, lengths, patterns) {
  leads <- unique(unlist(lapply(patterns, `[[`, 1)))
  lead <- match(ids, leads)
  candidates <- which(!is.na(lead))
  by_lead <- split(candidates, factor(lead[candidates], seq_along(leads)))
  room <- cumsum(lengths)[run_of(candidates, lengths)] - candidates + 1L
  room <- split(room, factor(lead[candidates], seq_along(leads)))
  lapply(patterns, function(pattern) {
    own <- match(pattern[[1]], leads)
    starts <- unlist(by_lead[own], use.names = FALSE)
    starts <- as.integer(starts[unlist(room[own], use.names = FALSE) >= length(pattern)])
    for (word in seq_along(pattern)[-1]) {
      starts <- starts[ids[starts + word - 1L] %in% pattern[[word]]]
    }
    starts
  })
}
