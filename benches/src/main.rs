//! runelope and its peers, side by side. `docs/performance.md` has the method.

mod adapters;
mod chart;
mod measure;
mod ours;
mod peers;
mod worker;
mod workload;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, anyhow, bail};
use serde_json::json;

use crate::measure::{CALLS, from_cold, side_by_side};
use crate::worker::{BACKBURNER, FOLDER};
use crate::workload::Workload;

struct Results {
    workload: Workload,
    /// runelope's is first.
    medians: Vec<(&'static str, f64)>,
}

/// Each peer, with how many times runelope's time its own should be.
fn targets(workload: Workload) -> &'static [(&'static str, f64)] {
    match workload {
        Workload::Event => &[
            ("bare", 0.5),
            ("calloop", 2.0),
            ("localpool", 2.0),
            ("localset", 2.0),
            (BACKBURNER, 5.0),
        ],
        Workload::Burst => &[
            ("bare", 1.0),
            ("calloop", 1.0),
            ("localpool", 1.0),
            ("localset", 1.0),
            (BACKBURNER, 5.0),
        ],
        Workload::Dedup => &[("bare", 0.5), (BACKBURNER, 3.0)],
        Workload::Timers => &[("delayqueue", 1.0), (BACKBURNER, 100.0)],
        Workload::Debounce => &[("delayqueue", 1.0), (BACKBURNER, 5.0)],
    }
}

fn has_backburner() -> bool {
    let succeeds = |program, arguments: &[&str]| {
        Command::new(program)
            .args(arguments)
            .current_dir(FOLDER)
            .output()
            .is_ok_and(|output| output.status.success())
    };
    let why = if !succeeds("node", &["--version"]) {
        "Node.js is not installed"
    } else if Path::new(FOLDER).join("node_modules/backburner.js").is_dir()
        || succeeds("npm", &["install"])
    {
        return true;
    } else {
        "`npm install` failed in benches/"
    };
    eprintln!("Backburner was left out: {why}.");
    false
}

fn compare(mut report: impl FnMut(&Results)) -> Result<Vec<Results>> {
    let with_backburner = has_backburner();
    let measure = |workload| {
        let peers = targets(workload)
            .iter()
            .map(|&(name, _)| name)
            .filter(|&name| with_backburner || name != BACKBURNER);
        let contenders: Vec<_> =
            ["runelope"].into_iter().chain(peers).map(|name| (name, CALLS)).collect();
        let medians =
            contenders.iter().map(|&(name, _)| name).zip(side_by_side(workload, &contenders)?);
        Ok(Results { workload, medians: medians.collect() }).inspect(&mut report)
    };
    Workload::ALL.into_iter().map(measure).collect()
}

fn print_json(Results { workload, medians }: &Results) {
    for &(contender, nanos) in medians {
        println!(
            "{}",
            json!({"workload": workload.name(), "contender": contender, "ns": (nanos * 10.0).round() / 10.0})
        );
    }
}

fn print_rows(Results { workload, medians }: &Results) {
    let ours = medians[0].1;
    println!("| `{}` | **runelope** | **{ours:.0}** | | |", workload.name());
    for (&(name, nanos), &(_, target)) in medians[1..].iter().zip(targets(*workload)) {
        let ratio = nanos / ours;
        println!(
            "| | {name} | {nanos:.0} | {ratio:.2} | {target}{} |",
            if ratio < target { ", **missed**" } else { "" }
        );
    }
}

fn print_all() -> Result<Vec<Results>> {
    println!(
        "| Workload | Contender | ns a call | Times runelope's | Target, at least |\n|---|---|--:|--:|---|"
    );
    let results = compare(print_rows)?;

    println!("\n| `burst`, first in a new process | ns a call |\n|---|--:|");
    let burst = results.iter().filter(|results| results.workload == Workload::Burst);
    let names: Vec<_> = burst.flat_map(|results| &results.medians).map(|&(name, _)| name).collect();
    for (name, nanos) in names.iter().zip(from_cold(Workload::Burst, &names)?) {
        println!("| {name} | {nanos:.0} |");
    }

    println!("\n| Workload | ns a call at 100,000 | At 1,000,000 | Growth |\n|---|--:|--:|--:|");
    for workload in Workload::ALL {
        let medians = side_by_side(workload, &[("runelope", CALLS), ("runelope", CALLS * 10)])?;
        println!(
            "| `{}` | {:.0} | {:.0} | {:.2} |",
            workload.name(),
            medians[0],
            medians[1],
            medians[1] / medians[0]
        );
    }

    println!("\n| `event` | ns a call |\n|---|--:|");
    let settings = ["runelope", "with labels", "with a trace", "with a subscriber"];
    for (name, nanos) in
        settings.iter().zip(side_by_side(Workload::Event, &settings.map(|name| (name, CALLS)))?)
    {
        println!("| {name} | {nanos:.0} |");
    }
    adapters::report().map_err(|error| anyhow!("{error}"))?;
    Ok(results)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => print_all().map(drop),
        ["--json"] => compare(print_json).map(drop),
        ["--chart", file] => Ok(std::fs::write(file, chart::svg(&print_all()?))?),
        ["--worker", contender, workload] => worker::serve(contender, workload),
        _ => bail!("usage: cargo xtask bench [--json | --chart FILE]"),
    }
}
