# Work on other processes or machines, through the future framework, where the user has set a plan.

worker_count <- function() {
  # A plan can only have been set if future is loaded.
  if (isNamespaceLoaded("future")) future::nbrOfWorkers() else 1
}

# `lapply(pieces, job, shared)`. The job must be a function of this package, and draw no random numbers from
# R. `report` is told how many pieces are done. A `user_function` goes to the job as a third argument, and
# takes along the variables and packages that it uses.
map_on_workers <- function(pieces, job, shared, report = identity, user_function = NULL) {
  shared <- c(list(shared), user_function)
  if (length(pieces) == 1 || worker_count() == 1) {
    return(lapply(seq_along(pieces), function(piece) {
      report(piece - 1)
      run_job(job, pieces[[piece]], shared)
    }))
  }
  parent <- list(
    threads = getOption("wigrs.threads"), host = host_name(), workers = min(worker_count(), length(pieces))
  )
  # future refuses to send more than 500 MB by default, and a corpus can be larger.
  withr::local_options(future.globals.maxSize = getOption("future.globals.maxSize", Inf))
  needs <- future::getGlobalsAndPackages(quote(user_function), environment())
  own <- list(.run = run_on_worker, .job = job, .shared = shared, .parent = parent)
  # Starting a future waits for a free worker, so all but the last few are done by then.
  futures <- lapply(seq_along(pieces), function(piece) {
    report(max(piece - 1 - parent$workers, 0))
    future::future(
      quote(.run(.job, .piece, .shared, .parent)),
      substitute = FALSE, globals = c(own, list(.piece = pieces[[piece]]), unclass(needs$globals)),
      packages = c("wigrs", needs$packages), seed = NULL
    )
  })
  lapply(futures, future::value)
}

run_job <- function(job, piece, shared) {
  if (length(shared) == 1) job(piece, shared[[1]]) else job(piece, shared[[1]], shared[[2]])
}

run_on_worker <- function(job, piece, shared, parent) {
  withr::with_options(list(wigrs.threads = worker_threads(parent)), run_job(job, piece, shared))
}

# The user's option holds on the workers too. Without it, a worker on another machine takes the
# cores that it is given there, and those on the parent's share its cores.
worker_threads <- function(parent, available = available_threads()) {
  asked <- c(parent$threads, getOption("wigrs.threads"))
  sharers <- if (host_name() == parent$host) parent$workers else 1
  c(asked[asked > 0], max(available %/% sharers, 1))[1]
}

host_name <- function() Sys.info()[["nodename"]]
