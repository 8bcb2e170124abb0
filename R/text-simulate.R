#' Simulate dated documents with known topics
#'
#' Each topic has a vocabulary of its own, with frequencies that fall off by rank, and all share
#' some common words. The topics' shares move in waves over the months. Every month has the same
#' number of documents, give or take one, and deals them to the topics by that month's shares.
#'
#' @param num_docs The number of documents.
#' @param num_topics The number of topics. The first six have English words, about money, weather,
#'   sport, politics, food and music; any others have made-up ones.
#' @param num_months The number of months.
#' @param doc_length The mean number of words in a document.
#' @param purity The share of a document's topical words that come from its own topic.
#' @param start A date in the first month.
#' @param seed A seed. Without one, R's generator is used.
#' @return A data frame in order of `date`, with each document's `text` and `topic`. Its attribute
#'   `"shares"` is the planted shares, months by topics, and `"topics"` the word distributions,
#'   words by topics.
#' @examples
#' news <- simulate_corpus(200, num_topics = 3, seed = 1)
#' head(news, 3)
#' matplot(attr(news, "shares"), type = "l", xlab = "month", ylab = "share")
#' @export
simulate_corpus <- function(num_docs = 2400, num_topics = 4, num_months = 24, doc_length = 12,
                            purity = 0.9, start = "2020-01-01", seed = NULL) {
  num_docs <- check_count(num_docs, "num_docs")
  num_topics <- check_count(num_topics, "num_topics", max = 500)
  num_months <- min(check_count(num_months, "num_months"), num_docs)
  doc_length <- check_number(doc_length, "doc_length", "a number of at least 1", \(x) x >= 1)
  purity <- check_number(purity, "purity", "a number from 0 to 1", \(x) x >= 0 && x <= 1)
  if (length(start) != 1 || is.na(start)) {
    must_be("start", "one date", start)
  }
  first <- as.Date(format(as_dates(start, "start"), "%Y-%m-01"))
  months <- seq(first, by = "month", length.out = num_months + 1)

  topics <- planted_topics(num_topics)
  shares <- planted_shares(num_months, num_topics)
  dimnames(shares) <- list(format(months[-length(months)]), colnames(topics))
  month <- sort(rep_len(seq_len(num_months), num_docs))
  with_fixed_seed(seed, {
    topic <- unlist(Map(deal, tabulate(month), asplit(shares, 1)), use.names = FALSE)
    days <- floor(stats::runif(num_docs) * diff(unclass(months))[month])
    text <- draw_text(topic, topics, 1 + stats::rpois(num_docs, doc_length - 1), purity)
  })
  corpus <- data.frame(date = months[month] + days, text = text, topic = topic)
  structure(`rownames<-`(corpus[order(corpus$date), ], NULL), shares = shares, topics = topics)
}

themes <- c(
  "bank inflation rate loan bond credit debt market price dollar budget profit wage tax export",
  "rain wind storm cloud snow frost flood fog thunder drought heat forecast hail gale mist",
  "goal team match coach player striker final trophy stadium keeper fan medal score pitch cup",
  "vote senator ballot party minister campaign law court reform poll mayor veto treaty seat speech",
  "bread soup butter garlic oven flour pepper salad onion chef lemon rice pasta cream roast",
  "song guitar album piano band drum concert singer chord violin choir jazz opera tune rhythm"
)

common_words <- c("report", "week", "plan", "local", "group", "year", "night", "town")

planted_topics <- function(num_topics) {
  syllables <- as.vector(
    outer(c("b", "d", "f", "g", "k", "l", "m", "p", "r", "z"), c("a", "o", "u"), paste0)
  )
  made_up <- do.call(paste0, c(expand.grid(syllables, syllables, syllables), "k"))
  words <- utils::head(c(unlist(strsplit(themes, " ")), made_up), 15 * num_topics)
  own <- kronecker(diag(num_topics), proportions(1 / (3:17)))
  topics <- rbind(0.85 * own, matrix(0.15 / length(common_words), length(common_words), num_topics))
  label_matrix(topics, c(words, common_words), paste0("topic", seq_len(num_topics)))
}

# Waves of different lengths and phases.
planted_shares <- function(num_months, num_topics) {
  wave <- function(time, topic) {
    exp(0.9 * sin(2 * pi * (time * (0.75 + topic / num_topics) + topic / num_topics)))
  }
  proportions(outer(seq_len(num_months) / num_months, seq_len(num_topics), wave), 1)
}

# Topics for `count` documents, as close to `shares` as whole numbers allow, in random order.
deal <- function(count, shares) {
  1L + findInterval((sample.int(count) - stats::runif(1)) / count, cumsum(shares)[-length(shares)])
}

draw_text <- function(topic, topics, lengths, purity) {
  source <- rep.int(topic, lengths)
  strays <- which(stats::runif(length(source)) > purity)
  if (ncol(topics) > 1) {
    offsets <- sample.int(ncol(topics) - 1, length(strays), replace = TRUE)
    source[strays] <- (source[strays] + offsets - 1) %% ncol(topics) + 1
  }
  words <- character(length(source))
  for (tokens in split(seq_along(source), source)) {
    words[tokens] <- sample(rownames(topics), length(tokens), TRUE, topics[, source[tokens[1]]])
  }
  stringi::stri_join_list(split(words, rep.int(seq_along(topic), lengths)), sep = " ")
}
