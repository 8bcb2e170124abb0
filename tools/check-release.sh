#!/bin/sh
# Builds the release tarball, checks it as CRAN would, and installs it as a stranger would.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need devscripts qpdf r-cran-remotes
sh tools/release.sh
root=$PWD
tarball=$root/wigrs_$(sed -n 's/^Version: //p' DESCRIPTION).tar.gz
[ "$(wc -c <"$tarball")" -le 10000000 ] || { echo "The tarball is over 10 MB."; exit 1; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

run_example() {
  sh "$root/tools/readme-example.sh" | R_LIBS=$1 Rscript - | grep topic1
}

# The check installs the tarball into an empty library, offline and with an empty crate cache.
mkdir cargo-home
env -u CARGO_TARGET_DIR R_LIBS= CARGO_HOME="$scratch/cargo-home" CARGO_NET_OFFLINE=true \
  TZ=UTC OPENBLAS_NUM_THREADS=1 OMP_THREAD_LIMIT=2 _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  R CMD check --as-cran --no-manual "$tarball"
allowed='CRAN incoming feasibility|installed package size|future file timestamps'
if grep -E '(NOTE|WARNING|ERROR)$' wigrs.Rcheck/00check.log | grep -vE "^Status|($allowed).* NOTE"; then
  exit 1
fi
run_example "$scratch/wigrs.Rcheck"

mkdir from-git
Rscript -e "remotes::install_git('file://$root', git = 'external', lib = 'from-git', dependencies = FALSE)"
run_example "$scratch/from-git"

# Without cargo, the install must stop and give the remedy.
mkdir no-rust
for program in cargo rustc; do
  printf '#!/bin/sh\nexit 127\n' >no-rust/$program
  chmod +x no-rust/$program
done
CARGO_HOME="$scratch/no-rust" PATH="$scratch/no-rust:$PATH" R CMD INSTALL --library=no-rust "$tarball" 2>&1 |
  grep -B1 'rustup.rs'
