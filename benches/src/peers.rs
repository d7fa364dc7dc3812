//! The workloads on the Rust peers. Those with no named queues use their one queue.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::time::Duration;

use ahash::RandomState;
use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;
use indexmap::IndexMap;
use tokio::runtime::{self, Runtime};
use tokio::task::LocalSet;
use tokio_util::time::DelayQueue;

use crate::workload::{CALLS_PER_KEY, DEBOUNCE_WAIT, QUEUES, Workload, add, delay, timed};

type Job = Box<dyn FnOnce()>;

/// Hidden from the optimiser, which would otherwise see that there is one type of closure and
/// call it directly, as it cannot in a real program.
fn job(n: u64) -> Job {
    std::hint::black_box(Box::new(move || add(n)))
}

/// Times `calls` of `schedule`, with a `flush` after each run's worth.
fn in_runs<S>(
    workload: Workload,
    calls: u64,
    mut state: S,
    schedule: impl Fn(&mut S, u64),
    flush: impl Fn(&mut S),
) -> Duration {
    let per_run = workload.jobs_per_run(calls);
    timed(|| {
        for first in (0..calls).step_by(per_run as usize) {
            (first..first + per_run).for_each(|n| schedule(&mut state, n));
            flush(&mut state);
        }
    })
}

pub(crate) fn bare(workload: Workload, calls: u64) -> Duration {
    if workload == Workload::Dedup {
        let keys = calls / CALLS_PER_KEY;
        return in_runs(
            workload,
            calls,
            IndexMap::<u64, Job, RandomState>::default(),
            |jobs, n| _ = jobs.insert(n % keys, job(n)),
            |jobs| jobs.drain(..).for_each(|(_, job)| job()),
        );
    }
    in_runs(
        workload,
        calls,
        <[VecDeque<Job>; QUEUES as usize]>::default(),
        |queues, n| queues[(n % QUEUES) as usize].push_back(job(n)),
        |queues| {
            while let Some(job) = queues.iter_mut().find_map(VecDeque::pop_front) {
                job();
            }
        },
    )
}

pub(crate) fn calloop(workload: Workload, calls: u64) -> Duration {
    let event_loop = calloop::EventLoop::<()>::try_new().expect("cannot make a calloop");
    let handle = event_loop.handle();
    in_runs(
        workload,
        calls,
        event_loop,
        |_, n| _ = handle.insert_idle(move |()| add(n)),
        |event_loop| event_loop.dispatch(Duration::ZERO, &mut ()).expect("cannot dispatch"),
    )
}

pub(crate) fn local_pool(workload: Workload, calls: u64) -> Duration {
    let pool = LocalPool::new();
    let spawner = pool.spawner();
    let spawn = |_: &mut _, n| spawner.spawn_local(async move { add(n) }).expect("cannot spawn");
    in_runs(workload, calls, pool, spawn, LocalPool::run)
}

pub(crate) fn local_set(workload: Workload, calls: u64) -> Duration {
    let runtime = runtime::Builder::new_current_thread().build().expect("cannot start tokio");
    in_runs(
        workload,
        calls,
        LocalSet::new(),
        |set, n| drop(set.spawn_local(async move { add(n) })),
        |set| runtime.block_on(set),
    )
}

pub(crate) fn delay_queue(workload: Workload, calls: u64) -> Duration {
    let runtime = paused_runtime();
    timed(|| match workload {
        Workload::Timers => runtime.block_on(timers(calls)),
        _ => runtime.block_on(debounce(calls)),
    })
}

fn paused_runtime() -> Runtime {
    let runtime = runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    runtime.expect("cannot start tokio")
}

async fn timers(calls: u64) {
    let mut queue = DelayQueue::new();
    let keys: Vec<_> = (0..calls).map(|n| queue.insert(job(n), delay(n))).collect();
    for key in keys.iter().step_by(2) {
        queue.remove(key);
    }
    while let Some(expired) = poll_fn(|cx| queue.poll_expired(cx)).await {
        expired.into_inner()();
    }
}

async fn debounce(calls: u64) {
    let keys = calls / CALLS_PER_KEY;
    let mut queue = DelayQueue::new();
    let mut waiting = HashMap::<u64, (_, Job), RandomState>::default();
    for n in 0..calls {
        match waiting.entry(n % keys) {
            Entry::Occupied(mut entry) => {
                queue.reset(&entry.get().0, DEBOUNCE_WAIT);
                entry.get_mut().1 = job(n);
            }
            Entry::Vacant(entry) => {
                _ = entry.insert((queue.insert(n % keys, DEBOUNCE_WAIT), job(n)))
            }
        }
    }
    while let Some(expired) = poll_fn(|cx| queue.poll_expired(cx)).await {
        if let Some((_, job)) = waiting.remove(expired.get_ref()) {
            job();
        }
    }
}
