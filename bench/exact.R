# `exact_transport()` and the word mover's distance against POT's `emd2`.
#
#   Rscript bench/exact.R [agreement] [speed] [documents] [memory]

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
source("bench/transport-cases.R")

# POT's `costs` of the `problems`, each a list of `a`, `b` and `C`, and the `seconds` that it took for all. It
# gets the matrices ready made.
emd2 <- function(problems) {
  path <- withr::local_tempfile()
  values <- lapply(problems, \(problem) unname(c(dim(problem$C), problem$a, problem$b, problem$C)))
  writeBin(unlist(values), path)
  python("bench/exact_peer.py", path)
}

cloud <- function(count, dim) matrix(stats::runif(count * dim), count)

race <- function(count, dim) {
  withr::local_seed(1)
  points <- point_cost(cloud(count, dim), cloud(count, dim))
  problem <- list(a = uneven(count), b = uneven(count), C = as.matrix(points))
  runs <- in_turns(times = 2, list(
    \() timed(do.call(exact_transport, problem)), \() timed(exact_transport(problem$a, problem$b, points)),
    \() emd2(list(problem))
  ))
  seconds <- vapply(runs, `[[`, 1, "seconds")
  list(
    count = count, dim = dim, matrix = seconds[1], points = seconds[2], emd2 = seconds[3],
    ratio_matrix = seconds[3] / seconds[1], ratio_points = seconds[3] / seconds[2],
    difference = abs(runs[[2]]$value$cost - runs[[3]]$costs)
  )
}

parts <- list(
  # Problems with ties, empty bins and unequal sizes.
  agreement = function() {
    masses <- \(bins) proportions(replace(uneven(bins) * sample(0:2, bins, TRUE), sample(bins, 1), 0.1))
    problems <- withr::with_seed(1, replicate(300, simplify = FALSE, {
      sizes <- sample(c(2:10, 50, 200, 900), 2, replace = TRUE)
      points <- lapply(sizes, cloud, sample(c(1, 2, 20), 1))
      cost <- cost_matrix(points[[1]], points[[2]])
      list(
        a = masses(sizes[1]), b = masses(sizes[2]), C = if (stats::runif(1) < 0.5) round(9 * cost) else cost
      )
    }))
    faults <- mapply(problems, emd2(problems)$costs, FUN = function(problem, theirs) {
      ours <- do.call(exact_transport, problem)
      c(
        against_pot = abs(ours$cost - theirs), infeasibility = max(outer(ours$f, ours$g, `+`) - problem$C),
        duality_gap = abs(sum(problem$a * ours$f) + sum(problem$b * ours$g) - ours$cost)
      )
    })
    show("The largest of 300", list(as.list(apply(faults, 1, max))))
  },
  speed = \() show("Seconds, the faster of two runs", Map(race, c(2000, 2000, 5000, 5000), c(2, 64))),
  documents = function() {
    text <- read_data("bbc_news.csv")$text
    fit <- fit_topics(text, 5, 1)
    chosen <- withr::with_seed(1, sample(length(text), 100))
    histograms <- as.matrix(fit$docs_dist[, chosen])
    cost <- wdl_cost(fit)
    problems <- utils::combn(100, 2, simplify = FALSE, function(pair) {
      used <- histograms[, pair] > 0
      list(
        a = histograms[used[, 1], pair[1]], b = histograms[used[, 2], pair[2]], C = cost[used[, 1], used[, 2]]
      )
    })
    runs <- in_turns(times = 2, list(
      \() timed(suppressMessages(document_distances(fit, text[chosen], reg = 0))), \() emd2(problems)
    ))
    show("All pairs of 100 BBC articles", list(list(
      seconds = runs[[1]]$seconds, emd2 = runs[[2]]$seconds, ratio = runs[[2]]$seconds / runs[[1]]$seconds,
      difference = max(abs(runs[[1]]$value - runs[[2]]$costs))
    )))
  },
  memory = \() show("50,000 points a side in the plane", list(in_new_process(function() {
    set.seed(1)
    points <- point_cost(matrix(stats::runif(1e5), 5e4), matrix(stats::runif(1e5), 5e4))
    masses <- proportions(matrix(stats::runif(1e5, 0.1, 1), 5e4), 2)
    timed(exact_transport(masses[, 1], masses[, 2], points))["seconds"]
  })))
)

chosen <- commandArgs(trailingOnly = TRUE)
for (part in if (length(chosen) > 0) chosen else names(parts)) {
  parts[[part]]()
}
# nolint end
