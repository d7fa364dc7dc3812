//! The order in which jobs run.

use super::jobs::Place;
use super::lists::{Entry, Holds, ListIndex};
use super::loops::Level;
use super::{Engine, plain};
use crate::config::Flush;
use crate::id::JobId;
use crate::job_info::{Caller, JobInfo, JobKind};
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

pub(super) struct Running {
    pub(super) slot: Slot,
    pub(super) chain: u32,
    serial: u64,
    location: Caller,
}

impl Engine {
    /// The whole ordering policy. `only` restricts the flush to one queue.
    #[inline(always)]
    pub(crate) fn next_step(&mut self, level: Level, only: Option<QueueIndex>) -> Step {
        let [open] = &mut self.loops[level..] else { return Step::CloseInner };
        let batching = self.policy == Flush::Batch && only.is_none();
        let (first, end) = match only {
            Some(queue) => (queue, queue + 1),
            None if batching
                && self.lists[(open.first_list + open.batch) as usize].is_mid_batch() =>
            {
                (open.batch, open.batch + 1)
            }
            None => (0, self.queues.as_slice().len() as QueueIndex),
        };
        let lists =
            &mut self.lists[(open.first_list + first) as usize..(open.first_list + end) as usize];
        for (queue, list) in (first..).zip(lists) {
            if list.is_empty() {
                if list.entered {
                    list.entered = false;
                    return Step::Leave(queue);
                }
                continue;
            }
            if self.announce_queues && !list.entered {
                list.entered = true;
                return Step::Enter(queue);
            }
            if batching && !list.is_mid_batch() {
                list.take_batch();
                open.batch = queue;
            }
            let (index, entry) = (open.first_list + queue, list.pop());
            return Step::Run(self.start_entry(index, entry));
        }
        Step::Done
    }

    pub(crate) fn has_queued_jobs(&self, level: Level) -> bool {
        self.lists[self.loops[level].first_list as usize..].iter().any(|list| !list.is_empty())
    }

    #[inline(always)]
    fn start_entry(&mut self, list: ListIndex, entry: Option<Entry>) -> Started {
        match entry {
            Some(Entry { order: serial, holds: Holds::Plain(job) }) => {
                let slot = plain::slot_for(list);
                self.running.push(Running {
                    slot,
                    chain: job.chain,
                    serial,
                    location: job.location,
                });
                self.census.live -= 1;
                self.counters.jobs += 1;
                Started { work: job.work }
            }
            Some(Entry { holds: Holds::Record(slot), .. }) => self.start(slot),
            _ => unreachable!("a list never starts with a gap"),
        }
    }

    /// Starts a job that has a record and a closure, and is in no list.
    pub(crate) fn start(&mut self, slot: Slot) -> Started {
        let job = &mut self.jobs[slot];
        let Some(work) = job.work else { unreachable!("an empty window is never queued") };
        job.work = job.work.filter(|work| work.is_repeated());
        job.place = Place::Running { again: work.is_repeated() && job.kind != JobKind::Timer };
        let location = job.location;
        self.running.push(Running { slot, chain: job.chain, serial: job.serial, location });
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

    pub(super) fn describe_running(&self, job: &Running) -> Option<JobInfo> {
        let id = JobId { owner: self.owner, slot: job.slot, serial: job.serial };
        self.describe_plain(id, job.location).or_else(|| self.describe(id))
    }

    /// The length of the chain that ends in the running job.
    #[inline]
    pub(super) fn chain(&self) -> u32 {
        self.running.last().map_or(0, |running| running.chain)
    }
}
