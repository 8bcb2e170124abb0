#!/bin/sh
# Sets everything up, then runs the README's example: topics of novels, and an index of tweets.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

need r-cran-dslabs r-cran-janeaustenr
install_wigrs
# The example is the README's own, so that the two cannot part.
sh tools/readme-example.sh | Rscript -
