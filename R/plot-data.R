# What the plots show, for both base graphics and ggplot2.

# Okabe and Ito's colours, less the faint yellow. Panels carry their topic's number, so colours may
# repeat.
topic_colours <- function(topics) {
  palette <- grDevices::palette.colors(palette = "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 9)]
  unname(palette[(topics - 1) %% length(palette) + 1])
}

# Fewer terms fit a panel when there are many topics.
term_panels <- function(model, topic, n) {
  themes <- chosen_themes(model, topic)
  n <- n %||% if (length(themes) <= 6) 10 else if (length(themes) <= 12) 7 else 5
  top <- theme_terms(model, themes, n)
  top$term <- short_terms(top$word, 14)
  top$panel <- theme_panel(model, themes, top$topic)
  top$topic <- first_topics(themes)[top$topic]
  top
}

theme_panel <- function(model, themes, theme) {
  shares <- by_theme(cbind(topic_shares(model)), themes)
  factor(
    theme, seq_along(themes),
    make.unique(sprintf("%s (%.0f%%)", short_terms(names(themes), 14), 100 * shares))
  )
}

first_topics <- function(themes) vapply(themes, `[`, 1L, 1, USE.NAMES = FALSE)

ink_colours <- function() grDevices::hcl.colors(64, "Blues", rev = TRUE)

# A name speaks for itself, and a number gets `n` words.
theme_titles <- function(model, themes, n) {
  words <- if (has_bins(model)) {
    mass_places(theme_columns(model, model$profiles, themes), bin_layout(model), n, is_brief = TRUE)
  } else {
    top <- theme_terms(model, themes, n)
    vapply(split(short_terms(top$word, 12), top$topic), paste, "", collapse = ", ")
  }
  names <- names(themes)
  ifelse(names == paste0("topic", first_topics(themes)), paste0(names, ": ", words), names)
}

loss_history <- function(model) {
  if (nrow(model$history) == 0) {
    fail("argument", "The model was fitted with `epochs = 0`, so it has no loss curve.")
  }
  model$history
}

# Rows and columns.
panel_grid <- function(panels) {
  columns <- min(ceiling(sqrt(panels)), if (panels <= 24) 4 else Inf)
  c(ceiling(panels / columns), columns)
}

band_opacity <- 0.2

# Numbers the unbroken stretches of a band, whose table has `lower` and `upper`. A gap has `NA`.
band_stretches <- function(table) {
  is_gap <- is.na(table$lower)
  replace(cumsum(is_gap | !duplicated(table$panel %||% logical(nrow(table)))), is_gap, NA)
}
