# `.ci/run` has the rest of the checks, which need browsers and a screen.
name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, rust: stable }
          - { os: macos-latest, rust: stable }
          - { os: windows-latest, rust: stable }
          # The `rust-version` in Cargo.toml.
          - { os: ubuntu-latest, rust: "1.88" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      INSTA_UPDATE: "no"
      RUSTUP_TOOLCHAIN: ${{ matrix.rust }}
    steps:
      # Snapshots and rustfmt want the line endings that were committed.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ matrix.rust }} --profile minimal --component clippy --component rustfmt
      - run: cargo xtask check
