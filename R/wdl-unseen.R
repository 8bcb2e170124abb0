# Words of new text that a model does not know.

# A word is common if it is in this share of the new passages, and in at least so many. Otherwise the text has
# left the model behind if that share of its terms is unknown, as in another language or field.
unseen_rule <- c(share = 0.02, passages = 10, terms = 0.5)

# What a corpus has that the model lacks: a table of each `term`, its usual `word`, its `count` and the number
# of `passages` with it; and the `totals` of the last two over all terms.
unseen_terms <- function(model, corpus, terms = rownames(corpus$counts)) {
  counts <- unname(Matrix::rowSums(corpus$counts))
  rows <- which(counts > 0 & !terms %in% model$vocabulary)
  list(
    table = data.frame(
      term = terms[rows], word = usual_spellings(terms[rows], corpus$lexicon), count = counts[rows],
      passages = tabulate(corpus$counts@i + 1L, length(terms))[rows]
    ),
    totals = c(count = sum(counts), passages = ncol(corpus$counts))
  )
}

join_unseen <- function(first, second) {
  table <- rbind(first$table, second$table)
  sums <- rowsum(table[c("count", "passages")], table$term, reorder = FALSE)
  list(
    table = cbind(table[!duplicated(table$term), c("term", "word")], sums),
    totals = first$totals + second$totals
  )
}

# `say` is "none", "warning" for that alone, or "all". An encoder reads unknown words too, so under one it is
# "common": only those that hint at a new subject matter.
report_unseen <- function(unseen, say) {
  table <- unseen$table[order(
    -unseen$table$passages, -unseen$table$count, unseen$table$word, method = "radix"
  ), ]
  if (nrow(table) == 0 || say == "none") {
    return(invisible())
  }
  shares <- table$passages / unseen$totals[["passages"]]
  is_common <- shares >= unseen_rule[["share"]] & table$passages >= unseen_rule[["passages"]] &
    stringi::stri_detect_regex(table$word, "\\p{L}")
  lost <- sum(table$count) / unseen$totals[["count"]]
  is_foreign <- say != "common" && lost >= unseen_rule[["terms"]] && sum(table$count) >= 100
  if (any(is_common) || is_foreign) {
    table$listed <- sprintf("%s (%.0f%%)", quoted(table$word), 100 * shares)
    table <- table[is_common | is_foreign, ]
    caution("unseen_terms", c(
      "The new text has left the model behind: {round(100 * lost)}% of its terms count for no topic.",
      x = "Unknown words, with their share of its passages: {first_few(table$listed)}.",
      i = "`update()` with `newdata` and `new_topics` learns them."
    ))
  } else if (say == "all") {
    notify("unseen_terms", paste(
      "{nrow(table)} term{?s} {?is/are} not in the model, and left out:", "{first_few(quoted(table$word))}."
    ))
  }
}
