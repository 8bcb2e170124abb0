# A stream of tokens is a list: the distinct `terms`, the `ids` of all tokens in order, and the
# `lengths` of its runs, which are documents or passages. An id below 1 marks punctuation.

pause_id <- 0L
mark_ids <- c(-1L, pause_id)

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

# The `terms` by runs. `names` has the term that each of the stream's counts as, if any.
count_tokens <- function(stream, threads, names = stream$terms, terms = names) {
  slots <- native(
    "count_tokens", stream = stream, term_of = match(names, terms, 0L), terms = length(terms),
    threads = threads
  )
  from_slots(slots, terms)
}

# The `pattern` and the `position` of each match, in the order of the text. `sets` is a list with the
# ids that a token may have, and `patterns` a list of vectors of numbers of sets. No match passes the
# end of a document.
find_patterns <- function(tokens, sets, patterns, threads) {
  as_stream <- function(runs) list(ids = as.integer(unlist(runs)), lengths = unname(lengths(runs)))
  native(
    "find_patterns",
    stream = list(ids = tokens$stream$ids, lengths = document_lengths(tokens)), sets = as_stream(sets),
    patterns = as_stream(patterns), threads = threads
  )
}

# `split()` into `count` groups, which are numbered.
split_by <- function(x, group, count) {
  unname(split(x, structure(as.integer(group), levels = as.character(seq_len(count)), class = "factor")))
}

# The sums of `x` in `count` groups, which are numbered.
sum_by <- function(x, group, count) {
  replace(numeric(count), unique(group), rowsum(as.double(x), group, reorder = FALSE))
}
