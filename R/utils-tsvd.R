#' Truncated singular value decomposition
#'
#' With \eqn{M = U D V'}, gives the first `k` columns of \eqn{U D}: the scores of the rows on the
#' leading components. `M` is not centred.
#'
#' @param M A numeric matrix.
#' @param k The number of components, at most `min(dim(M))`.
#' @param flip_sign How to fix each component's sign. `"auto"` points it the way that most of the
#'   data points (Bro, Acar and Kolda 2008). `"sklearn"` makes its largest score in size positive.
#'   `"none"` leaves it as found.
#' @return A `nrow(M)` by `k` matrix.
#' @references Bro, R., Acar, E. and Kolda, T. G. (2008). Resolving the sign ambiguity in the
#'   singular value decomposition. \doi{10.1002/cem.1122}
#' @examples
#' head(tsvd(scale(USArrests), k = 2))
#' @export
tsvd <- function(M, k = 1, flip_sign = c("auto", "sklearn", "none")) {
  values <- check_finite(as_numbers(M, "M"), "M")
  scores <- native(
    "tsvd",
    values = values, k = check_count(k, "k", max = min(dim(values))),
    sign = check_choice(flip_sign, "flip_sign", c("auto", "sklearn", "none"))
  )
  label_matrix(scores, rownames(values), NULL)
}
