# What the plots of an index show, for both base graphics and ggplot2.

index_plot_type <- function(type) {
  types <- c("index", "topics", "contributions", "shares")
  is_default <- length(type) > 1 && identical(type, types[seq_along(type)])
  if (is_default) "index" else check_choice(type, "type", types)
}

panel_labels <- c(topics = "Contribution", shares = "Share")

index_label <- function(index) {
  if (!is.null(index$wig_control$base)) {
    years <- unique(format(index$wig_control$base, "%Y"))
    return(sprintf("WIG (%s = 100)", paste(years, collapse = " to ")))
  }
  if (index$wig_control$standardize) "WIG (mean 100, sd 1)" else "WIG"
}

# A table with a row for each period, as a line: with empty rows for the `periods` that it lacks, so that
# those are gaps. A row between two gaps `is_lone`.
with_gaps <- function(table, periods) {
  rows <- match(unclass(periods), unclass(table$ref_date))
  table <- `rownames<-`(table[rows, ], NULL)
  table$ref_date <- periods
  is_gap <- c(TRUE, is.na(rows), TRUE)
  table$is_lone <- !is.na(rows) & utils::head(is_gap, -2) & utils::tail(is_gap, -2)
  table
}

# The lines of an index's plot, on its scale: itself, and with a target that and its predictions.
index_series <- function(index, level = NULL) {
  periods <- all_periods(index)
  line <- function(name, table, values, band = list(lower = NA_real_, upper = NA_real_)) {
    table <- data.frame(ref_date = table$ref_date, WIG = values, band)
    cbind(series = name, with_gaps(table[!is.na(values), ], periods))
  }
  checked <- index$validation
  scaled <- \(name, values) if (!is.null(values)) line(name, checked, on_fitted_scale(values, index))
  own <- line("index", index$index, index$index$WIG)
  if (!is.null(level)) {
    own <- line("index", index$index, index$index$WIG, confint.wig(index, level = level)[c("lower", "upper")])
  }
  lines <- rbind(
    scaled("target", checked$target), scaled("held out", checked$held_out),
    scaled("forward", checked$forward), own
  )
  lines$series <- factor(lines$series, unique(lines$series))
  lines
}

# The index often lies on the target, which must show from under it.
series_colours <- c(target = "grey78", `held out` = "#E69F00", forward = "#009E73", index = "#0072B2")
series_widths <- c(target = 5, `held out` = 1.2, forward = 1.2, index = 1.2)

# A line for each topic, of its `contribution` or its `share`.
topic_series <- function(index, type, topic, level = NULL) {
  model <- index$wdl_model
  themes <- chosen_themes(model, topic)
  cells <- contributions(index)
  periods <- all_periods(index)
  margins <- if (!is.null(level)) topic_margins(index, type, check_share(level, "level"))
  titles <- theme_titles(model, themes, if (length(themes) <= 4) 3 else if (length(themes) <= 9) 2 else 1)
  line <- function(topics, title) {
    sums <- lapply(cells[c("contribution", "share")], \(rows) colSums(rows[topics, , drop = FALSE]))
    table <- data.frame(ref_date = cells$period, sums)
    if (!is.null(level)) {
      limits <- table[[tolower(panel_labels[[type]])]] + margins(topics) %*% diag(c(-1, 1))
      table[c("lower", "upper")] <- if (type == "shares") pmin(pmax(limits, 0), 1) else limits
    }
    cbind(with_gaps(table, periods), topic = topics[1], panel = factor(title, unique(titles)))
  }
  do.call(rbind, Map(line, unname(themes), titles))
}

# A function that gives the margins of a theme's band. A share is a mean of all the period's documents.
topic_margins <- function(index, type, level) {
  rows <- scored_rows(index$documents)
  split <- topic_parts(index, rows)
  margins <- function(values, topics) {
    scores <- rep(NA_real_, nrow(index$documents))
    index_margins(index, replace(scores, rows, colSums(values[topics, , drop = FALSE])), level)
  }
  if (type == "topics") {
    return(\(topics) margins(split$part, topics))
  }
  split$mass[, colSums(split$mass) == 0] <- NA
  index$wig_control$aggregate <- "mean"
  index$sources <- index$documents$source <- NULL
  \(topics) margins(split$mass, topics)
}

# A bar for each period and topic, from `lower` to `upper`, stacked up and down from the constant.
# Colours cannot tell many topics apart, so those that move the index least are joined.
contribution_bars <- function(index, topic, level = NULL) {
  model <- index$wdl_model
  cells <- contributions(index)
  parts <- cells$contribution
  themes <- chosen_themes(model, topic)
  stack <- by_theme(parts, themes)
  if (is.null(topic) && length(themes) > 8) {
    themes <- themes[sort(best(rowSums(abs(stack - rowMeans(stack))) + 1e-9 * rowSums(abs(stack)), 7))]
    stack <- by_theme(parts, themes)
  }
  shown <- unlist(themes)
  names <- theme_titles(model, themes, 2)
  colours <- grDevices::hcl.colors(length(themes), "Dark 3")
  if (length(themes) <= 8) {
    palette <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 5, 9)]
    colours <- unname(palette[seq_along(themes)])
  }
  if (length(shown) < nrow(parts)) {
    stack <- rbind(stack, colSums(parts[-shown, , drop = FALSE]))
    names <- c(names, cli::pluralize("{nrow(parts) - length(shown)} other topic{?s}"))
    colours <- c(colours, "grey85")
  }
  running <- function(x) matrix(apply(x, 2, cumsum), nrow(x))
  ends <- index$constant + ifelse(stack >= 0, running(pmax(stack, 0)), running(pmin(stack, 0)))
  periods <- all_periods(index)
  edges <- bar_edges(periods)[match(unclass(cells$period), unclass(periods)), ]
  bars <- data.frame(
    topic = factor(names, names), from = rep(edges$from, each = nrow(stack)),
    to = rep(edges$to, each = nrow(stack)), lower = as.vector(ends - stack), upper = as.vector(ends)
  )
  total <- data.frame(ref_date = cells$period, WIG = index$constant + colSums(parts))
  if (!is.null(level)) {
    total[c("lower", "upper")] <- raw_band(index, check_share(level, "level"))
  }
  list(bars = bars, colours = stats::setNames(colours, names), total = with_gaps(total, periods))
}

# Bars meet halfway between periods.
bar_edges <- function(periods) {
  halves <- diff(as.double(periods)) / 2
  halves <- c(c(halves, 0.5)[1], halves, c(rev(halves), 0.5)[1])
  data.frame(from = periods - halves[-length(halves)], to = periods + halves[-1])
}
