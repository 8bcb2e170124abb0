# Classed conditions. Users' values go into messages through cli's `{}`, never by pasting, so that
# braces and percent signs in them stay ordinary text.

# `...` are fields of the error.
fail <- function(kind, message, ..., .envir = parent.frame()) {
  cli::cli_abort(
    message, ...,
    class = c(paste0("wigrs_error_", kind), "wigrs_error"), call = user_call(), .envir = .envir
  )
}

caution <- function(kind, message, .envir = parent.frame()) {
  cli::cli_warn(
    message,
    class = c(paste0("wigrs_warning_", kind), "wigrs_warning"), .envir = .envir
  )
}

notify <- function(kind, message, .envir = parent.frame()) {
  cli::cli_inform(
    message,
    class = c(paste0("wigrs_message_", kind), "wigrs_message"), .envir = .envir
  )
}

# The outermost call into the package, which is the one that the user wrote.
user_call <- function() {
  package <- topenv()
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), package)) {
      return(sys.frame(frame))
    }
  }
}

# A short description of a value, for "must be ..., not ...".
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && length(x) == 1 && !is.object(x)) {
    if (is.character(x)) quoted(x) else format(as.vector(x), digits = 15)
  } else if (is.matrix(x)) {
    sprintf("a %d x %d %s matrix", nrow(x), ncol(x), mode(x))
  } else if (is.vector(x)) {
    sprintf("a %s of length %d", if (is.list(x)) "list" else paste(mode(x), "vector"), length(x))
  } else {
    sprintf("an object of class <%s>", class(x)[1])
  }
}

quoted <- function(text) {
  text <- encodeString(text, quote = "\"")
  ifelse(nchar(text) > 50, paste0(substr(text, 1, 45), "...\""), text)
}

# The first few of many values, as one string.
first_few <- function(values, n = 5) {
  shown <- paste(utils::head(values, n), collapse = ", ")
  if (length(values) > n) paste0(shown, " and ", length(values) - n, " more") else shown
}

# The first entry of a vector or matrix for which `is_bad` holds, and where it stands.
first_bad <- function(x, is_bad) {
  at <- which(is_bad)[1]
  place <- arrayInd(at, c(NROW(x), NCOL(x)))
  if (NCOL(x) == 1) {
    return(paste(x[at], "at position", at))
  }
  sprintf("%s at row %d, column %d", x[at], place[1], place[2])
}
