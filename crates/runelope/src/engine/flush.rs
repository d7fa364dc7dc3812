//! The order in which jobs run.

use super::Engine;
use super::jobs::Place;
use super::lists::ListIndex;
use super::loops::Level;
use crate::config::Flush;
use crate::id::JobId;
use crate::job_info::JobKind;
use crate::queue::{Queue, QueueIndex};
use crate::slab::Slot;
use crate::time::Nanos;
use crate::work::Work;

/// What a flush does next.
pub(crate) enum Step<Cx> {
    Run(Started<Cx>),
    Enter(Queue),
    Leave(Queue),
    /// A job left a loop open inside this one.
    CloseInner(Level),
    Done,
}

/// A job that has left its queue. The caller runs it, and then calls `finish`.
pub(crate) struct Started<Cx> {
    pub(crate) slot: Slot,
    pub(crate) work: Work<Cx>,
    /// Whether `finish` needs the time, to arm it again.
    pub(crate) repeats: bool,
}

pub(super) struct Running {
    pub(super) slot: Slot,
    pub(super) chain: u32,
}

impl<Cx> Engine<Cx> {
    /// The whole ordering policy. `only` restricts the flush to one queue.
    #[inline]
    pub(crate) fn next_step(&mut self, level: Level, only: Option<QueueIndex>) -> Step<Cx> {
        if level + 1 < self.loops.len() {
            return Step::CloseInner(self.loops.len() - 1);
        }
        let batching = self.policy == Flush::Batch && only.is_none();
        if batching && let Some(slot) = self.next_in_batch(level) {
            return Step::Run(self.start(slot));
        }
        let first_list = self.loops[level].first_list;
        let all = 0..self.queues.as_slice().len() as QueueIndex;
        for queue in only.map_or(all, |queue| queue..queue + 1) {
            let list = &mut self.lists[(first_list + queue) as usize];
            let oldest = list.first();
            if self.announce_queues && list.entered != oldest.is_some() {
                list.entered = oldest.is_some();
                let announce = if list.entered { Step::Enter } else { Step::Leave };
                return announce(self.queues.get(queue));
            }
            if let Some(slot) = oldest {
                if batching {
                    self.begin_batch(level, first_list + queue);
                }
                return Step::Run(self.start(slot));
            }
        }
        Step::Done
    }

    fn begin_batch(&mut self, level: Level, list: ListIndex) {
        self.take_batch(list);
        self.loops[level].batch = Some(list);
    }

    fn next_in_batch(&mut self, level: Level) -> Option<Slot> {
        let slot = self.lists[self.loops[level].batch? as usize].first()?;
        self.links(slot).taken.then_some(slot)
    }

    pub(crate) fn has_queued_jobs(&self, level: Level) -> bool {
        self.lists[self.loops[level].first_list as usize..]
            .iter()
            .any(|list| list.first().is_some())
    }

    /// Starts a job that has a closure, from its queue or from nowhere.
    #[inline]
    pub(crate) fn start(&mut self, slot: Slot) -> Started<Cx> {
        let job = &mut self.jobs[slot];
        let Some(work) = Work::check_out(&mut job.work) else {
            unreachable!("an empty window is never queued")
        };
        let repeats = job.kind == JobKind::Repeating;
        let again = job.work.is_some() && job.kind != JobKind::Timer;
        let place = std::mem::replace(&mut job.place, Place::Running { again });
        self.running.push(Running { slot, chain: job.chain });
        self.counters.jobs += 1;
        if let Some(hash) = job.key.take() {
            let location = job.location;
            self.release_key(slot, hash, location);
        }
        if let Place::Listed(links) = place {
            self.unlink(links);
        }
        Started { slot, work, repeats }
    }

    /// Ends the innermost running job. `now` is needed only if it repeats.
    #[inline]
    pub(crate) fn finish(&mut self, slot: Slot, now: Option<Nanos>) {
        self.running.pop();
        let job = &mut self.jobs[slot];
        match (job.place, now) {
            (Place::Running { again: true }, Some(now)) => self.arm_next_tick(slot, now),
            (Place::Running { again: true }, None) if job.woken => {
                job.woken = false;
                self.queue_afresh(slot);
            }
            (Place::Running { again: true }, None) => job.place = Place::Parked,
            _ => self.remove(slot),
        }
    }

    /// The innermost running job.
    pub(crate) fn running_job(&self) -> Option<JobId> {
        self.running.last().map(|running| self.id_of(running.slot))
    }

    /// The length of the chain that ends in the running job.
    #[inline]
    pub(super) fn chain(&self) -> u32 {
        self.running.last().map_or(0, |running| running.chain)
    }
}
