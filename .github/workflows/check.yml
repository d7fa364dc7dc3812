# `.ci/run` has the rest of the checks, which need browsers and a screen.
name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      # Each release of Rust brings new lints, so `cargo xtask lint` asks for this one.
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy --component rustfmt
      - run: cargo xtask lint

  test:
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
    timeout-minutes: 30
    env:
      INSTA_UPDATE: "no"
      RUSTUP_TOOLCHAIN: ${{ matrix.rust }}
    steps:
      # Snapshots want the line endings that were committed.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ matrix.rust }} --profile minimal
      - run: cargo test --workspace
