# Tests by resampling, for a topic that lies in a few clusters. Those few then decide both an estimate and its
# error, their ratio stays near one, and a t test never rejects.

resampling_draws <- 3999

# The `margin` and `p` of a `test`, with those from resampling in the place of the ones that need it.
with_resampling <- function(test, x, theme, in_q, between, level) {
  if (length(x$cluster) != 1 || is_corrected(x)) {
    return(test)
  }
  cluster <- x$cluster[[1]]
  own <- coefficients_in_basis(x, x$shares[, theme])
  residuals <- as.vector(x$root_weights * x$shares[, theme] - x$q %*% own)
  if (!is_concentrated(rowsum(x$root_weights * residuals, cluster))) {
    return(test)
  }
  # An estimate is the sum of its `factors` times the weighted shares. Those of a difference sum to zero.
  is_difference <- abs(
    in_q %*% crossprod(x$q, x$root_weights)
  ) < 1e-6 * sqrt(rowSums(in_q^2) * sum(x$root_weights^2))
  rows <- which(is_difference & !is.na(test$margin))
  draws <- if (length(rows) > 0) draw_clusters(max(cluster), x$fits[[theme]]$refits)
  for (row in rows) {
    estimate <- sum(in_q[row, ] * own)
    regression <- list(
      factors = as.vector(x$q %*% in_q[row, ]), residuals = residuals, cluster = cluster,
      root_weights = x$root_weights, noise = sqrt(between[row]) * draws$of_refits
    )
    by_chance <- by_permutation(regression, estimate, draws) %||% by_wild_bootstrap(regression, draws)
    test$p[row] <- (1 + sum(by_chance >= abs(estimate) * (1 - 1e-9))) / (1 + resampling_draws)
    test$margin[row] <- stats::quantile(by_chance, level, names = FALSE, type = 1)
  }
  test
}

# Normal sums count as a third of the clusters by this measure. The t test suffers below half of that, or ten.
# Past a few thousand clusters the draws would take too much memory, and the cautious t test stays.
is_concentrated <- function(sums) {
  length(sums) <= 2000 && isTRUE(sum(sums^2)^2 / sum(sums^4) < min(length(sums) / 6, 10))
}

# The sizes that the estimate would have without an effect, if the covariate were dealt to the clusters anew
# (Freedman and Lane 1983). `NULL` unless the covariate mostly differs between the clusters.
by_permutation <- function(regression, estimate, draws) {
  sums <- function(values) as.vector(rowsum(values, regression$cluster))
  factors <- regression$factors
  roots <- regression$root_weights
  covariate <- sums(roots * factors) / sums(roots^2)
  within <- factors - roots * covariate[regression$cluster]
  if (sum(within^2) > 0.5 * sum(factors^2)) {
    return(NULL)
  }
  residuals <- regression$residuals + estimate * factors / sum(factors^2)
  dealt <- matrix(covariate[draws$orders], length(covariate))
  abs(
    crossprod(dealt, sums(roots * residuals)) + crossprod(
      draws$signs, sums(within * residuals)
    ) + regression$noise
  )
}

# The same from flipping the signs of the clusters' scores (Kline and Santos 2012). Each value is how far the
# truth may lie from the estimate before that draw is less extreme than the data.
by_wild_bootstrap <- function(regression, draws) {
  factors <- regression$factors
  by_cluster <- rowsum(cbind(factors * regression$residuals, factors^2 / sum(factors^2)), regression$cluster)
  sums <- crossprod(draws$signs, by_cluster)
  scores <- sums[, 1] + regression$noise
  abs(scores) / pmax(1 - sign(scores) * sums[, 2], 1e-12)
}

# The same in every call, so that a table does not change when it is printed again.
draw_clusters <- function(clusters, refits) {
  size <- clusters * resampling_draws
  with_fixed_seed(1, list(
    signs = matrix(sample(c(-1, 1), size, replace = TRUE), clusters),
    orders = (order(rep(seq_len(resampling_draws), each = clusters), stats::runif(size)) - 1) %% clusters + 1,
    of_refits = stats::rt(resampling_draws, max(refits, 1))
  ))
}
