# Standard errors, intervals and p-values. A "contrast" is a row of factors for the coefficients, such as a
# row of the model matrix. `effects-design.R` says why they are first moved to the basis `q`.

# A refit's topic that correlates less with the model's is another topic.
least_agreement <- 0.5

in_basis <- function(x, contrasts) t(backsolve(x$r, t(contrasts), transpose = TRUE))

# sandwich's covariance of the coefficients of `q`, for one or several columns of `shares`.
robust_covariance <- function(x, shares) {
  q <- x$q
  fit <- stats::lm(drop(x$root_weights * shares) ~ 0 + q)
  # HC3, but a document with a coefficient of its own adds nothing where it would add 0 / 0.
  hc3 <- function(residuals, leverage, df) ifelse(leverage > 1 - 1e-8, 0, residuals^2 / (1 - leverage)^2)
  # A topic that no document has fits perfectly, which summary() remarks on.
  unname(suppressWarnings(if (is.null(x$cluster)) {
    sandwich::vcovHC(fit, omega = hc3)
  } else {
    # This factor makes it HC1. sandwich's own would count the coefficients of all columns.
    sandwich::vcovCL(fit, cluster = x$cluster, type = "HC0") * (nrow(q) - 1) / (nrow(q) - ncol(q))
  }))
}

coefficients_in_basis <- function(x, shares) crossprod(x$q, x$root_weights * shares)

# Columns of directions among the coefficients that a single cluster or document decides. Its residuals sum to
# zero along them, so sandwich sees no variance there, however large it is.
lone_directions <- function(x) {
  leverage <- rowSums(x$q^2)
  of_rows <- function(rows) {
    found <- svd(x$q[rows, , drop = FALSE], nu = 0)
    found$v[, found$d^2 > 1 - 1e-8, drop = FALSE]
  }
  of_way <- function(way) {
    suspects <- which(rowsum(leverage, way) > 1 - 1e-8)
    lapply(split_by(seq_along(way), match(way, suspects), length(suspects)), of_rows)
  }
  found <- unlist(lapply(x$cluster %||% list(seq_along(leverage)), of_way), recursive = FALSE)
  do.call(cbind, c(list(matrix(0, ncol(x$q), 0)), found))
}

# Whether a hundredth or more of each contrast lies along those.
rests_on_one <- function(x, in_q) (rowSums((in_q %*% x$lone)^2) > 0.01 * rowSums(in_q^2)) %in% TRUE

# What the refits add for one theme. `own` are its shares, and `others` a list with those of each refit.
refit_spread <- function(x, own, others) {
  agrees <- function(other) {
    !isTRUE(suppressWarnings(stats::cor(own, other, use = "complete.obs")) < least_agreement)
  }
  # A document that a refit cannot read says nothing of the spread.
  gaps <- lapply(Filter(agrees, others), \(other) ifelse(is.na(other), 0, other - own))
  mean_of <- function(measure) Reduce(`+`, lapply(gaps, measure), 0 * diag(ncol(x$q))) / max(length(gaps), 1)
  list(
    between = mean_of(\(gap) tcrossprod(coefficients_in_basis(x, gap))),
    by_chance = mean_of(\(gap) robust_covariance(x, gap)), refits = length(gaps)
  )
}

# The variance of each contrast `within` the fit, and `between` fits. Two fits' estimates differ by chance
# even for a covariate that has no effect, and `within` already holds that. So only what exceeds twice as much
# counts.
contrast_variances <- function(fit, in_q) {
  of <- function(covariance) rowSums((in_q %*% covariance) * in_q)
  within <- of(fit$within)
  # Clustering in several ways can give a negative variance.
  within <- ifelse(within < -1e-12 * abs(max(fit$within)) * rowSums(in_q^2), NA, pmax(within, 0))
  list(within = within, between = pmax(of(fit$between) - 4 * of(fit$by_chance), 0))
}

is_corrected <- function(x) !is.null(x$correction)

# Which contrasts get no estimate as they are `is_unknown`, and no error as they are `is_lone`, and their
# degrees of `freedom`.
contrast_support <- function(x, in_q) {
  if (!is_corrected(x)) {
    return(list(is_unknown = FALSE, is_lone = rests_on_one(x, in_q), freedom = x$freedom))
  }
  support <- code_support(x, in_q)
  support$is_lone <- support$is_lone | support$is_unknown
  c(support, list(freedom = pmax(support$count - 1, 1)))
}

# A row for each of the `themes` and each of the `contrasts`.
estimate_contrasts <- function(x, contrasts, level, themes = seq_along(x$themes)) {
  level <- check_share(level, "level")
  in_q <- in_basis(x, contrasts)
  support <- contrast_support(x, in_q)
  of_theme <- function(theme) {
    fit <- x$fits[[theme]]
    estimate <- replace(as.vector(contrasts %*% fit$coefficients), support$is_unknown, NA)
    variances <- contrast_variances(fit, in_q)
    within <- pmax(variances$within, if (is_corrected(x)) least_variance(x, theme, support) else 0)
    joint <- joint_margin(
      replace(within, support$is_lone, NA), variances$between, support$freedom, fit$refits, level
    )
    statistic <- estimate / pmax(joint$error, 1e-300)
    test <- list(margin = joint$margin, p = 2 * stats::pt(-abs(statistic), joint$freedom))
    test <- with_resampling(test, x, theme, in_q, variances$between, level)
    data.frame(
      topic = rep(x$themes[[theme]][1], length(estimate)),
      label = rep(names(x$themes)[theme], length(estimate)),
      estimate, std.error = joint$error, conf.low = estimate - test$margin,
      conf.high = estimate + test$margin,
      p.value = test$p, statistic, row.names = NULL
    )
  }
  do.call(rbind, lapply(themes, of_theme))
}

# The standard `error`, `freedom` and `margin` of an estimate that has a variance `within` a fit, and another
# `between` so many `refits`. The degrees of freedom are Satterthwaite's.
joint_margin <- function(within, between, freedom, refits, level) {
  total <- unname(within + between)
  freedom <- ifelse(total > 0, total^2 / (within^2 / freedom + between^2 / max(refits, 1)), freedom)
  list(error = sqrt(total), freedom = freedom, margin = sqrt(total) * stats::qt((1 + level) / 2, freedom))
}
