# The design of a regression of topics' shares. `lm()` builds it, and this checks what can be wrong with it.
#
# With the weighted model matrix as `Q R`, all errors are computed for the coefficients of `Q`, whose columns
# are orthonormal. In the terms of the formula they would lose all their digits to a covariate such as a year.

# Fewer clusters than this make their errors unreliable.
enough_clusters <- 20

# A list with
#   rows, documents           the rows of `data` that take part, and the numbers of their documents
#   data                      their covariates
#   terms, levels, contrasts  what builds the model matrix of other rows
#   q, r, root_weights        the decomposition, and the roots of the sampling weights
#   aliases                   how the columns that `lm()` left out follow from the others
#   cluster                   a data frame with a column for each way of clustering, or `NULL`
#
# Each row of `data` is about one of the `documents`, and `has_shares` if there is something to regress.
effects_design <- function(formula, data, documents, has_shares, cluster, weights) {
  formula <- check_effects_formula(formula, data)
  cluster <- given_columns(cluster, data, "cluster")
  weights <- sampling_weights(weights, data)
  covariates <- covariates_of(formula, data)
  is_given <- do.call(stats::complete.cases, c(list(weights), cluster))
  fit <- fit_design(formula, data, covariates, weights, is_given & has_shares & weights > 0)
  is_complete <- is_given & fit$is_complete
  warn_left_out(is_complete, has_shares, c(covariates, cluster = cluster, list(weights = weights)))
  rows <- which(is_complete & has_shares & weights > 0)
  qr <- fit$qr
  kept <- seq_len(qr$rank)
  r <- qr.R(qr)[kept, , drop = FALSE]
  terms <- with_fitted_summaries(
    `environment<-`(stats::delete.response(fit$terms), environment(formula)), fit$data
  )
  list(
    rows = rows, documents = documents[rows], data = droplevels(covariates[rows, , drop = FALSE]),
    terms = terms, levels = fit$xlevels, contrasts = fit$contrasts,
    unrepeatable = unrepeatable_variables(terms, fit$data),
    q = qr.Q(qr)[, kept, drop = FALSE], r = r[, kept, drop = FALSE], root_weights = sqrt(weights[rows]),
    aliases = find_aliases(r), cluster = cluster_table(cluster, rows)
  )
}

# `lm()` on the rows that are `usable`, with the `data` that it evaluated and whether each row `is_complete`.
fit_design <- function(formula, data, covariates, weights, usable) {
  frame_of <- function(data) stats::model.frame(formula, data, na.action = stats::na.pass)
  evaluated <- rep(TRUE, nrow(data))
  frame <- tryCatch(frame_of(data), error = \(error) NULL)
  if (is.null(frame)) {
    # Some functions, such as `poly()`, refuse missing values.
    evaluated <- if (ncol(covariates) > 0) stats::complete.cases(covariates) else evaluated
    data <- `[<-`(data, names(covariates), value = covariates)[evaluated, , drop = FALSE]
    frame <- with_formula_errors(frame_of(data))
  }
  is_complete <- replace(evaluated, evaluated, if (ncol(frame) > 0) stats::complete.cases(frame) else TRUE)
  # The design is the same for all topics, so any response will do.
  given <- list(.share = ifelse(usable, 0, NA)[evaluated], .weights = weights[evaluated])
  two_sided <- rlang::new_formula(quote(.share), formula[[2]], list2env(given, parent = environment(formula)))
  count <- sum(is_complete & usable)
  check_finite_terms(Filter(is.numeric, as.list(frame[usable[evaluated], , drop = FALSE])))
  fit <- if (count > 0) {
    with_formula_errors(rlang::inject(
      stats::lm(!!two_sided, data, weights = !!quote(.weights), na.action = stats::na.omit)
    ))
  }
  if (!isTRUE(fit$rank > 0 && fit$rank < count)) {
    fail(
      "argument", "`formula` has {length(fit$coefficients)} coefficient{?s}, for {count} usable document{?s}."
    )
  }
  c(unclass(fit), list(is_complete = is_complete, data = covariates[evaluated, , drop = FALSE]))
}

check_finite_terms <- function(variables) {
  infinite <- names(Filter(\(values) any(is.infinite(values)), variables))
  if (length(infinite) > 0) {
    fail("argument", "The term `{infinite[1]}` of `formula` is not finite.")
  }
}

warn_left_out <- function(is_complete, has_shares, columns) {
  missing <- which(!is_complete)
  if (length(missing) > 0) {
    names <- names(Filter(\(column) !all(stats::complete.cases(column)[missing]), columns))
    caution("missing_covariates", c(
      "{length(missing)} document{?s} with a missing covariate {?is/are} left out: {first_few(missing)}.",
      i = if (length(names) > 0) "See {.code {names}}."
    ))
  }
  empty <- which(is_complete & !has_shares)
  if (length(empty) > 0) {
    caution(
      "empty_documents",
      "{length(empty)} document{?s} without weights {?is/are} left out: {first_few(empty)}."
    )
  }
}

# `r` has a row for each column that was kept, and those columns first.
find_aliases <- function(r) {
  kept <- seq_len(nrow(r))
  aliased <- colnames(r)[-kept]
  if (length(aliased) == 0) {
    return(NULL)
  }
  caution("aliased", c(
    "{.code {aliased}} follow{?s/} from the other terms, and {?is/are} left out.",
    i = "A group may have no documents. Or a number may vary too little for its size: centre it."
  ))
  label_matrix(backsolve(r[, kept, drop = FALSE], r[, -kept, drop = FALSE]), colnames(r)[kept], aliased)
}

cluster_table <- function(cluster, rows) {
  if (length(cluster) == 0) {
    return(NULL)
  }
  table <- as.data.frame(
    lapply(cluster, \(way) match(way[rows], unique(way[rows]))), col.names = seq_along(cluster)
  )
  count <- min(vapply(table, max, 1L))
  if (count < 2) {
    fail("argument", "`cluster` has {count} group{?s}, and errors need at least 2.")
  }
  if (count < enough_clusters) {
    caution("few_clusters", c(
      "`cluster` has only {count} groups, so its errors may be far too small.",
      i = "With fewer than {enough_clusters}, compare the groups' means."
    ))
  }
  table
}

# The model matrix of new covariates, with the columns that `lm()` left out too. A row with a missing one is
# `NA`.
design_rows <- function(effects, newdata) {
  if (!is.data.frame(newdata)) {
    must_be("newdata", "a data frame", newdata)
  }
  absent <- setdiff(names(effects$data), names(newdata))
  if (length(absent) > 0) {
    fail("argument", "`newdata` lacks the column{?s} {.code {absent}}.")
  }
  if (length(effects$unrepeatable) > 0) {
    caution("unrepeatable", c(
      "{.code {effects$unrepeatable}} {?is/are} not computed for new rows as for the fitted ones.",
      i = "Make {cli::qty(effects$unrepeatable)}{?it a column/them columns} of `data` first."
    ))
  }
  # The fit's contrasts count, and R would warn that it drops those of the new rows.
  newdata <- as.data.frame(newdata)
  newdata[] <- lapply(newdata, \(column) `attr<-`(column, "contrasts", NULL))
  for (name in names(Filter(is_time, effects$data))) {
    newdata[[name]] <- in_units_of(newdata[[name]], effects$data[[name]], name)
  }
  with_formula_errors(data_arg = "newdata", {
    frame <- stats::model.frame(effects$terms, newdata, na.action = stats::na.pass, xlev = effects$levels)
    stats::.checkMFClasses(attr(effects$terms, "dataClasses"), frame)
    if (nrow(frame) != nrow(newdata)) {
      rlang::abort("Its variables are not those of `newdata`. Write `x`, and not `d$x`.")
    }
    stats::model.matrix(effects$terms, frame, contrasts.arg = effects$contrasts)
  })
}

is_time <- function(x) inherits(x, c("Date", "POSIXt", "difftime"))

# A model matrix takes the bare number of a time, which is days for one class and seconds for another.
in_units_of <- function(new, fitted, name) {
  if (!is_time(new) || inherits(new, "difftime") != inherits(fitted, "difftime")) {
    must_be(paste0("newdata$", name), sprintf("of class <%s>, as in the fit", class(fitted)[1]), new)
  }
  if (inherits(fitted, "difftime")) {
    `units<-`(new, units(fitted))
  } else if (inherits(fitted, "Date")) {
    if (inherits(new, "Date")) new else as.Date(as.POSIXlt(new))
  } else {
    as.POSIXct(if (inherits(new, "Date")) format(new) else new, tz = c(attr(fitted, "tzone"), "")[1])
  }
}

# Those `rows`, or differences of them, on the columns that were kept. One that the data say nothing of, such
# as a combination of levels that no document has, becomes `NA`.
estimable_rows <- function(effects, rows) {
  kept <- rows[, colnames(effects$r), drop = FALSE]
  aliases <- effects$aliases
  if (!is.null(aliases)) {
    given <- rows[, colnames(aliases), drop = FALSE]
    typical <- sqrt(colSums((effects$r %*% aliases)^2) / sum(effects$root_weights^2))
    slack <- 1e-6 * (abs(given) + abs(kept) %*% abs(aliases) + rep(typical, each = nrow(rows)))
    kept[which(rowSums(abs(given - kept %*% aliases) > slack) > 0), ] <- NA
  }
  kept
}
