# Strings as the package holds them.

is_text <- function(x) is.character(x) || is.factor(x) || (is.logical(x) && all(is.na(x)))

# Valid UTF-8, whatever the locale. `place(i)` says where string `i` stands.
as_text <- function(x, arg, place = \(i) paste("Element", i)) {
  if (is.factor(x) || (is.logical(x) && all(is.na(x)))) {
    x <- as.character(x)
  }
  if (!is.character(x)) {
    must_be(arg, "a character vector", x)
  }
  x <- as.vector(unclass(x))
  # Unmarked strings are in the locale's encoding, unless that is plain C, which has none.
  has_own_encoding <- !l10n_info()[["UTF-8"]] && !Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")
  convert <- Encoding(x) == "latin1" | (has_own_encoding & Encoding(x) == "unknown")
  x[convert] <- enc2utf8(x[convert])
  invalid <- which(!validUTF8(x))
  if (length(invalid) > 0) {
    fail("encoding", c(
      "{place(invalid[1])} of `{arg}` is not valid UTF-8.",
      i = "Declare its encoding when you read it, or convert it with `iconv()`."
    ))
  }
  if (length(x) > 0) {
    Encoding(x) <- "UTF-8"
  }
  x
}
