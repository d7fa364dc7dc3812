//! Loops and jobs as `tracing` spans, with one noisy source of events silenced.
//!
//! A loop's span is a child of the span that it opened in. So to silence a source, handle its
//! events inside a span of its own, and filter out all that happens within that span.

use runelope::{Queue, RunLoop};
use tracing::info_span;
use tracing_subscriber::filter::dynamic_filter_fn;

use tracing_subscriber::prelude::*;

const NOISY: &str = "pointer_move";

fn main() {
    let quiet = dynamic_filter_fn(|_, context| {
        let current = context.lookup_current();
        current.is_none_or(|span| span.scope().all(|span| span.name() != NOISY))
    });
    let printer = tracing_subscriber::fmt::layer().without_time();
    tracing_subscriber::registry().with(printer.with_filter(quiet)).init();

    let rl = RunLoop::new();
    for x in 0..1000 {
        info_span!(NOISY).in_scope(|| {
            rl.run(|rl| {
                rl.label("hover").schedule(Queue::RENDER, move |_| tracing::info!(x, "hovering"))
            });
        });
    }
    info_span!("click", button = "save").in_scope(|| {
        rl.run(|rl| {
            rl.label("save").schedule(Queue::ACTIONS, |rl| {
                tracing::info!("saving");
                for _ in 0..2 {
                    rl.label("status")
                        .schedule_once(Queue::RENDER, "status", |_| tracing::info!("painting"));
                }
            });
        });
    });
    println!("{} jobs ran; only the click's are shown", rl.counters().jobs);
}
