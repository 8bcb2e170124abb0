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

# What those lists leave out, with commas between entries:
#   informal  negators without their apostrophe or accent, or which the word splitter joins to their neighbour
#   follows   negators that may stand after their verb, as in "steigt nicht", with only words from `between`
#             before them
#   idioms    phrases that negate their own last word and nothing after it, as "no doubt" does
negation_details <- list(
  english = c(
    informal = paste(
      "aint,arent,cant,couldnt,didnt,doesnt,dont,hadnt,hasnt,havent,isnt,mustnt,neednt,shouldnt,wasnt,werent",
      "wont,wouldnt", sep = ","
    ),
    idioms = paste(
      "no doubt,not doubt,without doubt,without a doubt,no wonder,no question,without question,no surprise",
      "not to mention,not just,not least", sep = ","
    )
  ),
  german = c(
    follows = "nicht,nie,niemals,nichts",
    idioms = "ohne zweifel,kein zweifel,ohne frage,keine frage,kein wunder",
    between = "es,ihn,sie,das,mich,mir,dich,dir,sich,uns,ich,er,wir,man,gar,leider,noch,auch,\u00fcberhaupt"
  ),
  french = c(
    informal = "gu\u00e8re", follows = "pas,jamais,rien,gu\u00e8re",
    idioms = "sans doute,aucun doute,nul doute",
    between = "vraiment,absolument,toujours,donc,m\u00eame,certainement"
  ),
  spanish = c(idioms = "sin duda,ninguna duda,no hay duda,sin embargo"),
  portuguese = c(informal = "nao", idioms = "sem d\u00favida"),
  italian = c(idioms = "senza dubbio,nessun dubbio"),
  dutch = c(
    follows = "niet,nooit,niets", idioms = "zonder twijfel,geen twijfel",
    between = "het,hem,haar,me,mij,zich,ons,ik,we,nog,ook,helaas,helemaal"
  ),
  danish = c(follows = "ikke,aldrig", between = "det,den,mig,sig,jeg,vi,slet", idioms = "uden tvivl"),
  norwegian = c(follows = "ikke,aldri", between = "det,den,meg,seg,jeg,vi,slett", idioms = "uten tvil"),
  swedish = c(follows = "inte,ej,aldrig", between = "det,den,mig,sig,jag,vi,alls"),
  chinese = c(
    informal = paste(
      "*\u4e0d,*\u6ca1,*\u6ca1\u6709,\u4e0d\u592a,\u4e0d\u4f1a",
      "\u4e0d\u80fd,\u4e0d\u518d,\u4e0d\u591f,\u5e76\u672a,\u5c1a\u672a", sep = ","
    ),
    idioms = "\u4e0d\u5f97\u4e0d,\u65e0\u4e0d"
  )
)

check_negation <- function(x, arg) {
  if (!rlang::is_bool(x) && !is.character(x) && !is.factor(x)) {
    must_be(arg, "TRUE, FALSE or a character vector of negators", x)
  }
  if (is.logical(x)) isTRUE(x) else check_entries(x, arg)
}

negation_words <- function(negation, language) {
  language <- sub("porter", "english", language)
  words <- c(
    strsplit(negations[[language]] %||% character(), " "),
    strsplit(negation_details[[language]] %||% character(), ",")
  )
  if (!isTRUE(negation)) {
    words[c("negators", "informal")] <- list(negation, NULL)
  } else if (is.null(words$negators)) {
    fail("control", c(
      "wigrs has no negators for the `language` {quoted(language)}.",
      i = "Give your own, as in `negation = c(\"not\", \"never\")`."
    ))
  }
  words
}

# Whether each of the `hits` is within reach of a negator, in the same clause.
is_negated <- function(hits, tokens, negation, reader) {
  hits$position %in% reader$steps$negated_positions(
    hits, tokens, negation_words(negation, reader$language), reader
  )
}

negated_positions <- function(hits, tokens, words, reader) {
  positions_of <- function(entries) {
    if (length(entries) > 0) find_hits(tokens, entries, "exact", reader)$position
  }
  clause <- find_negators(hits, tokens, c(words$negators, words$informal), c(words$end, words$idioms), reader)
  # In a list of tokens, punctuation is a token too.
  marks <- which(
    stringi::stri_detect_regex(tokens$stream$terms, "^[\\p{Terminal_Punctuation}\u2026\u2014)]+$")
  )
  stops <- c(clause$stops, which(tokens$stream$ids %in% marks))
  ahead <- walk_clause(clause$negators, 1L, stops, tokens)

  idioms <- clause$others[clause$others$entry > length(words$end) & clause$others$size > 1, ]
  idioms <- idioms[idioms$position %in% positions_of(words$negators), ]

  # A negator with nothing to negate after it may negate the verb before it.
  has_target <- Reduce(`|`, lapply(ahead, `%in%`, hits$position))
  late <- intersect(clause$negators[!has_target], positions_of(words$follows))
  between <- positions_of(words$between)
  first_other <- function(nearer, further) ifelse(nearer %in% between, further, nearer)
  verbs <- Reduce(first_other, walk_clause(late, -1L, stops, tokens))
  c(
    unlist(ahead), idioms$position + idioms$size - 1L,
    hits$position[(hits$position + hits$size - 1L) %in% verbs]
  )
}

# The positions of the `negators`' last words, and the `others` that end their reach, with those `stops`.
find_negators <- function(hits, tokens, negators, others, reader) {
  found <- without_rivals(find_hits(tokens, c(others, negators), "exact", reader))
  is_negator <- found$entry > length(others) | found$entry %in% which(others %in% negators)
  last <- found$position + found$size - 1L
  # A phrase of the lexicon, such as "not good", has used up its negator.
  phrases <- hits[hits$size > 1, ]
  list(
    negators = last[is_negator & !last %in% sequence(phrases$size, phrases$position)],
    others = found[!is_negator, ], stops = found$position[!is_negator]
  )
}

# For each step in a `direction`, the positions that it reaches from those `at`, or `NA` past the clause's
# end.
walk_clause <- function(at, direction, stops, tokens) {
  lengths <- document_lengths(tokens)
  edges <- cumsum(lengths) - if (direction > 0) 0L else lengths - 1L
  lapply(seq_len(negation_reach), function(step) {
    at <<- replace(at, at %in% edges, NA) + direction
    at <<- replace(at, which(tokens$stream$ids[at] <= pause_id | at %in% stops), NA)
  })
}
