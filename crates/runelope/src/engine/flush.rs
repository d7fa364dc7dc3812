//! The order in which jobs run.

use std::ops::Range;

use super::lists::{Entry, List};
use super::loops::Level;
use super::record::Place;
use super::{Engine, plain};
use crate::config::Flush;
use crate::id::JobId;
use crate::job_info::{JobInfo, JobKind};
use crate::queue::QueueIndex;
use crate::slab::Slot;
use crate::time::Nanos;
use crate::work::Work;

/// What a flush does next.
pub(crate) enum Step {
    Run(Started),
    Enter(QueueIndex),
    Leave(QueueIndex),
    /// A job left a loop open inside this one.
    CloseInner,
    Done,
}

/// A job that has left its queue. The caller runs it, and then calls `finish`.
pub(crate) struct Started {
    pub(crate) work: Work,
}

impl Engine {
    /// The whole ordering policy.
    #[inline(always)]
    pub(crate) fn next_step(&mut self, level: Level) -> Step {
        if level + 1 < self.loops.len() {
            return Step::CloseInner;
        }
        match self.policy {
            Flush::Rescan if !self.announce_queues => self.rescan(),
            Flush::Rescan => {
                self.announcement(self.all_queues()).unwrap_or_else(|| self.rescan_out_of_line())
            }
            Flush::Batch => self.next_in_batches(level, self.all_queues()),
        }
    }

    fn all_queues(&self) -> Range<QueueIndex> {
        0..self.queues.as_slice().len() as QueueIndex
    }

    /// The oldest job of the first queue that has one.
    #[inline(always)]
    fn rescan(&mut self) -> Step {
        let end = self.innermost_list(self.all_queues().end);
        while self.first_busy < end {
            if let Some(entry) = self.lists[self.first_busy as usize].pop() {
                return Step::Run(self.start_entry(entry));
            }
            self.first_busy += 1;
        }
        Step::Done
    }

    #[inline(never)]
    fn rescan_out_of_line(&mut self) -> Step {
        self.rescan()
    }

    /// The next step of a flush of one queue.
    pub(crate) fn next_step_in(&mut self, level: Level, queue: QueueIndex) -> Step {
        if level + 1 < self.loops.len() {
            Step::CloseInner
        } else {
            self.announcement(queue..queue + 1).unwrap_or_else(|| self.oldest_in(queue))
        }
    }

    fn oldest_in(&mut self, queue: QueueIndex) -> Step {
        self.innermost_queue(queue)
            .pop()
            .map_or(Step::Done, |entry| Step::Run(self.start_entry(entry)))
    }

    /// A queue is entered before its first job, and left once it and the earlier ones are empty.
    #[inline(never)]
    fn announcement(&mut self, queues: Range<QueueIndex>) -> Option<Step> {
        if !self.announce_queues {
            return None;
        }
        for queue in queues {
            let index = self.innermost_list(queue);
            let list = &mut self.lists[index as usize];
            let busy = !list.is_empty();
            match (std::mem::replace(&mut list.entered, busy), busy) {
                (false, true) => return Some(Step::Enter(queue)),
                (true, false) => return Some(Step::Leave(queue)),
                (true, true) => break,
                (false, false) => {}
            }
        }
        None
    }

    #[inline(never)]
    fn next_in_batches(&mut self, level: Level, all: Range<QueueIndex>) -> Step {
        let mut queue = self.loops[level].batch;
        if !self.innermost_queue(queue).is_mid_batch() {
            if let Some(step) = self.announcement(all.clone()) {
                return step;
            }
            let Some(busy) = all.into_iter().find(|&queue| !self.innermost_queue(queue).is_empty())
            else {
                return Step::Done;
            };
            queue = busy;
            self.innermost_queue(queue).take_batch();
            self.loops[level].batch = queue;
        }
        self.oldest_in(queue)
    }

    fn innermost_queue(&mut self, queue: QueueIndex) -> &mut List {
        let index = self.innermost_list(queue);
        &mut self.lists[index as usize]
    }

    /// Whether the innermost loop holds a job.
    pub(crate) fn has_queued_jobs(&self) -> bool {
        self.lists[self.innermost_list(0) as usize..].iter().any(|list| !list.is_empty())
    }

    #[inline(always)]
    fn start_entry(&mut self, entry: Entry) -> Started {
        if plain::list_of(entry.slot).is_none() {
            return self.start(entry.slot);
        }
        self.running.push(entry);
        self.counters.jobs += 1;
        Started { work: entry.work }
    }

    /// Starts a job that has a record and a closure, and is in no list.
    pub(crate) fn start(&mut self, slot: Slot) -> Started {
        let job = &mut self.jobs[slot];
        let Some(work) = job.work else { unreachable!("an empty window is never queued") };
        job.work = job.work.filter(|work| work.is_repeated());
        job.place = Place::Running { again: work.is_repeated() && job.kind != JobKind::Timer };
        let location = job.location;
        self.running.push(Entry { order: job.serial, slot, chain: job.chain, work, location });
        self.counters.jobs += 1;
        if let Some(hash) = job.key.take() {
            self.release_key(slot, hash, location);
        }
        Started { work }
    }

    /// Ends the innermost running job. If it has a record, that must go to `finish_record`.
    #[inline]
    pub(crate) fn finish(&mut self) -> Option<Slot> {
        self.running.pop().map(|job| job.slot).filter(|&slot| plain::list_of(slot).is_none())
    }

    /// `now` is needed only by a job that may run again.
    pub(crate) fn finish_record(&mut self, slot: Slot, now: Nanos) {
        let job = &mut self.jobs[slot];
        match job.place {
            Place::Running { again: true } if job.kind == JobKind::Repeating => {
                self.arm_next_tick(slot, now);
            }
            Place::Running { again: true } if job.woken => {
                job.woken = false;
                self.queue_afresh(slot);
            }
            Place::Running { again: true } => job.place = Place::Parked,
            _ => self.remove(slot),
        }
    }

    /// The innermost running job.
    pub(crate) fn running_job(&self) -> Option<JobInfo> {
        self.describe_running(self.running.last()?)
    }

    pub(super) fn describe_running(&self, job: &Entry) -> Option<JobInfo> {
        let id = JobId { owner: self.owner, slot: job.slot, serial: job.order };
        self.describe_plain(id, job.location).or_else(|| self.describe(id))
    }

    /// The length of the chain that ends in the running job.
    #[inline]
    pub(super) fn chain(&self) -> u32 {
        self.running.last().map_or(0, |running| running.chain)
    }
}
