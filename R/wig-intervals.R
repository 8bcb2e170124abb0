# Intervals for the mean or the sum of each period of a `sample`: a list of scores `x`, with each one's `size`
# and `period`. Each function returns periods by two: how far the limits lie below and above the estimate.
# `tail` is the chance of a miss on each side.

mean_margins <- function(sample, tail) {
  sample$count <- tabulate(sample$period)
  sample$weight <- sample$size / rowsum(sample$size, sample$period)[sample$period]
  sample$mean <- as.vector(rowsum(sample$weight * sample$x, sample$period))
  same <- tabulate(match(sample$x, sample$x))
  if (max(same) < max(0.1 * length(sample$x), 3) && !all(sample$x %in% 0:1)) {
    return(student_margins(sample, tail))
  }
  lumpy_margins(sample, sample$x[which.max(same)], tail)
}

# Skew moves a limit by the first term of the Edgeworth expansion. It is estimated from all periods, and so is
# the spread of a period that shows none.
student_margins <- function(sample, tail) {
  weight <- sample$weight
  squares <- as.vector(rowsum(weight^2, sample$period))
  residuals <- (sample$x - sample$mean[sample$period]) / sqrt(pmax(1 - weight, 1e-12))
  variances <- as.vector(rowsum((weight * residuals)^2, sample$period))
  freedom <- pmax(1 / squares - 1, 1)
  # A residual keeps this share of its score's third moment.
  kept <- pmax(1 - 2 * weight, 0) / sqrt(pmax(1 - weight, 1e-12))
  third <- sum(residuals[kept > 0]^3) / max(sum(kept), 1)
  second <- mean(residuals[sample$count[sample$period] > 1]^2)
  is_flat <- sample$count == 1 | variances <= 1e-24 * sample$mean^2
  variances[is_flat] <- second * squares[is_flat]
  skew <- third / max(second^1.5, .Machine$double.xmin)
  shift <- skew * sqrt(squares) * (2 * stats::qnorm(tail)^2 + 1) / 6
  sqrt(variances) * (stats::qt(1 - tail, freedom) + cbind(pmax(-shift, 0), pmax(shift, 0)))
}

# For scores of which many are the `usual` one. A limit is the quantile of the mean under Dirichlet weights,
# with one more score on its side, as a beta distribution on the scores' range with the same two moments.
lumpy_margins <- function(sample, usual, tail) {
  ends <- if (all(sample$x %in% 0:1)) c(0, 1) else range(sample$x)
  if (ends[1] == ends[2]) {
    return(matrix(NA_real_, length(sample$count), 2))
  }
  extra <- mean(sample$size) / (as.vector(rowsum(sample$size, sample$period)) + mean(sample$size))
  margin <- function(side) {
    end <- ends[(3 + side) / 2]
    jump <- typical_jump(side * sample$size * (sample$x - usual), abs(end - usual) * mean(sample$size))
    # It lies between the period's mean and the end of the range.
    added <- side * pmin(pmax(side * usual + jump / mean(sample$size), side * sample$mean), side * end)
    centre <- (1 - extra) * sample$mean + extra * added
    own <- as.vector(rowsum((sample$weight * (sample$x - centre[sample$period]))^2, sample$period))
    variance <- ((1 - extra)^2 * own + (extra * (added - centre))^2) * (sample$count + 1) / (sample$count + 2)
    pmax(side * (beta_quantile(0.5 + side * (0.5 - tail), centre, variance, ends) - sample$mean), 0)
  }
  cbind(margin(-1), margin(1))
}

# The mean of the positive `steps`, each counted by its size.
typical_jump <- function(steps, otherwise) {
  steps <- steps[steps > 0]
  if (length(steps) > 0) sum(steps^2) / sum(steps) else otherwise
}

beta_quantile <- function(p, mean, variance, ends) {
  share <- (mean - ends[1]) / diff(ends)
  varies <- share > 0 & share < 1 & variance > 1e-14 * diff(ends)^2 * share * (1 - share)
  total <- pmax(share * (1 - share) * diff(ends)^2 / variance - 1, 0.01)[varies]
  share[varies] <- stats::qbeta(p, share[varies] * total, (1 - share[varies]) * total)
  ends[1] + diff(ends) * share
}

# The number of documents is taken as Poisson's. Each limit allows for one more of them.
sum_margins <- function(sample, tail) {
  sums <- as.vector(rowsum(sample$x, sample$period))
  margin <- function(side) {
    jump <- typical_jump(side * sample$x, as.double(side > 0 && all(sample$x == 0)))
    centre <- sums + side * jump
    variance <- as.vector(rowsum(sample$x^2, sample$period)) + jump^2
    p <- 0.5 + side * (0.5 - tail)
    limit <- stats::qnorm(p, centre, sqrt(variance))
    is_count <- all(sample$x >= 0) & centre > 0
    limit[is_count] <- stats::qgamma(p, (centre^2 / variance)[is_count], (centre / variance)[is_count])
    pmax(side * (limit - sums), 0)
  }
  cbind(margin(-1), margin(1))
}
