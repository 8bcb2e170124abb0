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

# Both versions get a new process, and take turns.
against_other <- function(number, case) {
  if (!nzchar(Sys.getenv("OTHER")) || NROW(case$data$a) > 2e4 && case$kind == "points") {
    return(NA)
  }
  job <- function(number) {
    source("bench/common.R")
    source("bench/transport-cases.R")
    time_ours(withr::with_seed(1, cases[[number]]()))
  }
  from <- \(library) \() callr::r(job, list(number), libpath = c(library, .libPaths()))
  best <- in_turns(list(from(NULL), from(Sys.getenv("OTHER"))), if (is_long(case)) 1 else 2)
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
    ratio = peer$seconds / ours$seconds, other_ratio = against_other(number, case)
  )
})
show("wigrs against the fastest peer that succeeds", rows)
# nolint end
