//! Instructions a call, counted by callgrind. Unlike a time, a count is the same on every machine.

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::measure::CALLS;
use crate::workload::Workload;

/// Each workload with one thread, and its count at the release c8efc6d with Rust 1.95 on x86-64.
const RELEASED: [(Workload, f64); 11] = [
    (Workload::App, 709.0),
    (Workload::Model, 816.0),
    (Workload::Event, 431.0),
    (Workload::Logging, 449.0),
    (Workload::Traced, 1103.0),
    (Workload::Burst, 381.0),
    (Workload::Dedup, 425.0),
    (Workload::Timers, 1969.0),
    (Workload::Debounce, 535.0),
    (Workload::Spawn, 1161.0),
    (Workload::Wake, 740.0),
];

const MOST_GROWTH: f64 = 1.08;

pub(crate) fn report() -> Result<()> {
    println!("| Workload | Instructions a call | Target, at most |\n|---|--:|---|");
    for (workload, released) in RELEASED {
        // Taking a run with one sample from a run with two leaves one sample, on a warm run loop.
        let count = (count(workload, 2)? - count(workload, 1)?) / CALLS as f64;
        let most = released * MOST_GROWTH;
        let missed = if count > most { ", **missed**" } else { "" };
        println!("| `{}` | {count:.0} | {most:.0}{missed} |", workload.name());
    }
    Ok(())
}

/// All the instructions of a worker that takes this many samples.
fn count(workload: Workload, samples: usize) -> Result<f64> {
    let mut worker = Command::new("valgrind")
        .args(["--tool=callgrind", "--callgrind-out-file=/dev/null"])
        .arg(std::env::current_exe()?)
        .args(["--worker", "runelope", &workload.name()])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot start valgrind; install it to count instructions")?;
    let questions = format!("{CALLS}\n").repeat(samples);
    worker.stdin.take().context("the worker has no input")?.write_all(questions.as_bytes())?;
    let output = worker.wait_with_output()?;
    let report = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "the worker failed under valgrind:\n{report}");
    let count = report.lines().find_map(|line| line.split_once("Collected :"));
    Ok(count.context("callgrind printed no count")?.1.trim().parse()?)
}
