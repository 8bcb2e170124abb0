# The tables that tidiers return.

as_table <- function(...) {
  table <- data.frame(..., check.names = FALSE)
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

document_labels <- function(weights) colnames(weights) %||% seq_len(ncol(weights))

add_columns <- function(data, columns) {
  data <- as.data.frame(data)
  data[names(columns)] <- columns
  as_table(data)
}

# `data`, with the values in `columns` of each row's document. Those documents are `docs`, with these
# `weights`.
add_document_columns <- function(data, columns, weights, docs) {
  if (is.null(data)) {
    return(add_columns(data.frame(document = document_labels(weights)), columns))
  }
  data <- document_table(data)
  documents <- documents_of_rows(data, ncol(weights), colnames(weights), docs)
  add_columns(data, lapply(columns, `[`, documents))
}
