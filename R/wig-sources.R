# An index of several sources, such as newspapers.
#
# Each source's series is divided by its standard deviation, and a period is the mean of those. A source that
# enters or leaves must not move that mean, so each has a level relative to the others: a `ratio` where no
# score is negative, and else an `offset`. Over the sources that a period has,
#
#   index = (sum of series - sum of offsets) / sum of ratios
#
# The ratios average one and the offsets zero, so a period with all sources is their plain mean.

# The `sources`' standard deviations and their `links`, or `NULL` for both if the index has no sources.
fit_sources <- function(totals, x) {
  if (is.null(totals$keys$source) || x$measure$kind == "target") {
    return(list(sources = NULL, links = NULL))
  }
  control <- x$wig_control
  values <- totals$sums[, "total"] / total_divisors(totals, control$aggregate)
  series <- tapply(values, list(key_numbers(totals$keys["ref_date"]), totals$keys$source), sum)
  is_base <- if (!is.null(control$base) && control$links_sources) is_in_base(
    unique(totals$keys$ref_date), control
  )
  spreads <- source_spreads(series, is_base)
  links <- unlinked_sources(spreads)
  if (control$links_sources) {
    is_scaled <- !is.na(spreads)
    scaled <- sweep(series, 2, spreads, `/`)[, is_scaled, drop = FALSE]
    links[is_scaled, ] <- link_sources(scaled, is_base, !any(x$documents$score < 0, na.rm = TRUE))
  }
  list(sources = spreads, links = links)
}

unlinked_sources <- function(spreads) {
  if (!is.null(spreads)) data.frame(ratio = rep(1, length(spreads)), offset = 0, row.names = names(spreads))
}

# Over the base period, so that later documents change nothing; or over all, for a source that does not vary
# there.
source_spreads <- function(series, is_base) {
  over <- function(periods) {
    apply(series[periods, , drop = FALSE], 2, \(values) spread_of(values[!is.na(values)]))
  }
  spreads <- over(TRUE)
  if (any(is_base)) {
    spreads <- ifelse(is.na(over(is_base)), spreads, over(is_base))
  }
  flat <- names(spreads)[is.na(spreads)]
  if (length(flat) == length(spreads)) {
    fail(
      "argument", "No `source` has a series that varies, so none can be divided by its standard deviation."
    )
  }
  if (length(flat) > 0) {
    caution("flat_sources", c(
      "{length(flat)} source{?s} {?is/are} left out: {first_few(quoted(flat))}.",
      x = "A series of one period, or one that never varies, has no standard deviation to divide by."
    ))
  }
  spreads
}

# The ratios and offsets of `series`, periods by sources. The base period decides if it can link them all.
link_sources <- function(series, is_base, by_ratio) {
  if (any(is_base) && max(linked_groups(series[is_base, , drop = FALSE], by_ratio)) == 1) {
    series <- series[is_base, , drop = FALSE]
  }
  groups <- linked_groups(series, by_ratio)
  # Sources that are in every period need no link, however little they share.
  if (max(groups) > 1 && anyNA(series)) {
    warn_unlinked(vapply(split(colnames(series), groups), \(names) first_few(quoted(names), 3), ""))
  }
  levels <- unsplit(
    lapply(split(seq_along(groups), groups), \(own) relative_levels(series[, own, drop = FALSE], by_ratio)),
    groups
  )
  if (by_ratio) data.frame(ratio = levels, offset = 0) else data.frame(ratio = 1, offset = levels)
}

# Numbers the sets of sources that can be compared, if need be through others. A ratio needs more than zeros.
linked_groups <- function(series, by_ratio) {
  is_present <- !is.na(series)
  reaches <- crossprod(is_present & (!by_ratio | series > 0), is_present) + diag(ncol(series)) > 0
  for (step in seq_len(ceiling(log2(ncol(series))))) {
    reaches <- reaches %*% reaches > 0
  }
  first <- max.col(reaches & t(reaches), "first")
  match(first, unique(first))
}

# The sources' effects in a model with one effect for each period and one for each source, by alternating
# fits.
relative_levels <- function(series, by_ratio) {
  series <- series[rowSums(!is.na(series)) > 1, , drop = FALSE]
  is_present <- !is.na(series)
  sums <- list(period = rowSums(series, na.rm = TRUE), source = colSums(series, na.rm = TRUE))
  levels <- rep(as.double(by_ratio), ncol(series))
  for (round in seq_len(if (nrow(series) > 0) 1e4 else 0)) {
    before <- levels
    if (by_ratio) {
      levels <- sums$source / as.vector(crossprod(is_present, sums$period / (is_present %*% levels)))
      levels <- levels / mean(levels)
    } else {
      periods <- (sums$period - is_present %*% levels) / rowSums(is_present)
      levels <- (sums$source - as.vector(crossprod(is_present, periods))) / colSums(is_present)
      levels <- levels - mean(levels)
    }
    if (max(abs(levels - before)) < 1e-13) break
  }
  unname(levels)
}

warn_unlinked <- function(groups) {
  caution("unlinked_sources", c(
    "Some sources share no period in which they could be compared, so their levels are not linked.",
    x = "The index may step between {paste(groups, collapse = ' and ')}.",
    i = "Add documents that overlap, use a longer `group_unit`, or build an index for each."
  ))
}
