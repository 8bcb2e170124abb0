# Fits of a model's documents again, under its settings, to see what is left to chance.

# What a model's fit started from, once its documents were read: the `corpus`, the `specs`, and any
# `embeddings` or `cost`. The documents in `omit` take no part.
refit_source <- function(model, omit = which(!has_weights(model$weights))) {
  specs <- model[control_names]
  specs$learner <- choose_learner(specs, model$docs, model$cost, model$keywords)
  specs$wdl_control[intersect(c("batch_size", "precision"), model$learnt_settings)] <- list(NULL)
  # The barycenters of histograms stay as they are, since topics under others could not be compared.
  if (!learns_histograms(model)) {
    specs$barycenter_control[intersect("reg", model$learnt_settings)] <- list(NULL)
  } else if ("epochs" %in% model$learnt_settings) {
    specs$wdl_control["epochs"] <- list(NULL)
  }
  corpus <- without_warnings(as_corpus(model$docs, model_reader(model), "docs", model$keywords))
  corpus[c("vectors", "encoder", "codes")] <- list(
    vectors_of_passages(model, corpus$passages), model$encoder, model_codes(model)
  )
  corpus <- without_warnings(match_descriptions(omit_documents(corpus, omit), model$keywords))
  list(
    corpus = corpus, specs = specs, cost = model$cost,
    embeddings = if (!"embeddings" %in% model$learnt_settings) model$embeddings,
    found = keyword_terms(model$keywords, corpus)
  )
}

# The first fit has said all that they would.
without_warnings <- function(code) suppressWarnings(code, classes = "wigrs_warning")

# A list of `refits` matrices like the model's weights, whose topics are matched to its own. Each learns from
# a `share` of the documents.
refit_weights <- function(model, refits, seed, share, progress) {
  seeds <- refit_seeds(refits, seed)
  if (refits == 0) {
    return(list())
  }
  # Documents that were only added to the model get weights, as they did in it, but teach nothing.
  source <- c(refit_source(model), list(learnt_from = model$learnt_from))
  shared <- list(source = source, share = share)
  found <- map_on_workers(seeds, refit_once, shared, \(done) announce(progress, "refit", done, refits))
  lapply(found, \(weights) weights[match_topics(model, weights), , drop = FALSE])
}

refit_seeds <- function(count, seed) with_fixed_seed(seed, sample.int(2^31 - 1, count))

refit_once <- function(seed, shared) weights_of_draw(draw_documents(seed, shared$source, shared$share))

# A `corpus` on base terms whose `training` documents are drawn, with its own `space` and `specs`. Half of the
# documents vary as much as a bootstrap sample does, and none comes twice.
draw_documents <- function(seed, source, share) {
  corpus <- source$corpus
  specs <- source$specs
  specs$wdl_control$seed <- seed
  all <- unique(corpus$passages$document[has_terms(corpus$counts)])
  usable <- all[all <= (source$learnt_from %||% Inf)]
  # A few documents cannot spare any.
  count <- max(ceiling(share * length(usable)), min(length(usable), 2 * specs$wdl_control$num_topics))
  corpus$training <- usable[with_fixed_seed(seed, sample.int(length(usable), count))]
  specs$word2vec_control$min_count <- ceiling(specs$word2vec_control$min_count * count / length(usable))
  drawn <- omit_documents(corpus, setdiff(all, corpus$training))
  without_warnings({
    space <- term_space(drawn, specs, source$embeddings, source$cost, FALSE, NULL, unlist(source$found))
    c(on_base_terms(corpus, space, specs, source$found), list(specs = specs))
  })
}

# Topics by all documents.
weights_of_draw <- function(draw) {
  if (learns_histograms(draw$specs)) {
    return(without_warnings(train_histograms(draw$corpus, draw$space, draw$specs, NULL))$weights)
  }
  trained <- without_warnings(
    train_topics(draw$corpus, draw$space, draw$specs, NULL, is_for_weights_only = TRUE)
  )
  document_weights(c(draw$corpus$passages, list(weights = trained$weights)), draw$corpus$size)
}

# For each topic of the model, a row of `weights`. Steered topics match their own, and the others pair
# off, the most alike first.
match_topics <- function(model, weights) {
  alike <- topic_correlations(model$weights, weights)
  alike[cbind(steered_topics(model), seq_along(steered_topics(model)))] <- 2
  matches <- integer(nrow(alike))
  for (pair in order(-alike)) {
    at <- arrayInd(pair, dim(alike))
    if (matches[at[1]] == 0 && !at[2] %in% matches) {
      matches[at[1]] <- at[2]
    }
  }
  matches
}

# Zero for a topic whose weight never varies.
topic_correlations <- function(weights, other) {
  both <- has_weights(weights) & has_weights(other)
  alike <- suppressWarnings(stats::cor(t(weights[, both, drop = FALSE]), t(other[, both, drop = FALSE])))
  unname(replace(alike, is.na(alike), 0))
}
