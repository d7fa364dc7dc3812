//! Interleaved samples, and their medians.

use std::time::{Duration, Instant};

use ahash::RandomState;
use anyhow::{Context, Result};

use crate::worker::Worker;
use crate::workload::Workload;

pub(crate) const CALLS: u64 = 100_000;
const ROUNDS: usize = 31;
const WARM_UP_ROUNDS: usize = 2;
/// A contender that has taken this long gives no more samples, once it has given a few.
const PATIENCE: Duration = Duration::from_secs(20);
const FEWEST_SAMPLES: usize = 3;

/// Nanoseconds a call for each contender at its size. Each round samples them all, so a busy
/// moment slows them all.
pub(crate) fn side_by_side(workload: Workload, contenders: &[(&str, u64)]) -> Result<Vec<f64>> {
    let start =
        |&(name, _): &(&str, u64)| Ok((Worker::start(name, workload)?, Vec::new(), Duration::ZERO));
    let mut workers = contenders.iter().map(start).collect::<Result<Vec<_>>>()?;
    for round in 0..WARM_UP_ROUNDS + ROUNDS {
        for index in shuffled(contenders.len(), round) {
            let ((worker, samples, spent), (name, calls)) =
                (&mut workers[index], contenders[index]);
            if *spent < PATIENCE || samples.len() < FEWEST_SAMPLES {
                let started = Instant::now();
                samples.push(
                    worker
                        .sample(calls)
                        .with_context(|| format!("{name} on {}", workload.name()))?,
                );
                *spent += started.elapsed();
            }
        }
    }
    let once_warm = |(_, samples, _): &mut (Worker, Vec<f64>, Duration)| {
        let warm_up = WARM_UP_ROUNDS.min(samples.len() - FEWEST_SAMPLES);
        median(&mut samples[warm_up..])
    };
    Ok(workers.iter_mut().map(once_warm).collect())
}

/// Another order in each round. Node goes on collecting garbage after it has answered, and in a
/// fixed order one contender would always share the machine with that.
fn shuffled(count: usize, round: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|index| RandomState::with_seeds(1, 2, 3, 4).hash_one((round, index)));
    order
}

/// The same, for the very first sample of a new process, which pays for all its memory.
pub(crate) fn from_cold(workload: Workload, contenders: &[&str]) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::new(); contenders.len()];
    for _ in 0..ROUNDS {
        for (samples, name) in samples.iter_mut().zip(contenders) {
            samples.push(Worker::start(name, workload)?.sample(CALLS)?);
        }
    }
    Ok(samples.iter_mut().map(|samples| median(samples)).collect())
}

/// The same, for cases in this process, each of which gives its own figure.
pub(crate) fn in_turn<const N: usize>(cases: [&dyn Fn() -> f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> =
        (0..WARM_UP_ROUNDS + ROUNDS).map(|_| cases.map(|case| case())).collect();
    std::array::from_fn(|case| {
        median(&mut rounds[WARM_UP_ROUNDS..].iter().map(|round| round[case]).collect::<Vec<_>>())
    })
}

fn median(samples: &mut [f64]) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
