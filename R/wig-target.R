# A measure that is learnt to track a series: ridge regression on each period's term shares. It is
# linear in them, so every passage has a score.

# The runs of periods that are held out in turn, and the fewest periods in one. With fewer, a
# held-out correlation says nothing.
target_runs <- c(count = 5, least = 4)

# A data frame of `date` and `value`, without missing ones.
as_series <- function(target) {
  if (stats::is.ts(target) && NCOL(target) == 1 && is.numeric(target)) {
    series <- data.frame(date = dates_of_ts(target), value = as.double(target))
  } else if (is.data.frame(target) && ncol(target) == 2) {
    series <- series_of_table(target)
  } else {
    must_be(
      "target", "a data frame with a column of dates and one of values, or a `ts` of one series", target
    )
  }
  if (any(is.infinite(series$value))) {
    fail(
      "argument",
      "`target` must hold finite values, but has {first_bad(series$value, is.infinite(series$value))}."
    )
  }
  series[!is.na(series$value), ]
}

dates_of_ts <- function(series) {
  load_lubridate()
  times <- as.vector(stats::time(series))
  frequency <- stats::frequency(series)
  if (12 %% frequency == 0) {
    return(month_starts(round(12 * times)))
  }
  # Rounding must not move the first day of a week into the week before.
  as.Date(lubridate::date_decimal(times + min(0.5 / frequency, 3 / 365)))
}

series_of_table <- function(table) {
  is_value <- vapply(table, \(column) is.numeric(column) && !inherits(column, c("yearmon", "yearqtr")), TRUE)
  if (all(is_value)) {
    is_value <- seq_along(is_value) != c(which(vapply(table, is_years, TRUE)), 1)[1]
  }
  if (sum(is_value) != 1) {
    fail("argument", "`target` needs a column of numbers, but {.code {names(table)}} hold none.")
  }
  data.frame(date = table[[which(!is_value)]], value = as.double(table[[which(is_value)]]))
}

# The target's mean in each of the `periods`, or `NA`.
target_by_period <- function(series, periods, control, language) {
  dates <- if (nrow(series) > 0) as_dates(series$date, "target", language, control) else periods[0]
  own <- period_of(dates, control)
  period <- factor(match(unclass(own), unclass(periods)), seq_along(periods))
  values <- as.vector(tapply(series$value, period, mean))
  known <- sum(!is.na(values))
  if (known > 0) {
    check_target_unit(sort(unique(own)), periods, known, control)
  }
  if (known < prod(target_runs)) {
    fail("target", c(
      "`target` has values for {known} of the {length(periods)} periods, and needs {prod(target_runs)}.",
      i = "The documents run from {format(min(periods))} to {format(max(periods))}, by {control$group_unit}."
    ))
  }
  if (length(unique(values[!is.na(values)])) == 1) {
    fail("target", "`target` has the same value in all of the index's periods.")
  }
  values
}

# A quarterly series would be taken for the values of each quarter's first month.
check_target_unit <- function(own, periods, known, control) {
  spanned <- sum(periods >= min(own) & periods <= max(own))
  days <- as.double(diff(own), units = "days")
  if (length(own) > 2 && known < 0.6 * spanned && max(days) < 1.2 * min(days)) {
    fail("target", c(
      "`target` has a value every {round(mean(days))} days, but `group_unit` is \"{control$group_unit}\".",
      i = "Set `group_unit` to the target's own, such as \"quarter\" or \"year\"."
    ))
  }
}

# Terms by passages, with a column for each that sums to its share of its document.
shared_passages <- function(model) {
  passages <- model_passages(model)
  shares <- passage_shares(passages, has_weights(passages$weights))
  passages$dist@x <- passages$dist@x * rep.int(shares, diff(passages$dist@p))
  passages
}

target_parts <- function(model, loadings) {
  passages <- shared_passages(model)
  parts <- as.vector(Matrix::crossprod(passages$dist, loadings))
  replace(parts, !has_weights(model$weights)[passages$document], NA)
}

# Returns the terms' `loadings`, the `constant` beside them, and the `validation`.
learn_target <- function(model, periods, series, control) {
  scored <- scored_rows(data.frame(ref_date = periods, score = model$weights[1, ]))
  target <- target_by_period(series, scored$periods, control, model$tokenizer_control$language)
  known <- which(!is.na(target))
  passages <- shared_passages(model)
  period <- match(scored$period[match(passages$document, scored$rows)], known)
  used <- which(!is.na(period))
  means <- Matrix::sparseMatrix(
    used, period[used], x = 1 / scored$sizes[known][period[used]], dims = c(length(period), length(known))
  )
  shares <- multiply_sparse(passages$dist, means, model$barycenter_control$n_threads)

  # The root gives rare terms a say, and the floor keeps the rarest from fitting single periods.
  usual <- Matrix::rowMeans(shares)
  scale <- 1 / sqrt(usual + 0.1 * mean(usual))
  shares@x <- shares@x * scale[shares@i + 1L]
  gram <- gram_matrix(shares)
  target <- target[known]
  runs <- even_runs(length(known))
  held_out <- unlist(use.names = FALSE, lapply(runs, function(run) {
    fit <- fit_ridge(gram[-run, -run], target[-run])
    fit$constant + as.vector(gram[run, -run] %*% fit$weights)
  }))
  fit <- fit_ridge(gram, target)
  list(
    loadings = stats::setNames(scale * as.vector(shares %*% fit$weights), rownames(model$topics)),
    constant = fit$constant,
    validation = data.frame(ref_date = scored$periods[known], target = target, held_out = held_out)
  )
}

# A dense product is the quicker one unless most entries are zero.
gram_matrix <- function(x) {
  if (length(x@x) > prod(dim(x)) / 20) crossprod(as.matrix(x)) else as.matrix(Matrix::crossprod(x))
}

even_runs <- function(count) {
  unname(split(seq_len(count), ceiling(seq_len(count) * target_runs[["count"]] / count)))
}

# Ridge regression with a constant, from the `gram` matrix of its rows. The penalty is the one that
# best predicts each run of rows from the others. A prediction is `constant + gram %*% weights`.
fit_ridge <- function(gram, y) {
  count <- length(y)
  # The shift sends the constant to the last eigenvector, which is dropped and so goes unpenalised.
  centred <- gram - rowMeans(gram) - rep(colMeans(gram), each = count) + mean(gram)
  size <- max(mean(diag(centred)), 1e-9 * mean(diag(gram)))
  spectrum <- eigen(centred - size / count, symmetric = TRUE)
  contrasts <- spectrum$vectors[, -count, drop = FALSE]
  values <- pmax(spectrum$values[-count], 0)
  projected <- as.vector(crossprod(contrasts, y))
  weights_at <- function(penalty) as.vector(contrasts %*% (projected / (values + penalty)))
  # The residuals of a run that was left out follow from the fit to all rows.
  error_at <- function(penalty) {
    weights <- weights_at(penalty)
    of_run <- function(run) {
      own <- contrasts[run, , drop = FALSE] * rep(1 / sqrt(values + penalty), each = length(run))
      sum(solve(tcrossprod(own), weights[run])^2)
    }
    sum(vapply(even_runs(count), of_run, 1))
  }
  penalties <- size * 10^seq(-2, 3, by = 0.25)
  penalty <- penalties[which.min(vapply(penalties, error_at, 1))]
  weights <- weights_at(penalty)
  list(weights = weights, constant = mean(y - gram %*% weights), penalty = penalty)
}

held_out_correlation <- function(validation) {
  if (is.null(validation)) NA_real_ else correlation(validation$target, validation$held_out)
}

# Chance gives a correlation above 2.5 / sqrt(n) about once in 150 times.
warn_untracked <- function(validation) {
  found <- held_out_correlation(validation)
  if (!isTRUE(found >= max(0.2, 2.5 / sqrt(nrow(validation))))) {
    caution("untracked", c(
      "The text does not track `target`: their held-out correlation is {round(found, 2)}.",
      i = "The index may still follow the target where it was fitted, but that is no evidence."
    ))
  }
}
