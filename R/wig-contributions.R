# Splits an index among the topics.

# The `contribution`, the `share` and the `score` of each topic, with a column for each `period`, or for each
# `group` of a period.
contributions <- function(x, group = NULL, totals = index_totals(x, by_topic = TRUE, group)) {
  totals <- weigh_totals(totals, x)
  columns <- function(name) totals$sums[, paste0(name, seq_len(ncol(x$wdl_model$topics))), drop = FALSE]
  # A document without weights is split as the others of its period are, or else as all are.
  usual <- rowsum(columns("mass"), totals$period)
  is_unknown <- rowSums(usual) == 0
  usual[is_unknown, ] <- rep(topic_shares(x$wdl_model), each = sum(is_unknown))
  usual <- proportions(usual, 1)[totals$period, , drop = FALSE]
  part <- columns("part") + usual * totals$sums[, "loose_part"]
  mass <- columns("mass") + usual * totals$sums[, "loose_mass"]

  keys <- totals$keys[names(totals$keys) != "source"]
  joined <- function(sums) t(unname(add_totals(keys, sums)$sums))
  # What links the sources' levels is no topic's doing, so all bear it by their shares.
  shift <- (totals$shift / rowsum(rowSums(mass), totals$period))[totals$period]
  contribution <- add_totals(keys, part * totals$factor + mass * shift)
  mass <- joined(mass)
  list(
    period = contribution$keys$ref_date, group = contribution$keys$group,
    contribution = t(unname(contribution$sums)), share = proportions(mass, 2),
    score = x$constant + ifelse(mass > 0, joined(part) / mass, NA)
  )
}

# Topics by the documents in `rows`: their `part` of the score, and their weights as `mass`. Both are zero
# for a document without weights. A passage's part goes to its own topics, or else to its document's.
topic_parts <- function(x, rows) {
  mass <- x$wdl_model$weights[, rows, drop = FALSE]
  mass[is.na(mass)] <- 0
  if (x$measure$kind == "paper" && x$wig_control$svd_method == "topics" && is.null(x$scorer)) {
    return(list(part = mass * x$loadings, mass = mass))
  }
  passages <- model_passages(x$wdl_model)
  parts <- replace(x$parts, is.na(x$parts), 0)
  is_placed <- has_weights(passages$weights)
  sums <- select_columns(passage_sums(passages, nrow(x$documents), parts * is_placed), rows)
  unplaced <- sum_by(parts * !is_placed, passages$document, nrow(x$documents))[rows]
  list(part = mix_columns(passages$weights, sums) + mass * rep(unplaced, each = nrow(mass)), mass = mass)
}
