//! What every contender does. `backburner.mjs` has the same numbers.

use std::cell::Cell;
use std::future::poll_fn;
use std::ops::Range;
use std::task::Poll;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

pub(crate) const QUEUES: u64 = 5;
pub(crate) const JOBS_PER_EVENT: u64 = 10;
pub(crate) const CALLS_PER_KEY: u64 = 100;
pub(crate) const WAKES_PER_FUTURE: u64 = 100;
pub(crate) const DEBOUNCE_WAIT: Duration = Duration::from_millis(100);
pub(crate) const TIMER_SPAN: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Workload {
    App,
    Model,
    Observers,
    Event,
    Logging,
    Traced,
    Timed,
    Burst,
    Dedup,
    Timers,
    Debounce,
    Spawn,
    Wake,
    Messages,
}

/// One contender, set up for one workload. It is handed a number of calls, and times them. Like a
/// program's, its scheduler lasts from one sample to the next.
pub(crate) type Sampler = Box<dyn FnMut(u64) -> Duration>;

thread_local! {
    static SUM: Cell<u64> = const { Cell::new(0) };
}

/// The body of every job.
#[inline]
pub(crate) fn add(n: u64) {
    SUM.set(SUM.get() + n);
}

/// Writes the body ten times, with `$site` a constant from 0 to 9, so that each of a run's calls has
/// a call site and a closure type of its own.
macro_rules! ten_sites {
    ($site:ident => $body:expr) => { ten_sites!(@ $site $body, 0 1 2 3 4 5 6 7 8 9) };
    (@ $site:ident $body:expr, $($n:literal)*) => {{ $({ const $site: u64 = $n; $body; })* }};
}
pub(crate) use ten_sites;

/// The first call of each run of ten.
pub(crate) fn runs(calls: u64) -> impl Iterator<Item = u64> {
    (0..calls).step_by(JOBS_PER_EVENT as usize)
}

/// The calls of each future of `wake`, in groups of ten futures.
pub(crate) fn groups(calls: u64) -> impl Iterator<Item = impl Iterator<Item = Range<u64>>> {
    runs(calls / WAKES_PER_FUTURE).map(|first| {
        (first..first + JOBS_PER_EVENT).map(|n| n * WAKES_PER_FUTURE..(n + 1) * WAKES_PER_FUTURE)
    })
}

/// Wakes itself once for each call.
pub(crate) fn restless(mut calls: Range<u64>) -> impl Future<Output = ()> {
    poll_fn(move |cx| {
        let Some(n) = calls.next() else { return Poll::Ready(()) };
        add(n);
        cx.waker().wake_by_ref();
        Poll::Pending
    })
}

/// Sends every call's number from another thread, while this one receives.
pub(crate) fn from_a_thread(calls: u64, send: impl Fn(u64) + Send, receive: impl FnOnce()) {
    std::thread::scope(|threads| {
        threads.spawn(move || (0..calls).for_each(send));
        receive();
    });
}

/// Scatters the timers over their span, in whole milliseconds, the same way in every language.
pub(crate) fn delay(n: u64) -> Duration {
    Duration::from_millis(1 + n * 7919 % 9973)
}

pub(crate) fn timed(work: impl FnOnce()) -> Duration {
    let started = Instant::now();
    work();
    started.elapsed()
}

pub(crate) fn sampler<S: 'static>(
    mut scheduler: S,
    work: impl Fn(&mut S, u64) + 'static,
) -> Sampler {
    Box::new(move |calls| timed(|| work(&mut scheduler, calls)))
}

impl Workload {
    pub(crate) const ALL: [Self; 14] = [
        Self::App,
        Self::Model,
        Self::Observers,
        Self::Event,
        Self::Logging,
        Self::Traced,
        Self::Timed,
        Self::Burst,
        Self::Dedup,
        Self::Timers,
        Self::Debounce,
        Self::Spawn,
        Self::Wake,
        Self::Messages,
    ];

    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|known| known.name() == name);
        found.with_context(|| {
            format!("there is no workload `{name}`; try {:?}", Self::ALL.map(Self::name))
        })
    }

    /// The sum that shows that exactly the right jobs ran.
    pub(crate) fn expected_sum(self, calls: u64) -> u64 {
        match self {
            Self::Timers => (1..calls).step_by(2).sum(),
            Self::Dedup | Self::Debounce => (calls - calls / CALLS_PER_KEY..calls).sum(),
            _ => (0..calls).sum(),
        }
    }
}

pub(crate) fn take_sum() -> u64 {
    SUM.take()
}
