# Which words are inflections of one another. A shared stem is not enough, as stemmers also cut the
# endings that make new words: "university" and "universe" have one stem. So two words must also
# differ only by endings of one paradigm. In a language without paradigms here, the stem decides.

# "-" is no ending. The `genders` are joined only in long words: short ones are more often two nouns,
# as "caso" and "casa" are, than one adjective. A paradigm that begins with "!" changes the word's last
# consonant or vowel, which stemmers mostly miss, so it holds whatever the stems are.
paradigms <- list(
  english = list(plain = c("- s es ed ing", "e es ed ing", "y ies ied ying", "ie ies ied ying")),
  german = list(plain = c("- e em en er ern es n nen s se sen ses", "en e t et st te ten test", "! um en")),
  dutch = list(plain = c("- e en s 's t te ten de den d", "! f ven ve", "! s zen ze", "! heid heden")),
  danish = list(plain = "- e en ene er erne et s ens ets ers ernes ede t"),
  norwegian = list(plain = "- a e en ene er et s ens ets ers enes te t"),
  swedish = list(plain = "- a ade an ar arna as at e en ens er erna et ets n na or orna s t"),
  french = list(
    plain = c(
      "- e s es x", "! al ale aux ales", "! f fs ve ves", "! eux euse euses",
      "er e es ee ees ons ez ait aient ant era eront", "ir i is ie ies it issent issait issant ira"
    )
  ),
  spanish = list(
    plain = c(
      "- s es", "! z ces", "ar an aba aban ado ada ados adas ando aron ara aran amos",
      "er ir en ia ian ido ida idos idas iendo io ieron era ira emos imos"
    ),
    genders = c("o a os as", "ar a o", "er ir e", "or ora ores oras")
  ),
  portuguese = list(
    plain = c(
      "- s es", "! ao oes aes", "! l is", "! m ns", "ar am ava avam ado ada ados adas ando ou aram amos",
      "er ir em ia iam ido ida idos idas endo indo eu iu eram iram"
    ),
    genders = c("o a os as", "ar a", "er ir e", "or ora ores oras")
  ),
  catalan = list(
    plain = c("- s os ns", "a es", "! ca ques", "! ga gues", "ar en at ada ats ades ant ava aven"),
    genders = "- a s es"
  ),
  italian = list(
    plain = c(
      "o i", "a e", "e i", "io i", "! co chi", "! ca che", "! go ghi", "! ga ghe",
      "are ano ato ata ati ate ando ava avano", "ere ire ono uto uta uti ute ito ita iti ite endo"
    ),
    genders = c("o a i e", "co ca ci che", "are a")
  )
)

# English forms that have become words of their own, and plurals that follow no rule.
own_words <- c(
  "accounting", "arms", "ceiling", "clothing", "customs", "earnings", "economics", "engineering", "evening",
  "futures", "goods", "housing", "interesting", "marketing", "means", "odds", "premises", "securities",
  "united", "wedding"
)
odd_plurals <- c(
  analyses = "analysis", buses = "bus", children = "child", crises = "crisis", criteria = "criterion",
  gases = "gas", hypotheses = "hypothesis", indices = "index", men = "man", women = "woman"
)

# A row for each key of each of the lower-case `words`: its number `at`, and the `key`. Words that share a
# key are forms of one another.
form_keys <- function(words, reader) {
  reader$stem <- TRUE
  rules <- paradigms[[sub("porter", "english", reader$language)]]
  is_own <- FALSE
  if (identical(rules, paradigms$english)) {
    is_odd <- words %in% names(odd_plurals)
    words[is_odd] <- odd_plurals[words[is_odd]]
    is_own <- words %in% c(own_words, paste0(own_words, "s"))
  }
  stems <- stem_words(words, reader)
  if (is.null(rules)) {
    return(data.frame(at = seq_along(words), key = stems))
  }
  plain <- without_accents(words)
  is_own <- rep_len(is_own, length(words))
  keys_of <- function(paradigm, shortest) {
    endings <- sub("-", "", setdiff(strsplit(paradigm, " ")[[1]], "!"))
    at <- lapply(endings, \(ending) which(endsWith(plain, ending) & nchar(plain) - nchar(ending) >= shortest))
    base <- substr(plain[unlist(at)], 1, nchar(plain[unlist(at)]) - rep(nchar(endings), lengths(at)))
    at <- unlist(at)
    own <- reader$steps$form_stems(stems[at], words[at], startsWith(paradigm, "!") & nchar(base) > 1)
    # An ending may double or halve a letter before it: "cutting", or the Dutch "banen" of "baan".
    base <- stringi::stri_replace_all_regex(base, "(.)\\1", "$1")
    data.frame(at = rep(at, ncol(own)), key = paste(paradigm, base, own, is_own[at], recycle0 = TRUE))
  }
  do.call(rbind, c(lapply(rules$plain, keys_of, 1), lapply(rules$genders, keys_of, 6)))
}

without_accents <- function(words) {
  stringi::stri_replace_all_regex(stringi::stri_trans_nfd(words), "\\p{Mn}", "")
}

# Columns of stems, one of which two forms must share. A word counts as a stem itself, as the stemmer may take
# its last letter for an ending: "Zinsen" becomes "zins", and "Zins" becomes "zin".
form_stems <- function(stems, words, is_irregular) {
  cbind(stems, ifelse(is_irregular, "", without_accents(words)))
}

# The pairs of a `word` and a `candidate` that is a form of it, as positions.
form_pairs <- function(words, candidates, reader) {
  # Forms begin alike, so few of a corpus's words need a stem.
  start <- function(words) substr(reader$steps$form_letters(words), 1, 2)
  near <- which(start(candidates) %in% start(words) | candidates %in% c(odd_plurals, names(odd_plurals)))
  near <- near[!candidates[near] %in% default_stopwords(reader$language)]
  own <- form_keys(words, reader)
  other <- form_keys(candidates[near], reader)
  pairs <- equal_pairs(own$key, other$key)
  list(word = own$at[pairs$first], candidate = near[other$at[pairs$second]])
}
