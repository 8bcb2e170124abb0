#!/bin/sh
# The seconds that a cold `R CMD INSTALL` takes on two jobs, for each commit given, without downloads.
#
#   sh bench/install.sh 0bb677f HEAD
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset CARGO_TARGET_DIR CARGO_INCREMENTAL

for commit in "$@"; do
  mkdir -p "$scratch/$commit/library"
  git archive --prefix=wigrs/ "$commit" | tar -xf - -C "$scratch/$commit"
  cargo fetch --quiet --locked --manifest-path "$scratch/$commit/wigrs/src/rust/Cargo.toml"
  start=$(date +%s)
  CARGO_BUILD_JOBS=2 R CMD INSTALL --library="$scratch/$commit/library" "$scratch/$commit/wigrs" \
    >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
  echo "$commit: $(($(date +%s) - start)) s"
done
