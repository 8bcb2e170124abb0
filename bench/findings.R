# Effects on topics and their intervals, and models and indices that take new documents.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
options(cli.progress_show_after = Inf)

answers <- utils::read.csv(shared("data", "gadarian.csv"))
show("The treatment's effect on the topic of jobs, crime and welfare", lapply(1:5, function(seed) {
  fit <- fit_topics(answers$text, 3, seed)
  own <- which.max(predict(fit, "jobs crime welfare"))
  effects <- tidy(quietly(topic_effects(fit, ~treatment, answers, seed = seed)))
  effect <- effects[effects$term == "treatment" & effects$topic == own, c(
    "estimate", "conf.low", "conf.high"
  )]
  c(seed = seed, effect, words = toString(with(top_terms(fit, 4), word[topic == own])))
}))

blogs <- utils::read.csv(shared("data", "poliblog5k.csv.xz"))
fits <- lapply(1:11, \(seed) fit_topics(strsplit(blogs$stems, " "), 20, seed))
effects <- topic_effects(fits[[1]], ~ rating + splines::bs(day, 5), blogs, seed = 1)
rating <- subset(tidy(effects), term == "ratingLiberal")
others <- vapply(fits[-1], FUN.VALUE = numeric(20), function(fit) {
  stats::coef(stats::lm(t(matched_weights(fits[[1]], fit)) ~ rating + splines::bs(day, 5), blogs))[2, ]
})
cat(
  "\nIntervals hold other seeds' estimates:", mean(others >= rating$conf.low & others <= rating$conf.high),
  "\n"
)

# All tests share five refits, as those do not depend on the covariate.
refits <- wigrs:::refit_weights(fits[[1]], 5, 1, 1, NULL)
utils::assignInNamespace("refit_weights", \(model, count, ...) refits[seq_len(count)], "wigrs")
set.seed(1)
alike <- stats::kmeans(t(fits[[1]]$weights), 50, iter.max = 50)$cluster
significant <- function(covariate, ...) {
  found <- tidy(suppressWarnings(topic_effects(fits[[1]], ~covariate, data.frame(covariate), ...)))
  found$p.value[found$term == "covariate"] < 0.05
}
show("Random covariates that are significant", list(list(
  independent = mean(replicate(50, significant(stats::rnorm(5000)))),
  between_clusters = mean(replicate(50, significant(stats::rnorm(50)[alike], cluster = alike))),
  within_clusters = mean(replicate(50, significant(stats::rnorm(5000), cluster = alike)))
)))

long <- splice(read_labelled(shared("data", "searchsnippets.csv")))
show("Planted effects on spliced snippets, as found over their size", lapply(1:3, function(seed) {
  fit <- fit_topics(long$tokens, 8, seed)
  pairs <- greedy_pairs(stats::cor(long$shares, t(fit$weights)))
  ratios <- apply(pairs[order(pairs[, 1]), ], 1, function(pair) {
    group <- stats::rbinom(4000, 1, 0.3 + 0.6 * long$shares[, pair[1]])
    found <- tidy(topic_effects(fit, ~group, data.frame(group), refits = 0))
    found$estimate[found$term == "group" & found$topic == pair[2]] / diff(
      tapply(long$shares[, pair[1]], group, mean)
    )
  })
  list(seed = seed, mean = mean(ratios), each = paste(sprintf("%.2f", ratios), collapse = " "))
}))

headlines <- read_data("reuters_headlines.csv.xz")
between <- function(from, to) headlines$text[headlines$date >= from & headlines$date < to]
warning_of <- function(fit, text) {
  tryCatch({
    quietly(update(fit, newdata = text))
    "none"
  }, wigrs_warning_unseen_terms = conditionMessage)
}
before <- between("2018", "2020")
after <- between("2020", "2020-05")
show("Reuters headlines to 2019, and two topics for January to April 2020", lapply(1:3, function(seed) {
  fit <- fit_topics(before, 20, seed)
  grown <- quietly(update(fit, newdata = after, new_topics = 2))
  if (seed == 1) {
    cat("\n", warning_of(fit, after), "\n", sep = "")
    print(grown, topic = 21:22)
  }
  kept <- diag(stats::cor(t(fit$weights), t(grown$weights[1:20, seq_along(before)]), use = "complete.obs"))
  mentions <- grepl("virus|covid", c(before, after), ignore.case = TRUE)
  virus <- function(rows) {
    stats::cor(colSums(grown$weights[21:22, rows]), mentions[rows], use = "complete.obs")
  }
  list(
    seed = seed, least_kept = min(kept), virus_in_new = virus(-seq_along(before)), virus_in_all = virus(TRUE)
  )
}))
cat(
  "Late 2019 after the time before:",
  warning_of(fit_topics(between("2018", "2019-07"), 20, 1), between("2019-07", "2020")), "\n"
)
# nolint end
