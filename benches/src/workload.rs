//! What every contender does. `backburner.mjs` has the same numbers.

use std::cell::Cell;
use std::ops::Range;
use std::time::{Duration, Instant};

pub(crate) const QUEUES: u64 = 5;
pub(crate) const JOBS_PER_EVENT: u64 = 10;
pub(crate) const CALLS_PER_KEY: u64 = 100;
pub(crate) const DEBOUNCE_WAIT: Duration = Duration::from_millis(100);
pub(crate) const TIMER_SPAN: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Workload {
    Event,
    Burst,
    Dedup,
    Timers,
    Debounce,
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
    pub(crate) const ALL: [Self; 5] =
        [Self::Event, Self::Burst, Self::Dedup, Self::Timers, Self::Debounce];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Event => "event",
            Self::Burst => "burst",
            Self::Dedup => "dedup",
            Self::Timers => "timers",
            Self::Debounce => "debounce",
        }
    }

    /// The calls of each run.
    pub(crate) fn runs(self, calls: u64) -> impl Iterator<Item = Range<u64>> {
        let per_run = if self == Self::Event { JOBS_PER_EVENT } else { calls };
        (0..calls).step_by(per_run as usize).map(move |first| first..first + per_run)
    }

    /// The sum that shows that exactly the right jobs ran.
    pub(crate) fn expected_sum(self, calls: u64) -> u64 {
        match self {
            Self::Event | Self::Burst => (0..calls).sum(),
            Self::Timers => (1..calls).step_by(2).sum(),
            Self::Dedup | Self::Debounce => (calls - calls / CALLS_PER_KEY..calls).sum(),
        }
    }
}

pub(crate) fn take_sum() -> u64 {
    SUM.take()
}
