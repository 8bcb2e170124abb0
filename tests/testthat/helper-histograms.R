# A row for each of the `centres`.
bumps_at <- function(centres, bins = 1:40, width = 2.5) {
  proportions(t(vapply(centres, stats::dnorm, numeric(length(bins)), x = bins, sd = width)), 1)
}

fit_shapes <- function(rows, cost = grid_cost(ncol(rows)), ..., num_topics = 2, seed = 1) {
  wdl(rows, wdl_specs(...), verbose = FALSE, num_topics = num_topics, cost = cost, seed = seed)
}

l1_error <- function(rows, rebuilt) mean(colSums(abs(t(proportions(rows, 1)) - rebuilt)))

# Non-negative matrix factorisation under the KL loss, by multiplicative updates.
nmf_error <- function(rows, topics) {
  y <- t(proportions(rows, 1))
  atoms <- withr::with_seed(1, matrix(stats::runif(nrow(y) * topics), nrow(y)))
  weights <- matrix(1, topics, ncol(y))
  for (step in 1:1000) {
    weights <- weights * crossprod(atoms, y / (atoms %*% weights + 1e-12)) / colSums(atoms)
    atoms <- sweep(atoms * tcrossprod(y / (atoms %*% weights + 1e-12), weights), 2, rowSums(weights), "/")
  }
  l1_error(rows, atoms %*% weights)
}

places <- seq(10, 30, length.out = 16)
sliding <- bumps_at(places)
sliding_fit <- fit_shapes(sliding)
