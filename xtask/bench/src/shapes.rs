//! Large quits and waves at two sizes, so that a cost which grows faster than its work is seen.

mod quitting;
mod waves;

use std::time::{Duration, Instant};

const SAMPLES: usize = 5;
/// How many times larger the second size is.
const SCALE: usize = 4;

/// What the measured part of a shape took.
struct Cost {
    time: Duration,
    jobs: u64,
}

/// A name, the smaller size, and a function that builds and measures the shape at any size.
type Shape = (&'static str, usize, fn(usize) -> Cost);

const SHAPES: [Shape; 9] = [
    ("`close` with ready items of a stream", 1000, quitting::close_with_messages),
    ("`finish` on a `TokioLoop`, with ready messages", 1000, quitting::finish_with_messages),
    ("`finish_async` after `stop`, with futures", 2500, quitting::finish_after_stop),
    ("`close` on a parent of children that wait to save", 2000, quitting::close_a_parent),
    ("`finish` on each model that has a task", 1250, quitting::finish_each_model),
    ("timeouts that expire together, and cancel their tasks", 5000, quitting::time_out_together),
    ("rows with a running balance are sorted", 1000, waves::sort_running_balances),
    ("70 cells each read the next, and the last totals others", 2550, waves::load_a_deep_total),
    ("a ring of formulas is loaded, and meets the chain limit", 100, waves::load_a_ring),
];

/// Measures one call, with the jobs that the run loop runs during it.
fn cost_of(rl: &runelope::RunLoop, work: impl FnOnce()) -> Cost {
    let (began, jobs) = (Instant::now(), rl.counters().jobs);
    work();
    Cost { time: began.elapsed(), jobs: rl.counters().jobs - jobs }
}

fn median_cost(measure: fn(usize) -> Cost, size: usize) -> Cost {
    let mut costs: Vec<Cost> = (0..SAMPLES).map(|_| measure(size)).collect();
    costs.sort_by_key(|cost| cost.time);
    costs.swap_remove(SAMPLES / 2)
}

pub(crate) fn report() {
    println!("\n| Shape | Sizes | Jobs | ms | Growth in time |\n|---|--:|--:|--:|--:|");
    for (name, size, measure) in SHAPES {
        let sizes = [size, size * SCALE];
        let [small, large] = sizes.map(|size| median_cost(measure, size));
        let millis = [&small, &large].map(|cost| cost.time.as_secs_f64() * 1e3);
        println!(
            "| {name} | {}; {} | {}; {} | {:.1}; {:.1} | {:.1} |",
            sizes[0],
            sizes[1],
            small.jobs,
            large.jobs,
            millis[0],
            millis[1],
            millis[1] / millis[0]
        );
    }
}
