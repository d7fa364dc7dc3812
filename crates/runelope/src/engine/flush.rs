//! The order in which jobs run.

use std::ops::Range;

use super::lists::END;
use super::loops::Level;
use super::record::{NONE, Slot, State};
use super::{Engine, Flush};
use crate::job::id::JobId;
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::time::Nanos;
use crate::job::work::Work;

/// What a flush does next.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// Start this job, before the borrow ends.
    Run(Slot),
    Enter(QueueIndex),
    Leave(QueueIndex),
    /// A job left a loop open inside this one.
    CloseInner,
    Done,
}

/// A job that has left its queue. The caller runs it, and then calls a `finish` method.
pub(crate) struct Started {
    pub(crate) work: Work,
    pub(crate) role: Role,
}

impl Engine {
    /// The whole ordering policy.
    #[inline(always)]
    pub(crate) fn next_step(&mut self, level: Level) -> Step {
        if level + 1 < self.loops.len() {
            return Step::CloseInner;
        }
        match self.settings.flush {
            Flush::Rescan if !self.announce_queues => self.rescan(),
            Flush::Rescan => {
                self.announcement(0..self.queues.len()).unwrap_or_else(|| self.rescan())
            }
            Flush::Batch => self.next_in_batches(level),
        }
    }

    /// The oldest job of the first queue that has one.
    #[inline(always)]
    fn rescan(&mut self) -> Step {
        let end = self.innermost_list(self.queues.len());
        while self.first_busy < end {
            if let Some(slot) = self.lists[self.first_busy].first() {
                return Step::Run(slot);
            }
            self.first_busy += 1;
        }
        Step::Done
    }

    /// The next step of a flush of one queue.
    pub(crate) fn next_step_in(&mut self, level: Level, queue: QueueIndex) -> Step {
        if level + 1 < self.loops.len() {
            return Step::CloseInner;
        }
        let oldest = self.oldest_in(queue).map_or(Step::Done, Step::Run);
        self.announcement(queue..queue + 1).unwrap_or(oldest)
    }

    fn oldest_in(&self, queue: QueueIndex) -> Option<Slot> {
        self.lists[self.innermost_list(queue)].first()
    }

    /// A queue is entered before its first job, and left once it and the earlier ones are empty.
    #[inline(never)]
    fn announcement(&mut self, queues: Range<QueueIndex>) -> Option<Step> {
        if !self.announce_queues {
            return None;
        }
        for queue in queues {
            let (index, busy) = (self.innermost_list(queue), self.oldest_in(queue).is_some());
            match (std::mem::replace(&mut self.lists[index].entered, busy), busy) {
                (false, true) => return Some(Step::Enter(queue)),
                (true, false) => return Some(Step::Leave(queue)),
                (true, true) => break,
                (false, false) => {}
            }
        }
        None
    }

    #[inline(never)]
    fn next_in_batches(&mut self, level: Level) -> Step {
        let rest = self.oldest_in(self.loops[level].batch);
        if let Some(slot) = rest.filter(|&slot| self.job(slot).state == State::Batched) {
            return Step::Run(slot);
        }
        let step = self.announcement(0..self.queues.len()).unwrap_or_else(|| self.rescan());
        if let Step::Run(mut slot) = step {
            self.loops[level].batch = self.job(slot).queue;
            while slot < END {
                let job = self.job_mut(slot);
                (job.state, slot) = (State::Batched, job.link.next);
            }
        }
        step
    }

    /// Whether the innermost loop holds a job.
    pub(crate) fn has_queued_jobs(&self) -> bool {
        (0..self.queues.len()).any(|queue| self.oldest_in(queue).is_some())
    }

    #[inline(always)]
    pub(crate) fn start_queued(&mut self, slot: Slot) -> Started {
        self.unlink(self.job(slot).link);
        self.start(slot)
    }

    /// Starts a job that has a closure, and is in no list.
    #[inline(always)]
    pub(super) fn start(&mut self, slot: Slot) -> Started {
        self.release_key(slot);
        self.counters.jobs += 1;
        let job = &mut self.jobs[slot as usize];
        let repeats = matches!(job.role, Role::Repeating | Role::Future);
        job.state = if repeats { State::Running } else { State::LastRun };
        job.link.prev = std::mem::replace(&mut self.running, slot);
        self.chain = job.chain;
        let Some(work) = job.work.take() else { unreachable!("an empty window never starts") };
        Started { work, role: job.role }
    }

    #[inline(always)]
    fn leave_job(&mut self) -> Slot {
        let slot = self.running;
        self.running = self.job(slot).link.prev;
        self.chain = if self.running == NONE { 0 } else { self.job(self.running).chain };
        slot
    }

    /// Ends the innermost running job, which runs only once.
    #[inline(always)]
    pub(crate) fn finish(&mut self) {
        let slot = self.leave_job();
        self.remove(slot);
    }

    /// Ends a run of the innermost running job, which may wait for another. `now` is needed only by
    /// a repeating timer.
    pub(crate) fn finish_run(&mut self, work: Work, now: Nanos) {
        let slot = self.leave_job();
        let job = self.job_mut(slot);
        job.work = Some(work);
        match (job.state, job.role) {
            (State::Running, Role::Repeating) => self.arm_next_tick(slot, now),
            (State::Running, _) => job.state = State::Parked,
            (State::Rewoken, _) => self.queue_afresh(slot),
            _ => self.retire(slot),
        }
    }

    /// Queues a future in the innermost loop, unless it is queued already. One that is running, in
    /// a loop further out, is queued when that run ends.
    pub(crate) fn unpark(&mut self, id: JobId) {
        match self.get(id).map(|job| job.state) {
            Some(State::Parked) => self.queue_afresh(id.slot),
            Some(State::Running) => self.job_mut(id.slot).state = State::Rewoken,
            _ => {}
        }
    }

    /// The running jobs, innermost first.
    #[inline]
    pub(super) fn call_stack(&self) -> impl Iterator<Item = Slot> {
        let some = |slot: Slot| (slot != NONE).then_some(slot);
        std::iter::successors(some(self.running), move |&slot| some(self.job(slot).link.prev))
    }

    /// The innermost running job.
    #[inline]
    pub(crate) fn running_job(&self) -> JobId {
        if self.running == NONE { JobId::SPENT } else { self.id_of(self.running) }
    }
}
