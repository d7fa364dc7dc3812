//! The workloads on runelope, with its default settings.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobId, Keep, Model, Queue, RunLoop, Scope, TestLoop};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::workload::*;

pub(crate) fn set_up(workload: Workload) -> Sampler {
    let rl = RunLoop::new();
    match workload {
        Workload::App => sampler((rl.scope(), rl), app),
        Workload::Model => sampler((Model::new(&rl, 0), rl), model),
        Workload::Observers => sampler((observed(&rl), rl), observers),
        Workload::Event => sampler(rl, event),
        Workload::Logging => {
            let only_the_app = Targets::new().with_target("my_app", Level::DEBUG);
            tracing_subscriber::registry()
                .with(tracing_subscriber::fmt::layer())
                .with(only_the_app)
                .init();
            sampler(rl, event)
        }
        Workload::Traced => {
            rl.record(Keep::Newest(10_000));
            sampler(rl, event)
        }
        Workload::Timed => {
            rl.on_slow(Duration::from_millis(50), |_, slow| _ = std::hint::black_box(slow));
            sampler((rl.scope(), rl), app)
        }
        Workload::Burst => sampler(rl, burst),
        Workload::Dedup => sampler(rl, dedup),
        Workload::Timers => sampler(on_virtual_time(), timers),
        Workload::Debounce => sampler(on_virtual_time(), debounce),
        Workload::Spawn => sampler(rl, spawn),
        Workload::Wake => sampler(rl, wake),
        Workload::Messages => sampler(rl, messages),
    }
}

/// A subscriber that keeps every span and prints nothing.
pub(crate) fn with_every_span(workload: Workload) -> Sampler {
    tracing_subscriber::registry().init();
    set_up(workload)
}

/// The test host, less the trace that it alone records by default.
pub(crate) fn on_virtual_time() -> TestLoop {
    let test = TestLoop::new();
    test.record(Keep::Nothing);
    test
}

const fn queue(n: u64) -> Queue {
    Queue::DEFAULTS[(n % QUEUES) as usize]
}

fn event(rl: &mut RunLoop, calls: u64) {
    for n in runs(calls) {
        rl.run(|rl| ten_sites!(SITE => rl.schedule(queue(SITE), move |_| add(n + SITE))));
    }
}

fn app((scope, rl): &mut (Scope, RunLoop), calls: u64) {
    for n in runs(calls) {
        rl.run(|rl| {
            ten_sites!(SITE => {
                let call = rl.label("job").within(&*scope);
                match SITE % 2 {
                    0 => call.schedule(queue(SITE), move |_| add(n + SITE)),
                    _ => call.schedule_once(queue(SITE), n + SITE, move |_| add(n + SITE)),
                }
            })
        });
    }
}

/// `app`, with each job handed the state, which keeps the sum.
fn model((model, _): &mut (Model<u64>, RunLoop), calls: u64) {
    for n in runs(calls) {
        model.update(move |_, cx| {
            ten_sites!(SITE => {
                let call = cx.label("job");
                match SITE % 2 {
                    0 => call.schedule(queue(SITE), move |sum, _| *sum += n + SITE),
                    _ => call.schedule_once(queue(SITE), n + SITE, move |sum, _| *sum += n + SITE),
                }
            })
        });
    }
    model.update(|sum, _| add(std::mem::take(sum)));
}

/// A model, and ten that observe it.
type Observed = (Model<u64>, Vec<Model<()>>);

fn observed(rl: &RunLoop) -> Observed {
    let (source, mut observers) = (Model::new(rl, 0), Vec::new());
    ten_sites!(SITE => {
        observers.push(Model::build(rl, |cx| cx.observe(&source, |(), _, n| add(n + SITE))))
    });
    (source, observers)
}

fn observers(((source, _), _): &mut (Observed, RunLoop), calls: u64) {
    for n in runs(calls) {
        source.update(move |value, cx| {
            *value = n;
            cx.notify();
        });
    }
}

fn burst(rl: &mut RunLoop, calls: u64) {
    rl.run(|rl| (0..calls).for_each(|n| _ = rl.schedule(queue(n), move |_| add(n))));
}

fn spawn(rl: &mut RunLoop, calls: u64) {
    for n in runs(calls) {
        rl.run(|rl| ten_sites!(SITE => rl.spawn(Queue::ACTIONS, async move |_| add(n + SITE))));
    }
}

fn wake(rl: &mut RunLoop, calls: u64) {
    for group in groups(calls) {
        group.for_each(|calls| _ = rl.spawn(Queue::ACTIONS, async |_| restless(calls).await));
        rl.run_until_idle();
    }
}

fn messages(rl: &mut RunLoop, calls: u64) {
    // A run loop is idle between messages, so a timer keeps it waiting for the last.
    let (waiting, left) = (rl.later(Duration::MAX, |_| ()), Rc::new(Cell::new(calls)));
    let sender = rl.channel(Queue::ACTIONS, move |rl, n| {
        add(n);
        if left.replace(left.get() - 1) == 1 {
            rl.cancel(waiting);
        }
    });
    from_a_thread(calls, move |n| sender.send(n).expect("cannot send"), || rl.run_until_idle());
}

fn dedup(rl: &mut RunLoop, calls: u64) {
    let keys = calls / CALLS_PER_KEY;
    rl.run(|rl| {
        (0..calls).for_each(|n| _ = rl.schedule_once(Queue::RENDER, n % keys, move |_| add(n)))
    });
}

fn timers(test: &mut TestLoop, calls: u64) {
    let ids: Vec<JobId> = (0..calls).map(|n| test.later(delay(n), move |_| add(n))).collect();
    for &id in ids.iter().step_by(2) {
        test.cancel(id);
    }
    test.advance(TIMER_SPAN);
}

fn debounce(test: &mut TestLoop, calls: u64) {
    let keys = calls / CALLS_PER_KEY;
    for n in 0..calls {
        test.debounce(n % keys, DEBOUNCE_WAIT, move |_| add(n));
    }
    test.advance(DEBOUNCE_WAIT);
}
