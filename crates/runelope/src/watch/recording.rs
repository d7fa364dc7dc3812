//! Events as they are stored: in a ring, where the commonest are small and own nothing.

use std::collections::VecDeque;

use super::event::{Event, EventKind};
use super::trace::Trace;
use crate::Reason;
use crate::job::info::{Brief, JobInfo};
use crate::job::queue::QueueList;
use crate::job::time::{self, Nanos};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum What {
    Scheduled,
    JobStarted,
    JobEnded,
    LoopOpened(Reason),
    LoopClosed,
    /// It is in `Recording::others`.
    Other,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) time: Nanos,
    pub(super) depth: u32,
    pub(super) what: What,
    /// Left over from an older entry, unless this one is about a job.
    pub(super) job: Option<Brief>,
}

#[derive(Clone, Default)]
pub(super) struct Recording {
    ring: Vec<Entry>,
    oldest: usize,
    pub(super) others: VecDeque<EventKind>,
    forgotten: u64,
}

impl Recording {
    /// The place of a new entry, for the caller to fill in.
    #[inline(always)]
    pub(super) fn next(&mut self, capacity: usize) -> &mut Entry {
        if self.ring.len() != capacity {
            return self.append(capacity);
        }
        let entry = &mut self.ring[self.oldest];
        self.oldest = if self.oldest + 1 == capacity { 0 } else { self.oldest + 1 };
        self.forgotten += 1;
        if entry.what == What::Other {
            forget(&mut self.others);
        }
        entry
    }

    #[inline(never)]
    fn append(&mut self, capacity: usize) -> &mut Entry {
        self.ring.rotate_left(std::mem::take(&mut self.oldest));
        let excess = self.ring.len().saturating_sub(capacity - 1);
        self.forgotten += excess as u64;
        self.ring
            .drain(..excess)
            .filter(|old| old.what == What::Other)
            .for_each(|_| forget(&mut self.others));
        self.ring.push(Entry { time: 0, depth: 0, what: What::JobEnded, job: None });
        let newest = self.ring.len() - 1;
        &mut self.ring[newest]
    }

    pub(super) fn into_trace(mut self, queues: &QueueList) -> Trace {
        let (newer, older) = self.ring.split_at(self.oldest);
        let expand = |&Entry { time, depth, what, job }: &Entry| {
            let job = job.map(|job| JobInfo::of(job, queues));
            let kind = if what == What::Other { self.others.pop_front() } else { what.with(job) };
            Some(Event { time: time::duration(time), depth: depth as usize, kind: kind? })
        };
        let events = older.iter().chain(newer).filter_map(expand).collect();
        Trace { events, forgotten: self.forgotten, queues: queues.as_slice().into() }
    }
}

#[cold]
fn forget(others: &mut VecDeque<EventKind>) {
    others.pop_front();
}

impl What {
    pub(super) fn with(self, job: Option<JobInfo>) -> Option<EventKind> {
        match self {
            Self::Scheduled => job.map(EventKind::Scheduled),
            Self::JobStarted => job.map(EventKind::JobStarted),
            Self::JobEnded => Some(EventKind::JobEnded),
            Self::LoopOpened(reason) => Some(EventKind::LoopOpened(reason)),
            Self::LoopClosed => Some(EventKind::LoopClosed),
            Self::Other => None,
        }
    }
}
