# Predicts a theme's codes from the weights of all topics, by ridge regression. Free topics tell much of a
# theme too: on party manifestos, intervals from keyword topics are 5% narrower for it, and unnamed topics do
# as well as those.

ridge_penalties <- c(0.3, 3, 30, 300)
# The theme's own share is this many times as large among the features, so that it is hardly penalised.
own_scale <- 10

# A prediction for each document, up to a constant, that owes nothing to its own code, nor to those of its
# `cluster`. `weights` is documents by topics, and the `rows` have `codes` that count by `root_weights`.
predict_codes <- function(weights, own, rows, codes, root_weights, cluster = NULL) {
  features <- scale(cbind(own_scale * own, weights), scale = FALSE)
  root_weights <- root_weights / sqrt(mean(root_weights^2))
  centred <- function(values) root_weights * (values - stats::weighted.mean(values, root_weights^2))
  z <- apply(features[rows, , drop = FALSE], 2, centred)
  y <- centred(codes)
  predictions <- lapply(ridge_penalties, function(penalty) {
    # In this basis the penalised cross product is the identity.
    basis <- backsolve(chol(crossprod(z) + diag(penalty, ncol(z))), diag(ncol(z)))
    if (is.null(cluster)) {
      without_own_code(features %*% basis, z %*% basis, y, rows)
    } else {
      without_own_cluster(features %*% basis, z %*% basis, y, rows, cluster)
    }
  })
  predictions[[which.min(vapply(predictions, \(predicted) sum((y - centred(predicted[rows]))^2), 1))]]
}

without_own_code <- function(features, z, y, rows) {
  slopes <- crossprod(z, y)
  predicted <- as.vector(features %*% slopes)
  residuals <- (y - z %*% slopes) / (1 - rowSums(z^2))
  replace(predicted, rows, predicted[rows] - rowSums(features[rows, , drop = FALSE] * z) * residuals)
}

without_own_cluster <- function(features, z, y, rows, cluster) {
  slopes <- crossprod(z, y)
  predicted <- as.vector(features %*% slopes)
  members <- split_by(seq_along(cluster), cluster, max(cluster))
  for (coded in split(seq_along(rows), cluster[rows])) {
    own <- z[coded, , drop = FALSE]
    all <- members[[cluster[rows[coded[1]]]]]
    others <- solve(diag(ncol(z)) - crossprod(own), slopes - crossprod(own, y[coded]))
    predicted[all] <- features[all, , drop = FALSE] %*% others
  }
  predicted
}
