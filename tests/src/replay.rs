//! `cargo xtask replay`: plays the cases on standard input, and prints their logs.

use std::io::{self, Write};

use anyhow::{Context, Result, anyhow};

fn main() -> Result<()> {
    let mut out = io::stdout().lock();
    for (number, line) in (1..).zip(io::stdin().lines()) {
        let line = line.with_context(|| format!("cannot read line {number}; cases are UTF-8"))?;
        let case = line.trim_start_matches('\u{feff}').trim();
        if case.is_empty() {
            continue;
        }
        let log = runelope_conformance::play(case).map_err(|error| {
            anyhow!("line {number} is not a case as tests/cases/README.md describes them: {error}")
        })?;
        writeln!(out, "{}", serde_json::to_string(&log)?)?;
    }
    Ok(())
}
