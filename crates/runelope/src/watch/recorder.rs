//! Keeping events for a trace.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use super::event::{Event, EventKind};
use super::trace::{Keep, Trace};
use crate::Queue;

/// Whether an event is so close to the one before that it may share its time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Time {
    Fresh,
    Shared,
}

#[derive(Default)]
pub(super) struct Recorder {
    /// Once this is full, each new event overwrites the oldest where it lies.
    ring: RefCell<Vec<Event>>,
    oldest: Cell<usize>,
    capacity: Cell<usize>,
    forgotten: Cell<u64>,
    /// The system's clock takes as long to read as a job takes to run. A bounded trace is for
    /// production, so on that clock its events share a time where they can.
    has_slow_clock: bool,
    time_to_share: Cell<Option<Duration>>,
}

impl Recorder {
    pub(super) fn new(has_slow_clock: bool) -> Self {
        Self { has_slow_clock, ..Self::default() }
    }

    pub(super) fn keep(&self, keep: Keep) {
        self.ring.borrow_mut().rotate_left(self.oldest.take());
        self.capacity.set(keep.capacity());
        self.time_to_share.set(None);
    }

    pub(super) fn is_on(&self) -> bool {
        self.capacity.get() > 0
    }

    #[inline(always)]
    pub(super) fn time(&self, time: Time, now: impl FnOnce() -> Duration) -> Duration {
        self.time_to_share.get().filter(|_| time == Time::Shared).unwrap_or_else(|| {
            let (now, is_bounded) = (now(), self.capacity.get() < usize::MAX);
            self.time_to_share.set((self.has_slow_clock && is_bounded).then_some(now));
            now
        })
    }

    #[inline(always)]
    pub(super) fn push(&self, time: Duration, depth: usize, kind: EventKind) {
        let mut ring = self.ring.borrow_mut();
        let place = if ring.len() == self.capacity.get() {
            self.forgotten.set(self.forgotten.get() + 1);
            let oldest = self.oldest.get();
            self.oldest.set(if oldest + 1 == ring.len() { 0 } else { oldest + 1 });
            &mut ring[oldest]
        } else {
            self.append(&mut ring)
        };
        (place.time, place.depth) = (time, depth);
        place.kind = kind;
    }

    /// Adds a place to a ring that is not full, or whose capacity has just been lowered.
    fn append<'a>(&self, ring: &'a mut Vec<Event>) -> &'a mut Event {
        let excess = (ring.len() + 1).saturating_sub(self.capacity.get());
        self.forgotten.set(self.forgotten.get() + ring.drain(..excess).count() as u64);
        ring.push(Event { time: Duration::ZERO, depth: 0, kind: EventKind::JobEnded });
        let newest = ring.len() - 1;
        &mut ring[newest]
    }

    pub(super) fn copy(&self, queues: &[Queue]) -> Trace {
        let mut events = self.ring.borrow().clone();
        events.rotate_left(self.oldest.get());
        Trace { events, forgotten: self.forgotten.get(), queues: queues.into() }
    }

    pub(super) fn take(&self, queues: &[Queue]) -> Trace {
        let mut events = self.ring.take();
        events.rotate_left(self.oldest.take());
        Trace { events, forgotten: self.forgotten.take(), queues: queues.into() }
    }
}
