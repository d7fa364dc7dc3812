//! Opening and closing loops, and the order in which their jobs run.

use std::ops::Range;

use super::parts::jobs::{Started, State};
use super::{Engine, Flush, Level, LoopId};
use crate::job::id::Slot;
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::reason::Reason;
use crate::job::time::Nanos;

/// What a flush does next.
pub(crate) enum Step {
    /// The caller is to `start` this job.
    Run(Slot),
    Enter(QueueIndex),
    Leave(QueueIndex),
    /// A job left a loop open inside this one.
    CloseInner,
    Done,
}

impl<W> Engine<W> {
    /// The whole ordering policy. A job that it gives has left its queue.
    #[inline(always)]
    pub(crate) fn next_step(&mut self, level: Level) -> Step {
        if level + 1 < self.loops.all().len() {
            return Step::CloseInner;
        }
        if self.settings.flush == Flush::Batch {
            return self.next_step_in_batches(level);
        }
        if let Some(step) = self.announcement(level, 0..self.names.len()) {
            return step;
        }
        self.queues.pop_first().map_or(Step::Done, Step::Run)
    }

    /// A batch is all that a queue holds when the flush comes to it.
    #[cold]
    fn next_step_in_batches(&mut self, level: Level) -> Step {
        let rest = self.queues.first(level, self.loops.all()[level].batch);
        if rest.is_none_or(|slot| self.jobs[slot].state() != State::Batched) {
            if let Some(step) = self.announcement(level, 0..self.names.len()) {
                return step;
            }
            let Some(first) = self.queues.firsts(level).next() else { return Step::Done };
            let queue = self.jobs[first].queue;
            self.loops.get_mut(level).batch = queue;
            self.queues
                .iter(level, queue)
                .for_each(|slot| self.jobs.set_state(slot, State::Batched));
        }
        self.queues.pop(level, self.loops.all()[level].batch).map_or(Step::Done, Step::Run)
    }

    /// The next step of a flush of only these queues.
    pub(crate) fn next_step_in(&mut self, level: Level, mut queues: Range<QueueIndex>) -> Step {
        if level + 1 < self.loops.all().len() {
            return Step::CloseInner;
        }
        self.announcement(level, queues.clone()).unwrap_or_else(|| {
            queues.find_map(|queue| self.queues.pop(level, queue)).map_or(Step::Done, Step::Run)
        })
    }

    /// Has a flush stop to say that it enters or leaves a queue.
    pub(crate) fn announce_queues(&mut self, announce: bool) {
        self.settings.announce_queues = announce;
        if !announce {
            self.queues.forget_entered();
        }
    }

    /// A queue is entered before its first job, and left once it and the earlier ones are empty.
    fn announcement(&mut self, level: Level, queues: Range<QueueIndex>) -> Option<Step> {
        if self.settings.announce_queues { self.enter_or_leave(level, queues) } else { None }
    }

    #[cold]
    fn enter_or_leave(&mut self, level: Level, queues: Range<QueueIndex>) -> Option<Step> {
        for queue in queues {
            let has_work = self.queues.first(level, queue).is_some();
            match (self.queues.set_entered(level, queue, has_work), has_work) {
                (false, true) => return Some(Step::Enter(queue)),
                (true, false) => return Some(Step::Leave(queue)),
                (true, true) => break,
                (false, false) => {}
            }
        }
        None
    }

    pub(crate) fn has_queued_jobs(&self, level: Level) -> bool {
        self.queues.firsts(level).next().is_some()
    }

    /// Puts a job that is in no line on the call stack. Its key is free from now on.
    #[inline(always)]
    pub(crate) fn start(&mut self, slot: Slot) -> Started<W> {
        self.counters.jobs += 1;
        self.free_key(slot);
        self.jobs.start(slot, &mut self.call_stack)
    }

    /// Takes a job off the call stack, and removes it.
    #[inline(always)]
    pub(crate) fn end_last_run(&mut self, slot: Slot) {
        self.call_stack.pop();
        self.remove(slot);
    }

    /// Takes a repeating timer or a future off the call stack. Unless it was stopped meanwhile, this
    /// takes its closure back, for its next run. Only a timer needs `now`.
    pub(crate) fn end_run(
        &mut self,
        Started { slot, role, work, .. }: &mut Started<W>,
        now: Nanos,
    ) {
        let (slot, state) = (*slot, self.jobs[*slot].state());
        if state == State::LastRun {
            self.timers.forget_period(slot);
            return self.end_last_run(slot);
        }
        self.call_stack.pop();
        self.jobs.end_run(slot, work);
        if *role == Role::Repeating {
            self.jobs.set_state(slot, State::Armed);
            self.timers.arm_next_tick(slot, now);
        } else if state == State::Rewoken {
            self.queue_afresh(slot);
        } else {
            self.jobs.set_state(slot, State::Parked);
        }
    }

    #[inline]
    pub(crate) fn open_loop(&mut self, reason: Reason) -> LoopId {
        let id = self.loops.open(reason, self.jobs.newest_serial(), self.call_stack.len());
        self.queues.set_open_loops(id.level + 1);
        self.counters.loops += 1;
        self.counters.autoruns += u64::from(reason == Reason::Autorun);
        self.counters.frames += u64::from(reason == Reason::Frame);
        id
    }

    #[inline]
    pub(crate) fn begin_flush(&mut self, level: Level) {
        self.limits.begin_flush(self.loops.resume(level));
        self.loops.begin_flush(level);
    }

    /// Ends a flush of the innermost loop, which closes if it was emptied, and otherwise pauses.
    #[inline]
    pub(crate) fn end_flush(&mut self, level: Level, emptied: bool) {
        let allowance = self.limits.end_flush();
        self.loops.end_flush(level);
        if !emptied {
            return self.loops.pause(level, allowance);
        }
        self.loops.close_innermost();
        self.queues.set_open_loops(level);
    }

    /// Begins a flush of part of a loop, which stays open afterwards.
    pub(crate) fn begin_partial_flush(&mut self, level: Level) {
        self.limits.begin_flush(None);
        self.loops.begin_partial_flush(level);
    }

    pub(crate) fn end_partial_flush(&mut self, level: Level) {
        self.limits.end_flush();
        self.loops.end_partial_flush(level);
    }
}
