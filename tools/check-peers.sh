#!/bin/sh
# Holds the package against quanteda, fixest, tsibble and modelsummary, which Debian lacks. They come with an R
# of their own from conda-forge, into .cache/peers. Needs micromamba.
set -eu
cd "$(dirname "$0")/.."

peers="${WIGRS_PEERS:-$PWD/.cache/peers}"
[ -x "$peers/bin/R" ] || micromamba create -y -q -p "$peers" -c conda-forge \
  r-base r-quanteda r-modelsummary r-fixest r-tsibble r-broom r-sandwich r-cli r-curl r-generics \
  r-lubridate r-matrix r-rlang r-snowballc r-stringi r-withr

# The two builds of R must share no compiled file.
source="$peers/wigrs-source"
rm -rf "$source" && mkdir "$source"
git ls-files --cached --others --exclude-standard | tar --ignore-failed-read -cf - -T - | tar -xf - -C "$source"
export CARGO_TARGET_DIR="$peers/target" PATH="$PATH:$HOME/.cargo/bin"
unset R_LIBS
micromamba run -p "$peers" R CMD INSTALL "$source"
micromamba run -p "$peers" Rscript tools/check-peers.R
