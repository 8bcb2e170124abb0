# Run by check-peers.sh, which sets up an R with these packages.

library(wigrs)
set.seed(1)

check <- function(what, is_right) {
  cat(if (isTRUE(is_right)) "ok    " else "FAILED", what, "\n")
  isTRUE(is_right)
}

news <- simulate_corpus(600, seed = 1)
news <- transform(
  news, party = sample(c("left", "right"), 600, TRUE), x = stats::rnorm(600), firm = sample(40, 600, TRUE),
  year = sample(25, 600, TRUE), w = stats::runif(600, 0.5, 2)
)
corpus <- quanteda::corpus(news)
fit <- wdl(corpus, seed = 1, verbose = FALSE)

# Words, wildcards and phrases, counted in tokens from which quanteda has removed some, with padding.
tokens <- quanteda::tokens_remove(quanteda::tokens(corpus), c("week", "report"), padding = TRUE)
words <- setdiff(quanteda::types(tokens), "")
specs <- wig_specs(list(match = "exact"))
index <- wig(tokens, date, specs = specs, seed = 1, words = c(bank = 1))
draw_entries <- function() {
  word <- sample(words, 7)
  c(
    word[1], toupper(word[2]), paste0(substr(word[3], 1, 2), "*"), paste0("*", substring(word[4], 3)),
    sub("(.).", "\\1?", word[5]), paste(word[6], word[7])
  )[sample(6, sample(6, 1))]
}
counts_agree <- vapply(1:200, FUN.VALUE = TRUE, function(draw) {
  entries <- draw_entries()
  dictionary <- quanteda::dictionary(list(key = list(first = entries[1], others = entries)))
  theirs <- quanteda::tokens_lookup(tokens, dictionary, levels = 1, nested_scope = "dictionary")
  ours <- suppressWarnings(update(index, words = stats::setNames(rep(1, length(entries)), entries)))
  as_group <- suppressWarnings(update(index, words = dictionary))
  counts <- unname(quanteda::ntoken(theirs))
  isTRUE(all.equal(with(ours$documents, score * length), counts)) &&
    isTRUE(all.equal(as_group$documents$score, as.double(counts > 0)))
})

effects <- topic_effects(fit, ~ party + x, cluster = ~ firm + year, refits = 0, weights = w)
news$share <- fit$weights[1, ]
theirs <- fixest::feols(
  share ~ party + x, news, weights = ~w, cluster = ~ firm + year, ssc = fixest::ssc(G.df = "conventional")
)
ours <- subset(tidy(effects), topic == 1)
table <- modelsummary::modelsummary(effects, shape = term ~ label, output = "data.frame")
print(table)
in_table <- as.double(table[table$term == "x" & table$statistic == "estimate", grep("topic1", names(table))])

steered <- wdl(
  corpus, seed = 1, num_topics = 4, verbose = FALSE,
  keywords = quanteda::dictionary(list(money = list(banks = "bank*", prices = "inflation")))
)
phrase <- update(index, words = quanteda::phrase("bank inflation"))
months <- transform(news, date = tsibble::yearmonth(date), quarter = tsibble::yearquarter(date))
by_text <- \(rows, column, ...) wig(rows, !!column, text, wig_specs(list(...)), FALSE, seed = 1)$index

passed <- c(
  check("counts are those of tokens_lookup() on 200 drawn dictionaries", all(counts_agree)),
  check("phrase() is one phrase", identical(phrase$measure$entries, "bank inflation")),
  check("a nested dictionary steers", identical(steered$keywords, list(money = c("bank*", "inflation")))),
  check(
    "tokens predict as their text", max(abs(predict(fit, quanteda::tokens(corpus)) - predict(fit))) < 1e-6
  ),
  check(
    "so does a dfm", max(abs(predict(fit, quanteda::dfm(quanteda::tokens(corpus))) - predict(fit))) < 1e-6
  ),
  check("a dfm's docvars", nobs(topic_effects(wdl(quanteda::dfm(tokens), seed = 1), ~x, refits = 0)) == 600),
  check("estimates are fixest's", all.equal(ours$estimate, unname(stats::coef(theirs)))),
  check("two-way errors are fixest's", all.equal(ours$std.error, as.vector(fixest::se(theirs)))),
  check("p-values are fixest's", all.equal(ours$p.value, as.vector(fixest::pvalue(theirs)))),
  check("modelsummary shows the estimates", abs(in_table - ours$estimate[3]) <= 5e-4),
  check(
    "modelsummary shows the documents", any(table$term == "Num.Obs." & table[[ncol(table) - 3]] == "600")
  ),
  check("tsibble's months", identical(by_text(months, "date"), by_text(news, "date"))),
  check("tsibble's quarters", identical(
    by_text(months, "quarter", group_unit = "quarter"), by_text(news, "date", group_unit = "quarter")
  ))
)
quit(status = !all(passed))
