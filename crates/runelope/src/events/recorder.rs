//! Keeping events for a trace.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use super::event::{Event, EventKind};
use super::merges::CountedMerges;
use super::trace::{Keep, Trace};
use crate::{JobId, Queue};

/// Whether an event is so close to the one before that it may share its time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Time {
    Fresh,
    Shared,
}

#[derive(Clone, Default)]
pub(crate) struct Recorder {
    /// Once this is full, each new event overwrites the oldest where it lies.
    ring: RefCell<Vec<Event>>,
    oldest: Cell<usize>,
    capacity: Cell<usize>,
    forgotten: Cell<u64>,
    merges: RefCell<CountedMerges>,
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
        self.record_counted_merges();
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
            let now = now();
            self.time_to_share.set((self.has_slow_clock && self.is_bounded()).then_some(now));
            now
        })
    }

    /// Whether this is a merge that is only counted. If it ends a job's wait, that job's counted
    /// merges are recorded first.
    #[inline(always)]
    pub(super) fn counts(&self, kind: &EventKind) -> bool {
        let count = |job, calls| {
            self.is_on() && self.is_bounded() && self.merges.borrow_mut().count(job, calls)
        };
        match kind {
            EventKind::Merged(job) => count(job, 1),
            EventKind::MergedMany(job, calls) => count(job, *calls),
            EventKind::JobStarted(job) | EventKind::Cancelled(job) | EventKind::Dropped(job)
                if !self.merges.borrow().is_empty() =>
            {
                self.record_merges_of(job.id);
                false
            }
            _ => false,
        }
    }

    fn is_bounded(&self) -> bool {
        self.capacity.get() < usize::MAX
    }

    #[inline(never)]
    fn record_merges_of(&self, id: JobId) {
        let merges = self.merges.borrow_mut().take(id);
        if let Some(merges) = merges {
            self.push_beside_newest(merges);
        }
    }

    /// Records the merges of the jobs that are still waiting, but only in room that is spare. They
    /// may be old, and must not push newer events out.
    fn record_counted_merges(&self) {
        let room = self.capacity.get().saturating_sub(self.ring.borrow().len());
        for merges in self.merges.take().events().take(room) {
            self.push_beside_newest(merges);
        }
    }

    fn push_beside_newest(&self, kind: EventKind) {
        let ring = self.ring.borrow();
        let newest = ring[..self.oldest.get()].last().or(ring.last());
        let (time, depth) = newest.map_or((Duration::ZERO, 0), |event| (event.time, event.depth));
        drop(ring);
        self.push(time, depth, kind);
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

    pub(crate) fn copy(&self, queues: &[Queue]) -> Trace {
        self.clone().take(queues)
    }

    pub(crate) fn take(&self, queues: &[Queue]) -> Trace {
        self.record_counted_merges();
        let mut events = self.ring.take();
        events.rotate_left(self.oldest.take());
        Trace { events, forgotten: self.forgotten.take(), queues: queues.into() }
    }
}
