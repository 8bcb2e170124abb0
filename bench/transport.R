# The transport solvers against POT and ott-jax: whole calls from cost matrix to result, in double
# precision on all cores, to one accuracy.
#
#   Rscript bench/transport.R [case numbers]
#
# PEER_SECONDS (120) caps each peer method's time; 0 leaves the peers out. PEERS is a pattern for the
# methods to try. TURNS=false leaves out the three further rounds against the fastest. OTHER is a
# library with another version of wigrs, which is then timed too, up to 20,000 points.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
source("bench/transport-cases.R")

cap <- as.double(Sys.getenv("PEER_SECONDS", "120"))

# These are run once, and their peers' times are estimated from a part of the work.
is_long <- function(case) case$kind %in% c("points", "documents")

# As for the peers, the first tolerance that reaches the accuracy is the one timed.
time_ours <- function(case) {
  for (tolerance in case$tolerances) {
    run <- timed(case$solve(tolerance))
    error <- case$error(run$value)
    if (error <= case$accuracy) {
      seconds <- if (is_long(case)) run$seconds else best_of(3, \() case$solve(tolerance))$seconds
      steps <- if (is.list(run$value)) max(run$value$iter) else NA
      return(list(seconds = seconds, error = error, tolerance = tolerance, steps = steps))
    }
  }
  stop("wigrs did not reach the accuracy of ", case$name)
}

time_peers <- function(case, methods) {
  folder <- withr::local_tempdir()
  for (name in names(case$data)) {
    writeBin(as.vector(case$data[[name]]), file.path(folder, name))
  }
  about <- c(case[c("reg", "accuracy")], list(
    steps = case$steps, rho = case$rho, tolerances = I(case$tolerances),
    shapes = lapply(case$data, \(x) I(dim(as.array(x))))
  ))
  jsonlite::write_json(
    about, file.path(folder, "case.json"), auto_unbox = TRUE, digits = NA, null = "null"
  )
  lapply(methods, function(method) {
    script <- if (is_long(case)) "bench/estimated_peers.py" else "bench/transport_peers.py"
    peer <- if (cap > 0) python(script, folder, case$kind, method, timeout = cap)
    c(method = method, if (is.null(peer)) list(seconds = NA, error = NA) else peer)
  })
}

# How many times as long the other version takes.
against_other <- function(number, case, tolerance) {
  if (!nzchar(Sys.getenv("OTHER")) || NROW(case$data$a) > 2e4 && case$kind == "points") {
    return(NA)
  }
  prepare <- function(number, tolerance) {
    source("bench/transport-cases.R")
    case <- withr::with_seed(1, cases[[number]]())
    \() timed(case$solve(tolerance))["seconds"]
  }
  best <- in_turns(in_versions(Sys.getenv("OTHER"), prepare, number, tolerance), if (is_long(case)) 2 else 15)
  best[[2]]$seconds / best[[1]]$seconds
}

chosen <- as.integer(commandArgs(trailingOnly = TRUE))
rows <- lapply(if (length(chosen) > 0) chosen else seq_along(cases), function(number) {
  case <- withr::with_seed(1, cases[[number]]())
  peers <- time_peers(case, grep(Sys.getenv("PEERS"), case$peers, value = TRUE))
  if (cap > 0 && length(peers) > 0) {
    show(paste(case$name, "(NA: failed, or out of time)"), peers)
  }
  if (length(peers) == 0) {
    peers <- list(list(method = NA, seconds = NA))
  }
  best <- if (is_long(case) || Sys.getenv("TURNS") == "false") {
    list(time_ours(case), fastest(peers))
  } else {
    in_turns(list(\() time_ours(case), \() time_peers(case, fastest(peers)$method)[[1]]))
  }
  ours <- best[[1]]
  peer <- best[[2]]
  c(
    case = case$name, ours, peer = peer$method, peer_seconds = peer$seconds,
    ratio = peer$seconds / ours$seconds, other_ratio = against_other(number, case, ours$tolerance)
  )
})
show("wigrs against the fastest peer that succeeds", rows)
# nolint end
