# An encoder's part in a topic model. A corpus and a model have the `vectors` of their passages, in columns.
# One without a word has zeros. The model's `encoder` is a list with
#   name, commit  where it came from; see `find_encoder()`
#   encode        the user's function, if it is one
#   dimensions    the length of a vector
#   probe         its vector of a fixed text, by which a model in a folder is known again
#   themes        dimensions by themes: the mean vector of each one's keywords

probe_text <- "Prices rose by 3% in May, and the shop's staff were friendly."

# The `encoder` argument of a fit, ready to run. A matrix becomes its `given` vectors.
fit_encoder <- function(encoder, specs, cost, progress) {
  if (is.null(encoder) || isFALSE(encoder)) {
    return(NULL)
  }
  if (!is_usual_text(specs$wdl_control, cost)) {
    fail("control", c(
      "`encoder` cannot go with a `cost`, the quadratic `loss` or a random `init`.",
      i = "It works through the start from clusters and the KL loss."
    ))
  }
  ready_encoder(encoder, specs$tokenizer_control$language, progress)
}

ready_encoder <- function(encoder, language, progress) {
  if (length(dim(encoder)) == 2) {
    return(list(name = "a matrix", given = encoder))
  }
  find_encoder(encoder, language, progress)
}

# The encoder for a model's new documents: the one that the user has `given`, or else its own.
model_encoder <- function(model, given, progress) {
  own <- model$encoder
  if (!is.null(given)) {
    encoder <- ready_encoder(given, model$tokenizer_control$language, progress)
    return(c(encoder, list(is_checked = !is.null(own$probe))))
  }
  if (!is.null(own$commit)) {
    return(hub_encoder(hub_name(paste0(own$name, "@", own$commit)), progress))
  }
  if (is.null(own$encode) && (is.null(own$probe) || !dir.exists(own$name))) {
    fail("encoder", if (is.null(own$probe)) {
      c(
        "The model was fitted with a matrix as `encoder`, so new documents need their vectors too.",
        i = "Pass them as `encoder`, with a row for each document, made in the same way."
      )
    } else {
      c(
        "The model's encoder was in {.file {own$name}}, which is gone.",
        i = "Pass its new place as `encoder`."
      )
    })
  }
  find_encoder(own$encode %||% own$name, NULL, progress)
}

check_encoder_use <- function(model, encoder) {
  if (!is.null(encoder) && is.null(model$encoder)) {
    fail("argument", "The model was fitted without an `encoder`, so it cannot use one for new documents.")
  }
}

# The `corpus` with its `vectors`, and with what a model keeps of its `encoder`. The documents in `omit` get
# none.
encode_corpus <- function(corpus, encoder, keywords, progress, omit = integer()) {
  if (is.null(encoder)) {
    return(corpus)
  }
  has_words <- if (is.null(corpus$text)) has_terms(corpus$counts) else grepl_words(corpus$text)
  has_words <- has_words & !corpus$passages$document %in% omit
  kept <- list(name = encoder$name, commit = encoder$commit, encode = encoder$encode)
  if (!is.null(encoder$given)) {
    vectors <- given_vectors(encoder$given, corpus, has_words)
  } else {
    if (is.null(corpus$text)) {
      fail("argument", c(
        "An encoder reads text, and these documents are counts.",
        i = "Pass the text, or pass `encoder = encode_texts(text)` with the counts."
      ))
    }
    # A function may charge for each text, or know only the user's own.
    probe <- if (is.null(encoder$encode) || isTRUE(encoder$is_checked)) probe_text
    entries <- keyword_texts(keywords)
    all <- t(run_encoder(encoder, c(replace(corpus$text, !has_words, NA), entries, probe), progress))
    vectors <- all[, seq_along(has_words), drop = FALSE]
    kept$probe <- if (!is.null(probe)) all[, ncol(all)]
    kept$themes <- theme_vectors(all[, length(has_words) + seq_along(entries), drop = FALSE], keywords)
  }
  vectors[, !has_words] <- 0
  corpus[c("text", "vectors", "encoder")] <- list(NULL, unname(vectors), c(kept, dimensions = nrow(vectors)))
  corpus
}

grepl_words <- function(text) stringi::stri_detect_regex(text, "[\\p{L}\\p{N}\\p{So}]") %in% TRUE

# All passages of a document have its vector.
given_vectors <- function(given, corpus, has_words) {
  if (is.matrix(given)) {
    given <- rows_by_name(given, corpus$names, "encoder", "docs")
  }
  blank <- setdiff(seq_len(corpus$size), corpus$passages$document[has_words])
  t(check_vectors(given, corpus$size, "encoder", "document", blank)[corpus$passages$document, , drop = FALSE])
}

# New documents' `corpus`, encoded as the model's were.
encode_new_corpus <- function(model, corpus, given, progress) {
  corpus <- encode_corpus(corpus, model_encoder(model, given, progress), NULL, progress)
  own <- model$encoder
  new <- corpus$encoder
  if (new$dimensions == 0) {
    corpus$vectors <- matrix(0, own$dimensions, ncol(corpus$vectors))
  } else if (new$dimensions != own$dimensions) {
    fail("encoder", "`encoder` gives {new$dimensions} dimension{?s}, and the model's gave {own$dimensions}.")
  } else if (length(own$probe) * length(new$probe) > 0 && sum(unit(own$probe) * unit(new$probe)) < 0.99999) {
    fail("encoder", c(
      "The encoder {quoted(new$name)} gives other vectors than the one that the model was fitted with.",
      i = "That was {.val {encoder_name(own)}}."
    ))
  }
  corpus
}

# A model that is given its encoder's new folder remembers that.
with_moved_encoder <- function(model, encoder) {
  is_folder <- rlang::is_string(encoder) && dir.exists(encoder)
  if (is_folder && !is.null(model$encoder$probe) && is.null(model$encoder$commit)) {
    model$encoder$name <- find_encoder(encoder)$name
  }
  model
}

# As when a service answers with zeros where it fails.
warn_same_vectors <- function(corpus, topics) {
  vectors <- corpus$vectors
  if (is.null(vectors)) {
    return(invisible())
  }
  prints <- crossprod(vectors, sin(seq_len(nrow(vectors))))[has_terms(corpus$counts)]
  distinct <- length(unique(signif(prints, 12)))
  if (any(prints == 0)) {
    caution("same_vectors", c(
      "The `encoder` gives a vector of zeros for {sum(prints == 0)} passage{?s} with words.",
      x = "Nothing is known of what {cli::qty(sum(prints == 0))}{?it means/they mean}."
    ))
  } else if (distinct < min(topics, length(unique(fingerprints(corpus$counts))) - 1)) {
    caution("same_vectors", c(
      "The `encoder` gives only {distinct} distinct vector{?s} for all passages.",
      x = "Some of the {topics} topics will be alike."
    ))
  }
}

encoder_name <- function(encoder) paste(c(encoder$name, encoder$commit), collapse = "@")

# Each column at length one, unless it is zero.
unit <- function(vectors) {
  vectors <- as.matrix(vectors)
  vectors / rep(pmax(sqrt(colSums(vectors^2)), 1e-300), each = nrow(vectors))
}

# The passages that get weights: those with a term, or with a vector.
is_readable <- function(counts, vectors) {
  is_readable <- has_terms(counts)
  if (!is.null(vectors)) {
    is_readable[!is_readable] <- colSums(abs(vectors[, !is_readable, drop = FALSE])) > 0
  }
  is_readable
}

vectors_of_passages <- function(model, passages) model$vectors[, same_passages(model, passages), drop = FALSE]
