#' Tables of effects on topics
#'
#' The usual methods of a model, for a result of [topic_effects()]. There is one regression for each topic, so
#' they have the shapes that [lm()] gives for several responses. With them,
#' `modelsummary::modelsummary(effects, shape = term ~ label)` makes a table with a column for each topic.
#'
#' @param x,object A result of [topic_effects()].
#' @param level,conf.level The coverage of intervals.
#' @param conf.int Whether to give intervals.
#' @param parm Names or numbers of the rows to give; all by default.
#' @param newdata A data frame of covariates. By default those of the documents.
#' @param ... Must be empty for `predict()`. The others ignore it, as table makers pass their own arguments.
#' @return
#' * `tidy()` gives a row for each `topic` and `term`, with the `label`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `p.value` and `statistic`. A theme has the number of its first topic, or `NA` if it is coded
#'   and has none. If there were refits, `refits` is the number of those in which the topic came back. With
#'   `codes`, `worth` is the number of codes that would be as precise without the model. `summary()` prints
#'   that table.
#' * `coef()` gives a matrix, terms by topics. `vcov()` and `confint()` have a row for each of its entries,
#'   named as in `"topic1:(Intercept)"`. Terms that follow from the others are left out of all three.
#' * `glance()` gives one row: the number of documents `nobs`, `num_topics`, `df.residual`, `refits`, and the
#'   kind of errors as `vcov.type`. With `codes`, also the number `coded`, and their mean `worth`.
#' * `predict()` gives each row of `newdata` once for each `topic`, with the `label` and the expected `share`,
#'   between `lower` and `upper`. It is `NA` for a combination of levels that the data say nothing of.
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' news$year <- format(news$date, "%Y")
#' effects <- topic_effects(wdl(news$text, seed = 1), ~ year, news, refits = 0)
#' coef(effects)
#' tidy(effects, conf.level = 0.9)
#' predict(effects, data.frame(year = "2021"))
#' @export
tidy.topic_effects <- function(x, ..., level = 0.95,
                               conf.int = TRUE, conf.level = level) { # nolint: object_name_linter.
  x <- current_effects(x)
  table <- estimate_contrasts(x, diag(ncol(x$r)), conf.level)
  if (!check_flag(conf.int, "conf.int")) {
    table[c("conf.low", "conf.high")] <- NULL
  }
  table$refits <- if (x$refits > 0) rep(vapply(x$fits, `[[`, 1L, "refits"), each = ncol(x$r))
  table$worth <- if (is_corrected(x)) rep(x$quality$worth, each = ncol(x$r))
  as_table(table[1:2], term = colnames(x$r), table[-(1:2)])
}

#' @rdname tidy.topic_effects
#' @export
glance.topic_effects <- function(x, ...) {
  table <- data.frame(
    nobs = nrow(x$data), num_topics = length(x$themes), df.residual = x$freedom, refits = x$refits,
    vcov.type = error_kind(x)
  )
  if (is_corrected(x)) {
    table[c("coded", "worth")] <- list(nrow(x$correction$codes), mean(x$quality$worth))
  }
  as_table(table)
}

error_kind <- function(x) {
  if (is.null(x$clusters)) {
    return("robust")
  }
  paste("clustered in", paste(x$clusters, collapse = " and "), "groups")
}

#' @rdname tidy.topic_effects
#' @importFrom stats coef
#' @export
coef.topic_effects <- function(object, ...) {
  coefficients <- do.call(cbind, lapply(object$fits, `[[`, "coefficients"))
  if (is_corrected(object)) {
    coefficients[code_support(object, in_basis(object, diag(ncol(object$r))))$is_unknown, ] <- NA
  }
  `colnames<-`(coefficients, names(object$themes))
}

coefficient_names <- function(table) paste0(table$label, ":", table$term)

#' @rdname tidy.topic_effects
#' @importFrom stats vcov
#' @export
vcov.topic_effects <- function(object, ...) {
  x <- current_effects(object)
  in_q <- in_basis(x, diag(ncol(x$r)))
  size <- ncol(x$r) * length(x$fits)
  all <- diag(length(x$fits)) %x% in_q
  # Effects of format 3 do not know how the topics' estimates vary together.
  covariance <- matrix(NA_real_, size, size)
  if (is_corrected(x)) {
    covariance <- all %*% corrected_covariance(x) %*% t(all)
  } else if (!is.null(x$shares)) {
    covariance <- all %*% robust_covariance(x, x$shares) %*% t(all)
  }
  for (theme in seq_along(x$fits)) {
    fit <- x$fits[[theme]]
    between <- in_q %*% fit$between %*% t(in_q)
    # As much of the refits' spread as counts in each coefficient's error.
    counted <- sqrt(contrast_variances(fit, in_q)$between / pmax(diag(between), 1e-300))
    own <- (theme - 1) * ncol(x$r) + seq_len(ncol(x$r))
    covariance[own, own] <- in_q %*% fit$within %*% t(in_q) + between * tcrossprod(counted)
  }
  table <- tidy.topic_effects(x)
  if (is_corrected(x)) {
    # These have a lower limit.
    diag(covariance) <- table$std.error^2
  }
  covariance[is.na(table$std.error), ] <- covariance[, is.na(table$std.error)] <- NA
  label_matrix(covariance, coefficient_names(table), coefficient_names(table))
}

#' @rdname tidy.topic_effects
#' @export
confint.topic_effects <- function(object, parm = NULL, level = 0.95, ...) {
  table <- tidy.topic_effects(object, level = level)
  names <- coefficient_names(table)
  rows <- parm %||% seq_along(names)
  if (is.character(parm)) {
    rows <- which(names %in% parm | table$term %in% parm)
  }
  is_known <- if (is.character(parm)) parm %in% c(names, table$term) else rows %in% seq_along(names)
  if (!is.numeric(rows) || !all(is_known)) {
    must_be(
      "parm", sprintf("names such as %s, or numbers from 1 to %d", quoted(names[1]), length(names)), parm
    )
  }
  ends <- paste(format(100 * (1 + c(-1, 1) * level) / 2, trim = TRUE, digits = 3), "%")
  label_matrix(cbind(table$conf.low, table$conf.high), names, ends)[rows, , drop = FALSE]
}

#' @rdname tidy.topic_effects
#' @importFrom stats nobs
#' @export
nobs.topic_effects <- function(object, ...) nrow(object$data)

#' @rdname tidy.topic_effects
#' @export
predict.topic_effects <- function(object, newdata = NULL, ..., level = 0.95) {
  check_no_dots(...)
  x <- current_effects(object)
  is_own <- is.null(newdata) && !is.null(x$q)
  newdata <- document_table(newdata %||% x$data)
  rows <- if (is_own) x$q %*% x$r / x$root_weights else estimable_rows(x, design_rows(x, newdata))
  table <- estimate_contrasts(x, rows, level)
  added <- list(
    topic = table$topic, label = table$label, share = table$estimate, lower = table$conf.low,
    upper = table$conf.high
  )
  rows <- as.data.frame(newdata)[rep(seq_len(nrow(newdata)), length(x$themes)), , drop = FALSE]
  # A covariate keeps its values, under another name, if it has one of these.
  names(rows) <- make.unique(c(names(added), names(rows)))[-seq_along(added)]
  add_columns(`rownames<-`(rows, NULL), added)
}

#' @rdname tidy.topic_effects
#' @method summary topic_effects
#' @export
summary.topic_effects <- function(object, ...) {
  table <- as.data.frame(tidy.topic_effects(object))
  structure(
    c(list(heading = effects_heading(object), coefficients = table), quality = list(object$quality)),
    class = "summary.topic_effects"
  )
}

#' @method print summary.topic_effects
#' @export
print.summary.topic_effects <- function(x, ...) {
  cat(x$heading, sep = "\n")
  for (table in split(x$coefficients, factor(x$coefficients$label, unique(x$coefficients$label)))) {
    cat("\n", table$label[1], "\n", sep = "")
    columns <- as.matrix(table[c("estimate", "std.error", "statistic", "p.value")])
    stats::printCoefmat(
      `rownames<-`(columns, table$term), digits = 3, signif.stars = FALSE, has.Pvalue = TRUE
    )
  }
  print_code_quality(x$quality)
  invisible(x)
}

print_code_quality <- function(quality) {
  if (!is.null(quality)) {
    cat("\nThe model's accuracy on codes that it had not seen:\n")
    quality$worth <- round(quality$worth)
    quality[2:4] <- lapply(quality[2:4], sprintf, fmt = "%.2f")
    print(quality, row.names = FALSE)
    cat("`worth` is the number of codes that would be as precise without the model.\n")
  }
}

effects_heading <- function(x) {
  if (is_corrected(x)) {
    return(c(
      cli::pluralize(
        "<topic_effects> {length(x$themes)} coded theme{?s} on {deparse1(stats::formula(x$terms))}"
      ),
      sprintf(
        "%d documents, corrected by %d coded ones; standard errors are %s", nrow(x$data),
        nrow(x$correction$codes),
        error_kind(x)
      )
    ))
  }
  refits <- if (x$refits > 0) cli::pluralize(", and allow for {x$refits} refit{?s}")
  lost <- names(x$themes)[vapply(current_effects(x)$fits, `[[`, 1L, "refits") < x$refits]
  c(
    cli::pluralize("<topic_effects> {length(x$themes)} topic{?s} on {deparse1(stats::formula(x$terms))}"),
    paste0(nrow(x$data), " documents; standard errors are ", error_kind(x), refits),
    if (length(lost) > 0) paste("Not found in every refit:", first_few(lost, 10))
  )
}

#' @rdname tidy.topic_effects
#' @method print topic_effects
#' @export
print.topic_effects <- function(x, ...) {
  table <- as.data.frame(tidy.topic_effects(x))
  cat(effects_heading(x), sep = "\n")
  # The coefficients of a curve mean little one by one.
  is_shown <- !grepl("^\\(Intercept\\)$|\\b(bs|ns|poly)\\(", table$term)
  shown <- table[is_shown | !any(is_shown), c(
    "label", "term", "estimate", "conf.low", "conf.high", "p.value"
  )]
  # A slope per day is tiny, so each row keeps two digits of its largest number.
  digits <- pmax(3, 1 - floor(log10(do.call(pmax, c(abs(shown[3:5]), 1e-12, na.rm = TRUE)))))
  shown[3:5] <- lapply(shown[3:5], \(column) sprintf("%.*f", as.integer(digits), column))
  shown$p.value <- format.pval(shown$p.value, digits = 1, eps = 0.001)
  print(utils::head(shown, 40), row.names = FALSE)
  if (nrow(table) > min(nrow(shown), 40)) {
    cat("`tidy()` has all", nrow(table), "coefficients, and `plot()` draws curves.\n")
  }
  print_code_quality(x$quality)
  invisible(x)
}
