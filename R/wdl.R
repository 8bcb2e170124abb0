#' Fit a topic model by Wasserstein dictionary learning
#'
#' Cuts the documents into passages, and finds topics \eqn{a_1, \dots, a_S}, and weights \eqn{w_p} for
#' each passage \eqn{y_p}, that minimise \deqn{\sum_p \mathrm{loss}(y_p, \mathrm{barycenter}(a, w_p)).}
#' The cost of moving mass between two terms is by default the squared distance of their embeddings, so near
#' words support each other. A document's weights are the mean of its passages'.
#'
#' Once the topics are trained, the weights are solved as [predict.wdl()] would solve them.
#' `vignette("how-it-works", package = "wigrs")` describes the method. Ctrl-C stops a fit.
#'
#' @section Encoders:
#' A few hundred texts are too few to learn from them alone which words mean the same. With `encoder = TRUE`,
#' a pretrained language model gives each passage a vector for its meaning; see [encode_texts()]. The topics
#' then start from clusters of those vectors, and each passage's weights follow its vector as well as its
#' words. A text whose words are all new still gets weights. Topics remain distributions over words.
#' `vignette("survey-answers", package = "wigrs")` says when this is worth its time.
#'
#' The model keeps its passages' vectors, at 3 kB each for the default encoder, so its tables, plots, effects
#' and refits need no encoder. New text does. For that the model keeps the encoder's name and commit, its
#' folder, or your function. A function is saved with the variables of any function that made it, so let it
#' read a secret key from an environment variable. It is saved without your global variables, and it is for
#' you to see that it goes on giving the same vectors.
#'
#' @section Codes:
#' If people have read some documents and noted their themes, pass those `codes`. Each theme steers a topic
#' that bears its name, which the model learns from the coded documents and finds in all others. `keywords`
#' of the same names help where codes are few, and so does an `encoder`. Case and stray spaces in a name do
#' not count.
#'
#' A code is for a whole document. A label, or a 1, says that at least one of its passages has the theme,
#' and the model works out which. A number between 0 and 1 is the share of the document that has it.
#'
#' The topics take the sizes that their themes have in the coded documents. So if each of those has a label,
#' little is left for the free topics, and you may set `num_topics` to the number of labels. Codes may
#' also be mere examples of a few themes. If many documents resemble none of the coded ones, they then go
#' to the free topics.
#'
#' [topic_quality()] says how well the topics match codes that they have not seen. To report shares or
#' effects, pass the codes to [topic_effects()] too, which then corrects the model's errors.
#'
#' @section Histograms:
#' With a `cost`, each row of a matrix is a histogram, such as a spectrum, a life table or an image. Only its
#' shares count, not its total. The topics are histograms too, and each row is rebuilt as their barycenter, so
#' that one bump that slides along a line needs just two topics.
#' `vignette("learning-shapes", package = "wigrs")` is a guide.
#'
#' The fit starts from the most extreme rows, and is trained by L-BFGS on debiased barycenters of a set number
#' of steps. It tries a few values of `reg`, from the bins' spacing and from how far their mass moves. It also
#' fits a linear dictionary, in which topics mix in place as in non-negative matrix factorisation, and keeps
#' that if it is closer to the data. `print()` says which it kept, and there is a warning if the fit is worse
#' than the mean row. Mass slides best under a squared distance. [wdl_specs()] lists the settings.
#'
#' @param docs The documents, as one of
#'   * a character vector, a factor or a tm corpus, which is tokenised;
#'   * a list of token vectors, which are taken as they are;
#'   * counts with documents in rows: a base or Matrix matrix, or a quanteda `dfm`;
#'   * a tm matrix in either orientation, or stm's `list(documents, vocab)`.
#' @param specs Settings from [wdl_specs()].
#' @param verbose Whether to show a progress bar on long fits, and messages about the vocabulary.
#' @param ... Must be empty.
#' @param num_topics,seed Shortcuts into `wdl_control`, which they override.
#' @param embeddings Your own word vectors: a matrix with terms as row names, or the path of a file
#'   for [read_embeddings()]. A term takes the vector of its own spelling, or else the mean over the
#'   words that differ from it in case or stem to it. The mass of a term without a vector moves to
#'   terms that the corpus uses like it, with a warning if that is half of them or 30% of the tokens.
#'   Your vectors set the distances between terms. The clusters that training starts from also use vectors
#'   that are learnt from the corpus.
#' @param cost The cost of moving mass between the columns of `docs`, for histograms that are not text: a
#'   square, finite matrix, a [point_cost()] or a [grid_cost()]. All of its bins are kept. They are matched to
#'   the columns by name if both have names, and else by position. Row names 1, 2, 3 and so on, as from
#'   `as.matrix(dist(x))`, are ignored. Text, tokens, a `dfm` and a tm matrix may have a cost too, and are
#'   then trained in batches, as the paper does.
#' @param keywords A named list of words and phrases, each entry of which steers one topic that bears
#'   its name; or a data frame of themes and words. These topics come first, and the others are free.
#'   A word also matches its inflections, in any case, and `*` is a wildcard; see Matching in [wig()].
#'   A steered topic takes the size of its theme, however large or small. There is a warning for a keyword
#'   that the corpus lacks, and for a topic whose keywords hardly occur or are not among its top ten terms.
#'   That needs the default `loss` and `init`, and there is a warning under others.
#'   A passage may have several themes. With an `encoder`, keywords count by their meaning too, and an entry
#'   may be a description that never occurs, such as `"prices and value for money"`. A theme that has only a
#'   description finds its passages well, but its size is rough. Descriptions need an `encoder` that can read
#'   them, which a matrix cannot.
#' @param encoder `TRUE` for all-MiniLM-L6-v2, or for paraphrase-multilingual-MiniLM-L12-v2 if the tokeniser's
#'   `language` is not English. These are downloaded once. Or any other `encoder` of [encode_texts()], or a
#'   matrix of your own vectors with a row for each document. See Encoders.
#' @param codes What coders found in some of the documents; see Codes. Either a label for each document, with
#'   `NA` or `""` where it was not coded. So a coded document without a theme needs a label such as `"other"`.
#'   Or a matrix or data frame of documents by themes, which holds 0, 1 or shares, and a row of `NA` for an
#'   uncoded document. If both the documents and the codes have names (for a table, row names or a column
#'   `doc_id`), they are matched by those, and uncoded ones may be left out.
#' @return An object of class `wdl`. It is plain R data, which [saveRDS()] stores whole and later
#'   versions of wigrs will read.
#' \describe{
#'   \item{`topics`}{Terms by topics; each column sums to 1. They are ordered by use in training.}
#'   \item{`weights`}{Topics by documents, in the order of the input. A document with no usable term
#'     has `NA`.}
#'   \item{`profiles`}{Terms by topics: what each topic reconstructs alone, which is the topic
#'     smoothed over similar terms.}
#'   \item{`term_scores`}{Terms by topics: the scores by which [top_terms()] ranks.}
#'   \item{`docs`, `docs_dist`, `docs_pred`}{The input; its histograms, terms by documents and
#'     sparse; and their reconstructions, which are computed when asked for (see [fitted.wdl()]).}
#'   \item{`history`}{A data frame with the mean `loss` of each `epoch`, which includes the
#'     `sparsity` penalty.}
#'   \item{`approximation_error`}{The mean L1 distance, on 4 to 24 documents or passages, between the
#'     reconstruction and the converged barycenter. Above 0.05 there is a warning. It is 0 where plain steps
#'     are too slow, as [fitted.wdl()] then uses the accelerated solver; `weight_error` in [glance.wdl()]
#'     still says how far off the weights are. It is also 0 under the learner for histograms, which rebuilds
#'     them by [barycenter()] itself, under the model's number of steps.}
#'   \item{`errors`}{Under the learner for histograms: each one's L1 distance to its reconstruction, from 0 to
#'     2.}
#'   \item{`reconstruction`}{The `engine` that [fitted.wdl()] uses, with its `degree`, `steps` and
#'     `precision`, and the `solver` of the weights.}
#'   \item{`diagonal_share`}{The mean share of a kernel row's mass that stays on its own term.}
#'   \item{`wdl_control`, `tokenizer_control`, `word2vec_control`, `barycenter_control`,
#'     `optimizer_control`}{The settings used.}
#'   \item{`vocabulary`, `pruning`, `embeddings`, `cost`, `input`}{What new documents are read with:
#'     all known terms; past `max_terms`, their shares on the base terms; the base terms' vectors,
#'     or your cost; and the kind of the input.}
#'   \item{`words`, `keywords`}{Each base term as the corpus most often spells it, and your keywords.}
#'   \item{`reader`}{The version of the tokeniser's rules, and the phrases and compounds that it found.}
#'   \item{`passages`}{If any document was cut: each passage's `document`, its `length` in terms, its
#'     histogram in `dist`, and its `weights`.}
#'   \item{`learner`}{Which method fitted it: `"text"` for text under the default settings, `"histograms"` for
#'     a matrix with a `cost` that is not trained in batches, and `"paper"`, the minibatch training of Xie
#'     (2025), for all else. `recipe` says the same as `"linear"`, `"histograms"` or `"staged"`.}
#'   \item{`learnt_from`}{The number of documents that it learnt from. Any later ones were added by
#'     [update.wdl()].}
#'   \item{`steered`}{The topic of each theme of the `keywords` and then the `codes`, if those are not the
#'     first topics.}
#'   \item{`codes`}{Your codes, as a matrix of documents by themes.}
#'   \item{`learnt_settings`}{The names of the settings that were left to the data.}
#'   \item{`prior`}{With themes or an `encoder`, what is added to a passage's loss: a gain for each unit
#'     of weight, `sizes`, and a `pull` toward the weights that a `classifier` expects. In a model of format
#'     3, `keywords` (topics by terms) times the histogram adds to the gain.}
#'   \item{`encoder`, `vectors`}{The encoder's `name`, `commit` and `dimensions`, and a column with each
#'     passage's vector.}
#'   \item{`format`}{The version of this layout, 4. An older model keeps the tokeniser that it was
#'     fitted with, and one of format 1 its whole documents.}
#' }
#' @references Schmitz, M. A. et al. (2018). Wasserstein dictionary learning.
#'   \doi{10.1137/17M1140431}
#'
#'   Xie, F. (2020). Pruned Wasserstein index generation model and wigpy package.
#'   \doi{10.48550/arXiv.2004.00999}
#' @seealso [top_terms()], [top_documents()], [predict.wdl()], [tidy.wdl()], [plot.wdl()],
#'   [label_topics()], [topic_stability()], [topic_effects()], [update.wdl()], [wdl_search()],
#'   [document_distances()], [encode_texts()], [wig()]
#' @examples
#' news <- simulate_corpus(400, seed = 1)
#' fit <- wdl(news$text, num_topics = 4, seed = 1)
#' fit
#' round(fit$weights[, 1:5], 2)
#' wdl(news$text, num_topics = 4, seed = 1, keywords = list(weather = c("rain", "storm*")))
#'
#' # One bump in twelve places is two topics.
#' bumps <- t(sapply(seq(8, 22, length.out = 12), dnorm, x = 1:30, sd = 2.5))
#' wdl(bumps, num_topics = 2, cost = grid_cost(30))
#' @export
wdl <- function(docs, specs = wdl_specs(), verbose = TRUE, ..., num_topics = NULL,
                embeddings = NULL, cost = NULL, seed = NULL, keywords = NULL, encoder = NULL, codes = NULL) {
  fit_documents(
    docs, "docs", specs, verbose, ...,
    num_topics = num_topics, embeddings = embeddings, cost = cost, seed = seed, keywords = keywords,
    encoder = encoder, codes = codes
  )
}

# `wdl()`, for documents that the user knows as `.arg`. Those in `.omit` keep their place, and take
# no part.
fit_documents <- function(.docs, .arg, .specs, .verbose, ..., num_topics = NULL, embeddings = NULL,
                          cost = NULL, seed = NULL, keywords = NULL, encoder = NULL, codes = NULL,
                          .omit = integer()) {
  refuse_settings(...names())
  check_no_dots(...)
  keywords <- check_keywords(keywords)
  codes <- check_steering_codes(codes, keywords)
  if (!is.null(cost)) {
    check_histogram_rows(.docs, .arg)
  }
  has_own_stopwords <- is.list(.specs) && is.list(.specs$tokenizer_control) &&
    !is.null(.specs$tokenizer_control$stopwords)
  specs <- settle_specs(.specs, num_topics, seed, keywords, .docs, cost, codes)
  check_code_settings(codes, specs, cost)
  progress <- progress_bar(check_flag(.verbose, "verbose"))
  encoder <- fit_encoder(encoder, specs, cost, progress)
  announce(progress, "read")
  reader <- new_reader(specs, keeps_text = !is.null(encoder))
  corpus <- as_corpus(.docs, reader, .arg, keywords)
  if (.verbose && corpus$kind == "text" && !has_own_stopwords) {
    report_missing_stopwords(corpus, reader$language)
  }
  if (.verbose) {
    report_bags(corpus)
    report_missing_cost(.docs, cost)
  }
  corpus <- with_codes(omit_documents(corpus, .omit), codes)
  found <- keyword_terms(keywords, corpus)
  space <- term_space(corpus, specs, embeddings, cost, .verbose, progress, kept = unlist(found))
  corpus <- match_descriptions(encode_corpus(corpus, encoder, keywords, progress, .omit), keywords)
  warn_same_vectors(corpus, specs$wdl_control$num_topics)
  if (.verbose) {
    report_absent_words(corpus, keywords)
  }
  free_garbage(corpus$counts)
  based <- on_base_terms(corpus, space, specs, found)
  rm(corpus)
  free_garbage(based$corpus$counts)
  fit <- fit_corpus(based$corpus, based$space, specs, progress)
  warn_unsteered(fit, based$space$keywords, based$corpus)
  warn_loose_keywords(specs$wdl_control, keywords)
  warn_unusable(setdiff(which(!has_weights(fit$weights)), .omit))
  fit[c("docs", "keywords")] <- list(.docs, keywords)
  if (has_bins(fit)) {
    warn_same_bins(fit)
    warn_uneven_names(fit)
    warn_worse_than_mean(fit)
  }
  fit
}

# R does not see what Rust allocates, so it would keep a large corpus's dead copies beside that. Only for
# the largest is it worth the time to find them all, and to return their pages to the system.
free_garbage <- function(counts) {
  if (length(counts@x) > 1e7) {
    gc()
    native("give_memory_back")
  } else if (length(counts@x) > 1e6) {
    gc(full = FALSE)
  }
}
