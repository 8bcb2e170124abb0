#!/bin/sh
# Sets everything up, then runs the tests of the Rust core and of the R package.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need_suggested
sh tools/test-configure.sh
cargo test --locked --manifest-path src/rust/Cargo.toml --package wigrs-core --package wigrs-encoder
install_wigrs
NOT_CRAN=true Rscript -e '
  results <- testthat::test_dir(
    "tests/testthat", package = "wigrs", load_package = "installed", reporter = "check"
  )
  results <- as.data.frame(results)
  cat(sprintf("%d passed, %d failed\n", sum(results$passed), sum(results$failed)))
'
