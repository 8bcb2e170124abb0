# Indices of content against reference series, by month and in levels. The series are FRED-MD's
# (McCracken and Ng), the EPU's (Baker, Bloom and Davis) and the GPR (Caldara and Iacoviello).

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

reports <- read_data("beige_book.csv.xz")
fit <- timed(quietly(wig(reports, date, text, verbose = FALSE, num_topics = 20, seed = 1, words = weakness)))
beige <- fit$value
news <- quietly(wig(read_data("usnews.csv.xz"), date, text, verbose = FALSE, seed = 1, words = conflict))
tariffs <- timed(update(beige, words = "tariff*"))
show("Words", list(
  list(words = "weakness", series = "indpro_yoy", correlation = tracking(beige, "indpro_yoy")),
  list(words = "tariffs", series = "epu_trade", correlation = tracking(tariffs$value, "epu_trade")),
  list(words = "conflict", series = "gpr", correlation = tracking(news, "gpr"))
))

show("Targets", lapply(c("payrolls_yoy", "indpro_yoy", "michigan_sentiment", "cpi_yoy"), function(name) {
  series <- reference_series(name)
  run <- timed(suppressWarnings(update(beige, target = series), classes = "wigrs_warning_untracked"))
  known <- run$value$validation$ref_date
  split <- known[floor(0.6 * length(known))]
  early <- suppressWarnings(update(beige, target = series[series$month <= split, ]))
  early$index <- early$index[early$index$ref_date > split, ]
  c(
    target = name, glance(run$value)[c("held_out_correlation", "forward_correlation", "p_value")],
    last_40 = tracking(early, name),
    share_of_fit_time = run$seconds / fit$seconds
  )
}))
lexicon <- utils::read.csv(shared("data", "loughran_mcdonald.csv"))
cat(
  "The lexicon took", signif(best_of(3, \() update(beige, words = lexicon))$seconds / fit$seconds, 2),
  "of the fit's", signif(fit$seconds, 2), "seconds.\n"
)

tone <- ecb_tone(lexicon)
show("The ECB's tone", list(tone[c("by_hand", "rate_changes", "only_its_words")]))
lowest <- top_documents(tone$index, 3, lowest = TRUE)[1:3, ]
cat(strwrap(paste0(lowest$ref_date, ": ", lowest$text), prefix = "> "), sep = "\n")
cat("The EPU rule differs from the same in plain R by", epu_rule_error(), "\n")

parts <- tidy(beige)
in_year <- \(year) with(parts[format(parts$ref_date, "%Y") == year, ], tapply(contribution, topic, mean))
rise <- sort(in_year("2007") - in_year("2005"), decreasing = TRUE)[1:3]
cat("\nWhat led the rise in weakness from 2005 to 2007:", signif(rise, 2), "\n")
print(beige, topic = as.integer(names(rise)))
cat("\n", strwrap(utils::head(top_documents(tariffs$value)$text, 3), prefix = "> "), sep = "\n")
# nolint end
