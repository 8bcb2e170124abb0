# Tables that describe documents, and which document each of their rows is about.

is_quanteda <- function(x) is.data.frame(attr(x, "docvars")) && "docname_" %in% names(attr(x, "docvars"))

# A data frame as it is, or the docvars of quanteda's corpus, tokens or dfm, with the documents' names as row
# names. The documents themselves become the column `docs_name`, unless a docvar has that name.
document_table <- function(data, docs_name = NULL) {
  if (!is_quanteda(data)) {
    return(data)
  }
  docvars <- attr(data, "docvars")
  columns <- as.list(docvars)[setdiff(names(docvars), c("docname_", "docid_", "segid_"))]
  columns[setdiff(docs_name, names(columns))] <- list(data)
  structure(
    columns,
    class = "data.frame", row.names = make.unique(as.character(docvars$docname_)),
    corpus_text = if (is.character(data)) as.vector(unclass(data))
  )
}

# For each row of `data`, the number of its document, or `NA` if it is about none. Rows are matched by the
# documents' `names` if they hold those, else by the documents' `text` if they hold that, and else by
# position.
documents_of_rows <- function(data, count, names = NULL, text = NULL) {
  if (!is.data.frame(data)) {
    must_be("data", "a data frame, or a quanteda object with docvars", data)
  }
  columns <- lapply(Filter(is_text, as.list(data)), as.character)
  # A table that was sorted keeps its old row numbers, which say nothing of the documents.
  row_names <- Filter(is.character, list(attr(data, "row.names")))
  ids <- c(lapply(as.list(data)[intersect("doc_id", names(data))], plain_ids), row_names)
  # tm and quanteda number documents in whatever order they came, so such names count for less than the text.
  by_name <- if (!is_numbering(sub("^text", "", names))) match_ids(c(ids, columns), names)
  texts <- c(without_nulls(list(attr(data, "corpus_text"))), columns)
  found <- by_name %||% match_text(texts, text) %||% match_ids(ids, names)
  if (!is.null(found)) {
    return(found)
  }
  if (nrow(data) != count) {
    fail("argument", "`data` must have {count} row{?s}, one for each document, not {nrow(data)}.")
  }
  if (length(ids) > 0 && !is.null(names)) {
    order_by_name(ids[[1]], names, "the rows of `data`", "those of the documents")
  } else if ("doc_id" %in% names(data) && setequal(ids[[1]], seq_len(count))) {
    warn_unused_ids(ids[[1]], "`data`")
  }
  seq_len(count)
}

# For `ids` that match no name of a document. In the order of their numbers or letters, they raise no doubt.
warn_unused_ids <- function(ids, what) {
  in_order <- function(numeric) !is.unsorted(stringi::stri_rank(ids, numeric = numeric), na.rm = TRUE)
  if (!is.null(ids) && !in_order(TRUE) && !in_order(FALSE)) {
    caution("names", c(
      "The ids of {what} are not the documents' names, so they pair by position.",
      x = "They are not in order: {first_few(quoted(ids))}.",
      i = "To match them, name the documents that you fit, as in `setNames(text, doc_id)`."
    ))
  }
}

plain_ids <- function(x) if (is.numeric(x)) format(x, scientific = FALSE, trim = TRUE) else as.character(x)

# By the first of the `candidates` that names each document once, or only documents.
match_ids <- function(candidates, names) {
  is_sound <- function(ids) length(ids) > 0 && !anyDuplicated(ids)
  fits <- function(ids) is_sound(ids) && (all(names %in% ids) || all(ids %in% names))
  ids <- if (is_sound(names)) Find(fits, candidates)
  if (!is.null(ids)) match(ids, names)
}

# By the column that holds most of the documents' `text`, if one does. Equal texts have equal weights, so it
# does not matter which of them a row gets.
match_text <- function(columns, text) {
  if (!is_text(text) || !is.null(dim(text)) || length(columns) == 0) {
    return(NULL)
  }
  text <- as_text(text, "docs")
  shared <- vapply(columns, \(column) length(intersect(column, text)), 1L)
  column <- columns[[which.max(shared)]]
  if (max(shared) <= min(length(unique(text)), length(column)) / 2) {
    return(NULL)
  }
  found <- match(column, text)
  # Texts that were cleaned for the fit differ from the table's, but none then stands in another's place.
  if (length(column) == length(text) && all(is.na(found) | column == text, na.rm = TRUE)) {
    return(seq_along(text))
  }
  if (anyNA(found) && !all(text %in% column)) {
    caution("names", c(
      "The rows of `data` are in another order than the documents, so they are matched by their text.",
      x = "These rows hold the text of no document, and get none: {first_few(which(is.na(found)))}."
    ))
  }
  found
}
