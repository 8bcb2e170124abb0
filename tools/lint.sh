#!/bin/sh
# Checks the style of all code. lintr needs the package installed, as tools/test.sh leaves it.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need r-cran-lintr
for manifest in src/rust/Cargo.toml src/rust/fuzz/Cargo.toml; do
  cargo fmt --all --check --manifest-path $manifest
done
cargo clippy --locked --all-targets --manifest-path src/rust/Cargo.toml -- -D warnings
Rscript -e '
  lints <- lapply(c("R", "tests", "bench", "tools", "vignettes"), lintr::lint_dir, pattern = "[.]R(md)?$")
  invisible(lapply(lints, print))
  quit(status = sum(lengths(lints)) > 0)
'
