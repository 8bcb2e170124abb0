#!/bin/sh
# Sets everything up, then runs the README's examples.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need r-cran-dslabs r-cran-janeaustenr
install_wigrs
# The examples are the README's own, so that the two cannot part.
sh tools/readme-example.sh | Rscript -
