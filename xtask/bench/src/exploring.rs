//! How many runs a second the explorer makes.

use std::time::Duration;

use runelope::{Model, Queue, TestLoop};

use crate::measure::in_turn;
use crate::workload::timed;

const RUNS: u32 = 1000;
const AT_LEAST: f64 = 5000.0;

/// 100 labelled jobs: 50 timers, each of which schedules one more.
fn hundred_jobs(test: &TestLoop) {
    let painted = Model::new(test, 0);
    painted.update(|_, cx| {
        for n in 0..50 {
            cx.label("tick").later(Duration::from_millis(n * 3), |_, cx| {
                cx.label("paint").schedule(Queue::RENDER, |painted, _| *painted += 1);
            });
        }
    });
    test.settle();
    assert_eq!(painted.read(|painted| *painted), Ok(50), "the wrong jobs ran");
}

pub(crate) fn runs_a_second() -> f64 {
    let explore = || timed(|| runelope_explore::explore(RUNS, hundred_jobs));
    let [rate] = in_turn([&|| f64::from(RUNS) / explore().as_secs_f64()]);
    rate.round()
}

pub(crate) fn report() {
    let rate = runs_a_second();
    let missed = if rate < AT_LEAST { ", **missed**" } else { "" };
    println!("\n| `explore` | Runs a second | Target, at least |\n|---|--:|---|");
    println!("| a test of 100 jobs | {rate} | {AT_LEAST}{missed} |");
}
