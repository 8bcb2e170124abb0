# Signs that histograms and their cost do not belong together, or are not in the form that is needed.

# Lists and arrays of numbers would otherwise be taken for tokens.
check_histogram_rows <- function(docs, arg) {
  remedy <- if (rlang::is_bare_list(docs) && length(docs) > 0 && all(vapply(docs, is.numeric, TRUE))) {
    "t(sapply(%s, as.vector))"
  } else if (is.numeric(docs) && length(dim(docs)) > 2) {
    paste0("t(apply(%s, ", length(dim(docs)), ", as.vector))")
  } else if (is.numeric(docs) && length(dim(docs)) < 2) {
    "rbind(%s)"
  }
  if (!is.null(remedy)) {
    fail(
      "argument",
      c("`{arg}` must be a matrix with a histogram in each row.", i = "Pass `{sprintf(remedy, arg)}`.")
    )
  }
}

report_missing_cost <- function(docs, cost) {
  names <- if (is.matrix(docs)) colnames(docs)
  if (is.null(cost) && length(names) > 0 && all(grepl("^X?-?[0-9.]+\\+?$", names))) {
    notify("no_cost", c(
      "The columns are named by numbers, but without a `cost` they are fitted as words.",
      i = "For histograms, give one such as `cost = grid_cost(ncol(docs))`."
    ))
  }
}

# The names of a cost's bins, unless they are row numbers that `dist()` or a data frame has left on it.
meant_names <- function(named, terms) {
  if (length(named) != length(terms) || !all(grepl("^[0-9]+$", named)) || identical(named, terms)) {
    return(named)
  }
  is_same_set <- all(terms %in% named)
  is_unnamed <- identical(terms, bin_names(length(terms)))
  if (!is_numbering(named) && !is_unnamed && (!is_same_set || is_numbering(terms))) {
    caution("names", c(
      "The names of `cost` look like row numbers: {first_few(named)}.",
      x = if (is_same_set) {
        "They are matched to the columns of `docs`, which puts its bins in another order."
      } else {
        "They are not the column names of `docs`, so the bins pair by position."
      },
      i = "Remove them with `unname()`, or give both the same names."
    ))
  }
  if (is_same_set) named
}

# `table()` leaves out values that do not occur, and sorts strings by their letters.
warn_uneven_names <- function(model) {
  names <- rownames(model$topics)
  numbers <- numbers_in_names(names)
  if (!inherits(model$cost, "grid_cost") || sum(model$cost$dim > 1) != 1 || length(numbers) < 3) {
    return(invisible())
  }
  odd <- which(abs(diff(numbers) / stats::median(diff(numbers)) - 1) > 0.5)
  # A circle may begin anywhere.
  if (length(odd) > any(is_periodic(model$cost))) {
    caution("names", c(
      "The grid's bins are evenly spaced, but the columns' names are not.",
      x = "{quoted(names[odd[1] + 1])} follows {quoted(names[odd[1]])}.",
      i = "Put the columns in order, add the empty ones, or give their places by `point_cost()`."
    ))
  }
}

# No barycenter can tell two bins apart that are at no distance.
warn_same_bins <- function(model) {
  cost <- model$cost
  twin <- if (!inherits(cost, "grid_cost")) anyDuplicated(if (is.matrix(cost)) cost else cost$x)
  if (isTRUE(twin > 0)) {
    caution("same_bins", c(
      "Bin {twin} of `cost` is at the place of an earlier one, so both are rebuilt with the same mass.",
      i = "Add up their columns, or move them a little apart."
    ))
  }
}

warn_absent_bins <- function(model, names, arg) {
  absent <- !model$vocabulary %in% names
  share <- sum(model$topics[absent, ]) / ncol(model$topics)
  if (share > 0.01) {
    caution("names", c(
      "`{arg}` has no column for {first_few(quoted(model$vocabulary[absent]))}.",
      x = "They count as empty, though they hold {round(100 * share)}% of the topics' mass."
    ))
  }
}

warn_unknown_bins <- function(model, counts, arg) {
  unknown <- setdiff(rownames(counts)[Matrix::rowSums(counts) > 0], model$vocabulary)
  if (length(unknown) > 0) {
    caution(
      "names", "`{arg}` has mass in bins that the model lacks: {first_few(quoted(unknown))}. It is left out."
    )
  }
}

# `errors` are those of the histograms that were added to the model.
warn_left_behind <- function(model, errors) {
  means <- c(mean(errors, na.rm = TRUE), mean(model$errors, na.rm = TRUE))
  if (isTRUE(means[1] > 2 * means[2] + 0.1)) {
    caution("poor_fit", c(
      "The new histograms have left the model behind.",
      x = "Their mean L1 error is {signif(means[1], 3)}, against {signif(means[2], 3)} for the earlier ones.",
      i = "`new_topics` learns them."
    ))
  }
}
