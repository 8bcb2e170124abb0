# The formula of a regression of topics' shares, and the arguments that are given as columns.

check_effects_formula <- function(formula, data) {
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    fail("argument", c(
      "`formula` must be one-sided, as in `~ party + date`.", i = "The topics' shares are the response."
    ))
  }
  terms <- with_formula_errors(stats::terms(formula, data = data))
  for (variable in as.list(attr(terms, "variables"))[-1]) {
    refuse_foreign_term(variable, environment(formula))
  }
  for (name in setdiff(variable_names(attr(terms, "variables")), names(data))) {
    value <- get0(name, environment(formula))
    if (is.null(value) || (is.function(value) && name %in% attr(terms, "term.labels"))) {
      fail("argument", c(
        "`formula` uses `{name}`, which is no column of `data`.",
        i = if (ncol(data) > 0) "The columns are {first_few(quoted(names(data)), 10)}." else "Pass `data`."
      ))
    }
  }
  stats::formula(terms)
}

# Other packages give these a meaning. `lm()` would take a bar for a logical or.
refuse_foreign_term <- function(term, env) {
  remedy <- if (rlang::is_call(term, c("|", "||"))) {
    group <- deparse1(term[[3]])
    sprintf("For fixed effects, add `+ factor(%s)`. For errors by group, use `cluster = ~ %s`.", group, group)
  } else if (rlang::is_call(term, "offset")) {
    sprintf("Shares have no exposure to offset. To control for it, write `+ %s`.", deparse1(term[[2]]))
  } else if (rlang::is_call(term, "s", ns = "") && is.null(get0("s", env, mode = "function"))) {
    sprintf("For a smooth curve, write `splines::bs(%s, df = 10)`, as stm's `s()` does.", deparse1(term[[2]]))
  }
  if (!is.null(remedy)) {
    fail("argument", c("`formula` cannot have the term `{deparse1(term)}`.", i = "{remedy}"))
  }
}

# As `all.vars()`, without the `x` of `d$x`.
variable_names <- function(code) {
  if (!is.call(code) || rlang::is_call(code, c("function", "::"))) {
    return(if (is.symbol(code)) setdiff(as.character(code), ""))
  }
  parts <- if (rlang::is_call(code, c("$", "@"))) as.list(code)[2] else as.list(code)[-1]
  unique(as.character(unlist(lapply(parts, variable_names))))
}

# The variables of the formula that have a value for each row. As for `lm()`, one may stand in its
# environment.
covariates_of <- function(formula, data) {
  covariates <- data[0]
  for (name in variable_names(formula)) {
    value <- if (name %in% names(data)) data[[name]] else get0(name, environment(formula))
    if (!is.function(value) && !is.data.frame(value) && NROW(value) == nrow(data)) {
      if (is.list(value) && !inherits(value, "POSIXlt")) {
        fail("argument", c("`formula` uses `{name}`, which is a list.", i = "Make it a vector first."))
      }
      covariates[[name]] <- value
    }
  }
  covariates
}

# `terms` that evaluate new rows with the summaries of `data`, such as the `mean(x)` of `I(x - mean(x))`.
with_fitted_summaries <- function(terms, data) {
  fixed <- function(code) {
    if (!is.call(code) || !any(variable_names(code) %in% names(data))) {
      return(code)
    }
    value <- tryCatch(suppressWarnings(eval(code, data, environment(terms))), error = \(error) NULL)
    if (is.atomic(value) && !is.null(value) && NROW(value) != nrow(data)) {
      return(value)
    }
    code <- if (is.null(value)) code else stats::makepredictcall(value, code)
    as.call(c(code[[1]], lapply(as.list(code)[-1], fixed)))
  }
  variables <- as.list(attr(terms, "predvars"))
  `attr<-`(terms, "predvars", as.call(c(variables[1], lapply(variables[-1], fixed))))
}

# The variables whose value in one row still depends on the other rows, as that of `rank(x)` does.
unrepeatable_variables <- function(terms, data) {
  rows <- evenly(seq_len(nrow(data)), 3)
  differs <- function(code) {
    value <- function(data) as.matrix(suppressWarnings(eval(code, data, environment(terms))))
    in_all <- value(data)
    # A function such as `relevel()` may need all levels, and says so itself.
    agrees <- function(row) {
      alone <- tryCatch(value(data[c(row, row), , drop = FALSE]), error = \(error) NULL)
      is.null(alone) || isTRUE(all.equal(c(alone), c(in_all[c(row, row), ]), check.attributes = FALSE))
    }
    !all(vapply(rows, agrees, TRUE))
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  vapply(variables, deparse1, "")[vapply(as.list(attr(terms, "predvars"))[-1], differs, TRUE)]
}

# A list with a vector for each column that the argument names or holds: bare, as strings, or as a formula.
given_columns <- function(argument, data, arg) {
  evaluate <- function(code, env) evaluate_columns(code, env, data, arg)
  values <- evaluate(rlang::quo_get_expr(argument), rlang::quo_get_env(argument))
  value <- values[[1]]
  if (rlang::is_formula(value, lhs = FALSE)) {
    values <- evaluate(value[[2]], environment(value))
  } else if (is.character(value) && length(value) < min(nrow(data), 5)) {
    values <- lapply(value, \(name) data[[column_name(rlang::quo(!!name), data, arg, "data")]])
  } else if (is.null(value) || (is.list(value) && !inherits(value, "POSIXlt"))) {
    values <- unname(as.list(value))
  }
  for (value in values) {
    if (!is.atomic(value) || length(value) != nrow(data)) {
      must_be(arg, sprintf("a column of `data`, or %d values", nrow(data)), value)
    }
  }
  values
}

# In `cluster`, `+` lists several ways of clustering, and `:` combines two into one.
evaluate_columns <- function(code, env, data, arg) {
  both <- function() unlist(lapply(as.list(code)[-1], evaluate_columns, env, data, arg), recursive = FALSE)
  if (arg == "cluster" && rlang::is_call(code, "+", n = 2)) {
    both()
  } else if (arg == "cluster" && rlang::is_call(code, c(":", "^", "*"), n = 2) && is_symbols(code)) {
    list(interaction(lapply(both(), \(way) as.integer(factor(way))), drop = TRUE))
  } else {
    list(with_formula_errors(rlang::eval_tidy(code, data, env), arg))
  }
}

is_symbols <- function(call) all(vapply(as.list(call)[-1], is.symbol, TRUE))

numeric_column <- function(columns, arg) {
  if (length(columns) > 1 || !is.numeric(columns[[1]])) {
    must_be(arg, "one column of numbers", if (length(columns) > 1) columns else columns[[1]])
  }
  columns[[1]]
}

sampling_weights <- function(weights, data) {
  values <- given_columns(weights, data, "weights")
  if (length(values) == 0) {
    return(rep(1, nrow(data)))
  }
  weights <- numeric_column(values, "weights")
  is_bad <- !is.na(weights) & (weights < 0 | weights == Inf)
  if (any(is_bad)) {
    fail("argument", "`weights` must be finite and at least 0, but has {first_bad(weights, is_bad)}.")
  }
  as.double(weights)
}

with_formula_errors <- function(code, arg = "formula", data_arg = "data") {
  tryCatch(code, error = function(error) {
    fail("argument", c("Can't use `{arg}` on `{data_arg}`.", x = "{conditionMessage(error)}"))
  })
}
