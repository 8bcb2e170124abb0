name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        r: [release]
        include:
          - {os: ubuntu-latest, r: "4.2"}
          - {os: ubuntu-latest, r: devel}
    env:
      CARGO_TARGET_DIR: ${{ github.workspace }}/../cargo-target
    steps:
      - uses: actions/checkout@v7
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - run: cargo test --locked --manifest-path src/rust/Cargo.toml --package wigrs-core --package wigrs-encoder
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check
      - uses: r-lib/actions/check-r-package@v2

  tarball:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: sh tools/release.sh
      - uses: actions/upload-artifact@v7
        with:
          name: tarball
          path: wigrs_*.tar.gz

  install:
    needs: tarball
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: tarball
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - name: Install from the release tarball, and fit a model
        shell: Rscript {0}
        run: |
          install.packages(c("cli", "curl", "generics", "lubridate", "Matrix", "rlang", "sandwich",
                             "SnowballC", "stringi", "withr"))
          install.packages(Sys.glob("wigrs_*.tar.gz"), repos = NULL, type = "source")
          print(wigrs::wdl(wigrs::simulate_corpus(400, seed = 1)$text, seed = 1))

  platforms:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: sh tools/check-platforms.sh
