# Effects on coded themes: prediction-powered inference with a tuned factor (Angelopoulos, Duchi and Zrnic
# 2023).
#
# With a theme's codes `y`, their predictions `f` from the model, and each document's chance `p` of being
# coded,
#
#   coefficients = regression of (lambda f) on all documents
#                + regression of (y - lambda f) on the coded ones, with weights 1 / p.
#
# The second corrects whatever the first gets wrong. `lambda` is chosen to make the variance least, so it is
# near zero for a useless model. All of it is done in the basis `q` of `effects-design.R`.

# The effects `x` of a design, with the fields that the codes decide. `sample` is from `coded_sample()`.
corrected_effects <- function(x, model, sample, seed) {
  coded <- is_coded(sample$codes)
  codes <- sample$codes[coded, , drop = FALSE]
  topics <- topics_of_themes(model, colnames(codes))
  # Whole clusters may have been drawn for coding, so one that is held out must be so whole.
  cluster <- if (isTRUE(x$clusters[1] >= enough_clusters)) x$cluster[[1]]
  groups <- -seq_len(ncol(model$weights))
  groups[x$documents] <- cluster %||% groups[x$documents]
  weights <- held_out_weights(model, x$documents[coded], seed, groups)[, x$documents, drop = FALSE]
  design <- coded_design(x, which(coded), sample$probability)
  # A document that the model cannot read is in the corpus all the same.
  filled <- replace(weights, is.na(weights), 0)
  of_theme <- function(theme) {
    own <- colSums(filled[topics[[theme]], , drop = FALSE])
    predict_codes(t(filled), own, design$rows, codes[, theme], design$root_weights, cluster)
  }
  predicted <- vapply(seq_along(topics), of_theme, numeric(length(coded)))
  x$correction <- c(design, list(codes = codes, predicted = predicted))
  if (sample$has_all_chances) {
    warn_no_random_sample(x, sample$probability, t(filled))
  }
  lambda <- vapply(seq_along(topics), \(theme) tuned_factor(x, theme, sample$probability), 1)
  x$correction$lambda <- lambda
  x$fits <- lapply(seq_along(topics), \(theme) corrected_fit(x, theme))
  total_variance <- function(fit) sum(diag(fit$within))
  alone <- vapply(seq_along(topics), \(theme) total_variance(corrected_fit(x, theme, 0)), 1)
  worth <- nrow(codes) * ifelse(alone > 1e-20, alone / vapply(x$fits, total_variance, 1), 1)
  scores <- score_themes(codes, weights[, coded, drop = FALSE], topics, design$root_weights^2)
  x$quality <- data.frame(label = names(topics), scores, worth = worth)
  x[c("themes", "titles", "refits")] <- list(topics, names(topics), 0L)
  x
}

# The regression on the coded `rows`, whose weighted design is `u d v'`. The codes say nothing of the
# directions that `v` lacks, as when a group has none.
coded_design <- function(x, rows, probability) {
  inflation <- 1 / sqrt(probability[rows])
  parts <- svd(x$q[rows, , drop = FALSE] * inflation)
  kept <- parts$d > 1e-7
  u <- parts$u[, kept, drop = FALSE]
  v <- parts$v[, kept, drop = FALSE]
  cluster <- if (!is.null(x$cluster)) lapply(x$cluster, \(way) match(way[rows], unique(way[rows])))
  list(
    rows = rows, root_weights = x$root_weights[rows] * inflation, u = u, v = v,
    to_u = v / rep(parts$d[kept], each = nrow(v)), cluster = cluster,
    lone = lone_directions(list(q = u, cluster = cluster))
  )
}

# Weighted residuals, over the square root of what HC3 divides their squares by.
hc3_residuals <- function(basis, weighted, is_clustered) {
  residuals <- as.vector(weighted - basis %*% crossprod(basis, weighted))
  leverage <- rowSums(basis^2)
  if (is_clustered) {
    return(residuals * sqrt((nrow(basis) - 1) / max(nrow(basis) - ncol(basis), 1)))
  }
  ifelse(leverage > 1 - 1e-8, 0, residuals / (1 - leverage))
}

# Each document's part in the error of a regression's coefficients, documents by coefficients.
influence_of_all <- function(x, values) x$q * hc3_residuals(x$q, x$root_weights * values, !is.null(x$cluster))

influence_of_coded <- function(x, values) {
  design <- x$correction
  tcrossprod(design$u, design$to_u) * hc3_residuals(
    design$u, design$root_weights * values, !is.null(x$cluster)
  )
}

# The covariance of codes and predictions over the variance of the predictions, each document counting as it
# does in the coefficients' variance. That variance is taken from all documents, unless the coded ones show
# more.
tuned_factor <- function(x, theme, probability) {
  design <- x$correction
  predicted <- design$predicted[, theme]
  of_coded <- influence_of_coded(x, predicted[design$rows])
  by_chance <- 1 - probability[design$rows]
  of_all <- sum((1 - probability) / probability * influence_of_all(x, predicted)^2)
  variance <- max(sum(by_chance * of_coded^2), of_all)
  covariance <- sum(by_chance * of_coded * influence_of_coded(x, design$codes[, theme]))
  if (variance > 1e-12 * sum(x$root_weights^2)) max(covariance / variance, 0) else 0
}

# The `influence` of each document, and the coefficients `in_q`.
corrected_regression <- function(x, theme, lambda = x$correction$lambda[theme]) {
  design <- x$correction
  predicted <- lambda * design$predicted[, theme]
  errors <- design$codes[, theme] - predicted[design$rows]
  influence <- influence_of_all(x, predicted)
  influence[design$rows, ] <- influence[design$rows, ] + influence_of_coded(x, errors)
  of_errors <- design$to_u %*% crossprod(design$u, design$root_weights * errors)
  list(influence = influence, in_q = coefficients_in_basis(x, predicted) + of_errors)
}

corrected_fit <- function(x, theme, lambda = x$correction$lambda[theme]) {
  regression <- corrected_regression(x, theme, lambda)
  within <- covariance_of_sums(regression$influence, x$cluster)
  list(
    coefficients = stats::setNames(backsolve(x$r, regression$in_q)[, 1], colnames(x$r)), within = within,
    between = 0 * within, by_chance = 0 * within, refits = 0L
  )
}

# Of all themes' coefficients together.
corrected_covariance <- function(x) {
  influence <- lapply(seq_along(x$fits), \(theme) corrected_regression(x, theme)$influence)
  covariance_of_sums(do.call(cbind, influence), x$cluster)
}

# Of the sums of the columns of `influence`. Under clustering, sandwich gives that of their means.
covariance_of_sums <- function(influence, cluster) {
  if (is.null(cluster)) {
    return(crossprod(influence))
  }
  fit <- stats::lm(drop(influence) ~ 1)
  nrow(influence)^2 * unname(suppressWarnings(sandwich::vcovCL(fit, cluster = cluster, type = "HC0")))
}

# How the codes support each contrast `in_q`, as a list of
#   is_unknown  they say nothing of it
#   is_lone     it rests on one coded document or cluster
#   count       the number of equally weighted documents, or clusters, that it is as good as
#   step        how far one typical coded document can move it
#   squares     the sum of the squares of how far each can
code_support <- function(x, in_q) {
  design <- x$correction
  in_u <- in_q %*% design$to_u
  of_block <- function(contrasts) {
    squares <- (design$root_weights * tcrossprod(design$u, in_u[contrasts, , drop = FALSE]))^2
    counts <- lapply(design$cluster %||% list(NULL), function(way) {
      sums <- if (is.null(way)) squares else rowsum(squares, way)
      colSums(sums)^2 / colSums(sums^2)
    })
    cbind(do.call(pmin, unname(counts)), sqrt(colSums(squares^2) / colSums(squares)), colSums(squares))
  }
  # Predictions for all documents would not fit in memory at once.
  blocks <- split(seq_len(nrow(in_q)), (seq_len(nrow(in_q)) - 1) %/% ceiling(1e6 / nrow(design$u)))
  sizes <- do.call(rbind, c(list(matrix(0, 0, 3)), lapply(unname(blocks), of_block)))
  list(
    is_unknown = (rowSums((in_q - in_q %*% tcrossprod(design$v))^2) > 1e-10 * rowSums(in_q^2)) %in% TRUE,
    is_lone = rests_on_one(design, in_u),
    count = ifelse(is.nan(sizes[, 1]), Inf, sizes[, 1]), step = ifelse(is.nan(sizes[, 2]), 0, sizes[, 2]),
    squares = sizes[, 3]
  )
}

# If none of `n` codes has a theme, its share may still be 3.7 / n. So an error is at least two such steps,
# times the size of a code that has the theme. But it is no more than if each code were the toss of a coin.
least_variance <- function(x, theme, support) {
  codes <- x$correction$codes[, theme]
  size <- if (any(codes > 0)) sum(codes^2) / sum(codes) else 1
  pmin((2 * size * support$step)^2, support$squares / 4)
}
