//! `cargo xtask check`: the quick checks, which need nothing but Rust.

use anyhow::Result;

use crate::links;
use crate::shell::{self, cargo};

const COMMANDS: &[&str] = &[
    "fmt --all --check",
    "check --locked --workspace",
    "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    "clippy --locked --package runelope --all-targets -- -D warnings",
    "clippy --locked --package runelope --features futures --all-targets -- -D warnings",
    "doc --locked --workspace --all-features --no-deps",
    "doc --locked --package runelope --no-deps",
    "test --workspace",
];

pub(crate) fn run() -> Result<()> {
    links::check()?;
    for command in COMMANDS {
        println!("cargo {command}");
        shell::run(cargo(command).env("RUSTDOCFLAGS", "-D warnings"))?;
    }
    Ok(())
}
