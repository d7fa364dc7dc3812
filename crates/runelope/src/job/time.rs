//! Host time as a plain number, which is cheap to compare and never overflows.

use std::time::Duration;

/// Nanoseconds since the host's clock started.
pub(crate) type Nanos = u64;

/// Where every sum past 584 years ends up. Nothing is ever due at this time.
pub(crate) const NEVER: Nanos = Nanos::MAX;

/// One frame at 60 Hz.
pub(crate) const FRAME: Nanos = 16_666_667;

#[inline]
pub(crate) fn nanos(duration: Duration) -> Nanos {
    duration.as_secs().saturating_mul(1_000_000_000).saturating_add(duration.subsec_nanos().into())
}

#[inline]
pub(crate) fn duration(time: Nanos) -> Duration {
    if time == NEVER { Duration::MAX } else { Duration::from_nanos(time) }
}

/// The first of `start + period`, `start + 2 * period` and so on that lies after `now`.
pub(crate) fn next_tick(start: Nanos, period: Nanos, now: Nanos) -> Nanos {
    let ticks = now.saturating_sub(start) / period + 1;
    start.saturating_add(period.saturating_mul(ticks))
}

#[track_caller]
pub(crate) fn frame_gap(per_second: u32) -> Duration {
    assert!(per_second > 0, "at 0 frames a second none would ever come; give a rate such as 60");
    (Duration::from_secs(1) / per_second).max(Duration::from_nanos(1))
}
