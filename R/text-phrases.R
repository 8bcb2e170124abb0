# Runs of words that count as one term, or as none.

# A pair of words is a phrase if it is seen this often, and has at least this NPMI. A lower NPMI
# would take in pairs such as "strong growth", whose words are better left to speak apart.
phrase_rule <- c(count = 5, npmi = 0.5)

# Turns the stop phrases of the text into pauses.
drop_stop_phrases <- function(tokens, reader) {
  phrases <- stop_entries(reader)$phrases
  if (length(phrases) > 0) {
    found <- find_phrases(tokens, normalize_words(tokens$lexicon$word, reader, TRUE), phrases, reader$threads)
    tokens$stream$ids[sequence(lengths(phrases)[found$pattern], found$position)] <- pause_id
  }
  tokens
}

# Where each phrase starts. Its words are matched to `keys`, of which each spelling has one.
find_phrases <- function(tokens, keys, phrases, threads) {
  words <- unique(unlist(phrases))
  sets <- split_by(seq_along(keys), match(keys, words), length(words))
  phrase <- rep(seq_along(phrases), lengths(phrases))
  find_patterns(tokens, sets, split_by(match(unlist(phrases), words), phrase, length(phrases)), threads)
}

# The phrases of the settings, each as its words' terms.
phrase_terms <- function(tokens, reader) {
  given <- if (is.character(reader$phrases)) reader$phrases
  given <- lapply(split_entries(as.character(given), reader, reader$lowercase), stem_words, reader)
  unique(c(given[lengths(given) > 1], if (isTRUE(reader$phrases)) learn_phrases(tokens)))
}

# Pairs of neighbours that are far more common than chance, and the triples that two of them make.
learn_phrases <- function(tokens) {
  lexicon <- tokens$lexicon
  usable <- !lexicon$is_stop & stringi::stri_detect_regex(lexicon$word, "\\p{L}")
  terms <- sort(unique(lexicon$term[usable]), method = "radix")
  ids <- c(NA, ifelse(usable, match(lexicon$term, terms), NA))[pmax(tokens$stream$ids, pause_id) + 1L]
  following <- c(ids[-1], NA)
  following[cumsum(document_lengths(tokens))] <- NA
  at <- which(!is.na(ids) & !is.na(following) & ids != following)
  pairs <- tally_pairs(ids[at], following[at])

  total <- sum(!is.na(ids))
  shares <- tabulate(ids, length(terms)) / total
  association <- npmi(pairs$count / total, shares[pairs$first] * shares[pairs$second])
  is_phrase <- pairs$count >= phrase_rule[["count"]] & association >= phrase_rule[["npmi"]]

  chained <- which(diff(at) == 1 & is_phrase[pairs$of[-length(at)]] & is_phrase[pairs$of[-1]])
  triples <- tally_pairs(pairs$of[chained], pairs$of[chained + 1])
  rarer <- pmin(pairs$count[triples$first], pairs$count[triples$second])
  is_triple <- triples$count >= pmax(phrase_rule[["count"]], rarer / 2)
  left <- triples$first[is_triple]
  right <- triples$second[is_triple]
  as_phrases <- function(...) unname(Map(\(...) terms[c(...)], ...))
  c(
    as_phrases(pairs$first[left], pairs$second[left], pairs$second[right]),
    as_phrases(pairs$first[is_phrase], pairs$second[is_phrase])
  )
}

# The distinct pairs with their `count`, and the one that each given pair is `of`.
tally_pairs <- function(first, second) {
  key <- first + as.double(second) * max(first, 0)
  distinct <- which(!duplicated(key))
  of <- match(key, key[distinct])
  list(first = first[distinct], second = second[distinct], count = tabulate(of, length(distinct)), of = of)
}

# Makes one token of each occurrence of the `phrases`. Of two that overlap, the longer wins, and
# then the earlier.
join_phrases <- function(tokens, phrases, threads) {
  if (length(phrases) == 0) {
    return(tokens)
  }
  matches <- find_phrases(tokens, tokens$lexicon$term, phrases, threads)
  starts <- matches$position
  sizes <- lengths(phrases)[matches$pattern]
  plain_words <- length(tokens$stream$terms)
  for (size in sort(unique(sizes), decreasing = TRUE)) {
    found <- which(sizes == size)
    parts <- matrix(tokens$stream$ids[outer(starts[found], seq_len(size) - 1L, `+`)], ncol = size)
    free <- rowSums(parts == pause_id | parts > plain_words) == 0
    free[free] <- without_overlaps(starts[found[free]], size)
    if (any(free)) {
      tokens <- merge_runs(tokens, starts[found[free]], parts[free, , drop = FALSE])
    }
  }
  tokens
}

# The runs at `starts` have the ids in the rows of `parts`.
merge_runs <- function(tokens, starts, parts) {
  joined <- function(names, rows, sep) {
    do.call(paste, c(lapply(seq_len(ncol(parts)), \(word) names[parts[rows, word]]), sep = sep))
  }
  stream <- tokens$stream
  spelt <- joined(stream$terms, TRUE, " ")
  new <- which(!duplicated(spelt))
  stream$ids[sequence(rep(ncol(parts), length(starts)), starts)] <- pause_id
  stream$ids[starts] <- length(stream$terms) + match(spelt, spelt[new])
  stream$terms <- c(stream$terms, spelt[new])
  tokens$stream <- stream
  added <- lapply(tokens$lexicon[c("word", "term")], joined, new, "_")
  tokens$lexicon <- rbind(tokens$lexicon, data.frame(added, is_stop = FALSE))
  tokens
}

# For sorted `starts`, those that begin after the last one kept has ended.
without_overlaps <- function(starts, size) {
  kept <- rep(TRUE, length(starts))
  for (at in which(diff(starts) < size) + 1L) {
    before <- max(1L, at - size):(at - 1L)
    kept[at] <- !any(kept[before] & starts[at] - starts[before] < size)
  }
  kept
}
