# What `print()` says of a model of histograms.

histogram_lines <- function(model) {
  errors <- fit_errors(model)
  sides <- if (inherits(model$cost, "grid_cost")) model$cost$dim else nrow(model$topics)
  c(
    paste(
      cli::pluralize("<wdl> {ncol(model$topics)} topic{?s}, {ncol(model$weights)} histogram{?s} of"),
      paste(sides, collapse = " x "), if (prod(sides) == 1) "bin" else "bins"
    ),
    sprintf(
      "Reconstruction error %.3g, against %.3g for the mean histogram (mean L1 distance)",
      errors[["reconstruction"]], errors[["baseline"]]
    ),
    if (learns_histograms(model)) barycenter_line(model) else training_line(model)
  )
}

barycenter_line <- function(model) {
  control <- model$barycenter_control
  if (is_mixture(model)) {
    was_tried <- "unbalanced" %in% model$learnt_settings
    return(
      paste0("Topics mix in place", if (was_tried) ": moving their mass rebuilt the histograms no better")
    )
  }
  paste0(
    "Topics mix by moving their mass: ", cli::pluralize("{control$max_iter} step{?s}"),
    sprintf(" at reg %.3g", control$reg), if (control$debias) ", debiased",
    if (!is_balanced(control)) sprintf(", unbalanced %.3g", min(control$unbalanced))
  )
}

# For each column of `masses`, where it peaks and where most of it lies; or its `n` heaviest bins.
mass_places <- function(masses, layout, n, is_brief = FALSE) {
  place_of <- function(bins) {
    if (layout$kind == "image") {
      return(sprintf("[%s]", paste(arrayInd(bins, layout$dim), collapse = ",")))
    }
    if (layout$kind == "line") {
      return(short_terms(layout$labels[bins] %||% plain_numbers(layout$x[bins])))
    }
    short_terms(layout$labels[bins] %||% if (layout$kind == "list" || isTRUE(layout$is_scaled)) {
      paste("bin", bins)
    } else {
      sprintf("(%s, %s)", plain_numbers(layout$x[bins]), plain_numbers(layout$y[bins]))
    })
  }
  apply(masses, 2, function(mass) {
    peak <- paste("peak at", place_of(which.max(mass)))
    if (is_brief) {
      return(peak)
    }
    if (layout$kind %in% c("points", "list")) {
      return(paste("heaviest at", toString(place_of(best(mass, min(n, 3))))))
    }
    across <- shortest_run(mass, layout$x, layout$periodic[1])
    if (layout$kind == "line") {
      return(sprintf("%s; 80%% of the mass from %s to %s", peak, place_of(across[1]), place_of(across[2])))
    }
    down <- layout$y[shortest_run(mass, layout$y, layout$periodic[2])]
    sprintf(
      "%s; 80%% of the mass from %d to %d across, and from %d to %d down",
      peak, layout$x[across[1]], layout$x[across[2]], down[1], down[2]
    )
  })
}

plain_numbers <- function(x) trimws(formatC(x, digits = 4, format = "fg"))

# A bin at each end of the shortest run of places `x` that holds 80% of the mass.
shortest_run <- function(mass, x, is_periodic) {
  places <- sort(unique(x))
  count <- length(places)
  masses <- sum_by(mass, match(x, places), count)
  below <- cumsum(c(0, masses, if (is_periodic) masses)) / sum(mass)
  lasts <- findInterval(below[seq_len(count)] + 0.8 - 1e-9, below)
  lasts[lasts >= length(below)] <- NA
  lengths <- if (is_periodic) lasts - seq_len(count) else places[lasts] - places
  # Of runs that are equally short, the heaviest.
  first <- order(signif(lengths, 9), below[seq_len(count)] - below[lasts + 1])[1]
  match(places[c(first, (lasts[first] - 1) %% count + 1)], x)
}
