# A measure that is learnt to track a series: ridge regression on each period's term shares. It is
# linear in them, so every passage has a score.

# The runs of periods that are held out in turn, and the fewest periods in one. With fewer, a
# held-out correlation says nothing.
target_runs <- c(count = 5, least = 4)

# Terms by passages, with a column for each that sums to its share of its document.
shared_passages <- function(model) {
  passages <- model_passages(model)
  shares <- passage_shares(passages, has_weights(passages$weights) & has_terms(passages$dist))
  passages$dist@x <- passages$dist@x * rep.int(shares, diff(passages$dist@p))
  passages
}

target_parts <- function(model, loadings) {
  passages <- shared_passages(model)
  parts <- as.vector(Matrix::crossprod(passages$dist, loadings))
  # Under an encoder, a document can have weights and no term.
  is_read <- has_weights(passages$weights) & has_terms(passages$dist)
  replace(parts, !passages$document %in% passages$document[is_read], NA)
}

# Returns the terms' `loadings`, the `constant` beside them, the `validation` and its `p_value`.
learn_target <- function(model, periods, series, control, progress = NULL) {
  announce(progress, "track")
  rows <- scored_rows(data.frame(ref_date = periods, score = model$weights[1, ]))
  scored <- sort(unique(periods[rows]))
  target <- target_by_period(series, scored, control, model$tokenizer_control$language)
  known <- which(!is.na(target))
  period <- match(unclass(periods), unclass(scored[known]))
  rows <- rows[!is.na(period[rows])]
  weight <- if (control$aggregate == "pooled") term_counts(model) else rep(1, length(period))
  weight <- weight / sum_by(weight[rows], period[rows], length(known))[period]
  passages <- shared_passages(model)
  used <- which(passages$document %in% rows)
  document <- passages$document[used]
  means <- Matrix::sparseMatrix(
    used, period[document], x = weight[document], dims = c(ncol(passages$dist), length(known))
  )
  shares <- multiply_sparse(passages$dist, means, model$barycenter_control$n_threads)

  # The root gives rare terms a say, and the floor keeps the rarest from fitting single periods.
  usual <- Matrix::rowMeans(shares)
  scale <- 1 / sqrt(usual + 0.1 * mean(usual))
  shares@x <- shares@x * scale[shares@i + 1L]
  gram <- gram_matrix(shares)
  target <- target[known]
  runs <- even_runs(length(known))
  held_out <- numeric(length(known))
  for (done in seq_along(runs)) {
    run <- runs[[done]]
    fit <- fit_ridge(gram[-run, -run], target[-run])
    held_out[run] <- fit$constant + gram[run, -run] %*% fit$weights
    announce(progress, "track", done, length(runs) + 2)
  }
  fit <- fit_ridge(gram, target)
  announce(progress, "track", length(runs) + 1, length(runs) + 2)
  forward <- validate_forward(gram, target)
  list(
    loadings = stats::setNames(scale * as.vector(shares %*% fit$weights), rownames(model$topics)),
    constant = fit$constant, p_value = forward$p_value,
    validation = data.frame(ref_date = scored[known], target, held_out, forward = forward$predicted)
  )
}

# A dense product is the quicker one unless most entries are zero.
gram_matrix <- function(x) {
  if (length(x@x) > prod(dim(x)) / 20) crossprod(as.matrix(x)) else as.matrix(Matrix::crossprod(x))
}

even_runs <- function(count, runs = target_runs[["count"]]) {
  unname(split(seq_len(count), ceiling(seq_len(count) * runs / count)))
}

# The mean squared distance of the rows from their mean, which penalties are measured in.
gram_size <- function(gram) max(mean(diag(gram)) - mean(gram), 1e-9 * mean(diag(gram)))

# Ridge regression with a constant, from the `gram` matrix of its rows. The penalty is the one that
# best predicts each run of rows from the others. A prediction is `constant + gram %*% weights`.
fit_ridge <- function(gram, y) {
  count <- length(y)
  # The shift sends the constant to the last eigenvector, which is dropped and so goes unpenalised.
  centred <- gram - rowMeans(gram) - rep(colMeans(gram), each = count) + mean(gram)
  size <- gram_size(gram)
  spectrum <- eigen(centred - size / count, symmetric = TRUE)
  contrasts <- spectrum$vectors[, -count, drop = FALSE]
  values <- pmax(spectrum$values[-count], 0)
  projected <- as.vector(crossprod(contrasts, y))
  # The residuals of a run that was left out follow from the fit to all rows.
  runs <- lapply(even_runs(count), \(run) t(contrasts[run, , drop = FALSE]))
  error_at <- function(penalty) {
    of_run <- function(own) {
      root <- chol(crossprod(own / sqrt(values + penalty)))
      weights <- crossprod(own, projected / (values + penalty))
      sum(backsolve(root, backsolve(root, weights, transpose = TRUE))^2)
    }
    sum(vapply(runs, of_run, 1))
  }
  penalties <- size * 10^seq(-2, 3, by = 0.25)
  penalty <- penalties[which.min(vapply(penalties, error_at, 1))]
  weights <- as.vector(contrasts %*% (projected / (values + penalty)))
  list(weights = weights, constant = mean(y - gram %*% weights), penalty = penalty)
}
