#!/bin/sh
# Runs the install scripts against made-up toolchains: a folder with an awkward name, a system
# without xz or with an old Rust, and Windows with and without the GNU target.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch/package/src/rust" "$scratch/package/tools" "$scratch/R/bin" "$scratch/system"
cp configure configure.win "$scratch/package"
cp src/Makevars*.in "$scratch/package/src"
cp src/rust/Cargo.toml "$scratch/package/src/rust"
cp tools/build-rust.sh "$scratch/package/tools"
cd "$scratch/package"

mock() {
  printf '#!/bin/sh\n%s\n' "$2" >"$1"
  chmod +x "$1"
}
expect() {
  grep -qF -- "$2" "$1" || { echo "Expected '$2' in:" && cat "$1" && exit 1; }
}

rust="$scratch/R&D | it's \$HOME #1"
mkdir "$rust"
mock "$rust/rustc" 'case $1 in --version) echo "rustc ${MOCK_RUST:-1.85.0}" ;; *) echo "$MOCK_TARGETS/$4" ;; esac'
mock "$rust/cargo" '[ "$1" = --version ] && exit
  echo "mock cargo $*"
  for folder in release x86_64-pc-windows-gnu/release aarch64-pc-windows-gnullvm/release; do
    mkdir -p "$CARGO_TARGET_DIR/$folder" && touch "$CARGO_TARGET_DIR/$folder/libwigrs.a"
  done'
mock "$scratch/R/bin/Rscript" 'echo "$MOCK_PLATFORM"'
for program in ar cat cp cut dirname make mkdir rm sed sh touch; do
  ln -s "$(command -v $program)" "$scratch/system"
done
mock "$scratch/system/cygpath" 'echo "$2"'
# Like macOS's, this tar reads xz by itself.
mock "$scratch/system/tar" "PATH='$PATH' exec tar \"\$@\""
run() {
  env -i HOME="$scratch" USERPROFILE="$scratch" R_HOME="$scratch/R" MOCK_TARGETS="$scratch" \
    PATH="$scratch/system" "$@" >log 2>&1
}
toolchain="PATH=$scratch/system:$rust"

mkdir vendor
tar -cJf src/rust/vendor.tar.xz vendor
run "$toolchain" sh configure
run make -C src -f Makevars rust
expect log "mock cargo build"
expect log "--offline"

run "$toolchain" MOCK_RUST=1.84.1 sh configure && exit 1
expect log "needs Rust 1.85"

# A system's old Rust comes first on the path, and rustup's is new.
mkdir -p "$scratch/old" "$scratch/rustup/bin"
mock "$scratch/old/rustc" 'echo "rustc 1.63.0"'
mock "$scratch/old/cargo" '[ "$1" = --version ]'
cp "$rust/cargo" "$rust/rustc" "$scratch/rustup/bin"
run PATH="$scratch/old:$scratch/system" CARGO_HOME="$scratch/rustup" sh configure
run PATH="$scratch/old:$scratch/system" make -C src -f Makevars rust
expect log "mock cargo build"

for target in x86_64-pc-windows-gnu aarch64-pc-windows-gnullvm; do
  platform="MOCK_PLATFORM=${target%%-*}-w64-mingw32"
  run "$toolchain" "$platform" sh configure.win && exit 1
  expect log "rustup target add $target"
  mkdir "$scratch/$target"
  run "$toolchain" "$platform" sh configure.win
  run make -C src -f Makevars.win rust
  expect log "--target $target"
done
echo "The install scripts work with every made-up toolchain."
