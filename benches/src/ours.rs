//! The workloads on runelope, with its default settings.

use std::time::Duration;

use runelope::{JobId, Keep, Queue, RunLoop, TestLoop};

use crate::workload::{
    CALLS_PER_KEY, DEBOUNCE_WAIT, QUEUES, TIMER_SPAN, Workload, add, delay, timed,
};

pub(crate) fn run(workload: Workload, calls: u64) -> Duration {
    match workload {
        Workload::Event | Workload::Burst => queue_jobs(&RunLoop::new(), workload, calls),
        Workload::Dedup => dedup(&RunLoop::new(), calls),
        Workload::Timers => timers(&on_virtual_time(), calls),
        Workload::Debounce => debounce(&on_virtual_time(), calls),
    }
}

/// The test host, less the trace that it alone records by default.
pub(crate) fn on_virtual_time() -> TestLoop {
    let test = TestLoop::new();
    test.record(Keep::Nothing);
    test
}

pub(crate) fn queue_jobs(rl: &RunLoop, workload: Workload, calls: u64) -> Duration {
    let per_run = workload.jobs_per_run(calls);
    timed(|| {
        for first in (0..calls).step_by(per_run as usize) {
            rl.run(|rl| {
                for n in first..first + per_run {
                    rl.schedule(Queue::DEFAULTS[(n % QUEUES) as usize], move |_| add(n));
                }
            });
        }
    })
}

fn dedup(rl: &RunLoop, calls: u64) -> Duration {
    let keys = calls / CALLS_PER_KEY;
    timed(|| {
        rl.run(|rl| {
            for n in 0..calls {
                rl.schedule_once(Queue::RENDER, n % keys, move |_| add(n));
            }
        });
    })
}

fn timers(test: &TestLoop, calls: u64) -> Duration {
    timed(|| {
        let ids: Vec<JobId> = (0..calls).map(|n| test.later(delay(n), move |_| add(n))).collect();
        for &id in ids.iter().step_by(2) {
            test.cancel(id);
        }
        test.advance(TIMER_SPAN);
    })
}

fn debounce(test: &TestLoop, calls: u64) -> Duration {
    let keys = calls / CALLS_PER_KEY;
    timed(|| {
        for n in 0..calls {
            test.debounce(n % keys, DEBOUNCE_WAIT, move |_| add(n));
        }
        test.advance(DEBOUNCE_WAIT);
    })
}
