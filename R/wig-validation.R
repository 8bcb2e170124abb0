# Whether the text tracks a target. Any two slow series correlate, and words that merely date a text can
# follow a trend. So each run of periods is predicted from earlier ones alone, only the movements within
# runs count, and these are held against what series that merely behave like the target achieve.

# The periods are cut into `runs`, of which the first `unseen` only train. The `penalty` is in units of
# `gram_size()`.
forward_rule <- c(runs = 10, unseen = 3, penalty = 0.1, surrogates = 999, level = 0.05)

# The `predicted` values, and the `p_value` of their correlation with `y`.
validate_forward <- function(gram, y) {
  map <- forward_map(gram)
  tested <- unlist(forward_runs(length(y)))
  score <- function(series) run_correlations(series, map %*% series)
  found <- score(cbind(y))
  chances <- with_fixed_seed(1, vapply(surrogates(y, forward_rule[["surrogates"]]), FUN.VALUE = 1, \(null) {
    (1 + sum(score(null) >= found)) / (1 + ncol(null))
  }))
  list(predicted = replace(rep(NA_real_, length(y)), tested, map %*% y), p_value = max(chances))
}

forward_runs <- function(count) even_runs(count, forward_rule[["runs"]])[-seq_len(forward_rule[["unseen"]])]

# Tested periods by all periods: the weights of the earlier values in each prediction. The penalty is set
# by the text alone, so that one map serves the target and its surrogates.
forward_map <- function(gram) {
  runs <- forward_runs(nrow(gram))
  first <- seq_len(runs[[1]][1] - 1)
  # The factor of each leading block is the leading block of the factor.
  root <- chol(gram + diag(forward_rule[["penalty"]] * gram_size(gram[first, first]), nrow(gram)))
  do.call(rbind, lapply(runs, function(run) {
    past <- seq_len(run[1] - 1)
    solved <- backsolve(root, cbind(1, gram[past, run, drop = FALSE]), length(past), transpose = TRUE)
    solved <- backsolve(root, solved, length(past))
    # What the slopes leave of the constant goes to the generalised mean.
    slopes <- t(solved[, -1, drop = FALSE])
    weights <- slopes + tcrossprod(1 - rowSums(slopes), proportions(solved[, 1]))
    cbind(weights, matrix(0, length(run), nrow(gram) - length(past)))
  }))
}

# The correlation of each column of `series` with its `predicted` values, less each run's means.
run_correlations <- function(series, predicted) {
  runs <- forward_runs(nrow(series))
  run <- rep(seq_along(runs), lengths(runs))
  centred <- function(x) x - (rowsum(x, run) / lengths(runs))[run, , drop = FALSE]
  moves <- centred(series[unlist(runs), , drop = FALSE])
  foreseen <- centred(predicted)
  # A target that was constant so far leaves predictions that differ by rounding alone.
  is_flat <- colSums(foreseen^2) <= 1e-20 * colSums(predicted^2) | colSums(moves^2) == 0
  unname(ifelse(is_flat, 0, colSums(moves * foreseen) / sqrt(colSums(moves^2) * colSums(foreseen^2))))
}

# Three sets of `count` series like `y`: from an autoregression about its mean, about its trend, and of its
# changes. A short series cannot tell these apart, so the text must beat them all.
surrogates <- function(y, count) {
  trend <- stats::lm.fit(cbind(1, seq_along(y)), y)
  changes <- mean(diff(y)) + autoregression_draws(diff(y), count)
  list(
    autoregression_draws(y, count), trend$fitted.values + autoregression_draws(trend$residuals, count),
    y[1] + rbind(0, apply(changes, 2, cumsum))
  )
}

# Series about zero. Their shocks are the fit's own, drawn again, so they have its outliers.
autoregression_draws <- function(x, count) {
  if (stats::sd(x) <= 1e-10 * max(abs(x))) {
    return(matrix(0, length(x), count))
  }
  fit <- stats::ar.yw(x, order.max = min(length(x) %/% 5, 24))
  shocks <- as.vector(stats::na.omit(fit$resid))
  warm <- 100
  picks <- ceiling(stats::runif((warm + length(x)) * count) * length(shocks))
  draws <- matrix((shocks - mean(shocks))[picks], count)
  for (time in seq(fit$order + 1, ncol(draws))[fit$order > 0]) {
    draws[, time] <- draws[, time] + draws[, time - seq_len(fit$order), drop = FALSE] %*% fit$ar
  }
  t(draws[, -seq_len(warm), drop = FALSE])
}

held_out_correlation <- function(validation) {
  if (is.null(validation)) NA_real_ else correlation(validation$target, validation$held_out)
}

forward_correlation <- function(validation) {
  if (is.null(validation$forward)) {
    return(NA_real_)
  }
  run_correlations(cbind(validation$target), cbind(stats::na.omit(validation$forward)))
}

warn_untracked <- function(index) {
  if (index$measure$p_value > forward_rule[["level"]]) {
    caution("untracked", c(
      "The text does not track `target` better than chance (p = {signif(index$measure$p_value, 2)}).",
      x = "Predicted forwards, its movements correlate {round(forward_correlation(index$validation), 2)}.",
      i = "The index may still follow the target where it was fitted, but that is no evidence."
    ))
  }
}
