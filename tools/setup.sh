# Sourced by the other scripts, from the repository's root. On Debian or Ubuntu it installs R,
# OpenBLAS and the R libraries that are missing. wigrs itself goes to .cache/library.

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$PWD/.cache/target}"
export R_LIBS="$PWD/.cache/library${R_LIBS:+:$R_LIBS}"
export PATH="$PATH:$HOME/.cargo/bin"
export LANG="${LANG:-C.UTF-8}"
mkdir -p .cache/library

# Takes Debian's package names.
need() {
  command -v dpkg-query >/dev/null || return 0
  missing=
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  echo "Installing$missing"
  as_root=$([ "$(id -u)" = 0 ] || echo sudo)
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

need_suggested() {
  need r-cran-callr r-cran-data.table r-cran-dslabs r-cran-future r-cran-ggplot2 \
    r-cran-janeaustenr r-cran-jsonlite r-cran-testthat r-cran-tibble r-cran-tm r-cran-tokenizers \
    r-cran-png r-cran-survival r-cran-tidytext r-cran-webfakes r-cran-xts r-cran-zoo
}

install_wigrs() {
  R CMD INSTALL --library=.cache/library .
}

need r-base-core r-base-dev libopenblas0-pthread r-cran-cli r-cran-curl r-cran-generics \
  r-cran-lubridate r-cran-matrix r-cran-rlang r-cran-sandwich r-cran-snowballc r-cran-stringi r-cran-withr
