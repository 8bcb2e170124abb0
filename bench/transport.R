# The transport solvers against POT and ott-jax: whole calls from cost matrix to result, in double
# precision on all cores, to one accuracy.
#
#   Rscript bench/transport.R [case numbers]
#
# PEER_SECONDS (120) caps each peer method's time; 0 leaves the peers out.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
source("bench/transport-cases.R")

cap <- as.double(Sys.getenv("PEER_SECONDS", "120"))

# As for the peers, the first tolerance that reaches the accuracy is the one timed.
time_ours <- function(case) {
  for (tolerance in case$tolerances) {
    result <- case$solve(tolerance)
    if (case$error(result) <= case$accuracy) {
      seconds <- best_of(3, \() case$solve(tolerance))$seconds
      return(list(seconds = seconds, error = case$error(result), steps = max(result$iter)))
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
    steps = case$steps, tolerances = I(case$tolerances),
    shapes = lapply(case$data, \(x) I(dim(as.array(x))))
  ))
  jsonlite::write_json(
    about, file.path(folder, "case.json"), auto_unbox = TRUE, digits = NA, null = "null"
  )
  lapply(methods, function(method) {
    peer <- if (cap > 0) python("bench/transport_peers.py", folder, case$kind, method, timeout = cap)
    c(method = method, if (is.null(peer)) list(seconds = NA, error = NA) else peer)
  })
}

chosen <- as.integer(commandArgs(trailingOnly = TRUE))
rows <- lapply(if (length(chosen) > 0) cases[chosen] else cases, function(make_case) {
  case <- withr::with_seed(1, make_case())
  peers <- time_peers(case, case$peers)
  if (cap > 0) {
    show(paste(case$name, "(NA: failed, or out of time)"), peers)
  }
  best <- in_turns(list(\() time_ours(case), \() time_peers(case, fastest(peers)$method)[[1]]))
  ours <- best[[1]]
  peer <- best[[2]]
  c(
    case = case$name, ours, peer = peer$method, peer_seconds = peer$seconds,
    ratio = peer$seconds / ours$seconds
  )
})
show("wigrs against the fastest peer that succeeds", rows)
# nolint end
