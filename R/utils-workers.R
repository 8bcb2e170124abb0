# Work on other processes or machines, through the future framework, where the user has set a plan.

# Zero without a plan. A single worker counts, as it may be another machine.
worker_count <- function() {
  # A plan can only have been set if future is loaded.
  has_plan <- isNamespaceLoaded("future") && !inherits(future::plan(), c("sequential", "uniprocess"))
  if (has_plan) future::nbrOfWorkers() else 0
}

# `lapply(pieces, job, shared)`. The job must be a function of this package, and draw no random numbers from
# R. `report` is told how many pieces are done. A `user_function` goes to the job as a third argument, and
# takes along the variables and packages that it uses. `if_lost` gives the result of a piece whose worker
# dies.
map_on_workers <- function(pieces, job, shared, report = identity, user_function = NULL,
                           if_lost = refuse_lost) {
  shared <- c(list(shared), user_function)
  if (length(pieces) == 0 || worker_count() == 0) {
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
  start <- function(piece) {
    future::future(
      quote(.run(.job, .piece, .shared, .parent)),
      substitute = FALSE, globals = c(own, list(.piece = pieces[[piece]]), unclass(needs$globals)),
      packages = c("wigrs", needs$packages), seed = NULL
    )
  }
  collect_futures(length(pieces), start, parent$workers, report, if_lost)
}

# Keeps so many `workers` busy, and takes each value as soon as it is there, so that no later failure can lose
# it.
collect_futures <- function(count, start, workers, report, if_lost) {
  values <- vector("list", count)
  running <- list()
  waiting <- seq_len(count)
  while (length(waiting) + length(running) > 0) {
    report(count - length(waiting) - length(running))
    if (length(waiting) > 0 && length(running) < workers) {
      running[[as.character(waiting[1])]] <- tryCatch(start(waiting[1]), FutureError = identity)
      waiting <- waiting[-1]
      next
    }
    is_over <- function(future) {
      inherits(future, "error") || tryCatch(future::resolved(future), FutureError = \(error) TRUE)
    }
    over <- names(Filter(is_over, running))
    for (piece in over) {
      future <- running[[piece]]
      value <- if (inherits(future, "error")) future else tryCatch(
        future::value(future), FutureError = identity
      )
      is_lost <- inherits(value, "FutureError")
      values[as.integer(piece)] <- list(if (is_lost) if_lost(value) else value)
      # The dead worker's place stays taken. With none left, the other pieces are lost too.
      workers <- workers - is_lost
      running[[piece]] <- NULL
      if (workers == 0) {
        return(replace(values, waiting, list(if_lost(value))))
      }
    }
    Sys.sleep(if (length(over) == 0) 0.01 else 0)
  }
  values
}

refuse_lost <- function(error) {
  fail(
    "worker", c("A worker of the `future::plan()` was lost.", i = "It may have run out of memory."),
    parent = error
  )
}

run_job <- function(job, piece, shared) {
  if (length(shared) == 1) job(piece, shared[[1]]) else job(piece, shared[[1]], shared[[2]])
}

run_on_worker <- function(job, piece, shared, parent) {
  withr::with_options(list(wigrs.threads = worker_threads(parent)), run_job(job, piece, shared))
}

# The user's option holds on the workers too. Without it, a worker on another machine takes the
# cores that it is given there, and those on the parent's share its cores.
worker_threads <- function(parent, available = available_threads(is_own_worker = TRUE)) {
  asked <- c(parent$threads, getOption("wigrs.threads"))
  sharers <- if (host_name() == parent$host) parent$workers else 1
  c(asked[asked > 0], max(available %/% sharers, 1))[1]
}

host_name <- function() Sys.info()[["nodename"]]
