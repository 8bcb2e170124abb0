#!/bin/sh
# Sets everything up, then fits and prints the topics of Jane Austen's novels.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need r-cran-janeaustenr
install_wigrs
# The example is the README's own, so that the two cannot part.
sh tools/readme-example.sh | Rscript -
