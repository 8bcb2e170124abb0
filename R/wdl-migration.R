# Translates a saved model of an earlier format into today's, once, as `check_model()` lets it in. It gains
# the fields and settings under which today's code does what it did. Rules that no setting can express are in
# the legacy-*.R files.

migrate <- function(x, format, arg) {
  if (inherits(x, "wig")) {
    x$wdl_model <- check_model(x$wdl_model, "wdl", arg)
  }
  steps <- if (inherits(x, "wig")) {
    list(index_from_1, index_from_2, index_from_3)
  } else {
    list(model_from_1, model_from_2, model_from_3)
  }
  for (step in steps[format:length(steps)]) {
    x <- step(x)
  }
  x$format <- model_format
  x
}

model_from_1 <- function(x) {
  x$wdl_control[c("precision", "passage_length")] <- list(x$reconstruction$precision, Inf)
  x$reconstruction$solver <- x$reconstruction[names(x$reconstruction) != "precision"]
  x$tokenizer_control[c("remove_markup", "remove_numbers", "phrases")] <- FALSE
  x[c("words", "keywords", "reader", "passages")] <- list(
    pixel_names(x$cost) %||% rownames(x$topics), NULL,
    list(rules = 1L, compounds = character(), phrase_terms = list()), NULL
  )
  x
}

model_from_2 <- function(x) {
  x$reconstruction$start <- "vertex"
  # What was given is not known. Learnt vectors have length one.
  is_learnt <- !is.null(x$embeddings) && all(abs(rowSums(x$embeddings^2) - 1) < 1e-4)
  x[c("recipe", "prior", "learnt_settings")] <- list(
    if (is_linear(x)) "linear" else "staged", NULL, c("batch_size", "precision", if (is_learnt) "embeddings")
  )
  x
}

model_from_3 <- function(x) {
  # Which documents were added later is not known.
  x[c("errors", "learner", "learnt_from", "steered", "encoder", "vectors", "codes")] <- list(
    NULL, names(recipes)[recipes == x$recipe], ncol(x$weights), NULL, NULL, NULL, NULL
  )
  if (!is.null(x$prior)) {
    x$prior$pull <- 0
  }
  x
}

index_from_1 <- function(x) {
  # Its defaults cannot be told from choices, so only a departure from them counts as given.
  given <- c("standardize", "aggregate")[c(!x$wig_control$standardize, x$wig_control$aggregate != "sum")]
  x$wig_control[c("given", "dated_by")] <- list(given, x$wig_control$group_unit)
  x[c("measure", "constant", "validation", "parts", "dates")] <- list(
    list(kind = "paper"), 0, NULL, x$documents$score, x$documents$ref_date
  )
  x
}

index_from_2 <- function(x) {
  x$wig_control[c("match", "negation", "base")] <- list("stems", FALSE, NULL)
  x[c("sources", "scorer")] <- list(NULL)
  x
}

index_from_3 <- function(x) {
  x$wig_control$links_sources <- FALSE
  x["links"] <- list(unlinked_sources(x$sources))
  # One that began in format 1 takes all times as they are written.
  if (!is.null(x$wig_control$dated_by)) {
    x$wig_control$ignores_offsets <- TRUE
  }
  x
}

# Effects of format 3 have their covariances in the terms of the formula, and count all of the refits' spread.
current_effects <- function(x) {
  if (!is.null(x[["r"]])) {
    return(x)
  }
  terms <- names(x$fits[[1]]$coefficients)
  x[c("r", "lone", "cluster")] <- list(
    `colnames<-`(diag(length(terms)), terms), matrix(0, length(terms), 0), NULL
  )
  x$fits <- lapply(x$fits, \(fit) c(fit, list(by_chance = 0 * fit$between, refits = x$refits)))
  x
}
