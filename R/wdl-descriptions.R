# Keywords that count by their meaning.
#
# Under an encoder, the regression that learns a theme from its hits finds the passages that mean the same.
# But a description, or a rare keyword, has no hits to learn from. The passages that are closest to it stand
# in for them.

# A theme with fewer passages than this has too few hits.
enough_hits <- 10
# A passage matches in part from the first, and in full from the second, of these shares of the way from the
# median passage to the closest ones. Narrower ones find the same passages first, and miss more of a theme's
# size.
match_range <- c(0.25, 0.55)

keyword_texts <- function(keywords) gsub("*", "", unlist(keywords, use.names = FALSE), fixed = TRUE)

# `entries` has a column for each of those texts.
theme_vectors <- function(entries, keywords) {
  if (length(keywords) > 0) {
    unit(
      `colnames<-`(t(rowsum(t(unit(entries)), rep(seq_along(keywords), lengths(keywords)))), names(keywords))
    )
  }
}

# The `corpus` with its `matches`, themes by passages like its `hits`, and which themes are `described`: those
# that rest mostly on their meaning.
match_descriptions <- function(corpus, keywords) {
  themes <- corpus$encoder$themes
  known <- which(names(keywords) %in% colnames(themes))
  if (length(known) == 0) {
    return(corpus)
  }
  absent <- as.vector(tapply(lengths(corpus$runs) == 0, rep(seq_along(keywords), lengths(keywords)), mean))
  lack <- (1 - tabulate(corpus$hits@i + 1L, length(keywords)) / enough_hits)[known]
  need <- pmax(absent[known], lack)
  passages <- which(colSums(abs(corpus$vectors)) > 0)
  vectors <- unit(corpus$vectors[, passages, drop = FALSE])
  cosines <- crossprod(themes[, names(keywords)[known], drop = FALSE], vectors)
  usual <- apply(cosines, 1, stats::median)
  closest <- apply(cosines, 1, mean_of_largest, max(5, length(passages) / 100))
  closeness <- (cosines - usual) / pmax(closest - usual, 1e-6)
  # A passage may match a second theme, but not one that it is much further from.
  is_near <- closeness >= rep(apply(closeness, 2, max), each = length(known)) - match_range[1]
  matches <- matrix(0, length(keywords), ncol(corpus$vectors))
  matches[known, passages] <- need * is_near * pmin(
    pmax((closeness - match_range[1]) / diff(match_range), 0), 1
  )
  corpus$matches <- matches
  corpus$described <- names(keywords)[known[need > 0.5]]
  warn_far_descriptions(cosines[lack > 0.5, , drop = FALSE], vectors)
  corpus
}

# One word that never occurs may be a description, or a slip.
report_absent_words <- function(corpus, keywords) {
  entries <- unlist(keywords, use.names = FALSE)
  absent <- entries[lengths(corpus$runs) == 0 & !grepl("\\s", entries)]
  if (!is.null(corpus$encoder$themes) && length(absent) > 0) {
    notify("keywords", c(
      "{length(absent)} of the `keywords` {?is/are} not in the corpus: {first_few(quoted(absent))}.",
      i = "Such words count by their meaning alone. Check their spelling."
    ))
  }
}

mean_of_largest <- function(x, count) mean(utils::head(sort(x, decreasing = TRUE), count))

# Some passages are always the closest. Encoders differ in their cosines, so these are held against those of a
# passage with its own neighbours.
warn_far_descriptions <- function(cosines, vectors) {
  if (nrow(cosines) == 0 || ncol(vectors) < 10) {
    return(invisible())
  }
  among <- crossprod(vectors, vectors[, evenly(seq_len(ncol(vectors)), 50), drop = FALSE])
  usual <- stats::median(among)
  neighbours <- stats::median(apply(replace(among, among > 0.999, usual), 2, mean_of_largest, 5))
  far <- rownames(cosines)[apply(cosines, 1, mean_of_largest, 5) - usual < 0.3 * (neighbours - usual)]
  if (length(far) > 0) {
    caution(c("unsteered", "keywords"), c(
      "No passage is close in meaning to the `keywords` of {.code {far}}, and they hardly occur.",
      i = "The corpus may lack such a theme. Read `top_documents()` before you report a share."
    ))
  }
}
