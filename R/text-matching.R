# The one matcher of entries, for the `words` of an index and the `keywords` of topics. It works on the
# words as they are spelt. `match` is "exact", "forms" or "case".

# How closely a word of an entry names a word of the text. A wildcard gains by each of its letters.
closeness <- c(same = 3000, part = 2000, form = 1000, wildcard = 0)

any_wildcard <- paste0("[*", one_character, "]")

# A row for each match, in the order of the text: the `entry`, its `position` and `size` in the stream,
# its `fit`, and the `word` that it found. Matches may overlap; see `without_rivals()`.
find_hits <- function(tokens, entries, match, reader) {
  spellings <- spelling_keys(tokens$stream$terms, tokens$kind, reader)
  patterns <- entry_patterns(reader$steps$mark_wildcards(entries), reader, tokens$kind, spellings$key)
  written <- as.character(unlist(patterns$words))
  words <- unique(written[!is.na(written)])
  pairs <- word_pairs(words, spellings, match, tokens$kind, reader)
  sizes <- lengths(patterns$words)
  # The last set is that of the punctuation.
  sets <- c(split_by(pairs$id, pairs$word, length(words)), list(mark_ids))
  set <- match(written, words, length(sets))
  found <- find_patterns(
    tokens, sets, split_by(set, rep(seq_along(sizes), sizes), length(sizes)), reader$threads
  )
  size <- sizes[found$pattern]
  fit <- numeric(length(size))
  word <- character(length(size))
  for (offset in seq_len(max(size, 0)) - 1L) {
    at <- which(size > offset)
    id <- tokens$stream$ids[found$position[at] + offset]
    own <- set[(cumsum(sizes) - sizes + 1L)[found$pattern[at]] + offset]
    pair <- match(own + as.double(id) * length(sets), pairs$word + as.double(pairs$id) * length(sets))
    at <- at[id > pause_id]
    pair <- pair[id > pause_id]
    fit[at] <- fit[at] + pairs$fit[pair]
    word[at] <- if (offset == 0) pairs$key[pair] else paste(word[at], pairs$key[pair])
  }
  data.frame(entry = patterns$entry[found$pattern], position = found$position, size, fit, word)
}

# A phrase uses up its words: of hits that overlap, the longer stays, and then the earlier. Of those on
# the same words, each of the entries' `groups` keeps the closest.
without_rivals <- function(hits, groups = 1L) {
  hits <- hits[order(-hits$size, hits$position, -hits$fit, hits$entry), ]
  group <- rep_len(groups, max(hits$entry, 0))[hits$entry]
  used <- integer()
  kept <- logical(nrow(hits))
  for (size in unique(hits$size)) {
    rows <- which(hits$size == size)
    starts <- unique(hits$position[rows])
    covered <- matrix(outer(starts, seq_len(size) - 1L, `+`) %in% used, ncol = size)
    starts <- starts[rowSums(covered) == 0]
    starts <- starts[without_overlaps(starts, size)]
    used <- c(used, sequence(rep(size, length(starts)), starts))
    position <- hits$position[rows]
    kept[rows] <- position %in% starts & !duplicated(position * as.double(max(groups)) + group[rows])
  }
  hits <- hits[kept, ]
  hits[order(hits$position), ]
}

# What an entry's word is compared with: a row for each `key` of each spelling, whose `id` it has, and how
# that key was `spelt`. Besides the whole word, keys are its parts, as "covid" is of "COVID-19" and "fed"
# of "Fed's".
spelling_keys <- function(spellings, kind, reader) {
  spellings <- normalize_words(spellings, reader, FALSE)
  odd <- which(stringi::stri_detect_regex(spellings, "['._-]"))
  stripped <- stringi::stri_replace_first_regex(
    stringi::stri_trim_both(spellings[odd], "[^_]"), "(?i)(?<=\\p{L}|\\p{M})(?!(?<=n)'t$)'.+", ""
  )
  # The underscores of tokens join n-grams, whose words are usually tokens too.
  joints <- c("(?<=\\p{L})-(?=\\d+$)\\d+", if (kind == "text") c("(?<=\\p{L}{2})\\.(?=\\p{L}{2})", "_"))
  parts <- stringi::stri_split_regex(stripped, paste(joints, collapse = "|"), omit_empty = TRUE)
  id <- c(seq_along(spellings), odd, rep(odd, lengths(parts)))
  spelt <- c(spellings, stripped, unlist(parts))
  folded <- fold_case(spelt, reader)
  keys <- data.frame(
    id = id[folded$at], key = folded$key, spelt = spelt[folded$at], is_part = folded$at > length(spellings)
  )
  # No wildcard matches the padding that stands for a removed token.
  keys[!keys$key %in% c("", NA), ]
}

# Lower-case `key`s, each `at` a position of the `words`. Turkish has two for a word with "I", as foreign
# names keep their dot.
fold_case <- function(words, reader) {
  keys <- normalize_words(stringi::stri_replace_all_fixed(words, "\u0130", "i"), list(language = ""), TRUE)
  dotless <- if (reader$language == "turkish") which(stringi::stri_detect_fixed(words, "I")) else integer()
  list(at = c(seq_along(words), dotless), key = c(keys, normalize_words(words[dotless], reader, TRUE)))
}

# A row for each `word` of the entries and `id` of a spelling that it matches, with the `key` and the `fit`.
word_pairs <- function(words, spellings, match, kind, reader) {
  words <- normalize_words(words, reader, FALSE)
  folded <- fold_case(words, reader)
  keys <- unique(spellings$key)
  is_wild <- stringi::stri_detect_regex(folded$key, any_wildcard) &
    (folded$key == "*" | !is_symbolic(folded$key))
  # A wildcard never matches less than its word alone.
  alone <- ifelse(is_wild, stringi::stri_trim_both(folded$key, "[^*]"), folded$key)
  letters <- nchar(stringi::stri_replace_all_regex(folded$key, any_wildcard, ""))
  scored <- function(pairs, route) {
    fit <- ifelse(is_wild[pairs[[1]]], closeness[["wildcard"]] + letters[pairs[[1]]], closeness[[route]])
    data.frame(word = folded$at[pairs[[1]]], key = keys[pairs[[2]]], fit = as.double(fit))
  }
  pairs <- rbind(
    scored(equal_pairs(alone, keys), "same"), scored(wildcard_pairs(folded$key, is_wild, keys), "wildcard"),
    if (match == "forms") scored(form_pairs(alone, keys, reader), "form"),
    if (match == "forms" && kind != "text" && are_stems(reader$unstemmed %||% keys, reader)) {
      scored(equal_pairs(stem_words(alone, reader), keys), "form")
    }
  )
  rows <- equal_pairs(pairs$key, spellings$key)
  pairs <- cbind(pairs[rows$first, ], spellings[rows$second, c("id", "spelt", "is_part")])
  pairs$fit[pairs$is_part] <- pmin(pairs$fit[pairs$is_part], closeness[["part"]])
  if (match == "case") {
    pairs <- pairs[has_capitals_of(pairs$spelt, words[pairs$word]), ]
  }
  pairs <- pairs[order(-pairs$fit, pairs$is_part), ]
  pairs[!duplicated(pairs$word + as.double(pairs$id) * length(words)), c("word", "id", "key", "fit")]
}

# About 40% of a vocabulary of words are their own stems, and over 90% of one of stems.
are_stems <- function(vocabulary, reader) mean(stem_words(vocabulary, reader) == vocabulary) > 0.75

# The positions of every `first` and `second` that are equal.
equal_pairs <- function(first, second) {
  distinct <- unique(first)
  members <- split_by(seq_along(second), match(second, distinct), length(distinct))[match(first, distinct)]
  list(first = rep(seq_along(first), lengths(members)), second = as.integer(unlist(members)))
}

# The positions of every wildcard among `words` and every one of the `keys` that it matches. Its letters
# before the first wildcard, or else after the last, leave few keys to try.
wildcard_pairs <- function(words, is_wild, keys) {
  pieces <- stringi::stri_split_regex(words, any_wildcard)
  starts <- vapply(pieces, `[`, "", 1)
  ends <- vapply(pieces, \(parts) parts[length(parts)], "")
  sizes <- ifelse(nzchar(starts), nchar(starts), -nchar(ends))
  of_size <- function(own) {
    size <- sizes[own[1]]
    pairs <- if (size > 0) {
      equal_pairs(starts[own], substr(keys, 1, size))
    } else if (size < 0) {
      equal_pairs(ends[own], stringi::stri_sub(keys, size))
    } else {
      longest <- vapply(pieces[own], \(parts) parts[which.max(nchar(parts))], "")
      found <- lapply(longest, grep, keys, fixed = TRUE)
      list(first = rep(seq_along(own), lengths(found)), second = unlist(found, use.names = FALSE))
    }
    data.frame(word = own[pairs$first], key = pairs$second)
  }
  pairs <- lapply(unname(split(which(is_wild), sizes[is_wild])), of_size)
  pairs <- do.call(rbind, c(list(data.frame(word = integer(), key = integer())), pairs))
  pairs[stringi::stri_detect_regex(keys[pairs$key], as_regex(words)[pairs$word]), ]
}

as_regex <- function(words) {
  escaped <- stringi::stri_replace_all_regex(words, "[^\\p{L}\\p{N}*]", "\\\\$0")
  wild <- stringi::stri_replace_all_fixed(escaped, c("*", one_character), c(".*", "."), vectorize_all = FALSE)
  paste0("^", wild, "$", recycle0 = TRUE)
}

# Whether each spelling has the capitals of the entry's word that matched it.
has_capitals_of <- function(spelt, words) {
  needed <- stringi::stri_detect_regex(words, "\\p{Lu}")
  regexes <- stringi::stri_replace_all_regex(as_regex(words[needed]), "\\p{Ll}", ".")
  replace(!needed, needed, stringi::stri_detect_regex(spelt[needed], regexes))
}

# In a list with small letters, an entry in capitals is meant so, and "US" is not "us". Describes such hits.
lost_capitals <- function(hits, entries, tokens) {
  is_capitals <- stringi::stri_detect_regex(entries, "^[\\p{Lu}*]*\\p{Lu}{2}[\\p{Lu}*]*$")
  hits <- hits[is_capitals[hits$entry] & any(stringi::stri_detect_regex(entries, "\\p{Ll}")), ]
  spelt <- tokens$stream$terms[tokens$stream$ids[hits$position]]
  is_lost <- !stringi::stri_detect_regex(spelt, "\\p{Lu}{2}")
  if (any(is_lost)) unique(paste(quoted(entries[hits$entry[is_lost]]), "matches", quoted(spelt[is_lost])))
}

warn_lost_capitals <- function(lost, arg) {
  if (length(lost) > 0) {
    caution("capitals", c(
      "Case does not count in `{arg}`, so {first_few(lost)}.",
      i = "Set `match = \"case\"` in `wig_control` if the capitals are meant, or else write small letters."
    ))
  }
}
