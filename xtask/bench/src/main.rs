//! runelope and its peers, side by side. `docs/performance.md` has the method.

mod adapters;
mod chart;
mod exploring;
mod flood;
mod instructions;
mod long_work;
mod measure;
mod ours;
mod peers;
mod shapes;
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

/// For a peer that is there only to compare with.
const NO_TARGET: f64 = f64::INFINITY;

/// Each peer, with the most that runelope's time may be as a multiple of its own.
fn targets(workload: Workload) -> &'static [(&'static str, f64)] {
    match workload {
        Workload::App => &[("bare", NO_TARGET)],
        Workload::Model => &[("plain calls", 1.25)],
        Workload::Observers => &[("model jobs", 2.0), ("memos", NO_TARGET)],
        Workload::Event => &[
            ("bare", NO_TARGET),
            ("stakker", NO_TARGET),
            ("calloop", 1.0),
            ("localpool", 1.0),
            ("localset", 1.0),
            (BACKBURNER, 1.0),
        ],
        Workload::Logging => &[("no subscriber", 1.25)],
        Workload::Traced => &[("untraced", 3.5)],
        Workload::Timed => &[("untimed", 1.5)],
        Workload::Burst => &[
            ("bare", NO_TARGET),
            ("calloop", 1.0),
            ("localpool", 1.0),
            ("localset", 1.0),
            (BACKBURNER, 1.0),
        ],
        Workload::Dedup => &[("bare", NO_TARGET), (BACKBURNER, NO_TARGET)],
        Workload::Timers => &[("stakker", 1.0), ("delayqueue", NO_TARGET), (BACKBURNER, NO_TARGET)],
        Workload::Debounce => {
            &[("stakker", NO_TARGET), ("delayqueue", NO_TARGET), (BACKBURNER, NO_TARGET)]
        }
        Workload::Spawn | Workload::Wake => {
            &[("localpool", NO_TARGET), ("async-executor", NO_TARGET), ("localset", NO_TARGET)]
        }
        Workload::Messages => &[("tokio mpsc", 1.4), ("std mpsc", NO_TARGET)],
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
        "`npm install` failed in xtask/bench"
    };
    eprintln!("Backburner was left out: {why}.");
    false
}

fn compare(workloads: &[Workload], mut report: impl FnMut(&Results)) -> Result<Vec<Results>> {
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
    workloads.iter().copied().map(measure).collect()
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
        let ratio = ours / nanos;
        let target = match target {
            NO_TARGET => String::new(),
            _ if ratio > target => format!("{target:.2}, **missed**"),
            _ => format!("{target:.2}"),
        };
        println!("| | {name} | {nanos:.0} | {ratio:.2} | {target} |");
    }
}

fn print_table(workloads: &[Workload]) -> Result<Vec<Results>> {
    println!("| Workload | Contender | ns a call | runelope's time over it | Target, at most |");
    println!("|---|---|--:|--:|---|");
    compare(workloads, print_rows)
}

fn print_all() -> Result<Vec<Results>> {
    let results = print_table(&Workload::ALL)?;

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
    let settings = ["runelope", "every span"];
    for (name, nanos) in
        settings.iter().zip(side_by_side(Workload::Event, &settings.map(|name| (name, CALLS)))?)
    {
        println!("| {name} | {nanos:.0} |");
    }
    adapters::report().map_err(|error| anyhow!("{error}"))?;
    exploring::report();
    long_work::report();
    flood::report();
    shapes::report();
    Ok(results)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => print_all().map(drop),
        ["--json"] => compare(&Workload::ALL, print_json).map(|_| {
            let rate = exploring::runs_a_second();
            println!("{}", json!({"workload": "explore", "contender": "runelope", "ns": (1e9 / rate).round(), "runs_a_second": rate}));
        }),
        ["--only", "explore"] => {
            exploring::report();
            Ok(())
        }
        ["--only", "long-work"] => {
            long_work::report();
            Ok(())
        }
        ["--only", "flood"] => {
            flood::report();
            Ok(())
        }
        ["--only", "shapes"] => {
 shapes::report();
 Ok(())
 }
        ["--instructions"] => instructions::report(),
        ["--chart", file] => Ok(std::fs::write(file, chart::svg(&print_all()?))?),
        ["--only", name] => print_table(&[Workload::named(name)?]).map(drop),
        ["--worker", contender, workload] => worker::serve(contender, workload),
        _ => bail!("usage: cargo xtask bench [--json | --chart FILE | --only WORKLOAD | --instructions]"),
    }
}
