# From words to terms. Text and token lists are read into `tokens`, a list with
#   stream    all words as spelt, stop words and punctuation included, in runs of passages
#   passages  each one's `document`, and its `length` in terms
#   lexicon   for each spelling: its normal `word`, its `term`, and whether it `is_stop`
#   kind      "text" or "tokens"
#   bags      the number of long documents that stay whole, as they are bags of words

# The version of the rules by which new models read text.
text_rules <- 4L

# The steps of reading that an older version of the rules may replace with its own; see legacy-text.R.
reading_steps <- function() {
  list(
    words = scan_words, match_words = match_words, trim_words = trim_words, stem = stem_all_but_names,
    split_stop_list = split_stop_list, word_ranks = word_ranks, mark_wildcards = mark_wildcards,
    form_stems = form_stems, form_letters = without_accents,
    negated_positions = negated_positions, as_trained = as_trained
  )
}

# All that reading depends on. `learnt` is what a model keeps of its corpus: the version of the
# `rules`, the `compounds` of text-words.R, the `phrase_terms` of text-phrases.R, and the words left
# `unstemmed`.
new_reader <- function(specs, learnt = list(rules = text_rules), keeps_text = FALSE) {
  c(specs$tokenizer_control, learnt, list(
    passage_length = specs$wdl_control$passage_length, threads = specs$barycenter_control$n_threads,
    keeps_order = needs_order(specs$word2vec_control), has_bins = learns_histograms(specs),
    keeps_text = keeps_text,
    match = specs$wig_control$match %||% usual_match(FALSE, specs$tokenizer_control),
    steps = utils::modifyList(reading_steps(), legacy_steps(learnt$rules))
  ))
}

read_tokens <- function(docs, reader, arg, with_spans = FALSE) {
  if (is.list(docs)) {
    stream <- stream_of_lists(docs, arg)
    lexicon <- data.frame(word = stream$terms, term = stream$terms, is_stop = stream$terms %in% c("", NA))
  } else {
    stream <- read_words(as_text(docs, arg), reader, with_spans)
    lexicon <- lexicon_of(stream$terms, reader)
  }
  cut <- native(
    "cut_passages",
    stream = stream, is_term = as.integer(!lexicon$is_stop), ranks = reader$steps$word_ranks(lexicon$word),
    length = reader$passage_length, threads = reader$threads
  )
  stream$lengths <- cut$tokens
  list(
    stream = stream, passages = list(document = cut$document, length = cut$terms), lexicon = lexicon,
    kind = if (is.list(docs)) "tokens" else "text", bags = cut$bags
  )
}

# Places in the alphabet, by which a document is seen to be a sorted bag of words.
word_ranks <- function(words) match(words, sort(unique(words), method = "radix"), 0L)

lexicon_of <- function(spellings, reader) {
  words <- normalize_words(spellings, reader)
  distinct <- unique(words)
  terms <- stem_words(distinct, reader)
  folded <- if (reader$lowercase) distinct else normalize_words(distinct, reader, TRUE)
  is_stop <- folded %in% stop_entries(reader)$words | terms == ""
  if (reader$remove_numbers) {
    is_stop <- is_stop | !stringi::stri_detect_regex(distinct, "\\p{L}")
  }
  at <- match(words, distinct)
  leave_unstemmed(data.frame(word = words, term = terms[at], is_stop = is_stop[at]), reader$unstemmed)
}

leave_unstemmed <- function(lexicon, words) {
  rows <- which(lexicon$word %in% words)
  lexicon$term[rows] <- lexicon$word[rows]
  lexicon
}

# The stop list as single `words`, and as `phrases` of several, all in lower case.
stop_entries <- function(reader) {
  reader$steps$split_stop_list(c(as.character(reader$stopwords), reader$extra_stopwords), reader)
}

split_stop_list <- function(entries, reader) {
  split <- split_entries(entries, reader)
  list(words = unlist(split[lengths(split) == 1]), phrases = split[lengths(split) > 1])
}

# The words of each short entry, such as a stop phrase or a keyword, as the text's would be found.
split_entries <- function(entries, reader, lowercase = TRUE) {
  stream <- read_words(entries, reader)
  is_word <- stream$ids > pause_id
  words <- normalize_words(stream$terms, reader, lowercase)[stream$ids[is_word]]
  unname(split(words, factor(run_of(which(is_word), stream$lengths), seq_along(entries))))
}

# The lengths in tokens of the documents, which passages are runs within.
document_lengths <- function(tokens) {
  ends <- cumsum(tokens$stream$lengths)[!duplicated(tokens$passages$document, fromLast = TRUE)]
  diff(c(0L, ends))
}

stream_of_lists <- function(docs, arg) {
  docs <- unclass(docs)
  for (odd in which(!vapply(docs, is.character, TRUE))) {
    if (!is.factor(docs[[odd]]) && !all(is.na(docs[[odd]]))) {
      must_be(sprintf("%s[[%d]]", arg, odd), "a character vector of tokens", docs[[odd]])
    }
    docs[odd] <- list(as.character(docs[[odd]]))
  }
  sizes <- lengths(docs, use.names = FALSE)
  tokens <- as.character(unlist(docs, use.names = FALSE))
  words <- unique(tokens)
  ids <- match(tokens, words)
  place <- function(word) paste("Element", run_of(match(word, ids), sizes))
  list(terms = stringi::stri_trans_nfc(as_text(words, arg, place)), ids = ids, lengths = sizes)
}

warn_sentences <- function(lexicon, arg) {
  is_sentence <- stringi::stri_detect_regex(
    lexicon$word, "\\S\\s++\\S++\\s++\\S++\\s++\\S|\\s\\S++(?<=[.!?])$|\\p{L}[\u3002\uff01\uff1f]$"
  )
  # N-grams come with their shorter parts; sentences do not.
  is_sentence <- is_sentence | all(stringi::stri_detect_regex(lexicon$word, "\\S\\s++\\S++\\s++\\S"))
  if (sum(lexicon$count[is_sentence], na.rm = TRUE) > sum(lexicon$count) / 2) {
    caution("sentences", c(
      "`{arg}` is a list, so its strings are taken as tokens, but they look like sentences.",
      x = "One term is {quoted(lexicon$word[which(is_sentence)[1]])}.",
      i = "To have them read as text, pass `vapply({arg}, paste, \"\", collapse = \" \")`."
    ))
  }
}

# The `chosen` passages of `tokens` as they stand in the `docs`. Text must have been read `with_spans`.
written_passages <- function(docs, tokens, chosen = seq_along(tokens$passages$document)) {
  stream <- tokens$stream
  lengths <- stream$lengths[chosen]
  lasts <- cumsum(stream$lengths)[chosen]
  if (tokens$kind == "tokens") {
    words <- replace(
      stream$terms, is.na(stream$terms), ""
    )[stream$ids[sequence(lengths, lasts - lengths + 1L)]]
    words <- split_by(words, rep(seq_along(chosen), lengths), length(chosen))
    return(vapply(words, paste, "", collapse = " ", USE.NAMES = FALSE))
  }
  document <- tokens$passages$document
  text <- as_text(docs, "docs")
  passages <- text[document[chosen]]
  cut <- which(tabulate(document)[document[chosen]] > 1)
  if (length(cut) > 0) {
    Encoding(text) <- "bytes"
    passages[cut] <- `Encoding<-`(value = "UTF-8", substring(
      text[document[chosen[cut]]], stream$first[(lasts - lengths + 1L)[cut]], stream$last[lasts[cut]]
    ))
  }
  passages
}
