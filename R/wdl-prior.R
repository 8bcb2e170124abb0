# What keywords and an encoder add to a passage's loss, as a model stores it. `dictionary/prior.rs` has the
# formula.

stored_prior <- function(prior, topics, terms) {
  if (!is.null(prior)) {
    prior$sizes <- stats::setNames(prior$sizes, topics)
    prior$keywords <- `colnames<-`(from_slots(prior$keywords, topics), terms)
    prior$classifier$hit_odds <- from_slots(prior$classifier$hit_odds, NULL, length(topics))
    prior
  }
}

native_prior <- function(prior) {
  if (!is.null(prior$classifier)) {
    prior$classifier$hit_odds <- sparse_slots(prior$classifier$hit_odds)
  }
  if (!is.null(prior)) {
    prior$keywords <- sparse_slots(prior$keywords)
  }
  prior
}

# The same for some of its `topics` only.
prior_of_topics <- function(prior, topics) {
  if (!is.null(prior$classifier)) {
    for (field in c("roles", "usual_shares")) {
      prior$classifier[[field]] <- prior$classifier[[field]][topics]
    }
    for (field in c("slopes", "hit_odds")) {
      prior$classifier[[field]] <- prior$classifier[[field]][topics, , drop = FALSE]
    }
  }
  if (!is.null(prior)) {
    prior[c("sizes", "keywords")] <- list(prior$sizes[topics], prior$keywords[topics, , drop = FALSE])
  }
  prior
}
