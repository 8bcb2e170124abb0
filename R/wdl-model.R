# A fitted model as stored: its format, and the way back into Rust.

# Raise this when the meaning of a stored field changes, and add a step to `migrate()`.
model_format <- 4L

control_names <- paste0(c("wdl", "tokenizer", "word2vec", "barycenter", "optimizer"), "_control")

# The field `recipe` has older names for the learners, which users' scripts may read.
recipes <- c(text = "linear", paper = "staged", histograms = "histograms")

# The fields that depend on the passages' weights are still empty.
new_model <- function(trained, corpus, space) {
  specs <- trained$specs
  is_learnt <- c(
    batch_size = is.null(specs$wdl_control$batch_size), precision = is.null(specs$wdl_control$precision),
    reg = is.null(specs$barycenter_control$reg),
    embeddings = !is.null(space$embeddings) && is.null(space$own_vectors)
  )
  reconstruction <- c(trained$engine, trained[c("precision", "solver")], start = "coarse")
  model_fields(
    trained, corpus, space, rownames(trained$weights), reconstruction, settings_used(specs, space, trained),
    learnt = names(which(is_learnt))
  )
}

# The fields of every model, in their order. `topics` are their names.
model_fields <- function(trained, corpus, space, topics, reconstruction, settings, learnt) {
  terms <- rownames(corpus$counts)
  c(
    list(
      format = model_format, topics = label_matrix(trained$topics, terms, topics), weights = NULL,
      profiles = label_matrix(trained$profiles, terms, topics),
      term_scores = NULL, docs = NULL, docs_dist = NULL, docs_pred = NULL,
      history = data.frame(epoch = seq_along(trained$losses), loss = trained$losses),
      vocabulary = space$vocabulary, pruning = space$pruning,
      embeddings = space$embeddings, cost = space$cost, input = corpus$kind,
      approximation_error = trained$approximation_error, reconstruction = reconstruction,
      diagonal_share = trained$diagonal_share
    ),
    settings[control_names],
    list(
      words = pixel_names(space$cost) %||% usual_spellings(terms, corpus$lexicon), keywords = NULL,
      reader = corpus$learnt, passages = NULL, recipe = recipes[[settings$learner]],
      prior = stored_prior(trained$prior, topics, terms), learnt_settings = learnt, errors = NULL,
      learner = settings$learner, learnt_from = corpus$size, steered = NULL, encoder = corpus$encoder,
      vectors = corpus$vectors, codes = corpus$codes
    )
  )
}

settings_used <- function(specs, space, trained) {
  specs$word2vec_control <- plain_control(space$word2vec_control %||% specs$word2vec_control)
  specs$wdl_control$batch_size <- trained$batch_size
  specs$wdl_control$precision <- trained$precision
  specs$barycenter_control$reg <- trained$reg
  # So that the list can go to `barycenter()` as it is.
  specs$barycenter_control$with_grad <- FALSE
  specs
}

# The bins of a grid by their coordinates.
pixel_names <- function(cost) {
  if (inherits(cost, "grid_cost")) {
    paste0("[", do.call(paste, c(expand.grid(lapply(cost$dim, seq_len)), sep = ",")), "]")
  }
}

# Returns the model in the present format.
check_model <- function(x, class, arg) {
  if (!inherits(x, class)) {
    must_be(arg, sprintf("a model from `%s()`", class), x)
  }
  format <- .subset2(x, "format")
  if (!is_number(format) || !format %in% seq_len(model_format)) {
    fail("format", c(
      "`{arg}` has format {describe(format)}, and this version of wigrs reads up to format {model_format}.",
      i = if (is_number(format)) "Update wigrs to open it." else "Fit it again with wigrs."
    ))
  }
  if (format < model_format) migrate(x, format, arg) else x
}

model_reader <- function(model, keeps_text = FALSE) {
  reader <- new_reader(model, model$reader, keeps_text)
  if (model$input != "text") {
    # A model of tokens may know a word as it is.
    reader$unstemmed <- model$vocabulary
  }
  reader
}

# The topic model of a `wdl` or a `wig`.
topic_model <- function(x, arg = "x") {
  check_model(if (inherits(x, "wig")) check_model(x, "wig", arg)$wdl_model else x, "wdl", arg)
}

# Calls a routine that puts the model to work.
model_call <- function(.routine, model, ...) {
  threads <- model$barycenter_control$n_threads
  native(.routine, model = native_model(model), ..., threads = threads, subject = "The cost")
}

# The seconds that the `reconstructions` and the `weights` of so many documents would take, for each number of
# `topics`. Barycenters that may take many steps mostly stop within fifty.
estimate_seconds <- function(model, documents, topics = ncol(model$topics)) {
  model$reconstruction$steps <- min(model$reconstruction$steps, 50L)
  model_call("estimate_seconds", model, topics = topics, documents = documents)
}

# The model as Rust reads it.
native_model <- function(model) {
  how <- model$reconstruction
  control <- model$barycenter_control
  solver <- if (is.list(how$solver)) {
    list(projected = how$solver)
  } else if (how$solver == "newton") {
    list(newton = list(profiles = model$profiles, vocabulary = how$start))
  } else {
    list(starts = how$starts)
  }
  list(
    topics = model$topics, cost = native_cost(model), reg = control$reg, precision = how$precision,
    loss = model$wdl_control$loss, engine = how, solver = solver, prior = native_prior(model$prior),
    unrolled = if (learns_histograms(model)) list(rho = rev(control$unbalanced)[1], debias = control$debias)
  )
}

is_linear <- function(model) identical(model$reconstruction$solver, "newton")

# The topic of each of the model's `steering_themes()`.
steered_topics <- function(model) model$steered %||% seq_along(steering_themes(model$keywords, model$codes))

has_weights <- function(weights) !is.na(weights[1, ])

topic_shares <- function(model) unname(rowMeans(model$weights, na.rm = TRUE))

# What a model keeps of its documents.
document_fields <- c("weights", "docs", "docs_dist", "passages", "term_scores", "errors", "vectors")

# A model without those. Its topics' shares stand as one document.
bare_model <- function(model) {
  shares <- cbind(topic_shares(model))
  model[document_fields] <- list(NULL)
  model$weights <- shares
  model
}
