//! The stack of open loops.

use super::Engine;
use super::lists::List;
use super::record::{Link, Slot, State};
use crate::job::id::JobId;
use crate::job::info::Call;
use crate::job::queue::QueueIndex;
use crate::job::reason::Reason;
use crate::run_loop::Work;

/// Preempting stops this deep, so that an overloaded program does not pile up loops without end.
const MOST_PAUSED: usize = 8;

/// A loop's position in the stack, outermost first.
pub(crate) type Level = usize;

/// Names a loop that may have closed since.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoopId {
    pub(crate) level: Level,
    serial: u64,
}

pub(crate) struct Loop {
    pub(super) serial: u64,
    /// No job that the host gave it is newer than this serial.
    filled: u64,
    /// The job that it opened inside.
    inside: Slot,
    /// How many flushes of it are on the call stack. `sync` makes more than one.
    pub(super) flushes: u32,
    /// The queue from which the last batch was taken.
    pub(super) batch: QueueIndex,
    /// No caller will flush it: it is an autorun, a paused flush or an abandoned `begin`.
    pub(crate) waiting: bool,
    /// What was left of a paused flush's allowance of jobs.
    pub(super) paused: Option<usize>,
    pub(crate) reason: Reason,
}

impl Loop {
    #[inline]
    pub(super) fn waits_for_host(&self) -> bool {
        self.waiting && self.flushes == 0
    }
}

impl Engine {
    #[inline]
    pub(crate) fn open_loop(&mut self, reason: Reason) -> LoopId {
        let (level, serial) = (self.loops.len(), self.next_serial());
        self.first_list = 1 + level * usize::from(self.queues.len());
        self.first_busy = self.first_list;
        if self.lists.len() == self.first_list {
            self.lists
                .extend((self.first_list..self.innermost_list(self.queues.len())).map(List::new));
        }
        let (filled, inside, waiting, paused) = (serial, self.running, false, None);
        self.loops.push(Loop {
            serial,
            filled,
            inside,
            flushes: 0,
            batch: 0,
            waiting,
            paused,
            reason,
        });
        self.counters.loops += 1;
        self.counters.autoruns += u64::from(reason == Reason::Autorun);
        self.counters.frames += u64::from(reason == Reason::Frame);
        LoopId { level, serial }
    }

    /// Notes that the host has put all that it had into a loop.
    pub(crate) fn note_filled(&mut self, level: Level) {
        self.loops[level].filled = self.newest_serial;
    }

    /// Closes the innermost loop, whose queues are empty.
    #[inline]
    pub(crate) fn close_loop(&mut self) {
        self.loops.pop();
        self.first_list = self.first_list.saturating_sub(self.queues.len().into());
        self.first_busy = self.first_list;
    }

    #[inline]
    pub(crate) fn loop_at(&mut self, level: Level) -> &mut Loop {
        &mut self.loops[level]
    }

    #[inline]
    pub(crate) fn innermost(&self) -> Option<Level> {
        self.loops.len().checked_sub(1)
    }

    pub(crate) fn is_open(&self, id: LoopId) -> bool {
        self.loops.get(id.level).is_some_and(|open| open.serial == id.serial)
    }

    pub(crate) fn is_flushing(&self, level: Level) -> bool {
        self.loops[level].flushes > 0
    }

    /// Whether some caller has a loop open, as opposed to the host.
    #[inline]
    pub(crate) fn is_in_loop(&self) -> bool {
        self.loops.iter().any(|open| !open.waits_for_host())
    }

    /// The innermost loop, if it is waiting for the host.
    #[inline]
    pub(crate) fn waiting_loop(&self) -> Option<LoopId> {
        let open = self.loops.last().filter(|open| open.waits_for_host())?;
        Some(LoopId { level: self.loops.len() - 1, serial: open.serial })
    }

    #[inline]
    pub(crate) fn has_paused_loop(&self) -> bool {
        self.has_paused && self.loops.iter().any(|open| open.paused.is_some())
    }

    /// Whether timers, or posts, may have a loop now. They never overtake older ones of their kind.
    #[inline]
    pub(crate) fn may_open(&self, reason: Reason) -> bool {
        !self.has_paused_loop() || (self.settings.preempt && self.may_preempt(reason))
    }

    fn may_preempt(&self, reason: Reason) -> bool {
        let queues = self.lists[1..].chunks(self.queues.len().into());
        let has_backlog = |(open, lists): (&Loop, &[List])| {
            let mut oldest = lists.iter().filter_map(List::first);
            open.reason == reason && oldest.any(|slot| self.jobs[slot].serial <= open.filled)
        };
        self.loops.len() < MOST_PAUSED.min(self.settings.max_nesting)
            && !self.loops.iter().zip(queues).any(has_backlog)
    }

    /// The level of the frame that a job may join, if that has not yet come to this queue.
    pub(crate) fn joinable_frame(&self, before: QueueIndex) -> Option<Level> {
        let level = self.loops.iter().rposition(|open| open.reason == Reason::Frame)?;
        let frame = &self.loops[level];
        let own = self.call_stack().take_while(|&slot| slot != frame.inside).last();
        let early = own.map_or(frame.flushes == 0, |slot| {
            let queue = self.jobs[slot].queue;
            queue < before || queue == self.queues.default()
        });
        (early && self.is_within_limits()).then_some(level)
    }

    /// Appends a job to the default queue of a loop that need not be the innermost.
    pub(crate) fn enqueue_at(&mut self, level: Level, call: &mut Call, work: Work) -> JobId {
        let id = self.add(call, Some(work), State::Queued, Link::NONE);
        let list = 1 + level * usize::from(self.queues.len()) + usize::from(self.queues.default());
        self.jobs[id.slot].link = self.append(list, id.slot);
        self.first_busy = self.first_list;
        self.spend_allowance();
        id
    }

    pub(crate) fn is_paused(&self, level: Level) -> bool {
        self.loops[level].paused.is_some()
    }

    #[inline]
    pub(super) fn innermost_list(&self, queue: QueueIndex) -> usize {
        self.first_list + usize::from(queue)
    }

    /// How many loops and jobs enclose what happens now.
    #[inline(always)]
    pub(crate) fn depth(&self) -> usize {
        let set_aside = |open: &&Loop| open.paused.is_some() && open.waits_for_host();
        let paused = if self.has_paused { self.loops.iter().filter(set_aside).count() } else { 0 };
        self.loops.len() - paused + self.call_stack().count()
    }
}
