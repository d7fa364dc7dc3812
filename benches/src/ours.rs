//! The workloads on runelope, with its default settings.

use runelope::{JobId, Keep, Queue, RunLoop, TestLoop};
use tracing_subscriber::util::SubscriberInitExt;

use crate::workload::{
    CALLS_PER_KEY, DEBOUNCE_WAIT, QUEUES, Sampler, TIMER_SPAN, Workload, add, delay, sampler,
};

pub(crate) fn plain(workload: Workload) -> Sampler {
    match workload {
        Workload::Event | Workload::Burst => queue_jobs(RunLoop::new(), workload),
        Workload::Dedup => sampler(RunLoop::new(), dedup),
        Workload::Timers => sampler(on_virtual_time(), timers),
        Workload::Debounce => sampler(on_virtual_time(), debounce),
    }
}

/// The test host, less the trace that it alone records by default.
pub(crate) fn on_virtual_time() -> TestLoop {
    let test = TestLoop::new();
    test.record(Keep::Nothing);
    test
}

/// The newest 10,000 events, as one would keep in production.
pub(crate) fn with_trace(workload: Workload) -> Sampler {
    let rl = RunLoop::new();
    rl.record(Keep::Newest(10_000));
    queue_jobs(rl, workload)
}

/// A subscriber that keeps every span and prints nothing.
pub(crate) fn with_subscriber(workload: Workload) -> Sampler {
    tracing_subscriber::registry().init();
    plain(workload)
}

pub(crate) fn with_labels(workload: Workload) -> Sampler {
    in_runs(RunLoop::new(), workload, |rl, queue, n| {
        rl.label("job").schedule(queue, move |_| add(n))
    })
}

fn queue_jobs(rl: RunLoop, workload: Workload) -> Sampler {
    in_runs(rl, workload, |rl, queue, n| rl.schedule(queue, move |_| add(n)))
}

fn in_runs(
    rl: RunLoop,
    workload: Workload,
    schedule: impl Fn(&RunLoop, Queue, u64) -> JobId + 'static,
) -> Sampler {
    sampler(rl, move |rl, calls| {
        for run in workload.runs(calls) {
            rl.run(|rl| {
                run.for_each(|n| _ = schedule(rl, Queue::DEFAULTS[(n % QUEUES) as usize], n))
            });
        }
    })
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
