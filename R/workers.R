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
  start <- function(piece) {
    future::future(
      {
        # A worker that shares its machine must not take all of the cores.
        threads <- getOption("wigrs.threads", unname(future::availableCores()))
        withr::with_options(list(wigrs.threads = threads), job(piece, shared))
      },
      globals = list(job = job, piece = piece, shared = shared), packages = "wigrs"
    )
  }
  lapply(lapply(pieces, start), future::value)
}
