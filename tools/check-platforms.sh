#!/bin/sh
# With the oldest supported Rust: builds the workspace, runs the core's tests for 64-bit ARM under
# emulation, and checks the code for Apple silicon and Windows. Needs rustup and Debian or Ubuntu.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1.0/p' src/rust/Cargo.toml)
arm=aarch64-unknown-linux-gnu
checked="aarch64-apple-darwin x86_64-pc-windows-gnu"
rustup toolchain install "$oldest" --profile minimal --no-self-update
rustup target add --toolchain "$oldest" $arm $checked

export RUSTUP_TOOLCHAIN="$oldest"
export CARGO_TARGET_DIR="$CARGO_TARGET_DIR/platforms"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cd src/rust
rustc --version
cargo build --locked --workspace --all-targets
cargo test --locked --package wigrs-core --package wigrs-encoder --target $arm
for target in $checked; do
  cargo check --locked --workspace --target "$target"
done
echo "All platforms passed."
