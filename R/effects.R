#' How topics' shares differ between groups or over time
#'
#' Regresses each topic's share of a document on covariates, by [lm()]. Topics that [label_topics()] has
#' given one name count as one theme.
#'
#' Errors are robust (HC3), or clustered (HC1, on one degree of freedom less than there are clusters). To
#' their variance is added that of the fit itself: the mean squared distance from the estimate to those of
#' `refits` fits under other seeds, with topics matched as in [topic_stability()]. So the intervals are for
#' the topics of this corpus; whether other documents would give the same topics is that function's question.
#' The degrees of freedom are Satterthwaite's. If you have set a `future::plan()`, the refits run on its
#' workers.
#'
#' Shares are estimated with some error, which shrinks a true difference, often by a twentieth. The model is
#' linear, so a prediction can leave the range from 0 to 1. Nothing corrects for testing many topics; see
#' [p.adjust()].
#'
#' @param x A model from [wdl()] or an index from [wig()]. For `tidy()` and `print()`, a result of
#'   `topic_effects()`.
#' @param formula One-sided, as in `~ party * splines::bs(date, 5)`.
#' @param data A data frame with a row for each of the model's documents, in their order. Rows with a missing
#'   covariate or without weights are left out, with a warning.
#' @param cluster Groups within which documents are not independent, such as authors: a column of `data`,
#'   bare, as a string or as a formula, or a vector. Fewer than 20 give a warning.
#' @param refits The number of refits. With 0, errors take the topics as known.
#' @param seed A seed for the refits. Without one, R's generator is used.
#' @param object A result of `topic_effects()`.
#' @param newdata A data frame of covariates. By default those of the documents.
#' @param level The coverage of intervals.
#' @param ... Must be empty.
#' @return An object of class `topic_effects`.
#' * `tidy()` gives a row for each `topic` and `term`, with the `label`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high` and `p.value`. A theme has the number of its first topic.
#' * `predict()` gives each row of `newdata` once for each `topic`, with the `label` and the expected `share`,
#'   between `lower` and `upper`.
#' @seealso [plot.topic_effects()], `vignette("findings", package = "wigrs")`
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' news$year <- format(news$date, "%Y")
#' effects <- topic_effects(wdl(news$text, seed = 1), ~ year, news, refits = 2, seed = 1)
#' effects
#' predict(effects, data.frame(year = "2021"))
#' @export
topic_effects <- function(x, formula, data, cluster = NULL, refits = 5, seed = NULL) {
  model <- topic_model(x)
  refits <- check_count(refits, "refits", min = 0)
  design <- effects_design(model, formula, data, rlang::enquo(cluster))
  themes <- chosen_themes(model)
  shares <- function(weights) t(by_theme(weights[, design$rows, drop = FALSE], themes))
  own <- shares(model$weights)
  fits <- lapply(seq_along(themes), \(theme) regress(own[, theme], design))
  others <- refit_weights(model, refits, seed, 1, progress_bar(TRUE))
  gaps <- lapply(others, function(weights) {
    gap <- shares(weights) - own
    # A document that a refit cannot read says nothing of the spread.
    qr.coef(design$qr, replace(gap, is.na(gap), 0))
  })
  for (theme in seq_along(fits)) {
    spread <- vapply(gaps, \(gap) gap[, theme], numeric(ncol(design$matrix)))
    fits[[theme]]$between <- tcrossprod(matrix(spread, ncol(design$matrix))) / max(refits, 1)
  }
  structure(class = "topic_effects", c(
    design[c("terms", "levels", "contrasts", "data", "clusters", "freedom")],
    list(themes = themes, titles = theme_titles(model, themes, 3), fits = fits, refits = refits)
  ))
}

# The `coefficients`, and their covariance `within` the fit.
regress <- function(share, design) {
  covariates <- design$matrix
  fit <- stats::lm(share ~ 0 + covariates)
  # A topic that no document has fits perfectly, which summary() remarks on.
  within <- suppressWarnings(if (is.null(design$cluster)) {
    sandwich::vcovHC(fit, type = if (design$has_lone_rows) "HC1" else "HC3")
  } else {
    sandwich::vcovCL(fit, cluster = design$cluster, type = "HC1")
  })
  list(coefficients = stats::setNames(stats::coef(fit), colnames(covariates)), within = unname(within))
}

# A row for each theme and each row of `contrasts`, which weigh the coefficients.
estimate_contrasts <- function(x, contrasts, level, themes = seq_along(x$themes)) {
  level <- check_share(level, "level")
  of_theme <- function(theme) {
    fit <- x$fits[[theme]]
    variance <- function(covariance) pmax(rowSums((contrasts %*% covariance) * contrasts), 0)
    estimate <- as.vector(contrasts %*% fit$coefficients)
    joint <- joint_margin(variance(fit$within), variance(fit$between), x$freedom, x$refits, level)
    data.frame(
      topic = rep(x$themes[[theme]][1], length(estimate)),
      label = rep(names(x$themes)[theme], length(estimate)),
      estimate, std.error = joint$error, conf.low = estimate - joint$margin,
      conf.high = estimate + joint$margin,
      p.value = 2 * stats::pt(-abs(estimate) / pmax(joint$error, 1e-300), joint$freedom), row.names = NULL
    )
  }
  do.call(rbind, lapply(themes, of_theme))
}

#' @rdname topic_effects
#' @export
tidy.topic_effects <- function(x, ..., level = 0.95) {
  check_no_dots(...)
  terms <- names(x$fits[[1]]$coefficients)
  table <- estimate_contrasts(x, diag(length(terms)), level)
  as_table(table[1:2], term = terms, table[-(1:2)])
}

#' @rdname topic_effects
#' @export
predict.topic_effects <- function(object, newdata = NULL, ..., level = 0.95) {
  check_no_dots(...)
  newdata <- newdata %||% object$data
  table <- estimate_contrasts(object, design_rows(object, newdata), level)
  added <- list(
    topic = table$topic, label = table$label, share = table$estimate, lower = table$conf.low,
    upper = table$conf.high
  )
  rows <- as.data.frame(newdata)[rep(seq_len(nrow(newdata)), length(object$themes)), , drop = FALSE]
  # A covariate keeps its values, under another name, if it has one of these.
  names(rows) <- make.unique(c(names(added), names(rows)))[-seq_along(added)]
  add_columns(`rownames<-`(rows, NULL), added)
}

#' @rdname topic_effects
#' @method print topic_effects
#' @export
print.topic_effects <- function(x, ...) {
  table <- as.data.frame(tidy.topic_effects(x))
  errors <- if (is.null(x$clusters)) "robust" else paste("clustered in", x$clusters, "groups")
  refits <- cli::pluralize(", with the spread of {x$refits} refit{?s}")
  cat(
    cli::pluralize("<topic_effects> {length(x$themes)} topic{?s} on {deparse1(stats::formula(x$terms))}"),
    paste0(nrow(x$data), " documents; errors are ", errors, refits),
    sep = "\n"
  )
  # The coefficients of a curve mean little one by one.
  is_shown <- !grepl("^\\(Intercept\\)$|\\b(bs|ns|poly)\\(", table$term)
  shown <- table[is_shown | !any(is_shown), !names(table) %in% c("topic", "std.error")]
  shown[3:5] <- round(shown[3:5], 3)
  shown$p.value <- format.pval(shown$p.value, digits = 1, eps = 0.001)
  print(utils::head(shown, 40), row.names = FALSE)
  if (nrow(table) > min(nrow(shown), 40)) {
    cat("`tidy()` has all", nrow(table), "coefficients, and `plot()` draws curves.\n")
  }
  invisible(x)
}
