#' @section Threads:
#' Every function uses the available cores unless its problem is small. That is fewer than the
#' machine has under a container's quota, in a job of Slurm, PBS, Grid Engine or LSF, or by
#' `OMP_NUM_THREADS` or `OMP_THREAD_LIMIT`. Inside a future of your own, it is the share that
#' future gives that worker, which is one core unless you nest plans. Set `options(wigrs.threads = n)`, or a
#' control list's `n_threads`, to use another number; the option reaches future's workers too. Results do not
#' depend on the number of threads.
#'
#' @section Memory:
#' A problem that would not fit the free memory, or the limit of a container or a cluster job, gets
#' an error before the memory is taken. On macOS the limit is the memory that is built in.
#'
#' @section Conditions:
#' Errors have the class `wigrs_error` and a class for their kind: `wigrs_error_argument`,
#' `_control`, `_mass`, `_cost`, `_infeasible`, `_underflow`, `_precision`, `_memory`, `_encoding`,
#' `_corpus`, `_date`, `_target`, `_piece`, `_worker`, `_file`, `_encoder`, `_download`, `_diverged` or
#' `_format`. Warnings and messages have the classes `wigrs_warning` and `wigrs_message`, with kinds in the
#' same way.
#'
#' @keywords internal
#' @importFrom rlang %||% .data
#' @importClassesFrom Matrix dgCMatrix
#' @useDynLib wigrs, .registration = TRUE
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
