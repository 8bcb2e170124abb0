# Short, noisy texts, so that a model gets a fair share of them wrong.
noisy <- simulate_corpus(1200, doc_length = 4, purity = 0.6, seed = 2)
noisy$label <- c("economy", "other", "sport", "other")[noisy$topic]
noisy$desk <- withr::with_seed(
  1, ifelse(stats::runif(1200) < 0.3 + 0.3 * (noisy$topic == 1), "money", "city")
)
noisy$author <- 1:1200 %% 60
noisy$code <- withr::with_seed(1, replace(noisy$label, -sample(1200, 300), NA))
coded_fit <- wdl(noisy$text, seed = 1, verbose = FALSE, codes = noisy$code)

# A model that no code has steered, with a topic named after each theme.
named_fit <- local({
  fit <- wdl(noisy$text, seed = 1, verbose = FALSE)
  closest <- \(theme) which.max(stats::cor(t(fit$weights), noisy$label == theme, use = "complete.obs"))
  label_topics(fit, vapply(c(economy = "economy", sport = "sport"), closest, 1L))
})

of_economy <- function(effects) as.data.frame(tidy(effects))[tidy(effects)$label == "economy", ]
