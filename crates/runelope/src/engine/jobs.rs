//! Adding, merging, describing and stopping jobs.

use tracing::Span;

use super::lists::FRAME_REQUESTS;
use super::record::{Job, Link, Note, Slot, State, growth};
use super::{Engine, Litter};
use crate::job::id::JobId;
use crate::job::info::{Call, Caller, JobInfo};
use crate::job::queue::QueueIndex;
use crate::job::work::Work;

/// Slots are reused, so their order must never show.
pub(super) fn oldest_first(mut ids: Vec<JobId>) -> Vec<JobId> {
    ids.sort_unstable_by_key(|id| id.serial);
    ids
}

impl Engine {
    #[inline(always)]
    pub(super) fn job(&self, slot: Slot) -> &Job {
        &self.jobs[slot as usize]
    }

    #[inline(always)]
    pub(super) fn job_mut(&mut self, slot: Slot) -> &mut Job {
        &mut self.jobs[slot as usize]
    }

    #[inline]
    pub(super) fn get(&self, id: JobId) -> Option<&Job> {
        let job = self.jobs.get(id.slot as usize)?;
        (job.serial == id.serial && id.owner == self.owner).then_some(job)
    }

    #[inline]
    pub(super) fn id_of(&self, slot: Slot) -> JobId {
        JobId { owner: self.owner, slot, serial: self.job(slot).serial }
    }

    /// Appends a job to a queue of the innermost loop. `admit` must have allowed it.
    #[inline(always)]
    pub(crate) fn enqueue(&mut self, call: Call, queue: QueueIndex, work: Work) -> JobId {
        let link = self.append_to_queue(queue, self.jobs.vacant_key() as Slot);
        let id = self.insert(call, queue, Some(work), State::Queued, link);
        self.spend_allowance(id.slot);
        id
    }

    pub(crate) fn request_frame(&mut self, call: Call, work: Work) -> JobId {
        let link = self.append(FRAME_REQUESTS, self.jobs.vacant_key() as Slot);
        self.add(call, Some(work), State::Requested, link)
    }

    /// Adds a job for the default queue.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        call: Call,
        work: Option<Work>,
        state: State,
        link: Link,
    ) -> JobId {
        self.insert(call, self.queues.default(), work, state, link)
    }

    #[inline(always)]
    fn insert(
        &mut self,
        Call { label, location, scope, role, background }: Call,
        queue: QueueIndex,
        work: Option<Work>,
        state: State,
        link: Link,
    ) -> JobId {
        if self.jobs.len() == self.jobs.capacity() {
            self.grow();
        }
        let (slot, serial) = (self.jobs.vacant_key() as Slot, self.next_serial());
        let (note, kin) = (Note::new(label, background), self.join_scope(slot, scope));
        let chain = self.chain.saturating_add(1);
        self.census.resting += usize::from(background || state == State::Lapsing);
        self.jobs.insert(Job {
            work,
            note,
            location,
            serial,
            link,
            kin,
            chain,
            queue,
            role,
            state,
        });
        JobId { owner: self.owner, slot, serial }
    }

    #[cold]
    fn grow(&mut self) {
        self.jobs.reserve_exact(growth(self.jobs.len()));
    }

    /// Gives a waiting job the closure, label, place and scope of a newer call. Returns the closure
    /// that it had, with its place.
    #[inline(always)]
    pub(crate) fn merge(&mut self, slot: Slot, call: Call, work: Work) -> Option<(Work, Caller)> {
        self.leave_scope(self.job(slot).kin);
        let kin = self.join_scope(slot, call.scope);
        let job = &mut self.jobs[slot as usize];
        self.census.resting -= usize::from(job.is_resting());
        job.note.set(call.label, call.background);
        self.census.resting += usize::from(job.is_resting());
        job.kin = kin;
        let location = std::mem::replace(&mut job.location, call.location);
        let older = job.work.replace(work)?;
        self.counters.merged += 1;
        Some((older, location))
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
                return self.job_mut(id.slot).state = State::LastRun;
            }
            State::Queued | State::Batched | State::Requested => self.unlink(link),
            State::Armed | State::Lapsing => self.disarm(id.slot),
            State::Parked => {}
        }
        self.retire(id.slot);
    }

    /// Removes a job that is in no list, with all that it may have.
    pub(super) fn retire(&mut self, slot: Slot) {
        let job = self.job_mut(slot);
        let work = job.work.take().map(|work| Litter::Work(work, job.location));
        self.litter.extend(work);
        if !self.end_window(slot) {
            self.release_key(slot);
            self.remove(slot);
        }
    }

    /// Removes a job that is in no list, and has no closure, key or window.
    #[inline(always)]
    pub(super) fn remove(&mut self, slot: Slot) {
        let Job { work, note, kin, state, .. } = self.jobs.remove(slot as usize);
        debug_assert!(work.is_none());
        std::mem::forget(work);
        self.leave_scope(kin);
        if state == State::Lapsing || note.rare().is_some() {
            self.forget_rare(note, state);
        }
    }

    #[cold]
    fn forget_rare(&mut self, note: Note, state: State) {
        self.census.resting -= usize::from(state == State::Lapsing || note.is_background());
        if let Note::Rare(Some(rare)) = note {
            self.litter.extend(rare.cause.map(Litter::Span));
        }
    }

    /// Oldest first.
    pub(crate) fn all_jobs(&self) -> Vec<JobId> {
        oldest_first(self.jobs.iter().map(|(slot, _)| self.id_of(slot as Slot)).collect())
    }

    #[inline]
    pub(crate) fn describe(&self, id: JobId) -> Option<JobInfo> {
        self.get(id).map(|job| JobInfo {
            id,
            kind: job.role.kind(),
            queue: self.queues.get(job.queue),
            label: job.note.label(),
            location: job.location,
            due: None,
            background: job.note.is_background(),
        })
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
                std::mem::replace(&mut self.job_mut(id.slot).note.make_rare().cause, cause)
            }
            _ => cause,
        }
    }
}

#[cfg(feature = "futures")]
impl Engine {
    /// Adds a future that is in no queue until it is woken.
    pub(crate) fn park(&mut self, call: Call, queue: QueueIndex, work: Work) -> JobId {
        let id = self.add(call, Some(work), State::Parked, Link::NONE);
        self.job_mut(id.slot).queue = queue;
        id
    }

    /// Puts a job that a future awaits in that future's scope.
    pub(crate) fn share_scope(&mut self, awaited: JobId, future: JobId) {
        if self.get(awaited).and(self.get(future)).is_some() {
            self.join_scope_of(awaited.slot, future.slot);
        }
    }
}
