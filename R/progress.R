# A progress bar that lasts as long as the calling function. Returns the function that Rust reports
# to, or `NULL` if nothing is to be shown.
progress_bar <- function(verbose, frame = parent.frame()) {
  if (!verbose) {
    return(NULL)
  }
  bar <- cli::cli_progress_bar(
    format = "{cli::pb_status} {cli::pb_bar} {cli::pb_current}/{cli::pb_total} {cli::pb_elapsed}",
    total = 1, auto_terminate = FALSE, .envir = frame
  )
  function(report) {
    status <- switch(report$task,
      embed = "Embedding terms",
      train = sprintf("Training, loss %.4g", report$value),
      infer = "Fitting weights"
    )
    # cli cannot close a bar that was interrupted half drawn.
    suspendInterrupts(
      cli::cli_progress_update(id = bar, set = report$done, total = report$total, status = status)
    )
  }
}
