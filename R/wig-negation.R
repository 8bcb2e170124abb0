# Negation, which turns the sign of a lexicon's value.

# A negator reaches this many words ahead.
negation_reach <- 3L

# The `negators` of each language, and the words that `end` their reach as punctuation does.
negations <- list(
  english = c(
    negators = "no not never neither nor none nobody nothing cannot without *n't",
    end = "but however although though whereas only"
  ),
  german = c(
    negators = "nicht nichts nie niemals niemand kein keine keinem keinen keiner keines weder ohne",
    end = "aber sondern jedoch nur"
  ),
  french = c(
    negators = "pas non jamais aucun aucune rien ni sans nul nulle", end = "mais cependant seulement"
  ),
  spanish = c(
    negators = "no nunca jam\u00e1s ni nada nadie ning\u00fan ninguna ninguno sin tampoco",
    end = "pero sino aunque solo s\u00f3lo"
  ),
  portuguese = c(
    negators = "n\u00e3o nunca jamais nem nada ningu\u00e9m nenhum nenhuma sem",
    end = "mas por\u00e9m embora s\u00f3 apenas"
  ),
  italian = c(
    negators = "non mai n\u00e9 niente nulla nessun nessuna nessuno senza", end = "ma per\u00f2 solo"
  ),
  dutch = c(negators = "niet niets nooit niemand geen noch zonder", end = "maar echter alleen"),
  danish = c(negators = "ikke aldrig ingen intet hverken uden", end = "men kun"),
  norwegian = c(negators = "ikke aldri ingen intet verken uten", end = "men bare"),
  swedish = c(negators = "inte ej aldrig ingen inget inga varken", end = "men utan bara"),
  russian = c(
    negators = "\u043d\u0435 \u043d\u0438 \u043d\u0435\u0442 \u0431\u0435\u0437",
    end = "\u043d\u043e \u0430 \u0442\u043e\u043b\u044c\u043a\u043e"
  ),
  chinese = c(
    negators = "\u4e0d \u6ca1 \u6ca1\u6709 \u672a \u65e0 \u5e76\u975e \u4e0d\u662f",
    end = "\u4f46 \u4f46\u662f"
  )
)

check_negation <- function(x, arg) {
  if (!rlang::is_bool(x) && !is.character(x) && !is.factor(x)) {
    must_be(arg, "TRUE, FALSE or a character vector of negators", x)
  }
  if (is.logical(x)) isTRUE(x) else check_entries(x, arg)
}

negation_words <- function(negation, language) {
  words <- strsplit(negations[[sub("porter", "english", language)]] %||% character(), " ")
  if (!isTRUE(negation)) {
    words$negators <- negation
  } else if (is.null(words$negators)) {
    fail("control", c(
      "wigrs has no negators for the `language` {quoted(language)}.",
      i = "Give your own, as in `negation = c(\"not\", \"never\")`."
    ))
  }
  words
}

# Whether each of the `hits` starts within reach of a negator, in the same clause.
is_negated <- function(hits, tokens, negation, reader) {
  words <- negation_words(negation, reader$language)
  found <- without_rivals(find_hits(tokens, c(words$negators, words$end), "exact", reader))
  is_negator <- found$entry <= length(words$negators)
  last <- found$position + found$size - 1L
  # A phrase of the lexicon, such as "not good", has used up its negator.
  phrases <- hits[hits$size > 1, ]
  at <- last[is_negator & !last %in% sequence(phrases$size, phrases$position)]
  ends <- cumsum(document_lengths(tokens))
  reached <- integer()
  for (step in seq_len(negation_reach)) {
    at <- at[!at %in% ends] + 1L
    at <- at[tokens$stream$ids[at] > pause_id & !at %in% found$position[!is_negator]]
    reached <- c(reached, at)
  }
  hits$position %in% reached
}
