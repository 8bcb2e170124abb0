# The progress bar. Rust and R report to it with a `task`, and `done` of `total` units with a `value`.
# A `total` of zero is unknown, and the task "wait" only moves the clock.

stage_names <- c(
  read = "Reading the text", embed = "Embedding the terms", prune = "Choosing base terms",
  start = "Finding first topics", train = "Training", measure = "Checking the barycenters",
  infer = "Solving the weights", rank = "Ranking the terms", reconstruct = "Solving barycenters",
  score = "Scoring the documents", distances = "Comparing documents", track = "Learning the target",
  try = "Trying settings", refit = "Fitting again", pieces = "Scoring the pieces",
  download = "Downloading the encoder", encode = "Encoding the text"
)

# What Rust may report before it starts on a slow fit.
slow_settings <- list(
  slow_reg = c(
    "At this `reg`, barycenters take hundreds of steps, so the fit and `fitted()` can be very slow.",
    i = "Raise `reg` in `barycenter_control`, or leave it out: the data suggest {signif(report$value, 2)}."
  ),
  slow_engine = c(
    "`engine = \"exact\"` solves a barycenter for each passage in each epoch, which will be slow.",
    i = "Leave `engine` out of `wdl_control`, or lower `max_docs` and `max_terms`."
  ),
  slow_batches = c(
    "Each batch solves the topics' barycenters again, so this `batch_size` will be slow.",
    i = "Raise `batch_size` in `wdl_control`, or leave it out."
  ),
  slow_pairs = c(
    "Training may solve a barycenter for each pair of topics in each epoch, which will be slow.",
    i = "Lower `num_topics` or `max_terms`. For text, leave `loss`, `init`, `engine` and `cost` out."
  ),
  slow_bins = c(
    "Moving the mass of so many histograms over so many bins can take minutes.",
    i = "Lower `max_docs` in `wdl_control`, or use fewer bins. `unbalanced = 0` fits a quick linear model."
  ),
  slow_terms = c(
    "With so many terms and topics, the fit will be slow.",
    i = "Lower `max_terms` in `wdl_control`: time grows with its square."
  )
)

# A bar that lasts as long as the calling function. Returns the function to report to, or `NULL` if
# nothing is to be shown.
progress_bar <- function(verbose, frame = parent.frame()) {
  if (!verbose) {
    return(NULL)
  }
  bar <- cli::cli_progress_bar(
    format = "{cli::pb_spin} {cli::pb_status} {cli::pb_elapsed}", auto_terminate = FALSE, .envir = frame
  )
  shown_from <- Sys.time() + getOption("cli.progress_show_after", 2)
  last <- list(task = "read", done = 0, total = 0)
  function(report) {
    if (report$task %in% names(slow_settings)) {
      return(notify("slow", slow_settings[[report$task]]))
    }
    # A stage may be long and silent, so its name must not wait for the next tick.
    is_new <- !report$task %in% c(last$task, "wait") && Sys.time() >= shown_from
    if (report$task != "wait") {
      # The first units may have waited for a start, so the pace is taken from their end.
      is_same <- report$task == last$task && last$done > 0 && report$done >= last$done
      report$first <- if (is_same) last$first else list(time = Sys.time(), done = report$done)
      last <<- report
    }
    # cli cannot close a bar that was interrupted half drawn.
    suspendInterrupts(cli::cli_progress_update(id = bar, status = stage_status(last), force = is_new))
  }
}

announce <- function(progress, task, done = 0, total = 0) {
  if (!is.null(progress)) {
    progress(list(task = task, done = done, total = total))
  }
}

stage_status <- function(report) {
  name <- stage_names[[report$task]]
  if (report$done == 0) {
    name
  } else if (report$task == "train") {
    of <- if (report$total > 0) sprintf(" of %.0f", report$total) else ""
    sprintf("%s: epoch %.0f%s, loss %.4g", name, report$done, of, report$value)
  } else {
    sprintf("%s: %.0f%%%s", name, 100 * report$done / report$total, time_left(report))
  }
}

# For the tasks that can be long, and go at an even pace.
time_left <- function(report) {
  first <- report$first
  if (!report$task %in% c("download", "encode") || report$done == first$done) {
    return("")
  }
  spent <- as.double(Sys.time() - first$time, units = "secs")
  left <- spent * (report$total - report$done) / (report$done - first$done)
  if (left < 100) sprintf(", about %.0f s left", left) else sprintf(", about %.0f min left", left / 60)
}
