//! The workloads on the Rust peers. Those with no named queues use their one queue.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::future::poll_fn;
use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant};

use ahash::RandomState;
use async_executor::LocalExecutor;
use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;
use indexmap::IndexMap;
use stakker::{MaxTimerKey, Stakker};
use tokio::runtime;
use tokio::task::LocalSet;
use tokio_util::time::{DelayQueue, delay_queue};

use crate::workload::*;

type Job = Box<dyn FnOnce()>;
type Keyed = IndexMap<u64, Job, RandomState>;

/// Hidden from the optimiser, which would otherwise see which closure each box holds and call it
/// directly, as it cannot in a real program.
fn boxed(job: impl FnOnce() + 'static) -> Job {
    black_box(Box::new(job))
}

fn job(n: u64) -> Job {
    boxed(move || add(n))
}

/// Schedules each call, as one burst or from ten sites a run, and flushes after each run.
macro_rules! in_runs {
    ($workload:expr, $start:expr, |$state:ident, $n:ident, $site:ident| $schedule:expr, $flush:expr) => {
        sampler($start, move |$state, calls| {
            if $workload == Workload::Burst {
                const $site: u64 = 0;
                for $n in 0..calls {
                    $schedule;
                }
                return $flush;
            }
            for $n in runs(calls) {
                ten_sites!($site => $schedule);
                $flush;
            }
        })
    };
}

pub(crate) fn bare(workload: Workload) -> Sampler {
    match workload {
        Workload::Dedup => sampler(Keyed::default(), |jobs, calls| {
            let keys = calls / CALLS_PER_KEY;
            (0..calls).for_each(|n| _ = jobs.insert(n % keys, job(n)));
            jobs.drain(..).for_each(|(_, job)| job());
        }),
        Workload::App => in_runs!(
            workload,
            <[(VecDeque<Job>, Keyed); QUEUES as usize]>::default(),
            |queues, n, SITE| {
                let ((plain, keyed), job) =
                    (&mut queues[(SITE % QUEUES) as usize], boxed(move || add(n + SITE)));
                if SITE.is_multiple_of(2) {
                    plain.push_back(job)
                } else {
                    drop(keyed.insert(n + SITE, job))
                }
            },
            while let Some(job) = queues.iter_mut().find_map(|(plain, keyed)| {
                plain.pop_front().or_else(|| Some(keyed.shift_remove_index(0)?.1))
            }) {
                job();
            }
        ),
        _ => in_runs!(
            workload,
            <[VecDeque<Job>; QUEUES as usize]>::default(),
            |queues, n, SITE| {
                let queue = if workload == Workload::Burst { n % QUEUES } else { SITE % QUEUES };
                queues[queue as usize].push_back(boxed(move || add(n + SITE)))
            },
            while let Some(job) = queues.iter_mut().find_map(VecDeque::pop_front) {
                job();
            }
        ),
    }
}

pub(crate) fn calloop(workload: Workload) -> Sampler {
    let event_loop = calloop::EventLoop::<()>::try_new().expect("cannot make a calloop");
    let handle = event_loop.handle();
    in_runs!(
        workload,
        event_loop,
        |event_loop, n, SITE| _ = handle.insert_idle(move |()| add(n + SITE)),
        event_loop.dispatch(Duration::ZERO, &mut ()).expect("cannot dispatch")
    )
}

/// The workloads of an executor, given how it spawns a future and runs until all have ended.
macro_rules! on_executor {
    ($workload:expr, $start:expr, |$state:ident, $future:ident| $spawn:expr, $run:expr) => {
        match $workload {
            Workload::Wake => sampler($start, move |$state, calls| {
                for group in groups(calls) {
                    group.map(restless).for_each(|$future| $spawn);
                    $run;
                }
            }),
            _ => in_runs!(
                $workload,
                $start,
                |$state, n, SITE| {
                    let $future = async move { add(n + SITE) };
                    $spawn
                },
                $run
            ),
        }
    };
}

pub(crate) fn local_pool(workload: Workload) -> Sampler {
    let pool = LocalPool::new();
    let spawner = pool.spawner();
    on_executor!(
        workload,
        pool,
        |pool, future| spawner.spawn_local(future).expect("cannot spawn"),
        pool.run()
    )
}

pub(crate) fn local_set(workload: Workload) -> Sampler {
    let runtime = runtime::Builder::new_current_thread().build().expect("cannot start tokio");
    on_executor!(
        workload,
        LocalSet::new(),
        |set, future| drop(set.spawn_local(future)),
        runtime.block_on(&mut *set)
    )
}

pub(crate) fn async_executor(workload: Workload) -> Sampler {
    on_executor!(
        workload,
        LocalExecutor::new(),
        |tasks, future| tasks.spawn(future).detach(),
        while tasks.try_tick() {}
    )
}

pub(crate) fn tokio_channel(_: Workload) -> Sampler {
    sampler(
        runtime::Builder::new_current_thread().build().expect("cannot start tokio"),
        |runtime, calls| {
            let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
            let receive = async {
                while let Some(n) = receiver.recv().await {
                    add(n);
                }
            };
            from_a_thread(
                calls,
                move |n| sender.send(n).expect("cannot send"),
                || runtime.block_on(receive),
            );
        },
    )
}

pub(crate) fn std_channel(_: Workload) -> Sampler {
    sampler((), |(), calls| {
        let (sender, receiver) = std::sync::mpsc::channel();
        from_a_thread(
            calls,
            move |n| sender.send(n).expect("cannot send"),
            || receiver.iter().for_each(add),
        );
    })
}

pub(crate) fn stakker(workload: Workload) -> Sampler {
    let now = Instant::now();
    match workload {
        Workload::Timers => sampler(Stakker::new(now), |stakker, calls| {
            let keys: Vec<_> =
                (0..calls).map(|n| stakker.after(delay(n), move |_| add(n))).collect();
            keys.iter().step_by(2).for_each(|&key| _ = stakker.timer_del(key));
            fire_all(stakker);
        }),
        Workload::Debounce => sampler((Stakker::new(now), Rc::default()), stakker_debounce),
        _ => in_runs!(
            workload,
            Stakker::new(now),
            |stakker, n, SITE| stakker.defer(move |_| add(n + SITE)),
            _ = stakker.run(now, false)
        ),
    }
}

/// Stops at each deadline, as virtual time does.
fn fire_all(stakker: &mut Stakker) {
    while let Some(deadline) = stakker.next_expiry() {
        stakker.run(deadline, false);
    }
}

type Windows = Rc<RefCell<HashMap<u64, (MaxTimerKey, Job), RandomState>>>;

fn stakker_debounce((stakker, windows): &mut (Stakker, Windows), calls: u64) {
    let keys = calls / CALLS_PER_KEY;
    for n in 0..calls {
        let (key, end) = (n % keys, stakker.now() + DEBOUNCE_WAIT);
        match windows.borrow_mut().entry(key) {
            Entry::Occupied(mut entry) => {
                stakker.timer_max_upd(entry.get().0, end);
                entry.get_mut().1 = job(n);
            }
            Entry::Vacant(entry) => {
                let windows = windows.clone();
                let fire = move |_: &mut Stakker| {
                    let window = windows.borrow_mut().remove(&key);
                    if let Some((_, job)) = window {
                        job();
                    }
                };
                entry.insert((stakker.timer_max_add(end, fire), job(n)));
            }
        }
    }
    fire_all(stakker);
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

/// A signal, and ten memos that are read after each change.
pub(crate) fn memos(_: Workload) -> Sampler {
    use reactive_graph::computed::ArcMemo;
    use reactive_graph::signal::ArcRwSignal;
    use reactive_graph::traits::{Get, GetUntracked, Set};

    let (source, mut memos) = (ArcRwSignal::new(0), Vec::new());
    ten_sites!(SITE => {
        let source = source.clone();
        memos.push(ArcMemo::new(move |_| source.get() + SITE));
    });
    sampler((source, memos), |(source, memos), calls| {
        for n in runs(calls) {
            source.set(n);
            memos.iter().for_each(|memo| add(memo.get_untracked()));
        }
    })
}
