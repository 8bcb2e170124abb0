# Draws the README's picture.

source("bench/common.R")

index <- wig(read_data("beige_book.csv.xz"), date, text, num_topics = 20, seed = 1, words = weakness)
print(index)
grDevices::png("man/figures/weakness.png", 1300, 440, res = 120)
graphics::par(mar = c(2.5, 4, 0.5, 1))
plot(update(index, group_unit = "year"), "contributions")
invisible(grDevices::dev.off())
