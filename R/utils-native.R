# The one door to Rust. A routine takes a named list, and returns its value or a failure as data.
# The routines and their arguments are declared in `src/rust/bridge` alone.

# `subject` is what a fault in a cost or a file is said of.
native <- function(.routine, ..., progress = NULL, threads = 0, subject = "`C`") {
  if (threads == 0) {
    threads <- check_count(getOption("wigrs.threads", 0), "options(wigrs.threads)", min = 0)
  }
  caller <- list(threads = threads, thread_limit = thread_limit(threads > 0), progress = progress)
  result <- call_routine(.routine, list(...), caller)
  if (!is.null(result$failure)) {
    raise_failure(result$failure, result$message, subject)
  }
  result$value
}

call_routine <- function(name, arguments, caller) .Call(wrap__call_routine, name, arguments, caller)

declared_routines <- function() .Call(wrap__list_routines)

raise_failure <- function(kind, text, subject) {
  if (kind == "interrupted") {
    .External(resume_jump)
  }
  fail(kind, switch(kind,
    cost = c("{subject} {text}", i = "A cost is a number, or `Inf` for a forbidden pair."),
    file = c("Can't read embeddings from {subject}.", x = "{text}"),
    encoder = c(
      "Can't use the encoder {subject}.", x = "{text}", i = "`?encode_texts` says which models can run.",
      i = "If a downloaded model has been damaged since, delete its folder, and it will be downloaded again."
    ),
    memory = c("{text}", i = "Use fewer bins, terms or documents, or a `point_cost()` or `grid_cost()`."),
    underflow = c("{text}", i = "Use `method = \"auto\"` or `\"log\"`, or a larger `reg`."),
    precision = c("{text}", i = "Use a larger `reg`, `Inf` for forbidden pairs, and no huge `unbalanced`."),
    diverged = c("{text}", i = "Use a smaller `lr`."),
    internal = c("Internal error: {text}", i = "This is a bug in wigrs, or the model was altered."),
    "{text}"
  ))
}

# A sparse matrix as Rust reads it.
sparse_slots <- function(x) list(nrow = nrow(x), p = x@p, i = x@i, x = x@x)

# The slots are sound, so they are set without the check of every entry that `new()` would make.
from_slots <- function(slots, terms, rows = length(terms)) {
  x <- methods::new("dgCMatrix")
  x@Dim <- c(rows, length(slots$p) - 1L)
  x@Dimnames <- list(terms, NULL)
  x@p <- slots$p
  x@i <- slots$i
  x@x <- slots$x
  x
}
