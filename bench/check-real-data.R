# Floors for the results on real data that need no clock and no Python. CI runs this where the data is
# at hand.

source("bench/common.R")

at_least <- function(what, value, target) {
  cat(sprintf("%-45s %.3f (at least %.3f)\n", what, value, target))
  stopifnot(value >= target)
}

shapes <- list(
  word2vec_text.txt = c(1750, 10), word2vec_binary.bin = c(2747, 10), glove_50d.txt = c(76, 50),
  fasttext_lee.vec = c(1762, 10), r_word2vec_example.bin = c(640, 15)
)
for (name in names(shapes)) {
  stopifnot(dim(read_embeddings(shared("data", "embeddings", name))) == shapes[[name]])
}

for (topics in c(4, 8)) {
  index <- quietly(
    wig(read_data("headlines.csv"), date, text, verbose = FALSE, num_topics = topics, seed = 1)
  )
  at_least(paste("headlines against EPU,", topics, "topics"), epu_correlation(index), 0.79)
  stopifnot(distance_to_exact(index$wdl_model, 20) <= 0.05)
}

targets <- list(
  bbc_news = c(0.8, 0.236), searchsnippets = c(0.62, 0.12), stackoverflow = c(0.6, 0.05)
)
for (name in names(targets)) {
  corpus <- read_labelled(shared("data", paste0(name, ".csv")))
  fit <- quietly(
    wdl(corpus$tokens, verbose = FALSE, num_topics = length(unique(corpus$label)), seed = 1)
  )
  at_least(paste(name, "NMI"), nmi(corpus$label, fit$weights), targets[[name]][1])
  at_least(paste(name, "NPMI"), npmi(corpus$tokens, top_ten(fit)), targets[[name]][2])
  at_least(paste(name, "diversity"), diversity(top_ten(fit)), 0.9)
}

for (name in c("tweet.csv", "r8.csv.xz")) {
  data <- read_data(name)
  fit <- fit_topics(data$text, length(unique(data$label)), 1)
  at_least(paste(name, "NMI"), nmi(data$label, fit$weights), if (name == "tweet.csv") 0.89 else 0.58)
}

beige <- quietly(
  wig(
    read_data("beige_book.csv.xz"), date, text, verbose = FALSE, num_topics = 20, seed = 1, words = weakness
  )
)
at_least("Beige Book themes", beige_themes(top_ten(beige$wdl_model)), 10)
at_least("weakness against industrial production", -tracking(beige, "indpro_yoy"), 0.6)
tracker <- update(beige, target = reference_series("payrolls_yoy"))
at_least("payrolls, held out", glance(tracker)$held_out_correlation, 0.74)
at_least("payrolls, forward", glance(tracker)$forward_correlation, 0.8)
tone <- ecb_tone(utils::read.csv(shared("data", "loughran_mcdonald.csv")))
at_least("the ECB's tone against a count by hand", tone$by_hand, 0.99)
stopifnot(glance(tracker)$p_value <= 0.02, tone$only_its_words, epu_rule_error() < 1e-9)
link <- source_link()
at_least("the Journal alone, once the Post has ended", link[["correlation"]], 0.9999)
stopifnot(abs(log(link[["step"]])) < 0.1)

# This downloads all-MiniLM-L6-v2, once.
scores <- small_scores(seeds = 1, encoder = TRUE)
at_least("500 texts with an encoder, NMI", mean(scores["old", ]), 0.645)
at_least("and on new texts", mean(scores["new", ]), 0.62)
mentions <- mention_task(shared("data"))
scores <- mention_scores(
  mentions$truth, fit_topics(mentions$text, 8, 1, keywords = mentions$keywords, encoder = TRUE)$weights
)
at_least("mentions with an encoder, precision", scores[["precision"]], 0.78)
at_least("and recall", scores[["recall"]], 0.8)
