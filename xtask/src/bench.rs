//! `cargo xtask bench`: the timings, and then what the library costs in bytes and build time.

mod call_sites;

use anyhow::{Context, Result};
use serde_json::json;

use crate::shell::{self, cargo};
use crate::web;

/// A quarter more than at the release 5f3f092.
const MOST_WASM_BYTES: f64 = 48_947.0 * 1.25;

struct Cost {
    what: String,
    unit: &'static str,
    value: f64,
    at_most: Option<f64>,
}

pub(crate) fn run(options: &[&str]) -> Result<()> {
    if options != ["--costs"] {
        let timings = "run --quiet --release --package runelope-bench --features peers --";
        shell::run(cargo(timings).args(options))?;
    }
    if matches!(options.first(), Some(&("--only" | "--instructions"))) {
        return Ok(());
    }
    let mut costs = call_sites::measure()?;
    costs.extend(waiting_jobs()?);
    match web::minimal_size() {
        Ok(bytes) => costs.push(Cost {
            what: "the minimal wasm program with its JavaScript, gzipped".into(),
            unit: "bytes",
            value: bytes as f64,
            at_most: Some(MOST_WASM_BYTES),
        }),
        Err(error) => eprintln!("The size of the wasm program was left out: {error:#}."),
    }

    if options == ["--json"] {
        for Cost { what, unit, value, at_most } in costs {
            println!("{}", json!({"cost": what, "unit": unit, "value": value, "at_most": at_most}));
        }
        return Ok(());
    }
    println!("\n| Cost | Measured | Target, at most |\n|---|--:|---|");
    for Cost { what, unit, value, at_most } in costs {
        let digits = usize::from(unit == "s");
        let missed = if at_most.is_some_and(|most| value > most) { ", **missed**" } else { "" };
        let target = at_most.map(|most| format!("{most:.digits$}{missed}")).unwrap_or_default();
        println!("| {what} | {value:.digits$} {unit} | {target} |");
    }
    Ok(())
}

/// The test that guards these figures counts them, with an allocator that would slow the timings.
fn waiting_jobs() -> Result<Vec<Cost>> {
    let test =
        "test --quiet --package runelope-conformance --test memory a_waiting_job -- --nocapture";
    let printed = shell::output(&mut cargo(test))?;
    let cost = |line: &str| {
        let [what, value, most] = line.split(" | ").collect::<Vec<_>>()[..] else { return None };
        Some(Cost {
            what: what.into(),
            unit: "bytes",
            value: value.parse().ok()?,
            at_most: most.parse().ok(),
        })
    };
    let costs: Vec<Cost> = printed.lines().filter_map(cost).collect();
    Some(costs).filter(|costs| !costs.is_empty()).context("the memory test printed no figures")
}
