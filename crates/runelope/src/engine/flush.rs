//! The order in which jobs run.

use std::mem::ManuallyDrop;
use std::ops::Range;

use super::lists::END;
use super::loops::Level;
use super::record::{Link, NONE, Slot, State};
use super::{Engine, Flush};
use crate::job::id::JobId;
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::time::Nanos;
use crate::run_loop::Work;

/// What a flush does next.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// A job has started. The caller takes its closure, runs that, and calls a `finish` method.
    Run(Role),
    Enter(QueueIndex),
    Leave(QueueIndex),
    /// A job left a loop open inside this one.
    CloseInner,
    Done,
}

impl Engine {
    /// The whole ordering policy.
    pub(crate) fn next_step(&mut self, level: Level) -> Step {
        if level + 1 < self.loops.len() {
            Step::CloseInner
        } else if self.settings.flush == Flush::Batch {
            self.next_in_batches(level)
        } else if self.announce_queues
            && let Some(step) = self.announcement(0..self.queues.len())
        {
            step
        } else {
            self.rescan().map_or(Step::Done, |list| self.start_first(list))
        }
    }

    /// `next_step`, if that is to start a job by a rescan, as it mostly is. Gives the job's closure.
    #[inline(always)]
    pub(crate) fn start_by_rescan(&mut self, level: Level) -> Option<(Role, &mut Option<Work>)> {
        if level + 1 < self.loops.len()
            || self.settings.flush == Flush::Batch
            || self.announce_queues
        {
            return None;
        }
        let list = self.rescan()?;
        let slot = self.lists[list].first;
        self.start_first(list);
        let job = &mut self.jobs[slot];
        Some((job.role, &mut job.work))
    }

    /// The first of the innermost loop's lists that holds a job.
    #[inline(always)]
    fn rescan(&mut self) -> Option<usize> {
        loop {
            match self.lists.get(self.first_busy)?.first() {
                Some(_) => return Some(self.first_busy),
                None if self.first_busy + 1 >= self.innermost_list(self.queues.len()) => {
                    return None;
                }
                None => self.first_busy += 1,
            }
        }
    }

    /// The next step of a flush of one queue.
    pub(crate) fn next_step_in(&mut self, level: Level, queue: QueueIndex) -> Step {
        if level + 1 < self.loops.len() {
            return Step::CloseInner;
        }
        self.announcement(queue..queue + 1).unwrap_or_else(|| match self.oldest_in(queue) {
            Some(_) => self.start_first(self.innermost_list(queue)),
            None => Step::Done,
        })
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
        if rest.is_none_or(|slot| self.jobs[slot].state != State::Batched) {
            if let Some(step) = self.announcement(0..self.queues.len()) {
                return step;
            }
            let Some(list) = self.rescan() else { return Step::Done };
            self.loops[level].batch = (list - self.first_list) as QueueIndex;
            let mut slot = self.lists[list].first;
            while slot < END {
                let job = &mut self.jobs[slot];
                (job.state, slot) = (State::Batched, job.link.next);
            }
        }
        self.start_first(self.innermost_list(self.loops[level].batch))
    }

    /// Whether the innermost loop holds a job.
    pub(crate) fn has_queued_jobs(&self) -> bool {
        (0..self.queues.len()).any(|queue| self.oldest_in(queue).is_some())
    }

    #[inline(always)]
    fn start_first(&mut self, list: usize) -> Step {
        let list = &mut self.lists[list];
        let slot = list.first;
        let Link { prev, next } = self.jobs[slot].link;
        list.first = next;
        match next {
            END.. => list.last = next,
            _ => self.jobs[next].link.prev = prev,
        }
        Step::Run(self.start(slot))
    }

    /// Starts a job that is in no list.
    #[inline(always)]
    pub(super) fn start(&mut self, slot: Slot) -> Role {
        self.counters.jobs += 1;
        let job = &mut self.jobs[slot];
        job.link.prev = std::mem::replace(&mut self.running, slot);
        (job.state, self.chain) = (State::LastRun, job.chain);
        let role = job.role;
        self.release_key(slot);
        role
    }

    /// Notes that the job which has just started is to wait for another run afterwards.
    #[inline]
    pub(crate) fn keep_running_job(&mut self) {
        self.jobs[self.running].state = State::Running;
    }

    #[inline(always)]
    pub(crate) fn take_work(&mut self) -> ManuallyDrop<Option<Work>> {
        ManuallyDrop::new(self.jobs[self.running].work.take())
    }

    #[inline(always)]
    fn leave_job(&mut self) -> Slot {
        let slot = self.running;
        self.running = self.jobs[slot].link.prev;
        self.chain = self.jobs.get(self.running).map_or(0, |outer| outer.chain);
        slot
    }

    /// Ends the innermost running job, which runs only once.
    #[inline]
    pub(crate) fn finish(&mut self) {
        let slot = self.leave_job();
        self.remove(slot);
    }

    /// Ends a run of the innermost running job, and takes its closure back to wait for another.
    /// False, with nothing done, if that run was its last. Only a repeating timer needs `now`.
    #[inline(always)]
    pub(crate) fn finish_run(&mut self, work: &mut Option<Work>, now: Nanos) -> bool {
        let job = &mut self.jobs[self.running];
        let (state, role) = (std::mem::replace(&mut job.state, State::Parked), job.role);
        if state == State::LastRun {
            job.state = state;
            return false;
        }
        std::mem::swap(&mut job.work, work);
        let slot = self.leave_job();
        if role == Role::Repeating {
            self.arm_next_tick(slot, now);
        } else if state == State::Rewoken {
            self.queue_afresh(slot);
        }
        true
    }

    /// Queues a held job in the innermost loop. Its key is free from now on.
    pub(crate) fn release(&mut self, id: JobId) -> bool {
        let held = self.is_held(id);
        if held {
            self.release_key(id.slot);
            self.queue_afresh(id.slot);
        }
        held
    }

    /// Queues a future in the innermost loop, unless it is queued already. One that is running, in
    /// a loop further out, is queued when that run ends.
    #[inline]
    pub(crate) fn unpark(&mut self, id: JobId) {
        match self.get(id).map(|job| job.state) {
            Some(State::Parked) => self.queue_afresh(id.slot),
            Some(State::Running) => self.jobs[id.slot].state = State::Rewoken,
            _ => {}
        }
    }

    /// The running jobs, innermost first.
    #[inline]
    pub(super) fn call_stack(&self) -> impl Iterator<Item = Slot> {
        let some = |slot: Slot| (slot != NONE).then_some(slot);
        std::iter::successors(some(self.running), move |&slot| some(self.jobs[slot].link.prev))
    }

    /// The innermost running job.
    #[inline]
    pub(crate) fn running_job(&self) -> JobId {
        if self.running == NONE { JobId::SPENT } else { self.id_of(self.running) }
    }
}
