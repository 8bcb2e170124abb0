# Topics that codes steer, and effects that codes correct.
#
#   Rscript bench/codes.R [coverage] [mentions] [long] [examples] [classes] [time]
#
# `coverage` draws 200 samples of codes for each case, or `DRAWS` of them, from party manifestos in which
# every sentence is coded. It takes about an hour. `CASES` may name some of the cases, with commas.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
options(cli.progress_show_after = Inf)
task <- coded_task(shared("data"))
rows <- task$rows

fit_manifestos <- function(text = rows$text, ...) quietly(wdl(text, verbose = FALSE, seed = 1, ...))

# The shares, differences and trend of the two themes, from some `effects` on a formula.
study <- function(effects) {
  by_party <- effects(~ party)
  of_terms <- \(x) with(
    subset(tidy(x), term != "(Intercept)"), data.frame(label, estimate, conf.low, conf.high)
  )
  shares <- predict(by_party, data.frame(party = sort(unique(rows$party))))
  found <- rbind(
    with(shares, data.frame(kind = "shares", label, estimate = share, conf.low = lower, conf.high = upper)),
    data.frame(kind = "differences", of_terms(by_party)),
    data.frame(kind = "trend", of_terms(effects(~ year)))
  )
  found[found$label %in% names(task$keywords), ]
}

# Each case gives the model for some codes, and may draw them in its own way.
cases <- function() {
  by_keywords <- fit_manifestos(keywords = task$keywords)
  shuffled <- fit_manifestos(withr::with_seed(1, sample(rows$text)), keywords = task$keywords)
  delayedAssign("vectors", encode_texts(rows$text, verbose = FALSE))
  chances <- ifelse(rows$party == "Lab", 2, 1) * ifelse(grepl("tax|econom|job", rows$text), 3, 1)
  list(
    keywords = list(model = \(codes) by_keywords), shuffled = list(model = \(codes) shuffled),
    unequal = list(model = \(codes) by_keywords, probability = 600 * proportions(chances)),
    keywords_150 = list(model = \(codes) by_keywords, size = 150),
    steered = list(model = \(codes) fit_manifestos(codes = codes)),
    steered_150 = list(model = \(codes) fit_manifestos(codes = codes), size = 150),
    encoder = list(model = \(codes) fit_manifestos(codes = codes, encoder = vectors), needs = \() vectors)
  )
}

one_draw <- function(draw, case, truth) {
  set.seed(draw)
  codes <- if (is.null(case$probability)) {
    draw_codes(rows$label, case$size %||% 600)
  } else {
    replace(rows$label, stats::runif(nrow(rows)) > case$probability, NA)
  }
  model <- case$model(codes)
  # Both formulas would cross-fit in the same way, so once is enough.
  model[c("weights", "codes")] <- list(wigrs:::held_out_weights(model, which(!is.na(codes))), NULL)
  found <- study(
    \(formula) topic_effects(model, formula, rows[1:2], codes = codes, probability = case$probability)
  )
  found <- found[order(found$label, found$kind), ]
  alone <- coded_alone(codes, rows$party, "economic")
  economic <- found[found$kind == "shares" & found$label == "economic", ]
  c(
    tapply(found$conf.low <= truth & truth <= found$conf.high, found$kind, mean),
    width = mean(economic$conf.high - economic$conf.low), alone = mean(alone[, "upper"] - alone[, "lower"])
  )
}

parts <- list(
  coverage = function() {
    truth <- unlist(lapply(sort(names(task$keywords)), function(theme) {
      has <- rows$label == theme
      c(stats::coef(stats::lm(has ~ party, rows))[-1], tapply(has, rows$party, mean),
        stats::coef(stats::lm(has ~ year, rows))[-1])
    }))
    all <- cases()
    for (name in strsplit(Sys.getenv("CASES", paste(names(all), collapse = ",")), ",")[[1]]) {
      (all[[name]]$needs %||% list)()
      draws <- withr::with_options(list(wigrs.threads = 1), parallel::mclapply(
        seq_len(as.integer(Sys.getenv("DRAWS", 200))), one_draw, all[[name]], truth, mc.cores = 2
      ))
      means <- rowMeans(simplify2array(draws))
      show(name, list(as.list(c(means[1:4], against_codes_alone = means[["width"]] / means[["alone"]]))))
    }
  },
  # Precision on the sentences that were not coded.
  mentions = function() {
    task <- mention_task(shared("data"))
    score <- function(seed, ...) {
      coded <- withr::with_seed(seed, sample(length(task$text), 300))
      codes <- task$truth
      codes[-coded, ] <- NA
      weights <- fit_topics(task$text, NULL, seed, codes = codes, ...)$weights
      mention_scores(task$truth[-coded, ], weights[, -coded])
    }
    vectors <- encode_texts(task$text, verbose = FALSE)
    ways <- list(
      codes = list(), and_keywords = task["keywords"], and_encoder = list(encoder = vectors),
      and_both = c(task["keywords"], list(encoder = vectors))
    )
    print(round(sapply(ways, \(way) rowMeans(sapply(1:5, \(seed) do.call(score, c(seed, way))))), 3))
  },
  # Documents that are spliced from one to three classes, of which 400 are coded for which classes they have.
  # Two of the classes are themes. The error is the mean distance from a document's weight to the class's true
  # share.
  long = function() {
    spliced <- splice(read_labelled(shared("data", "bbc_news.csv")), 2000, 240)
    themes <- spliced$shares[, 1:2]
    error <- function(codes) {
      codes[-(1:400), ] <- NA
      weights <- t(fit_topics(spliced$tokens, 5, 1, codes = codes)$weights[1:2, ])
      c(error = mean(abs(weights - themes)), size = sum(weights) / sum(themes))
    }
    print(round(rbind(mentions = error(themes > 0), shares = error(themes)), 3))
  },
  # Codes that are thirty examples of each of some classes, and no sample of the corpus.
  examples = function() {
    score <- function(file) {
      data <- read_data(file)
      themes <- sort(unique(data$label))[1:2]
      coded <- withr::with_seed(1, unlist(lapply(themes, \(theme) sample(which(data$label == theme), 30))))
      codes <- factor(replace(data$label, -coded, NA), themes)
      keyword_scores(
        data$label, fit_topics(data$text, length(unique(data$label)), 1, codes = codes)$weights, themes
      )
    }
    print(round(sapply(c("bbc_news_raw.csv", "agnews.csv", "stackoverflow_full.csv"), score), 3))
  },
  # A random sample of codes, for corpora of 5, 8 and 20 classes. The scores are those of the other documents.
  classes = function() {
    score <- function(file, size) {
      data <- read_data(file)
      codes <- withr::with_seed(1, draw_codes(data$label, size))
      weights <- fit_topics(data$text, NULL, 1, codes = codes)$weights[, is.na(codes)]
      keyword_scores(data$label[is.na(codes)], weights, sort(unique(codes)))
    }
    print(round(mapply(score, c("bbc_news_raw.csv", "r8.csv.xz", "bills.csv"), c(100, 300, 400)), 3))
  },
  time = function() {
    codes <- withr::with_seed(1, draw_codes(rows$label, 600))
    runs <- in_turns(list(
      \() timed(fit_manifestos(codes = codes)),
      \() timed(topic_effects(fit_manifestos(codes = codes), ~ party, rows, codes = codes))
    ))
    seconds <- vapply(runs, `[[`, 1, "seconds")
    show("Seconds", list(list(fit = seconds[1], study = seconds[2], ratio = seconds[2] / seconds[1])))
  }
)

chosen <- commandArgs(trailingOnly = TRUE)
for (part in if (length(chosen) > 0) chosen else names(parts)) {
  cat("\n", part, "\n", sep = "")
  parts[[part]]()
}
# nolint end
