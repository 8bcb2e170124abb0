#' Settings for topic models and indices
#'
#' Each argument is a list that may be partial; what it leaves out takes the default shown here in
#' brackets. Defaults that depend on the data are `NULL` in the result, and a fit records the values
#' that it used.
#'
#' @section Histograms:
#' A matrix with a `cost` goes to a learner of its own, which [wdl()] describes. It reads these settings.
#' \describe{
#'   \item{`num_topics`, `loss`, `precision`, `shuffle`, `seed`}{As for text. Single precision gives way to
#'     double where mass moves too far for it. With the usual start and no sample, the seed has no effect.}
#'   \item{`epochs`, `tolerance` (0.003)}{An epoch is one pass over the training histograms. Training stops
#'     once 12 of them gain less than `tolerance` times the loss, or after 60 to 480: the smaller the problem,
#'     the more. If only `epochs` is given, all of them are run.}
#'   \item{`max_docs`}{The most histograms to train on, drawn at random. All get weights. By default it is
#'     1,000, or a million over the number of bins if that is less, but at least 25 for each topic.}
#'   \item{`reg`, `debias`}{As for [barycenter()]. By default `reg` is chosen from the data, and barycenters
#'     are debiased if the cost is symmetric.}
#'   \item{`unbalanced`}{The penalty on the barycenter's side, which [barycenter()] takes as `c(Inf, rho)`.
#'     `Inf` asks for transport, and 0 for a linear dictionary. By default both are fitted, and the
#'     closer is kept. Transport is given up early if it cannot catch up. Giving `reg`, `debias = TRUE` or
#'     `zero_tol = 0` asks for transport too.}
#'   \item{`max_iter`, `zero_tol`}{A barycenter takes a set number of steps, from 15 to 60, and at most
#'     `max_iter`. With `zero_tol = 0` it takes exactly `max_iter`. A linear dictionary takes one.}
#' }
#' Some settings ask for training in batches instead, as for text, which fits most histograms worse. They are
#' `keywords`, an `optimizer` or one of its settings, an `init`, an `engine` other than `"auto"`, a
#' `batch_size` and a positive `sparsity`.
#'
#' Four settings insist on the histograms' own learner: `optimizer = "lbfgs"`, its usual `init = "extremes"`,
#' `debias = TRUE` and a finite `unbalanced`. Beside one of them, you can give that learner another `init` or
#' `engine = "exact"`. A setting that only batches have is then an error.
#'
#' @param wdl_control The model and its training.
#' \describe{
#'   \item{`num_topics` (4)}{With `keywords` or `codes`, the default is four more than they name.}
#'   \item{`passage_length` (40)}{Text and token lists are cut into passages of about this many terms,
#'     at the end of a sentence where one is near, and topics are learnt from those. A document's
#'     weights are the mean of its passages', by length. `Inf` keeps documents whole, as in the paper.
#'     Counts, histograms and bags of words that were written out in order stay whole. The settings below
#'     count passages as documents.}
#'   \item{`loss` (`"kl"`)}{The Kullback-Leibler divergence, or `"quadratic"` as in the paper.}
#'   \item{`init` (`"kmeans"`)}{Start from clusters of documents, or at `"random"`. A random start
#'     can end in a poor optimum, so compare the losses of a few seeds.}
#'   \item{`engine` (`"auto"`)}{`"exact"` solves a barycenter for each document. `"interpolated"`
#'     shares barycenters between documents. `"auto"` picks by cost and measured error.}
#'   \item{`epochs` (100), `tolerance`}{Training stops after `epochs` passes, or once a pass gains
#'     less than `tolerance` times the whole gain so far: 0.3 for text with the default loss and
#'     start, 0.003 from a random start, and else 0.03. If only `epochs` is given, all of them are run.
#'     `epochs = 0` keeps the topics of the start.}
#'   \item{`sparsity`}{Training adds this times the entropy of a document's weights to its loss,
#'     which keeps topics close to actual documents. For text with those defaults,
#'     it runs from 0.2 for long documents to 0.6 for very short ones. Otherwise it is 0, as in the
#'     paper. The final weights are solved without it.}
#'   \item{`batch_size`}{Documents per step. For text under the default settings, it is all that an epoch runs
#'     over; see `max_docs`. Otherwise it is a quarter of the documents, or all of them under interpolation of
#'     degree 2 or more. The default is at least 64.}
#'   \item{`shuffle` (`TRUE`)}{Whether batches are drawn at random. The fit then does not depend on
#'     the order of the documents.}
#'   \item{`max_terms` (5000)}{A larger vocabulary is reduced to this many base terms, which take
#'     over the other terms' mass. Time and memory grow with its square.}
#'   \item{`max_docs` (100000)}{The topics of a larger corpus are learnt from a random sample of this size,
#'     and from any that have `codes`. The vocabulary comes from all documents, the embedding from up to
#'     300,000, and all get weights. A start from clusters finds those in at most 30,000 of the sample, or
#'     12,000 with an encoder, and then assigns the rest to them. For text under the default settings, the
#'     epochs run over only 500 documents for each topic, or 4,000 if that is more. They run over the whole
#'     sample if you give a `batch_size`, or `max_docs = Inf`.}
#'   \item{`precision`}{`"single"` or `"double"`. By default single, which is twice as fast, unless
#'     `reg` is too small for it or the barycenters' `method` is `"log"`.}
#'   \item{`seed`, or `rng_seed`}{Without one, a seed is drawn from R's generator.}
#' }
#' @param tokenizer_control How text becomes terms. A word is a run of letters and digits. "don't",
#'   "U.S.", "S&P", "covid-19" and "3.5" stay whole, and other hyphens part words. Ligatures, wide
#'   letters and words broken at a line's end become the ordinary word, and French, Italian and
#'   Catalan lose their elided articles. Chinese, Japanese and Thai are split by ICU's dictionaries.
#' \describe{
#'   \item{`language` (`"english"`)}{One of [SnowballC::getStemLanguages()]; or `"chinese"`,
#'     `"japanese"` or `"none"`, which have no stemmer.}
#'   \item{`stopwords`}{Words and phrases to drop, before stemming. By default NLTK's list for the language,
#'     where it has one. `character()` keeps all.}
#'   \item{`extra_stopwords`}{Dropped as well as those.}
#'   \item{`stem` (`TRUE`), `lowercase` (`TRUE`)}{}
#'   \item{`remove_markup` (`TRUE`)}{Drop HTML tags, links and e-mail addresses, and decode entities. As in
#'     a browser, a word goes on across an inline tag. A comparison such as "x<y and z>2" stays text.}
#'   \item{`remove_numbers` (`FALSE`)}{Drop words that have no letter.}
#'   \item{`phrases` (`FALSE`)}{Phrases to keep as one term, which is their words' terms joined by `_`.
#'     `TRUE` finds them: pairs of words seen five times with an NPMI of 0.5, and the triples they make.}
#' }
#' @param word2vec_control The vocabulary and its embedding.
#' \describe{
#'   \item{`min_count` (3)}{Terms seen less often are dropped. Fractional counts are rounded up. In a
#'     small corpus the default falls to 2 or 1, where more than one document in fifty would else have no
#'     term.}
#'   \item{`type` (`"ppmi"`)}{Positive pointwise mutual information, or word2vec's `"cbow"` or
#'     `"skip-gram"`. If a setting that only word2vec has is given, the default is `"cbow"`.}
#'   \item{`dim` (64)}{The most dimensions.}
#'   \item{`window`}{For word2vec, the neighbours on each side (5). PPMI counts terms that share a
#'     document, or with a `window`, a run of `2 * window + 1` tokens.}
#'   \item{`iter`, `lr` (0.05), `negative` (5), `sample` (0.001)}{word2vec's passes (5 to 50; more
#'     for a small corpus), learning rate, noise words and thinning of frequent words.}
#'   \item{`metric` (`"sqeuclidean"`)}{The cost between vectors: that, `"euclidean"` or `"cosine"`; see
#'     [cost_matrix()]. Learnt vectors have length one. Your own are used as they are.}
#' }
#' The other arguments of `word2vec::word2vec()` are accepted with a warning, and have no effect.
#' @param barycenter_control As for [barycenter()], without `init`; `debias` and `unbalanced` are for
#'   histograms alone. In training by batches, if `reg` is left out, it is chosen so that a term keeps 32% of
#'   its kernel row's mass on average, though never so small that distant terms are cut off; on a grid, it is
#'   twice the squared spacing of the coarsest axis, but from 0.002 to 0.1 of the cost across the longest one.
#'   `max_iter` caps the steps of each barycenter. `zero_tol` ends those of the exact engine. `with_grad` and
#'   `verbose` play no part here.
#' @param optimizer_control `optimizer` (`"adam"`, `"adamw"`, `"sgd"`, or for histograms
#'   `"lbfgs"`); `lr` (0.05, or more for
#'   SGD); `decay` (0.01, for AdamW); `beta1` (0.9), `beta2` (0.999) and `eps` (1e-8). A document's
#'   weights take one step an epoch, so their rate is six times `lr`.
#' @param wig_control The index.
#' \describe{
#'   \item{`group_unit` (`"month"`)}{Any unit of [lubridate::floor_date()]. Several days or weeks,
#'     such as `"14 days"`, make even periods from the first date.}
#'   \item{`svd_method` (`"docs"`)}{How documents are scored; see [wig()].}
#'   \item{`aggregate`}{Whether a period takes the `"sum"` or `"mean"` of its scores, or is `"pooled"`: the
#'     mean weighted by length in terms. The default is the mean, with two exceptions: a lexicon is pooled,
#'     and the paper's index, which has no measure, is summed.}
#'   \item{`standardize` (`TRUE`)}{Scale the index to mean 100 and standard deviation 1. With a
#'     `target`, the default is to keep its units.}
#'   \item{`base`}{Two dates. The index is multiplied so that its mean between them is 100, in place of
#'     `standardize`. A last year, quarter or month counts in full. The index must not be negative.}
#'   \item{`match`}{For `words` and `keywords`. `"exact"` is the very word in any case, and the default for
#'     a lexicon or with `stem = FALSE`. `"forms"`, the default otherwise, adds its regular inflections, but
#'     no stop word. Those are told from derived words in English, Catalan, Danish, Dutch, French, German,
#'     Italian, Norwegian, Portuguese, Spanish and Swedish; in other languages the stem decides. `"case"` is
#'     exact, and an entry's capitals must be in the text.}
#'   \item{`negation` (`FALSE`)}{`TRUE` for the language's negators, or your own. A lexicon's value changes
#'     sign within three words after one, unless punctuation or a word such as "but" or "only" comes first.
#'     Idioms such as "no doubt" negate nothing after them. In French, German, Dutch and the Scandinavian
#'     languages, a negator with no word of the lexicon after it negates the one just before it, with at
#'     most a pronoun or a particle between them. These rules know no grammar, so they miss "gut ist es
#'     nicht", and take the noun in "un bon pas" for a negator.}
#' }
#' @return A list of the completed control lists, for the `specs` of [wdl()] or [wig()].
#' @examples
#' specs <- wdl_specs(list(num_topics = 8), word2vec_control = list(min_count = 5))
#' specs$wdl_control$num_topics
#' wig_specs(list(group_unit = "quarter"))$wig_control
#' @export
wdl_specs <- function(wdl_control = list(), tokenizer_control = list(), word2vec_control = list(),
                      barycenter_control = list(), optimizer_control = list()) {
  optimizer <- complete_control(optimizer_control, optimizer_settings(), "optimizer_control")
  list(
    wdl_control = mark_unset(
      complete_wdl_control(wdl_control), wdl_control, c("num_topics", "init", "max_docs")
    ),
    tokenizer_control = complete_control(
      tokenizer_control, tokenizer_settings(), "tokenizer_control"
    ),
    word2vec_control = mark_unset(complete_word2vec_control(word2vec_control), word2vec_control, "min_count"),
    barycenter_control = mark_unset(
      complete_training_control(barycenter_control), barycenter_control, c("debias", "unbalanced")
    ),
    optimizer_control = mark_unset(optimizer, optimizer_control, names(optimizer))
  )
}

#' @rdname wdl_specs
#' @export
wig_specs <- function(wig_control = list(), wdl_control = list(), tokenizer_control = list(),
                      word2vec_control = list(), barycenter_control = list(),
                      optimizer_control = list()) {
  completed <- complete_control(wig_control, index_settings(), "wig_control")
  c(
    list(wig_control = mark_unset(completed, wig_control, c("standardize", "aggregate"))),
    wdl_specs(
      wdl_control, tokenizer_control, word2vec_control, barycenter_control, optimizer_control
    )
  )
}

# Users edit specs or write them by hand, so they are checked again where they are used.
complete_specs <- function(specs) {
  check_names(specs, names(formals(wig_specs)), "specs")
  do.call(wig_specs, as.list(specs))
}

# For the `names` of arguments that a fit does not have.
refuse_settings <- function(names) {
  owners <- if (length(names) > 0) Filter(\(control) names[1] %in% names(control), wig_specs())
  if (length(owners) > 0) {
    maker <- if (names(owners)[1] == "wig_control") "wig_specs" else "wdl_specs"
    fail("argument", c(
      "Unknown argument: `{names[1]}`.",
      i = sprintf(
        "It is a setting: pass `specs = %s(%s = list(%s = ...))`.", maker, names(owners)[1], names[1]
      )
    ))
  }
}

# Applies the shortcuts, chooses the learner, and fills in the defaults that need no data.
settle_specs <- function(specs, num_topics, seed, keywords = NULL, docs = NULL, cost = NULL, codes = NULL) {
  specs <- complete_specs(specs)
  is_count_given <- !is.null(num_topics) || !is_unset(specs$wdl_control, "num_topics")
  specs$learner <- choose_learner(specs, docs, cost, keywords)
  control <- specs$wdl_control
  control$num_topics <- check_count(num_topics %||% control$num_topics, "num_topics")
  control$seed <- check_seed(seed %||% control$seed %||% sample.int(2^31 - 1, 1), "seed")
  specs$wdl_control <- control

  tokenizer <- specs$tokenizer_control
  check_stopwords(tokenizer$stopwords, "tokenizer_control$stopwords")
  check_stopwords(tokenizer$extra_stopwords, "tokenizer_control$extra_stopwords")
  specs$tokenizer_control$stopwords <- tokenizer$stopwords %||% default_stopwords(tokenizer$language)
  specs <- if (learns_histograms(specs)) settle_histogram_specs(specs) else settle_minibatch_specs(specs)
  specs <- admit_themes(specs, keywords, codes, is_count_given)
  if (is.null(keywords)) specs else without_stopping(specs, keywords)
}

complete_wdl_control <- function(control) {
  control <- complete_control(control, arg = "wdl_control", list(
    num_topics = setting(4L, check_count),
    batch_size = setting(NULL, check_count),
    epochs = setting(NULL, check_count, min = 0),
    shuffle = setting(TRUE, check_flag),
    seed = setting(NULL, check_seed),
    rng_seed = setting(NULL, check_seed),
    loss = one_of("kl", "quadratic"),
    init = one_of("kmeans", "random", "extremes"),
    engine = one_of("auto", "exact", "interpolated"),
    max_terms = setting(5000L, check_limit),
    max_docs = setting(100000L, check_limit),
    tolerance = setting(NULL, check_non_negative),
    sparsity = setting(NULL, check_non_negative),
    precision = setting(NULL, check_choice, choices = c("single", "double")),
    passage_length = setting(40L, \(x, arg) if (identical(x, Inf)) x else check_count(x, arg))
  ))
  seeds <- unique(c(control$seed, control$rng_seed))
  if (length(seeds) > 1) {
    fail("control", "`seed` and `rng_seed` are one setting, but were given as {seeds}.")
  }
  control["seed"] <- list(seeds)
  control[names(control) != "rng_seed"]
}

tokenizer_languages <- function() union(SnowballC::getStemLanguages(), c("chinese", "japanese", "none"))

tokenizer_settings <- function() {
  list(
    stopwords = setting(NULL, \(x, arg) as_text(x, arg)),
    language = setting("english", check_choice, choices = tokenizer_languages()),
    stem = setting(TRUE, check_flag),
    lowercase = setting(TRUE, check_flag),
    remove_markup = setting(TRUE, check_flag),
    remove_numbers = setting(FALSE, check_flag),
    phrases = setting(FALSE, check_phrases),
    extra_stopwords = setting(NULL, \(x, arg) as_text(x, arg))
  )
}

check_phrases <- function(x, arg) {
  if (!rlang::is_bool(x) && !is.character(x) && !is.factor(x)) {
    must_be(arg, "TRUE, FALSE or a character vector of phrases", x)
  }
  if (is.logical(x)) isTRUE(x) else as_text(x, arg)
}

word2vec_only <- c("iter", "lr", "negative", "sample")

complete_word2vec_control <- function(control) {
  ignored <- intersect(names(control), c("hs", "split", "stopwords", "threads", "encoding", "x"))
  control <- complete_control(control[!rlang::names2(control) %in% ignored], list(
    type = setting(NULL, check_choice, choices = c("ppmi", "cbow", "skip-gram")),
    dim = setting(64L, check_count, max = 10000),
    min_count = setting(3L, check_count, min = 0),
    window = setting(NULL, check_count),
    iter = setting(NULL, check_count),
    lr = setting(NULL, check_positive),
    negative = setting(NULL, check_count, max = 1000),
    sample = setting(NULL, check_non_negative),
    metric = setting(metrics[1], check_choice, choices = metrics)
  ), "word2vec_control")
  given <- names(without_nulls(control[word2vec_only]))
  control$type <- control$type %||% if (length(given) > 0) "cbow" else "ppmi"
  if (control$type == "ppmi") {
    ignored <- c(ignored, given)
    control[word2vec_only] <- list(NULL)
  }
  if (length(ignored) > 0) {
    caution("ignored", "In `word2vec_control`, {.code {ignored}} {?has/have} no effect.")
  }
  control
}

complete_training_control <- function(control) {
  settings <- barycenter_settings()
  settings$reg <- setting(NULL, check_positive)
  is_zero <- \(x) is.numeric(x) && (identical(as.double(x), 0) || identical(as.double(x), c(Inf, 0)))
  settings$unbalanced <- setting(Inf, \(x, arg) if (is_zero(x)) 0 else check_barycenter_penalty(x, arg))
  control <- complete_control(control, settings, "barycenter_control")
  if (!is.null(control$init)) {
    fail("control", "`barycenter_control$init` is for `barycenter()`, and cannot be used in training.")
  }
  control
}

optimizer_settings <- function() {
  momentum <- \(x, arg) check_number(x, arg, "a number from 0 to below 1", \(x) x >= 0 && x < 1)
  list(
    optimizer = one_of("adam", "adamw", "sgd", "lbfgs"),
    lr = setting(NULL, check_positive),
    decay = setting(0.01, check_non_negative),
    beta1 = setting(0.9, momentum),
    beta2 = setting(0.999, momentum),
    eps = setting(1e-8, check_non_negative)
  )
}
