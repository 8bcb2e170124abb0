# The covariates of a regression of topics' shares, and all that can be wrong with them.

# Fewer clusters than this make their errors unreliable.
enough_clusters <- 20

# The documents' `rows` that take part, their model `matrix` with its `qr`, and what builds it for others.
effects_design <- function(model, formula, data, cluster) {
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    fail("argument", c(
      "`formula` must be one-sided, as in `~ party + date`.", i = "The topics' shares are the response."
    ))
  }
  check_document_rows(data, ncol(model$weights))
  data <- as.data.frame(data)
  cluster <- cluster_column(cluster, data)
  terms <- stats::terms(formula, data = data)
  data <- covariates_of(terms, data)
  rows <- complete_rows(terms, data, cluster, has_weights(model$weights))
  data <- droplevels(data[rows, , drop = FALSE])
  frame <- with_formula_errors(stats::model.frame(terms, data, drop.unused.levels = TRUE))
  full <- with_formula_errors(stats::model.matrix(attr(frame, "terms"), frame))
  matrix <- independent_columns(full)
  qr <- qr(matrix)
  clusters <- if (!is.null(cluster)) count_clusters(cluster[rows])
  list(
    rows = rows, matrix = matrix, qr = qr, terms = attr(frame, "terms"), data = data,
    levels = stats::.getXlevels(terms, frame), contrasts = attr(full, "contrasts"),
    cluster = if (!is.null(cluster)) match(cluster[rows], cluster[rows]), clusters = clusters,
    freedom = if (is.null(cluster)) length(rows) - ncol(matrix) else clusters - 1,
    has_lone_rows = warn_lone_rows(rows[stats::hat(qr) > 1 - 1e-8])
  )
}

cluster_column <- function(cluster, data) {
  value <- if (!rlang::quo_is_null(cluster)) with_formula_errors(rlang::eval_tidy(cluster, data), "cluster")
  if (rlang::is_formula(value, lhs = FALSE)) {
    value <- with_formula_errors(rlang::eval_tidy(rlang::as_quosure(value), data), "cluster")
  } else if (rlang::is_string(value)) {
    value <- data[[column_name(rlang::quo(!!value), data, "cluster", "data")]]
  }
  if (!is.null(value) && (!is.atomic(value) || length(value) != nrow(data))) {
    must_be("cluster", sprintf("a column of `data`, or %d values", nrow(data)), value)
  }
  value
}

# The columns that the formula uses. As for `lm()`, one may also stand in the formula's environment.
covariates_of <- function(terms, data) {
  names <- all.vars(terms)
  for (name in setdiff(names, names(data))) {
    value <- get0(name, environment(terms))
    if (!is.function(value) && NROW(value) == nrow(data)) {
      data[[name]] <- value
    } else if (is.null(value) || (is.function(value) && name %in% attr(terms, "term.labels"))) {
      fail("argument", c(
        "`formula` uses `{name}`, which is no column of `data`.",
        i = "The columns are {first_few(quoted(names(data)), 10)}."
      ))
    }
  }
  data[intersect(names, names(data))]
}

complete_rows <- function(terms, data, cluster, has_weights) {
  frame <- function(rows) stats::model.frame(terms, data[rows, , drop = FALSE], na.action = stats::na.pass)
  gaps <- vapply(c(data, if (!is.null(cluster)) list(cluster = cluster)), stats::complete.cases, has_weights)
  is_complete <- rowSums(!matrix(gaps, length(has_weights))) == 0
  names <- colnames(gaps)[colSums(!matrix(gaps, length(has_weights))) > 0]
  if (ncol(data) > 0 && any(is_complete)) {
    # A function in the formula can make more values missing.
    is_complete[is_complete] <- stats::complete.cases(with_formula_errors(frame(is_complete)))
  }
  missing <- which(!is_complete)
  if (length(missing) > 0) {
    caution("missing_covariates", c(
      "{length(missing)} document{?s} with a missing covariate {?is/are} left out: {first_few(missing)}.",
      i = if (length(names) > 0) "See {.code {names}}."
    ))
  }
  empty <- which(is_complete & !has_weights)
  if (length(empty) > 0) {
    caution(
      "empty_documents",
      "{length(empty)} document{?s} without weights {?is/are} left out: {first_few(empty)}."
    )
  }
  which(is_complete & has_weights)
}

with_formula_errors <- function(code, arg = "formula", data_arg = "data") {
  tryCatch(code, error = function(error) {
    fail("argument", c("Can't use `{arg}` on `{data_arg}`.", x = "{conditionMessage(error)}"))
  })
}

independent_columns <- function(matrix) {
  if (nrow(matrix) <= ncol(matrix) || ncol(matrix) == 0) {
    fail("argument", "`formula` has {ncol(matrix)} coefficient{?s}, for {nrow(matrix)} usable document{?s}.")
  }
  if (!all(is.finite(matrix))) {
    fail(
      "argument",
      "The term `{colnames(matrix)[colSums(!is.finite(matrix)) > 0][1]}` of `formula` is not finite."
    )
  }
  qr <- qr(matrix)
  aliased <- qr$pivot[-seq_len(qr$rank)]
  if (length(aliased) > 0) {
    caution(
      "aliased",
      "{.code {colnames(matrix)[aliased]}} follow{?s/} from the other terms, and {?is/are} left out."
    )
  }
  matrix[, sort(qr$pivot[seq_len(qr$rank)]), drop = FALSE]
}

count_clusters <- function(cluster) {
  count <- length(unique(cluster))
  if (count < 2) {
    fail("argument", "`cluster` has {count} group{?s}, and errors need at least 2.")
  }
  if (count < enough_clusters) {
    caution("few_clusters", c(
      "`cluster` has only {count} groups, so its errors may be far too small.",
      i = "With fewer than {enough_clusters}, put the groups in the formula, or compare their means."
    ))
  }
  count
}

warn_lone_rows <- function(rows) {
  if (length(rows) > 0) {
    caution("lone_documents", c(
      "{length(rows)} document{?s} {?has/have} a coefficient alone: {first_few(rows)}.",
      i = "Its error is too small. Join rare levels of a factor."
    ))
  }
  length(rows) > 0
}

# The model matrix of new covariates. A row with a missing one is `NA`.
design_rows <- function(effects, newdata) {
  if (!is.data.frame(newdata)) {
    must_be("newdata", "a data frame", newdata)
  }
  absent <- setdiff(names(effects$data), names(newdata))
  if (length(absent) > 0) {
    fail("argument", "`newdata` lacks the column{?s} {.code {absent}}.")
  }
  matrix <- with_formula_errors(data_arg = "newdata", {
    frame <- stats::model.frame(effects$terms, newdata, na.action = stats::na.pass, xlev = effects$levels)
    stats::.checkMFClasses(attr(effects$terms, "dataClasses"), frame)
    stats::model.matrix(effects$terms, frame, contrasts.arg = effects$contrasts)
  })
  matrix[, names(effects$fits[[1]]$coefficients), drop = FALSE]
}
