# Codes as people bring them, as a matrix of documents by themes. It holds shares from zero to one, and a row
# of `NA` for a document that was not coded.

# A theme that differs from one of the `known` only in case or spaces gets that name.
read_codes <- function(codes, known = character()) {
  ids <- code_ids(codes)
  if (is.data.frame(codes)) {
    codes <- as.list(codes)[!names(codes) %in% "doc_id"]
  } else if (length(dim(codes)) == 2) {
    codes <- as.matrix(codes)
    codes <- stats::setNames(lapply(seq_len(ncol(codes)), \(theme) codes[, theme]), colnames(codes))
  } else if (is.atomic(codes) && length(codes) > 0) {
    # Yes or no can only be about the one theme that there is.
    is_yes_or_no <- length(known) == 1 && !is.object(codes) && !is.character(codes)
    codes <- stats::setNames(list(codes), if (is_yes_or_no) known)
  } else {
    must_be("codes", "a label for each document, or a table of documents by themes", codes)
  }
  is_labels <- length(codes) == 1 && (is.null(names(codes)) || holds_labels(codes[[1]]))
  table <- if (is_labels) codes_of_labels(codes[[1]]) else codes_of_columns(codes)
  if (!any(is_coded(table))) {
    fail("argument", "`codes` has no coded document.")
  }
  warn_if_all_coded(table, is_labels)
  same <- match(theme_keys(colnames(table)), theme_keys(known))
  label_matrix(table, ids, ifelse(is.na(same), colnames(table), known[same]))
}

is_coded <- function(codes) if (ncol(codes) == 0) logical(nrow(codes)) else !is.na(codes[, 1])

# A table that was sorted keeps its old row numbers, which say nothing of the documents.
code_ids <- function(codes) {
  if (!is.data.frame(codes)) {
    return(if (length(dim(codes)) == 2) rownames(codes) else names(codes))
  }
  if ("doc_id" %in% names(codes)) {
    return(plain_ids(codes[["doc_id"]]))
  }
  if (is.character(attr(codes, "row.names"))) rownames(codes)
}

squished <- function(text) {
  stringi::stri_trim_both(stringi::stri_replace_all_regex(text, "[\\s\\u200b\\ufeff]+", " "))
}

folded <- function(text) stringi::stri_trans_nfkc_casefold(squished(text))

# `read.csv()` turns the spaces in a column's name into dots.
theme_keys <- function(names) folded(chartr("._", "  ", names))

# What spreadsheets and other programs write for a missing value.
empty_cells <- c("", "na", "#n/a", "nan", ".", NA)

# What a cell may say in the place of 0 and 1.
code_words <- c(no = 0, false = 0, yes = 1, true = 1)

# `NA` for an empty cell, and `NaN` for one that is no code.
cell_values <- function(cells) {
  if (!is_text(cells)) {
    return(ifelse(is.na(cells), NA, as.double(unclass(cells))))
  }
  text <- folded(as_text(cells, "codes"))
  values <- ifelse(text %in% names(code_words), code_words[text], suppressWarnings(as.double(text)))
  replace(values, is.na(values) & !text %in% empty_cells, NaN)
}

holds_labels <- function(column) {
  values <- cell_values(column)
  any(is.nan(values)) || (any(values > 1, na.rm = TRUE) && all(values == round(values), na.rm = TRUE))
}

codes_of_labels <- function(labels) {
  # haven keeps the labels of SPSS's and Stata's numbers here.
  named <- attr(labels, "labels")
  if (is.numeric(labels) && any(unclass(labels) %% 1 != 0, na.rm = TRUE)) {
    fail("argument", c(
      "`codes` holds shares, but not the name of their theme.", i = "Pass `data.frame(theme_name = shares)`."
    ))
  }
  values <- if (is.factor(labels)) labels else as.vector(unclass(labels))
  text <- as.character(replace(values, is.na(values), NA))
  text <- ifelse(values %in% named, names(named)[match(values, named)], text)
  text <- squished(as_text(text, "codes"))
  report_blank_labels(text)
  keys <- theme_keys(text)
  in_order <- if (is.numeric(values)) keys[order(values)] else sort(keys, method = "radix")
  levels <- squished(as_text(as.character(levels(labels)), "codes"))
  themes <- setdiff(c(theme_keys(levels), in_order), empty_cells)
  if (length(themes) > max(20, sum(keys %in% themes) / 2)) {
    fail("argument", c(
      "`codes` has {length(themes)} distinct labels for {sum(keys %in% themes)} documents.",
      i = "A label is the name of a theme, which many documents share."
    ))
  }
  # Each theme is named as it is most often spelt.
  spellings <- c(names(sort(-table(factor(text, unique(text))))), levels)
  table <- outer(match(keys, themes), seq_along(themes), `==`) + 0
  `colnames<-`(table, spellings[match(themes, theme_keys(spellings))])
}

# Two ways of leaving a cell empty may have two meanings.
report_blank_labels <- function(labels) {
  if (anyNA(labels) && "" %in% labels) {
    notify("blank_codes", c(
      "`codes` has {sum(labels %in% '')} blank label{?s} beside its `NA`. Both count as not coded.",
      i = "If a blank means that a document has none of the themes, give it a label such as \"other\"."
    ))
  }
}

codes_of_columns <- function(columns) {
  themes <- squished(as_text(rlang::names2(columns), "codes"))
  bad <- which(themes == "" | duplicated(theme_keys(themes)))[1]
  if (length(themes) == 0 || !is.na(bad)) {
    fail("argument", "Column {max(bad, 1, na.rm = TRUE)} of `codes` needs the name of a theme of its own.")
  }
  table <- `colnames<-`(do.call(cbind, unname(Map(check_code_column, columns, themes))), themes)
  partial <- which(!rowSums(is.na(table)) %in% c(0, ncol(table)))
  if (length(partial) > 0) {
    fail("argument", c(
      "`codes` has empty cells in {length(partial)} row{?s} that {?has/have} codes: {first_few(partial)}.",
      x = "They are in {.code {themes[colSums(is.na(table[partial, , drop = FALSE])) > 0]}}.",
      i = "Write 0 where a coded document lacks a theme, and leave only the uncoded rows empty."
    ))
  }
  table
}

check_code_column <- function(cells, theme) {
  if (!is.atomic(cells) || NCOL(cells) > 1) {
    must_be(paste0("codes$", theme), "a column of 0, 1 or shares", cells)
  }
  values <- as.double(cell_values(cells))
  is_bad <- is.nan(values) | (values < 0 | values > 1) %in% TRUE
  if (any(is_bad)) {
    fail("argument", "`codes${theme}` must hold 0, 1 or shares, but has {first_bad(cells, is_bad)}.")
  }
  values
}

# Rows of zeros, or a label such as "-", would count as coded, and make all shares far too small.
warn_if_all_coded <- function(codes, is_labels) {
  if (!all(is_coded(codes))) {
    return(invisible())
  }
  most <- colnames(codes)[colMeans(codes) > 0.5]
  is_mark <- is_labels && any(grepl("^(\\W+|-\\d+|0|9{2,}|n/?a|null|missing|uncoded)$", theme_keys(most)))
  if (is_mark || ncol(codes) > 1 && mean(rowSums(codes) == 0) > 0.8) {
    caution("all_coded", c(
      "All documents count as coded, and most have {if (is_mark) quoted(most) else 'only zeros'}.",
      i = "If that marks those that were not coded, make it `NA`."
    ))
  }
}
