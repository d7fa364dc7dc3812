//! The stack of open loops.

use std::rc::Rc;

use tracing::Span;

use super::lists::List;
use super::record::ListIndex;
use super::{Engine, Litter};
use crate::event::Reason;
use crate::failure::Panic;
use crate::queue::QueueIndex;

/// A loop's position in the stack, outermost first.
pub(crate) type Level = usize;

/// Names a loop that may have closed since.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoopId {
    pub(crate) level: Level,
    serial: u64,
}

pub(crate) struct Loop {
    serial: u64,

    /// How many flushes of it are on the call stack. `sync` makes more than one.
    pub(super) flushes: u32,
    /// The queue from which the last batch was taken.
    pub(super) batch: QueueIndex,
    /// No caller will flush it: it is an autorun, a paused flush or an abandoned `begin`.
    pub(crate) waiting: bool,
    /// What was left of a paused flush's allowance of jobs.
    pub(super) paused: Option<usize>,
    pub(crate) reason: Reason,
    /// The first panic that had no handler.
    pub(crate) panic: Option<Panic>,
    pub(crate) span: Option<Rc<Span>>,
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
        let id = LoopId { level: self.loops.len(), serial: self.next_serial() };
        let queues = self.queues.as_slice().len();
        let first_list = 1 + id.level * queues;
        if self.lists.len() == first_list {
            self.lists.resize_with(first_list + queues, List::default);
        }
        self.first_list = first_list as ListIndex;
        self.first_busy = self.first_list;
        self.loops.push(Loop {
            serial: id.serial,

            flushes: 0,
            batch: 0,
            waiting: false,
            paused: None,
            reason,
            panic: None,
            span: None,
        });
        self.counters.loops += 1;
        self.counters.autoruns += u64::from(reason == Reason::Autorun);
        self.counters.frames += u64::from(reason == Reason::Frame);
        id
    }

    /// Closes the innermost loop, whose queues are empty, and gives its unhandled panic.
    #[inline]
    pub(crate) fn close_loop(&mut self) -> Option<Panic> {
        let closed = self.loops.pop()?;
        self.first_list = self.first_list.saturating_sub(self.queues.as_slice().len() as ListIndex);

        self.first_busy = self.first_list;
        if let Some(span) = closed.span {
            self.litter.push_back(Litter::Span(span));
        }
        closed.panic
    }

    /// The unhandled panics of the loops that no caller is going to flush.
    pub(crate) fn take_kept_panics(&mut self) -> Vec<Panic> {
        let unflushed = self.loops.iter_mut().filter(|open| open.flushes == 0);
        unflushed.filter_map(|open| open.panic.take()).collect()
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
        self.loops.iter().any(|open| open.paused.is_some())
    }

    pub(crate) fn is_paused(&self, level: Level) -> bool {
        self.loops[level].paused.is_some()
    }

    #[inline]
    pub(super) fn innermost_list(&self, queue: QueueIndex) -> ListIndex {
        self.first_list + queue
    }

    /// How many loops, jobs and attempts enclose what happens now.
    pub(crate) fn depth(&self) -> usize {
        let set_aside = |open: &&Loop| open.paused.is_some() && open.waits_for_host();
        let loops = self.loops.len() - self.loops.iter().filter(set_aside).count();
        loops + self.running.len() + self.attempts
    }
}
