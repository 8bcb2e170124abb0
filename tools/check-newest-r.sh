#!/bin/sh
# Runs `R CMD check --as-cran` on the release tarball under the newest R and Rust, in a chroot of Debian
# unstable. Needs root on Debian or Ubuntu. The chroot takes 3 GB; delete it to get a newer one.
set -eu
cd "$(dirname "$0")/.."
. tools/setup.sh

root=${WIGRS_CHROOT:-$PWD/.cache/unstable}
inside() {
  # The mounts end with their namespace, so deleting the chroot later cannot reach the host's.
  unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' \
    "$root" env -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 "$@"
}

if [ ! -x "$root/usr/bin/apt-get" ]; then
  need debootstrap debian-archive-keyring
  debootstrap --variant=minbase unstable "$root" >/dev/null
fi
libraries=$(Rscript -e '
  fields <- read.dcf("DESCRIPTION", c("Imports", "Suggests"))
  used <- trimws(sub("[(].*", "", unlist(strsplit(fields, ","))))
  cat(paste0("r-cran-", tolower(setdiff(used, rownames(installed.packages(priority = "base"))))))
')
inside DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
  r-base-dev libopenblas0-pthread cargo devscripts pandoc qpdf xz-utils $libraries >/dev/null

sh tools/release.sh
tarball=wigrs_$(sed -n 's/^Version: //p' DESCRIPTION).tar.gz
cp "$tarball" "$root/tmp/"
inside NOT_CRAN=true TZ=UTC OPENBLAS_NUM_THREADS=1 OMP_THREAD_LIMIT=2 _R_CHECK_CRAN_INCOMING_REMOTE_=false \
  sh -c "cd /tmp && R CMD check --as-cran --no-manual $tarball"
! grep -E '(WARNING|ERROR)' "$root/tmp/wigrs.Rcheck/00check.log"
