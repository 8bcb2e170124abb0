# Codes that steer topics. A corpus and a model have `codes` as `read_codes()` gives them, for the documents
# that they were fitted to.

# A theme with fewer coded documents than this, or fewer without it, can be neither learnt nor checked well.
enough_codes <- 10

# The argument of a fit. A level of a factor that no document has is no theme.
check_steering_codes <- function(codes, keywords) {
  if (is.null(codes)) {
    return(NULL)
  }
  table <- read_codes(codes, names(keywords))
  if (is.factor(codes)) table[, colSums(table, na.rm = TRUE) > 0, drop = FALSE] else table
}

# The themes that steer a model's topics, in the order that a fit gives them.
steering_themes <- function(keywords, codes) union(names(keywords), colnames(codes))

check_code_settings <- function(codes, specs, cost) {
  if (!is.null(codes) && !is_usual_text(specs$wdl_control, cost)) {
    fail("control", c(
      "`codes` cannot steer a fit with a `cost`, the quadratic `loss` or a random `init`.",
      i = "They need the start from clusters and the KL loss. `topic_effects()` takes them for any model."
    ))
  }
}

with_codes <- function(corpus, codes) {
  if (is.null(codes)) {
    return(corpus)
  }
  corpus$codes <- codes_of_documents(codes, corpus$size, corpus$names)
  readable <- unique(corpus$passages$document[has_terms(corpus$counts)])
  usable <- corpus$codes[readable, , drop = FALSE]
  warn_few_codes(usable[is_coded(usable), , drop = FALSE], c(
    x = "Such a topic may miss its theme, and its size is rough.",
    i = "Check the labels' spelling. Code more documents, or add `keywords` of the same names."
  ))
  corpus
}

# For the `codes` of coded documents.
warn_few_codes <- function(codes, remedy) {
  with <- colSums(codes > 0)
  without <- colSums(codes < 1)
  counts <- ifelse(
    with <= without, sprintf("`%s` is in %d", colnames(codes), with),
    sprintf("`%s` is missing from %d", colnames(codes), without)
  )[pmin(with, without) < enough_codes]
  if (length(counts) > 0) {
    caution("few_codes", c("Of the {nrow(codes)} coded document{?s}, {first_few(counts, 10)}.", remedy))
  }
}

# The corpus and space of `on_base_terms()`, in which a theme that has only codes has no keywords and no hits.
with_coded_themes <- function(corpus, space) {
  added <- setdiff(colnames(corpus$codes), names(space$keywords))
  if (length(added) > 0) {
    none <- Matrix::sparseMatrix(
      integer(), integer(), x = double(), dims = c(length(added), ncol(corpus$counts))
    )
    corpus$hits <- if (is.null(corpus$hits)) none else rbind(corpus$hits, none)
    corpus$matches <- if (!is.null(corpus$matches)) rbind(corpus$matches, as.matrix(none))
    space$keywords[added] <- list(integer())
  }
  list(corpus = corpus, space = space)
}

# Documents that were added to a model have no codes.
model_codes <- function(model) {
  if (!is.null(model$codes)) {
    model$codes[match(seq_len(ncol(model$weights)), seq_len(nrow(model$codes))), , drop = FALSE]
  }
}

# The passages whose document has a code.
coded_passages <- function(corpus) {
  if (!is.null(corpus$codes)) which(is_coded(corpus$codes)[corpus$passages$document])
}
