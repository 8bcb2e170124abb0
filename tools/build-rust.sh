#!/bin/sh
# Builds src/libwigrs.a. Makevars runs this from src/; an argument names a Rust target.
# Set CARGO_TARGET_DIR to keep cargo's work between installs.
set -eu

build="$(pwd)/rust/build"
target=${1:-}
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$build/target}"
mkdir -p "$build"
set -- --release --locked --package wigrs --manifest-path rust/Cargo.toml \
  --jobs "${CARGO_BUILD_JOBS:-2}" ${target:+--target "$target"}

# A release tarball carries its crates, and must touch neither the network nor the user's home.
if [ -f rust/vendor.tar.xz ]; then
  # macOS has no xz program, but its tar reads the format.
  tar -xf rust/vendor.tar.xz -C "$build"
  export CARGO_HOME="$build/home"
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/build/vendor"'
fi

echo cargo build "$@"
cargo build "$@"
cp "$CARGO_TARGET_DIR/${target:+$target/}release/libwigrs.a" .
rm -rf "$build"
