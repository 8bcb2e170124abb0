# The tables that tidiers return.

as_table <- function(...) {
  table <- data.frame(..., check.names = FALSE)
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

document_labels <- function(weights) colnames(weights) %||% seq_len(ncol(weights))

add_columns <- function(data, columns, documents) {
  data <- data %||% data.frame(document = documents)
  check_document_rows(data, length(columns[[1]]))
  data <- as.data.frame(data)
  data[names(columns)] <- columns
  as_table(data)
}

check_document_rows <- function(data, rows) {
  if (!is.data.frame(data)) {
    must_be("data", "a data frame", data)
  }
  if (nrow(data) != rows) {
    fail("argument", "`data` must have {rows} row{?s}, one for each document, not {nrow(data)}.")
  }
}
