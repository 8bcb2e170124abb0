#' Is a GPU in use?
#'
#' No: wigrs runs on the CPU. This function is here for scripts written for rwig.
#'
#' @return `FALSE`.
#' @examples
#' check_cuda()
#' @export
check_cuda <- function() FALSE
