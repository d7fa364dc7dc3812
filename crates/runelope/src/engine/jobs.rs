//! Adding, merging, describing and stopping jobs.

use std::collections::BinaryHeap;

use tracing::Span;

use super::lists::FRAME_REQUESTS;
use super::record::{Job, Link, NONE, Note, Slot, State, fill};
use super::{Engine, Litter};
use crate::job::id::JobId;
use crate::job::info::{Brief, Call, JobInfo, Role};
use crate::job::queue::QueueIndex;
use crate::run_loop::Work;

/// Slots are reused, so their order must never show. A heap is far less code than `sort`, which
/// every wasm program would carry.
pub(super) fn oldest_first(ids: Vec<JobId>) -> Vec<JobId> {
    let heap: BinaryHeap<_> =
        ids.iter().enumerate().map(|(index, id)| (id.serial, index)).collect();
    heap.into_sorted_vec().into_iter().map(|(_, index)| ids[index]).collect()
}

impl Engine {
    #[inline]
    pub(super) fn get(&self, id: JobId) -> Option<&Job> {
        let job = self.jobs.get(id.slot)?;
        (job.serial == id.serial && id.owner == self.owner).then_some(job)
    }

    #[inline]
    pub(super) fn id_of(&self, slot: Slot) -> JobId {
        JobId { owner: self.owner, slot, serial: self.jobs[slot].serial }
    }

    /// Where the next job's closure goes. Writing it there saves a copy on the way.
    pub(crate) fn next_place(&mut self) -> &mut Option<Work> {
        let slot = self.jobs.next_slot();
        &mut self.jobs[slot].work
    }

    /// Appends the job at `next_place` to a queue of the innermost loop. `admit` must have allowed it.
    #[inline(always)]
    pub(crate) fn enqueue(&mut self, call: &mut Call, queue: QueueIndex) -> JobId {
        let slot = self.jobs.vacant();
        let link = self.append_to_queue(queue, slot);
        self.spend_allowance();
        self.insert(slot, call, queue, State::Queued, link)
    }

    pub(crate) fn request_frame(&mut self, call: &mut Call, work: Work) -> JobId {
        let slot = self.jobs.next_slot();
        let link = self.append(FRAME_REQUESTS, slot);
        self.add(call, Some(work), State::Requested, link)
    }

    /// Adds a job that is in no queue until it is woken or released.
    pub(crate) fn park(&mut self, call: &mut Call, queue: QueueIndex, work: Work) -> JobId {
        let id = self.add(call, Some(work), State::Parked, Link::NONE);
        self.jobs[id.slot].queue = queue;
        id
    }

    pub(crate) fn is_held(&self, id: JobId) -> bool {
        self.get(id).is_some_and(|job| (job.role, job.state) == (Role::Job, State::Parked))
    }

    /// Adds a job for the default queue.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        call: &mut Call,
        work: Option<Work>,
        state: State,
        link: Link,
    ) -> JobId {
        fill(self.next_place(), work);
        self.insert(self.jobs.vacant(), call, self.queues.default(), state, link)
    }

    #[inline(always)]
    fn insert(
        &mut self,
        slot: Slot,
        call: &mut Call,
        queue: QueueIndex,
        state: State,
        link: Link,
    ) -> JobId {
        let (serial, kin) = (self.next_serial(), self.join_scope(slot, call.scope));
        let job = self.jobs.occupy(slot);
        (job.serial, job.link, job.kin, job.chain) =
            (serial, link, kin, self.chain.wrapping_add(1));
        (job.location, job.queue, job.role, job.state) = (call.location, queue, call.role, state);
        if call.label.is_some() || call.background {
            job.note.set(call);
        }
        if call.background || state == State::Lapsing {
            self.census.resting += 1;
        }
        JobId { owner: self.owner, slot, serial }
    }

    /// Gives a waiting job the label, place and scope of a newer call, and swaps their closures and
    /// places. So the call is left with what it replaced.
    #[inline(always)]
    pub(crate) fn merge(&mut self, slot: Slot, call: &mut Call, work: &mut Option<Work>) {
        let job = &mut self.jobs[slot];
        std::mem::swap(&mut job.location, &mut call.location);
        std::mem::swap(&mut job.work, work);
        self.counters.merged += u64::from(work.is_some());
        self.census.resting += usize::from(call.background);
        self.census.resting -= usize::from(job.note.is_background());
        job.note.set(call);
        let kin = job.kin;
        if kin.prev != NONE || call.scope.is_some() {
            self.leave_scope(kin);
            self.jobs[slot].kin = self.join_scope(slot, call.scope);
        }
    }

    /// Whether it has something still to run.
    pub(crate) fn is_pending(&self, id: JobId) -> bool {
        self.get(id).is_some_and(|job| !matches!(job.state, State::LastRun | State::Lapsing))
    }

    /// Whether cancelling it would stop something that a user knows of.
    pub(crate) fn is_stoppable(&self, id: JobId) -> bool {
        self.is_pending(id) || (self.get(id).is_some() && self.is_open_window(id.slot))
    }

    /// Stops a job if it is there. One that is running is removed when that run ends.
    pub(crate) fn stop(&mut self, id: JobId) {
        let Some(&Job { state, link, .. }) = self.get(id) else { return };
        match state {
            State::Running | State::Rewoken | State::LastRun => {
                return self.jobs[id.slot].state = State::LastRun;
            }
            State::Queued | State::Batched | State::Requested => self.unlink(link),
            State::Armed | State::Lapsing => self.disarm(id.slot),
            State::Parked | State::Vacant => {}
        }
        self.retire(id.slot);
    }

    /// Removes a job that is in no list, with all that it may have.
    pub(super) fn retire(&mut self, slot: Slot) {
        let job = &mut self.jobs[slot];
        let work = job.work.take().map(|work| Litter::Work(work, job.location));
        self.litter.extend(work);
        if !self.end_window(slot) {
            self.release_key(slot);
            self.set_state(slot, State::Parked, Link::NONE);
            self.remove(slot);
        }
    }

    /// Removes a job that is in no list, and has no closure, key or window.
    #[inline(always)]
    pub(super) fn remove(&mut self, slot: Slot) {
        let job = self.jobs.vacate(slot);
        let kin = job.kin;
        match job.note.rare() {
            Some(_) => self.forget_rare(slot),
            None => fill(&mut job.note, Note::Rare(None)),
        }
        self.leave_scope(kin);
    }

    #[cold]
    fn forget_rare(&mut self, slot: Slot) {
        let note = std::mem::replace(&mut self.jobs[slot].note, Note::Rare(None));
        self.census.resting -= usize::from(note.is_background());
        if let Note::Rare(Some(rare)) = note {
            self.litter.extend(rare.cause.map(Litter::Span));
        }
    }

    /// Oldest first.
    pub(crate) fn all_jobs(&self) -> Vec<JobId> {
        oldest_first(self.jobs.slots().map(|slot| self.id_of(slot)).collect())
    }

    /// With whether that is all there is to say of it.
    #[inline(always)]
    pub(crate) fn brief(&self, id: JobId) -> Option<(Brief, bool)> {
        let &Job { ref note, location, queue, role, .. } = self.get(id)?;
        let label = if let Note::Label(label) = note { Some(*label) } else { None };
        Some((Brief { id, label, location, queue, role }, note.rare().is_none()))
    }

    pub(crate) fn describe(&self, id: JobId) -> Option<JobInfo> {
        let (note, (brief, _)) = (&self.get(id)?.note, self.brief(id)?);
        let (label, background) = (note.label(), note.is_background());
        Some(JobInfo { label, background, ..JobInfo::of(brief, &self.queues) })
    }

    /// A call like the one that made this job, but for its scope.
    pub(crate) fn call_of(&self, id: JobId) -> Option<Call> {
        self.get(id).map(|job| Call {
            label: job.note.label(),
            location: job.location,
            scope: None,
            role: job.role,
            background: job.note.is_background(),
        })
    }

    /// Sets what a job's span is to follow from, and gives back the span that is left over.
    pub(crate) fn set_cause(&mut self, id: JobId, cause: Option<Span>) -> Option<Span> {
        match self.get(id) {
            Some(job) if cause.is_some() || job.note.rare().is_some() => {
                std::mem::replace(&mut self.jobs[id.slot].note.make_rare().cause, cause)
            }
            _ => cause,
        }
    }
}

#[cfg(feature = "futures")]
impl Engine {
    /// Puts a job that a future awaits in that future's scope.
    pub(crate) fn share_scope(&mut self, awaited: JobId, future: JobId) {
        if self.get(awaited).and(self.get(future)).is_some() {
            self.join_scope_of(awaited.slot, future.slot);
        }
    }
}
