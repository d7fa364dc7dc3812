//! The workloads on the Rust peers. Those with no named queues use their one queue.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::time::Duration;

use ahash::RandomState;
use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;
use indexmap::IndexMap;
use tokio::runtime;
use tokio::task::LocalSet;
use tokio_util::time::{DelayQueue, delay_queue};

use crate::workload::{
    CALLS_PER_KEY, DEBOUNCE_WAIT, QUEUES, Sampler, Workload, add, delay, sampler,
};

type Job = Box<dyn FnOnce()>;

/// Hidden from the optimiser, which would otherwise see that there is one type of closure and
/// call it directly, as it cannot in a real program.
fn job(n: u64) -> Job {
    std::hint::black_box(Box::new(move || add(n)))
}

/// Calls `schedule` for each job, and `flush` after each run's worth.
fn in_runs<S: 'static>(
    workload: Workload,
    state: S,
    schedule: impl Fn(&mut S, u64) + 'static,
    flush: impl Fn(&mut S) + 'static,
) -> Sampler {
    sampler(state, move |state, calls| {
        for run in workload.runs(calls) {
            run.for_each(|n| schedule(state, n));
            flush(state);
        }
    })
}

pub(crate) fn bare(workload: Workload) -> Sampler {
    if workload == Workload::Dedup {
        return sampler(IndexMap::<u64, Job, RandomState>::default(), |jobs, calls| {
            let keys = calls / CALLS_PER_KEY;
            (0..calls).for_each(|n| _ = jobs.insert(n % keys, job(n)));
            jobs.drain(..).for_each(|(_, job)| job());
        });
    }
    in_runs(
        workload,
        <[VecDeque<Job>; QUEUES as usize]>::default(),
        |queues, n| queues[(n % QUEUES) as usize].push_back(job(n)),
        |queues| {
            while let Some(job) = queues.iter_mut().find_map(VecDeque::pop_front) {
                job();
            }
        },
    )
}

pub(crate) fn calloop(workload: Workload) -> Sampler {
    let event_loop = calloop::EventLoop::<()>::try_new().expect("cannot make a calloop");
    let handle = event_loop.handle();
    in_runs(
        workload,
        event_loop,
        move |_, n| _ = handle.insert_idle(move |()| add(n)),
        |event_loop| event_loop.dispatch(Duration::ZERO, &mut ()).expect("cannot dispatch"),
    )
}

pub(crate) fn local_pool(workload: Workload) -> Sampler {
    let pool = LocalPool::new();
    let spawner = pool.spawner();
    let spawn =
        move |_: &mut _, n| spawner.spawn_local(async move { add(n) }).expect("cannot spawn");
    in_runs(workload, pool, spawn, LocalPool::run)
}

pub(crate) fn local_set(workload: Workload) -> Sampler {
    let runtime = runtime::Builder::new_current_thread().build().expect("cannot start tokio");
    in_runs(
        workload,
        LocalSet::new(),
        |set, n| drop(set.spawn_local(async move { add(n) })),
        move |set| runtime.block_on(set),
    )
}

pub(crate) fn delay_queue(workload: Workload) -> Sampler {
    let runtime = runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    let runtime = runtime.expect("cannot start tokio");
    let (jobs, keys) = runtime.block_on(async { (DelayQueue::new(), DelayQueue::new()) });
    if workload == Workload::Timers {
        sampler(jobs, move |jobs, calls| runtime.block_on(timers(jobs, calls)))
    } else {
        sampler((keys, Waiting::default()), move |(keys, waiting), calls| {
            runtime.block_on(debounce(keys, waiting, calls))
        })
    }
}

type Waiting = HashMap<u64, (delay_queue::Key, Job), RandomState>;

async fn timers(queue: &mut DelayQueue<Job>, calls: u64) {
    let keys: Vec<_> = (0..calls).map(|n| queue.insert(job(n), delay(n))).collect();
    for key in keys.iter().step_by(2) {
        queue.remove(key);
    }
    while let Some(expired) = poll_fn(|cx| queue.poll_expired(cx)).await {
        expired.into_inner()();
    }
}

async fn debounce(queue: &mut DelayQueue<u64>, waiting: &mut Waiting, calls: u64) {
    let keys = calls / CALLS_PER_KEY;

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
