#!/bin/sh
# Builds wigrs_<version>.tar.gz from the tracked files, with the crates vendored for offline use.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need_suggested
need pandoc r-cran-knitr r-cran-rmarkdown xz-utils
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/wigrs"
git ls-files -z | tar --null -T - -cf - | tar -xf - -C "$stage/wigrs"

cargo vendor --quiet --locked --manifest-path src/rust/Cargo.toml "$stage/vendor" >/dev/null
Rscript tools/prune-crates.R "$stage/vendor" inst/AUTHORS
cp inst/AUTHORS "$stage/wigrs/inst/"
tar -cf - -C "$stage" --owner=0 --group=0 vendor | xz -9 >"$stage/wigrs/src/rust/vendor.tar.xz"

R CMD build "$stage/wigrs"
