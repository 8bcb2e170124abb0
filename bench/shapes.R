# Dictionaries of histograms, with default settings, against linear ones and against the same method in JAX.
#
#   Rscript bench/shapes.R [errors] [seeds] [peer] [size]

source("bench/common.R")

tasks <- shape_tasks(shared("data"))
real <- setdiff(names(tasks), c("shift", "scale", "blobs"))
wanted <- commandArgs(TRUE)
is_wanted <- function(part) length(wanted) == 0 || part %in% wanted

# nolint start: object_usage_linter. lintr does not follow source().
cost_of <- function(task) grid_cost(task$dims, spacing = 1, periodic = task$periodic)

fit_task <- function(task, seed = 1) {
  wdl(task$histograms, verbose = FALSE, num_topics = task$num_topics, cost = cost_of(task), seed = seed)
}

error_of <- function(task, fit) shape_error(task$histograms, fitted(fit))

is_line <- function(task) length(task$dims) == 1 && !task$periodic

# Levels by histograms. Each bin's mass is spread evenly over its width.
quantiles <- function(columns, levels = (1:2000 - 0.5) / 2000) {
  apply(columns, 2, function(mass) {
    below <- cumsum(c(0, mass)) / sum(mass)
    bin <- findInterval(levels, below)
    bin + (levels - below[bin]) / (below[bin + 1] - below[bin])
  })
}

# The mean 2-Wasserstein distance in bins. Off a line it is the root of the Sinkhorn divergence, on some rows.
wasserstein_error <- function(task, rebuilt) {
  if (is_line(task)) {
    return(mean(sqrt(colMeans((quantiles(t(task$histograms)) - quantiles(rebuilt))^2))))
  }
  rows <- round(seq(1, ncol(rebuilt), length.out = if (nrow(rebuilt) > 1e4) 3 else 30))
  distance <- function(row) {
    control <- list(reg = 2, max_iter = 5000)
    sqrt(
      max(sinkhorn_divergence(task$histograms[row, ], proportions(rebuilt[, row]), cost_of(task), control), 0)
    )
  }
  mean(vapply(rows, distance, 1))
}

# With one component fewer than there are topics, it has as many free weights.
quantile_pca <- function(task) {
  x <- quantiles(t(task$histograms))
  axes <- svd(x - rowMeans(x), nu = task$num_topics - 1, nv = 0)$u
  rebuilt <- rowMeans(x) + axes %*% crossprod(axes, x - rowMeans(x))
  apply(pmin(pmax(floor(rebuilt), 1), task$dims), 2, tabulate, task$dims) / nrow(x)
}

errors_row <- function(name) {
  task <- tasks[[name]]
  run <- timed(fit_task(task))
  rebuilt <- list(wdl = fitted(run$value), nmf = nmf_reconstructions(task$histograms, task$num_topics))
  rebuilt$pca <- if (is_line(task)) quantile_pca(task)
  each <- \(error) c(vapply(rebuilt, error, 1), pca = NA)[c("wdl", "nmf", "pca")]
  l1 <- each(\(columns) shape_error(task$histograms, columns))
  control <- run$value$barycenter_control
  c(
    list(set = name, seconds = run$seconds, reg = control$reg, steps = control$max_iter),
    l1 = as.list(l1), over_nmf = l1[["wdl"]] / l1[["nmf"]],
    w2 = as.list(each(\(x) wasserstein_error(task, x)))
  )
}

seeds_row <- function(name) {
  errors <- vapply(1:3, \(seed) error_of(tasks[[name]], fit_task(tasks[[name]], seed)), 1)
  list(set = name, error = errors[1], largest_change = max(abs(errors / errors[1] - 1)))
}

peer_row <- function(name) {
  task <- tasks[[name]]
  path <- withr::local_tempfile(fileext = ".txt")
  utils::write.table(task$histograms, path, row.names = FALSE, col.names = FALSE)
  ours <- \() timed(fit_task(task))
  peer <- \() python(
    shared("tools", "shapes_baseline.py"), path, task$num_topics, paste(task$dims, collapse = "x")
  )
  runs <- in_turns(list(ours, peer), 2)
  list(
    set = name, seconds = runs[[1]]$seconds, jax = runs[[2]]$seconds,
    speed = runs[[2]]$seconds / runs[[1]]$seconds,
    error = error_of(task, runs[[1]]$value), jax_error = runs[[2]]$error
  )
}

# Copies of a set's rows, each with its own noise.
size_row <- function(name, copies) {
  task <- tasks[[name]]
  rows <- task$histograms[rep(seq_len(nrow(task$histograms)), copies), ]
  task$histograms <- if (copies == 1) rows else withr::with_seed(
    1, rows * stats::runif(length(rows), 0.95, 1.05)
  )
  run <- in_new_process(task = task, cost = cost_of(task), function(task, cost) {
    timed(wdl(task$histograms, verbose = FALSE, num_topics = task$num_topics, cost = cost, seed = 1)$errors)
  })
  list(set = name, rows = nrow(rows), seconds = run$seconds, peak_gb = run$peak_gb, error = mean(run$value))
}
# nolint end

if (is_wanted("errors")) {
  rows <- lapply(stats::setNames(nm = names(tasks)), errors_row)
  show("Mean L1 and 2-Wasserstein errors of wdl(), NMF and PCA of quantiles", rows)
  cat(
    "Geometric mean over NMF's, on the real sets:", exp(mean(log(vapply(rows[real], `[[`, 1, "over_nmf")))),
    "\n"
  )
}
if (is_wanted("seeds")) {
  show("Three seeds", lapply(names(tasks), seeds_row))
}
if (is_wanted("peer")) {
  show("Against JAX", lapply(c("ones", "twos", "blobs", "life", "shots"), peer_row))
}
if (is_wanted("size")) {
  sizes <- Map(size_row, c("heart", rep(c("ones", "life"), each = 3)), c(1, rep(c(1, 10, 100), 2)))
  show("Time and memory, in a new process", sizes)
}
