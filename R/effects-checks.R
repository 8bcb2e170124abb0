# Warnings for effects that should not be reported as they stand.

warn_doubtful_effects <- function(x) {
  table <- as.data.frame(tidy.topic_effects(x))
  support <- contrast_support(x, in_basis(x, diag(ncol(x$r))))
  if (is_corrected(x)) {
    warn_thin_sample(x, support)
  } else {
    warn_lone_terms(x)
    warn_lost_themes(x)
    warn_impossible(x, table)
  }
  negative <- unique(table$term[is.na(table$std.error) & !support$is_lone])
  if (length(negative) > 0) {
    caution("negative_variance", c(
      "Some errors of {.code {negative}} are `NA`, as clustering in several ways made a variance negative.",
      i = "That happens with few clusters. Cluster in one way."
    ))
  }
  x
}

warn_lone_terms <- function(x) {
  terms <- sprintf("`%s`", colnames(x$r)[rests_on_one(x, in_basis(x, diag(ncol(x$r))))])
  if (length(terms) == 0) {
    return(invisible())
  }
  if (is.null(x$cluster)) {
    warn_lone_documents(x$documents[rowSums(x$q^2) > 1 - 1e-8], terms)
  } else {
    caution("lone_clusters", c(
      "{length(terms)} coefficient{?s} rest{?s/} on one cluster, and get{?s/} no error: {first_few(terms)}.",
      i = "Each group needs several clusters. Fixed effects of the clusters do no harm to other terms."
    ))
  }
}

warn_lone_documents <- function(rows, terms) {
  caution("lone_documents", c(
    "{length(rows)} document{?s} {?has/have} a coefficient alone: {first_few(rows)}.",
    x = "The errors of {first_few(terms)} are `NA`.", i = "Join rare levels of a factor."
  ))
}

warn_lost_themes <- function(x) {
  returns <- vapply(x$fits, `[[`, 1L, "refits")
  lost <- sprintf("`%s` in %d", names(x$themes), x$refits - returns)[returns < x$refits]
  if (length(lost) > 0) {
    caution("unstable_topics", c(
      "Of {x$refits} refit{?s}, some lack a topic: {first_few(lost, 10)}.",
      x = "Such a topic depends on the seed. Its intervals leave those refits out, and may be too narrow.",
      i = "Join it to its neighbours with `label_topics()`, steer it with `keywords`, or fit fewer topics."
    ))
  }
}

# A topic with 8% of the text cannot differ by more than 16 points between two halves of it.
warn_impossible <- function(x, table) {
  columns <- zapsmall(x$q %*% x$r / x$root_weights, 8)
  is_group <- apply(columns, 2, \(column) length(unique(column)) %in% 2:3 && all(column %in% -1:1))
  factors <- x$q %*% t(in_basis(x, diag(ncol(x$r))[is_group, , drop = FALSE])) * x$root_weights
  weights <- proportions(x$root_weights^2)
  # The share itself is uncertain.
  means <- colSums(weights * x$shares)
  means <- pmin(means + 2 * sqrt(colSums(weights^2 * sweep(x$shares, 2, means)^2)), 1)
  most <- function(factors) {
    order <- order(-factors / weights)
    gains <- c(0, cumsum(pmax(factors[order], 0)))
    stats::approx(c(0, cumsum(weights[order])), gains, means, rule = 2, ties = max)$y
  }
  is_past <- logical(nrow(table))
  for (term in seq_len(ncol(factors))) {
    rows <- which(table$term == colnames(x$r)[is_group][term])
    is_past[rows] <- table$conf.high[rows] > most(factors[, term]) + 1e-9 |
      -table$conf.low[rows] > most(-factors[, term]) + 1e-9
  }
  past <- sprintf("`%s` on `%s`", table$label, table$term)[which(is_past)]
  if (length(past) > 0) {
    caution("wide_intervals", c(
      "{length(past)} interval{?s} reach{?es/} past what the topic's share allows: {first_few(past)}.",
      i = "A group may have few documents or clusters, or lack the topic. Or the topic may be unstable."
    ))
  }
}
