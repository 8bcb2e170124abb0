# A month that is added to an index, and an archive that is scored in pieces.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

reports <- read_data("beige_book.csv.xz")
is_last <- reports$date == max(reports$date[reports$date < "2020"])
fit <- timed(quietly(
  wig(
    reports[reports$date < "2020" & !is_last, ], date, text, verbose = FALSE, num_topics = 20, seed = 1,
    words = weakness
  )
))
added <- best_of(3, \() update(fit$value, newdata = reports[is_last, ]))
cat(
  "One month takes", signif(added$seconds / fit$seconds, 2), "of the fit's", signif(fit$seconds, 2),
  "seconds.\n"
)

folder <- withr::local_tempdir()
paths <- file.path(folder, c("index.rds", sprintf("piece-%d.rds", 1:50)))
saveRDS(fit$value, paths[1], compress = FALSE)
saveRDS(reports, paths[2], compress = FALSE)
stopifnot(file.copy(paths[2], paths[-(1:2)]))
once <- predict(fit$value, reports)

score_pieces <- function(paths, workers) {
  index <- readRDS(paths[1])
  cluster <- if (workers > 1) parallel::makePSOCKcluster(workers)
  if (workers > 1) future::plan(future::cluster, workers = cluster)
  run <- timed(predict(index, paths[-1], read = readRDS, verbose = FALSE))
  peaks <- if (workers > 1) unlist(parallel::clusterCall(cluster, memory_gb, "VmHWM"))
  list(
    pieces = length(paths) - 1, workers = workers, seconds = run$seconds, worker_gb = max(peaks, 0),
    index = run$value
  )
}
show("Copies of the Beige Book", Map(c(5, 50, 50), c(1, 1, 2), f = function(count, workers) {
  run <- in_new_process(score_pieces, paths[0:count + 1], workers)
  c(run[names(run) != "index"], difference = max(abs(run$index$WIG - once$WIG)))
}))
# nolint end
