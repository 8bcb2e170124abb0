# Draws the README's pictures.

source("bench/common.R")

lines <- janeaustenr::austen_books()$text
chapters <- tapply(lines, cumsum(grepl("^(Chapter|CHAPTER) ", lines)), paste, collapse = " ")
fit <- wdl(chapters, num_topics = 12, seed = 1, keywords = list(letters = c("letter", "writ*")))
typical <- c(
  `Mansfield Park` = "Fanny", Emma = "Harriet", Persuasion = "Wentworth", letters = "letter",
  houses = "door", money = "income"
)
shown <- stats::setNames(max.col(predict(fit, typical), "first"), names(typical))
grDevices::png("man/figures/topics.png", 1300, 520, res = 120)
plot(label_topics(fit, shown), topic = shown, n = 6)
invisible(grDevices::dev.off())

index <- wig(read_data("beige_book.csv.xz"), date, text, num_topics = 20, seed = 1, words = weakness)
print(index)
grDevices::png("man/figures/weakness.png", 1300, 440, res = 120)
graphics::par(mar = c(2.5, 4, 0.5, 1))
plot(update(index, group_unit = "year"), "contributions")
invisible(grDevices::dev.off())

rates <- unclass(survival::survexp.us) * 365.25
deaths <- t(apply(matrix(rates, 110), 2, \(rate) -diff(exp(-cumsum(c(0, rate[11:110]))))))
fit <- wdl(`colnames<-`(deaths, 10:109), num_topics = 2, cost = grid_cost(100))
ends <- order(colSums(fit$topics * 10:109))
fit <- label_topics(fit, c(`earlier deaths` = ends[1], `later deaths` = ends[2]))
grDevices::png("man/figures/lifetimes.png", 1300, 440, res = 120)
graphics::par(mar = c(4, 4, 0.5, 1))
plot(fit, "path", topic = ends, xlab = "Age", ylab = "Share of deaths")
invisible(grDevices::dev.off())
