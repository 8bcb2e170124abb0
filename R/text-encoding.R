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
  # R knows which strings are ASCII, so those need no pass.
  wide <- which(stringi::stri_enc_mark(x) != "ASCII")
  marks <- Encoding(x[wide])
  convert <- wide[marks == "latin1" | (has_own_encoding & marks == "unknown")]
  x[convert] <- enc2utf8(x[convert])
  invalid <- wide[!validUTF8(x[wide])]
  if (length(invalid) > 0) {
    fail("encoding", c(
      "{place(invalid[1])} of `{arg}` is not valid UTF-8.",
      i = "Declare its encoding when you read it, or convert it with `iconv()`."
    ))
  }
  unmarked <- wide[marks != "UTF-8"]
  if (length(unmarked) > 0) {
    Encoding(x[unmarked]) <- "UTF-8"
  }
  x
}
