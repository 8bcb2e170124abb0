# Strips vendored crates of what no build of the package reads, and credits those that it uses.
#
#   Rscript tools/prune-crates.R VENDOR_FOLDER AUTHORS_FILE

arguments <- commandArgs(trailingOnly = TRUE)
cargo <- function(...) {
  system2("cargo", c(..., "--locked", "--manifest-path", "src/rust/Cargo.toml"), stdout = TRUE)
}

targets <- c(
  "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-apple-darwin",
  "aarch64-apple-darwin", "x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm"
)
tree <- cargo(
  "tree", "--package wigrs --edges normal,build --prefix none", paste("--target", targets)
)
used <- unique(sub("^(\\S+) v(\\S+).*", "\\1 \\2", tree))

for (crate in list.dirs(arguments[1], recursive = FALSE)) {
  manifest <- readLines(file.path(crate, "Cargo.toml"))
  field <- function(name) {
    sub(".*\"(.*)\"", "\\1", grep(paste0("^", name, " = "), manifest, value = TRUE)[1])
  }
  # Cargo reads every locked crate's manifest, even where it builds none of its code.
  spare <- c(
    "tests", "test_data", "testdata", "benches", "examples", "docs", ".github", "Cargo.lock"
  )
  if (!paste(field("name"), field("version")) %in% used) {
    unlink(file.path(crate, c("lib", "src")), recursive = TRUE)
    dir.create(file.path(crate, "src"))
    file.create(file.path(crate, "src", "lib.rs"))
  }
  unlink(file.path(crate, spare), recursive = TRUE)
  checksums <- file.path(crate, ".cargo-checksum.json")
  package <- jsonlite::read_json(checksums)$package
  writeLines(sprintf("{\"files\":{},\"package\":\"%s\"}", package), checksums)
}

crates <- jsonlite::fromJSON(cargo("metadata", "--format-version 1"))$packages
crates <- crates[paste(crates$name, crates$version) %in% used & !is.na(crates$source), ]
authors <- vapply(crates$authors, \(people) toString(sub(" *<.*", "", people)), "")
authors[authors == ""] <- paste("the authors of", crates$name[authors == ""])
writeLines(con = arguments[2], c(
  "wigrs links these Rust crates. The release tarball carries their sources and licences in",
  "src/rust/vendor.tar.xz. The stop words in the stop-words crate come from NLTK.",
  "",
  sprintf("%s %s (%s): %s", crates$name, crates$version, crates$license, authors)
))
