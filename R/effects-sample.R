# The coded sample of a regression: which rows of the data it is, how it was drawn, and what can be wrong with
# it.

# The `codes` and the `probability` of each row of `data`, which is about that one of the model's `documents`.
coded_sample <- function(codes, probability, data, documents, model) {
  is_one_number <- is_number(rlang::quo_get_expr(probability))
  probability <- if (is_one_number) {
    list(rep(rlang::quo_get_expr(probability), nrow(data)))
  } else {
    given_columns(probability, data, "probability")
  }
  given <- evaluate_codes(codes, data)
  if (is.null(given)) {
    if (length(probability) > 0) {
      fail("argument", "`probability` is each document's chance of being coded, so it needs `codes`.")
    }
    return(NULL)
  }
  table <- read_codes(given, known_themes(model))
  is_by_row <- is_from_data(codes, given, data) && nrow(table) == nrow(data)
  table <- if (is_by_row) table else codes_of_rows(table, data, documents, model)
  list(
    codes = table, probability = if (length(probability) > 0) check_probability(probability, is_coded(table))
  )
}

check_probability <- function(columns, is_coded) {
  probability <- numeric_column(columns, "probability")
  is_bad <- !(probability > 0 & probability <= 1) %in% TRUE & (is_coded | !is.na(probability))
  if (any(is_bad)) {
    fail("argument", c(
      "`probability` must be above 0 and at most 1, but has {first_bad(probability, is_bad)}.",
      i = "It is a chance, and not a weight. Leave documents that could not be drawn out of `data`."
    ))
  }
  as.double(probability)
}

# The `sample` of those `rows` that take part. Only the ratios of the chances matter to an estimate, so
# chances that do not add up to about the number of codes, as those for `sample(prob = )`, are scaled to it.
sample_of_rows <- function(sample, rows) {
  codes <- sample$codes[rows, , drop = FALSE]
  count <- sum(is_coded(codes))
  if (count < 2) {
    fail("argument", "`codes` has {count} coded document{?s} among those in use, and an error needs more.")
  }
  probability <- sample$probability[rows] %||% rep(count / length(rows), length(rows))
  # The estimates need only the chances of the coded documents.
  is_whole <- !anyNA(probability)
  probability[is.na(probability)] <- count / length(rows)
  if (is_whole && abs(sum(probability) - count) > 4 * sqrt(count)) {
    probability <- pmin(probability * count / sum(probability), 1)
  }
  list(codes = codes, probability = probability, has_all_chances = is_whole)
}

# Compares the coded documents with all in their places, their covariates and their `weights`. By Bernstein's
# inequality, a random sample gets this warning less than once in a thousand times.
warn_no_random_sample <- function(x, probability, weights) {
  count <- nrow(x$q)
  place <- seq_len(count) / count
  traits <- list(
    "their row numbers" = cbind(place, outer(ceiling(5 * place), 1:5, `==`)),
    "their covariates" = x$q %*% x$r / x$root_weights, "their topics" = weights
  )
  is_drawn <- seq_len(count) %in% x$correction$rows
  units <- drawn_units(is_drawn, x$cluster)
  chance <- probability[!duplicated(units)]
  surprise <- log(2 * sum(vapply(traits, ncol, 1L)) / 0.001)
  differs <- function(values) {
    sums <- rowsum(scale(values, scale = FALSE), units, reorder = FALSE) / chance
    largest <- apply(abs(sums), 2, max)
    limit <- sqrt(2 * surprise * colSums(chance * (1 - chance) * sums^2)) + 2 / 3 * surprise * largest
    any(abs(colSums(sums[is_drawn[!duplicated(units)], , drop = FALSE])) > limit + 1e-6 * max(abs(values)))
  }
  odd <- names(Filter(differs, traits))
  if (length(odd) > 0) {
    caution("no_random_sample", c(
      "The coded documents are no random sample: they differ from the others in {odd}.",
      x = "The correction may then be wrong, and its intervals too.",
      i = "Draw them with `sample()`. If some had a higher chance than others, pass `probability`."
    ))
  }
}

# Clusters that are each coded whole or not at all were drawn as such.
drawn_units <- function(is_drawn, cluster) {
  is_whole <- function(way) !any(way[is_drawn] %in% way[!is_drawn])
  Find(is_whole, cluster) %||% seq_along(is_drawn)
}

# `support` is that of the coefficients.
warn_thin_sample <- function(x, support) {
  warn_few_codes(x$correction$codes, c(
    x = "Such a theme's intervals are rough.", i = "Check the labels' spelling, or code more documents."
  ))
  terms <- function(chosen) sprintf("`%s`", colnames(x$r)[chosen])
  unknown <- terms(support$is_unknown)
  thin <- terms(!support$is_unknown & (support$is_lone | support$count < enough_codes))
  if (length(unknown) + length(thin) > 0) {
    caution("few_codes", c(
      "Some coefficients have too few coded {if (is.null(x$cluster)) 'documents' else 'clusters'}.",
      x = if (length(unknown) > 0) "The codes say nothing of {first_few(unknown)}: `NA`.",
      x = if (length(thin) > 0) "The intervals of {first_few(thin)} are rough, or `NA`.",
      i = "Code more documents of each group, or join rare groups."
    ))
  }
}
