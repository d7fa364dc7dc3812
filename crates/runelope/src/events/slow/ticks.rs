//! The stopwatch's clock.
//!
//! The system's clock takes longer to read than a small job takes to run. On x86-64 the processor's
//! own counter takes a third as long. Its rate need not be known, since it only shares out a time
//! that the host's clock has measured.

use std::time::Duration;

use crate::RunLoop;
use crate::job::time;

pub(super) type Ticks = u64;

/// No processor's counter is slower.
const MOST_NANOS_A_TICK: u64 = 10;

#[derive(Clone, Copy, Default)]
pub(super) struct Ticker {
    uses_counter: bool,
}

impl Ticker {
    /// Any other clock may be virtual, and must be followed.
    pub(super) fn new(is_system_clock: bool) -> Self {
        Self { uses_counter: is_system_clock && cfg!(target_arch = "x86_64") }
    }

    #[inline]
    pub(super) fn read(self, rl: &RunLoop) -> Ticks {
        if self.uses_counter { read_counter() } else { rl.now_nanos() }
    }

    /// The ticks at a time that has just been read.
    #[inline]
    pub(super) fn at(self, now: Duration) -> Ticks {
        if self.uses_counter { read_counter() } else { time::nanos(now) }
    }

    /// Whether this many ticks are surely no longer than `limit`.
    #[inline]
    pub(super) fn is_within(self, ticks: Ticks, limit: Duration) -> bool {
        let nanos_a_tick = if self.uses_counter { MOST_NANOS_A_TICK } else { 1 };
        ticks.saturating_mul(nanos_a_tick) <= time::nanos(limit)
    }
}

#[cfg(target_arch = "x86_64")]
use safe_arch::read_timestamp_counter as read_counter;

#[cfg(not(target_arch = "x86_64"))]
fn read_counter() -> Ticks {
    unreachable!("only x86-64 uses its counter")
}

/// The part of `time` that `ticks` are of `all_ticks`.
pub(super) fn share(time: Duration, ticks: Ticks, all_ticks: Ticks) -> Duration {
    let nanos = time.as_nanos() * u128::from(ticks.min(all_ticks)) / u128::from(all_ticks.max(1));
    time::duration(u64::try_from(nanos).unwrap_or(u64::MAX))
}
