//! `cargo xtask check` and `cargo xtask lint`: the quick checks, which need nothing but Rust.

use anyhow::{Result, ensure};

use crate::links;
use crate::shell::{self, cargo, output};

/// Each release of Rust brings new lints, so they are run on one. The tests run on any.
const RUST_FOR_LINTS: &str = "1.95";

const LINTS: &[&str] = &[
    "fmt --all --check",
    "clippy --locked --package runelope -- -D warnings",
    "clippy --locked --package runelope --features futures -- -D warnings",
    "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    "check --locked --workspace",
    "doc --locked --workspace --all-features --no-deps",
    "doc --locked --package runelope --no-deps",
];

pub(crate) fn run() -> Result<()> {
    lint()?;
    shell::run(&mut cargo("test --workspace"))
}

pub(crate) fn lint() -> Result<()> {
    let version = output(&mut cargo("--version"))?;
    ensure!(
        version.starts_with(&format!("cargo {RUST_FOR_LINTS}.")),
        "the lints are held to Rust {RUST_FOR_LINTS}, and this is {}; run `rustup toolchain install \
         {RUST_FOR_LINTS}` and `cargo +{RUST_FOR_LINTS} xtask lint`, or only `cargo test --workspace`",
        version.trim()
    );
    links::check()?;
    for command in LINTS {
        println!("cargo {command}");
        shell::run(cargo(command).env("RUSTDOCFLAGS", "-D warnings"))?;
    }
    Ok(())
}
