# What the plots of effects show, for both base graphics and ggplot2. The other covariates keep the values
# that the documents have, and the shares are averaged over those.

# A list of the `kind`, "differences" or "curves", their `table`, and the `label` of the covariate's axis.
effects_view <- function(x, covariate, topic, by, level) {
  x <- current_effects(x)
  if (ncol(x$data) == 0) {
    fail("argument", "The formula has no covariate to plot.")
  }
  covariate <- check_choice(covariate %||% names(x$data)[1], "covariate", names(x$data))
  themes <- effect_themes(x, topic)
  groups <- list(NULL)
  if (!is.null(by)) {
    groups <- as.list(sort(unique(x$data[[check_choice(by, "by", setdiff(names(x$data), covariate))]])))
    if (length(groups) > 7) {
      fail("argument", "`by` has {length(groups)} values, and a plot can tell 7 apart.")
    }
  }
  values <- x$data[[covariate]]
  if (is.matrix(values) && ncol(values) > 1) {
    fail("argument", "`{covariate}` has {ncol(values)} columns, so it has no axis. Use `predict()` for it.")
  }
  is_curve <- !is_categorical(x, covariate)
  values <- if (is_curve) {
    ends <- range(values, na.rm = TRUE)
    steps <- seq(ends[1], ends[2], length.out = 60)
    if (inherits(values, "difftime")) as.difftime(as.double(steps), units = units(values)) else steps
  } else {
    sort(unique(values), na.last = TRUE)
  }
  of_group <- function(group) {
    rows <- mean_rows(
      x, c(stats::setNames(list(values), covariate), stats::setNames(list(group), by %||% ""))
    )
    shown <- if (is_curve) seq_along(values) else -1
    contrasts <- if (is_curve) rows else rows[-1, , drop = FALSE] - rep(rows[1, ], each = nrow(rows) - 1)
    estimates <- estimate_contrasts(x, estimable_rows(x, contrasts), level, themes)
    value <- if (inherits(values, "difftime")) as.double(values[shown]) else values[shown]
    data.frame(estimates, value, group = format(group %||% ""))
  }
  table <- do.call(rbind, lapply(groups, of_group))
  if (all(is.na(table$estimate))) {
    fail("argument", c(
      "The data say nothing of `{covariate}` on average, as some of its combinations have no documents.",
      i = "Draw it for each value of the other covariate, with `by`."
    ))
  }
  table[c("lower", "upper")] <- table[c("conf.low", "conf.high")]
  table$group <- factor(table$group, unique(table$group))
  titles <- x$titles[match(table$label, names(x$themes))]
  if (is_curve) {
    return(curves_view(table, titles, covariate))
  }
  differences_view(table, titles, covariate, values[1])
}

curves_view <- function(table, titles, covariate) {
  if (length(unique(titles)) > 4) {
    titles <- sub(",.*", "", titles)
  }
  table$panel <- factor(titles, unique(titles))
  # A band stops where shares do, unless the curve itself goes further.
  table$lower <- pmax(table$lower, pmin(table$estimate, 0))
  table$upper <- pmin(table$upper, pmax(table$estimate, 1))
  list(kind = "curves", table = table, label = covariate)
}

differences_view <- function(table, titles, covariate, reference) {
  values <- as.character(table$value)
  if (!is.character(reference) && !is.factor(reference)) {
    values <- paste(covariate, values)
    reference <- paste(covariate, reference)
  }
  table$title <- factor(
    titles, names(sort(tapply(table$estimate, titles, mean, na.rm = TRUE), na.last = TRUE))
  )
  is_pair <- length(unique(values)) == 1
  series <- trimws(paste(if (!is_pair) values, table$group))
  table$group <- factor(series, unique(series))
  what <- if (is_pair) paste(values[1], "less", reference) else paste("against", reference)
  list(kind = "differences", table = table, label = paste0("Difference in share: ", what))
}

# A number of two values, or one that the formula makes a factor, is no curve.
is_categorical <- function(x, covariate) {
  values <- x$data[[covariate]]
  in_factors <- unlist(
    lapply(names(x$levels), \(term) if (!term %in% names(x$data)) all.vars(str2lang(term)))
  )
  is.character(values) || is.factor(values) || length(unique(values)) <= 2 ||
    (covariate %in% in_factors && length(unique(values)) <= 30)
}

# For each of the first setting's values, the mean row of the model matrix. Other `settings` have one value.
mean_rows <- function(x, settings) {
  chosen <- evenly(seq_len(nrow(x$data)), 1000)
  data <- x$data[chosen, , drop = FALSE]
  weights <- proportions((x$root_weights %||% rep(1, nrow(x$data)))[chosen]^2)
  settings <- without_nulls(settings)
  value <- rep(seq_along(settings[[1]]), each = nrow(data))
  settings[[1]] <- settings[[1]][value]
  grid <- data[rep_len(seq_len(nrow(data)), length(value)), , drop = FALSE]
  # What `scale()` gives is a matrix of one column.
  for (name in names(settings)) {
    grid[[name]] <- if (is.matrix(data[[name]])) matrix(settings[[name]], nrow(grid)) else settings[[name]]
  }
  rowsum(design_rows(x, grid) * weights, value)
}

# Positions among the themes. A topic's number stands for its theme.
effect_themes <- function(x, topic) {
  if (is_corrected(x) && !is.numeric(topic)) {
    return(
      unique(chosen_topics(list(topics = t(stats::setNames(seq_along(x$themes), names(x$themes)))), topic))
    )
  }
  topics <- unlist(x$themes)
  theme <- rep(seq_along(x$themes), lengths(x$themes))[match(seq_len(max(topics, 1)), topics)]
  chosen <- theme[chosen_topics(list(topics = t(stats::setNames(theme, names(x$themes)[theme]))), topic)]
  if (anyNA(chosen)) {
    fail("argument", "`topic` has a topic without codes. The coded themes are {.code {names(x$themes)}}.")
  }
  unique(chosen)
}
