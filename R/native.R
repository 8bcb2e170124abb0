# The one door to Rust. A routine takes a named list, and returns its value or a failure as data.

# `subject` is what a fault in a cost or a file is said of.
native <- function(routine, ..., threads = 0, subject = "`C`") {
  if (threads == 0) {
    threads <- check_count(getOption("wigrs.threads", 0), "options(wigrs.threads)", min = 0)
  }
  result <- routine(list(..., threads = threads, thread_limit = thread_limit()))
  if (!is.null(result$failure)) {
    raise_failure(result$failure, result$message, subject)
  }
  result$value
}

thread_limit <- function() {
  in_check <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  from_system <- strtoi(Sys.getenv("OMP_THREAD_LIMIT"), 10)
  min(if (in_check) 2 else 256, from_system[from_system > 0], na.rm = TRUE)
}

raise_failure <- function(kind, text, subject) {
  if (kind == "interrupted") {
    .External(resume_jump)
  }
  fail(kind, switch(kind,
    cost = c("{subject} {text}", i = "A cost is a number, or `Inf` for a forbidden pair."),
    file = c("Can't read embeddings from {subject}.", x = "{text}"),
    memory = c("{text}", i = "Use fewer bins, terms or documents, or `grid_cost()` for images."),
    underflow = c("{text}", i = "Use `method = \"auto\"` or `\"log\"`, or a larger `reg`."),
    precision = c("{text}", i = "Use a larger `reg`, and `Inf` for forbidden pairs."),
    diverged = c("{text}", i = "Use a smaller `lr`."),
    internal = c("Internal error: {text}", i = "This is a bug in wigrs, or the model was altered."),
    "{text}"
  ))
}

# A sparse matrix as Rust reads it.
sparse_slots <- function(x) list(nrow = nrow(x), p = x@p, i = x@i, x = x@x)

# Each `.Call()` names its symbol, so that R CMD check can verify it.
rust <- list(
  barycenter = function(x) .Call(wrap__barycenter, x),
  cost_matrix = function(x) .Call(wrap__cost_matrix, x),
  document_losses = function(x) .Call(wrap__document_losses, x),
  document_scores = function(x) .Call(wrap__document_scores, x),
  embed_ppmi = function(x) .Call(wrap__embed_ppmi, x),
  embed_word2vec = function(x) .Call(wrap__embed_word2vec, x),
  fit_dictionary = function(x) .Call(wrap__fit_dictionary, x),
  infer_weights = function(x) .Call(wrap__infer_weights, x),
  prune_terms = function(x) .Call(wrap__prune_terms, x),
  read_embeddings = function(x) .Call(wrap__read_embeddings, x),
  reconstruct = function(x) .Call(wrap__reconstruct, x),
  sinkhorn = function(x) .Call(wrap__sinkhorn, x),
  stop_words = function(x) .Call(wrap__stop_words, x),
  transport_plan = function(x) .Call(wrap__transport_plan, x),
  tsvd = function(x) .Call(wrap__tsvd, x)
)
