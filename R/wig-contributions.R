# Splits an index among the topics.

# Topics by cells: the `contribution` and the `share`. A cell is a `period`, or a period's `group`.
contributions <- function(x, group = NULL) {
  model <- x$wdl_model
  scored <- scored_rows(x$documents)
  groups <- if (!is.null(group)) sort(unique(group[scored$rows]), na.last = TRUE, method = "radix")
  width <- max(length(groups), 1)
  cell <- (scored$period - 1) * width + if (is.null(group)) 1 else match(group[scored$rows], groups)
  cells <- sort(unique(cell))
  period <- (cells - 1) %/% width + 1

  weights <- document_weights_or_usual(model$weights[, scored$rows, drop = FALSE], scored$period, model)
  parts <- if (x$measure$kind == "paper" && x$wig_control$svd_method == "topics") {
    weights * x$loadings
  } else {
    split_parts(x, scored$rows, weights)
  }
  sizes <- if (x$wig_control$aggregate == "mean") scored$sizes[period] else 1
  list(
    period = scored$periods[period], group = groups[(cells - 1) %% width + 1],
    contribution = t(rowsum(t(parts), cell) / sizes),
    share = t(rowsum(t(weights), cell) / tabulate(match(cell, cells)))
  )
}

# A document without weights is split as the others of its period are, or else as all are.
document_weights_or_usual <- function(weights, period, model) {
  missing <- !has_weights(weights)
  if (any(missing)) {
    weights[, missing] <- 0
    usual <- t(rowsum(t(weights), period))
    usual[, colSums(usual) == 0] <- topic_shares(model)
    weights[, missing] <- proportions(usual, 2)[, period[missing]]
  }
  weights
}

# Topics by the documents in `rows`. A passage's part goes to its own topics, or if it has none, to
# its document's `weights`.
split_parts <- function(x, rows, weights) {
  passages <- model_passages(x$wdl_model)
  parts <- replace(x$parts, is.na(x$parts), 0)
  sums <- select_columns(passage_sums(passages, nrow(x$documents), parts), rows)
  unplaced <- as.vector(as.double(!has_weights(passages$weights)) %*% sums)
  as.matrix(sparse_weights(passages$weights) %*% sums) + weights * rep(unplaced, each = nrow(weights))
}
