# Evaluates `code` under a seed that means the same whatever `RNGkind()` is, and leaves R's
# generator as it was. Without a seed, R's generator is used as usual.
with_fixed_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  withr::with_seed(
    check_seed(seed, "seed"), code,
    .rng_kind = "Mersenne-Twister", .rng_normal_kind = "Inversion", .rng_sample_kind = "Rejection"
  )
}
