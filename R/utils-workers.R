# Work on other processes or machines, through the future framework, where the user has set a plan.

worker_count <- function() {
  # A plan can only have been set if future is loaded.
  if (isNamespaceLoaded("future")) future::nbrOfWorkers() else 1
}

# `lapply(pieces, job, shared)`. The job must be a function of this package, and draw no random
# numbers from R.
map_on_workers <- function(pieces, job, shared) {
  if (length(pieces) == 1 || worker_count() == 1) {
    return(lapply(pieces, job, shared))
  }
  parent <- list(
    threads = getOption("wigrs.threads"), host = host_name(), workers = min(worker_count(), length(pieces))
  )
  start <- function(piece) {
    future::future(
      quote(run(job, piece, shared, parent)),
      substitute = FALSE,
      globals = list(run = run_on_worker, job = job, piece = piece, shared = shared, parent = parent),
      packages = "wigrs"
    )
  }
  lapply(lapply(pieces, start), future::value)
}

run_on_worker <- function(job, piece, shared, parent) {
  withr::with_options(list(wigrs.threads = worker_threads(parent)), job(piece, shared))
}

# The user's option holds on the workers too. Without it, a worker on another machine takes the
# cores that it is given there, and those on the parent's share its cores.
worker_threads <- function(parent, available = available_threads()) {
  asked <- c(parent$threads, getOption("wigrs.threads"))
  sharers <- if (host_name() == parent$host) parent$workers else 1
  c(asked[asked > 0], max(available %/% sharers, 1))[1]
}

host_name <- function() Sys.info()[["nodename"]]
