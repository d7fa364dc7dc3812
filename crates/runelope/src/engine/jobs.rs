//! Adding, merging, finding and stopping jobs.

use std::rc::Rc;

use tracing::Span;

use super::keys::Key;
use super::record::{Call, Job, Place, oldest_first};
use super::{Engine, Litter, lists};
use crate::id::JobId;
use crate::job_info::{Caller, JobInfo};
use crate::queue::QueueIndex;
use crate::slab::Slot;
use crate::work::Work;

impl Engine {
    /// Appends a job to a queue of the innermost loop. `admit` must have allowed it.
    #[inline]
    pub(crate) fn enqueue(
        &mut self,
        call: Call,
        queue: QueueIndex,
        work: Work,
        key: Option<Key>,
    ) -> JobId {
        let list = self.innermost_list(queue);
        let id = self.insert(call, queue, Some(work), Place::Parked);
        self.push(list, id.slot);
        self.spend_allowance(id.slot);
        if let Some(key) = key {
            self.give_key(id.slot, key, list);
        }
        id
    }

    pub(crate) fn request_frame(&mut self, call: Call, work: Work) -> JobId {
        let id = self.insert(call, self.queues.default(), Some(work), Place::Parked);
        self.push(lists::FRAME_REQUESTS, id.slot);
        id
    }

    /// Adds a job that is in no queue until it is woken or started.
    pub(crate) fn park(&mut self, call: Call, queue: QueueIndex, work: Work) -> JobId {
        self.insert(call, queue, Some(work), Place::Parked)
    }

    /// Queues a future in the innermost loop, unless it is queued already. One that is running, in
    /// a loop further out, is queued when that run ends.
    pub(crate) fn unpark(&mut self, id: JobId) {
        match self.get(id).map(|job| job.place) {
            Some(Place::Parked) => self.queue_afresh(id.slot),
            Some(Place::Running { .. }) => self.jobs[id.slot].woken = true,
            _ => {}
        }
    }

    /// Queues a job that waited for the host, so that it starts a new chain.
    pub(super) fn queue_afresh(&mut self, slot: Slot) {
        let job = &mut self.jobs[slot];
        job.chain = 1;
        let queue = job.queue;
        self.push(self.innermost_list(queue), slot);
    }

    #[inline]
    pub(super) fn insert(
        &mut self,
        call: Call,
        queue: QueueIndex,
        work: Option<Work>,
        place: Place,
    ) -> JobId {
        let Call { label, location, scope, kind, background } = call;
        let serial = self.next_serial();
        let resting = background || work.is_none();
        let chain = self.chain().saturating_add(1);
        let slot = self.jobs.insert(Job {
            serial,
            work,
            label,
            location,
            rare: None,
            place,
            scope: None,
            key: None,
            window: None,
            chain,
            queue,
            kind,
            background,
            resting,
            woken: false,
        });
        self.census.live += 1;
        self.census.resting += usize::from(resting);

        if let Some(scope) = scope {
            self.join_scope(slot, scope);
        }
        JobId { owner: self.owner, slot, serial }
    }

    /// Gives a waiting job the label, place and scope of a newer call. Returns its closure, if it
    /// has one, which the caller must replace before any user code runs.
    #[inline]
    pub(crate) fn merge(&mut self, slot: Slot, call: &mut Call) -> Option<(Work, Caller)> {
        let job = &mut self.jobs[slot];
        let older = job.work.zip(Some(job.location));
        job.location = call.location;
        self.counters.merged += u64::from(older.is_some());
        let bare_job = job.label.is_none() && job.scope.is_none() && !job.resting;
        if !(bare_job && call.label.is_none() && call.scope.is_none() && !call.background) {
            self.merge_options(slot, call);
        }
        older
    }

    fn merge_options(&mut self, slot: Slot, call: &mut Call) {
        let job = &mut self.jobs[slot];
        self.census.resting += usize::from(call.background);
        self.census.resting -= usize::from(job.resting);
        job.resting = call.background;
        job.background = call.background;
        job.label = call.label.take();
        if let Some(membership) = job.scope.take() {
            self.leave_scope(membership);
        }
        if let Some(scope) = call.scope {
            self.join_scope(slot, scope);
        }
    }

    pub(crate) fn set_work(&mut self, slot: Slot, work: Work) {
        self.jobs[slot].work = Some(work);
    }

    /// Whether cancelling this job would stop something.
    pub(crate) fn is_stoppable(&self, id: JobId) -> bool {
        match self.get(id) {
            Some(job) => !matches!(job.place, Place::Running { again: false }),
            None => self.find_plain(id).is_some(),
        }
    }

    pub(crate) fn is_pending(&self, id: JobId) -> bool {
        self.is_stoppable(id) && self.get(id).is_none_or(|job| job.work.is_some())
    }

    /// Stops a stoppable job. One that is running is removed when that run ends.
    pub(crate) fn stop(&mut self, id: JobId) {
        if self.get(id).is_none() {
            return self.stop_plain(id);
        }
        let slot = id.slot;
        match &mut self.jobs[slot].place {
            Place::Running { again } => *again = false,
            &mut Place::Listed { list, order } => {
                self.lists[list as usize].remove(order);
                self.remove(slot);
            }
            Place::Armed(_) => {
                self.remove(slot);
                self.forget_arming();
            }
            Place::Parked => self.remove(slot),
        }
    }

    /// Removes a job that is in no list.
    #[inline]
    pub(super) fn remove(&mut self, slot: Slot) {
        let job = self.jobs.remove(slot);
        self.census.live -= 1;
        self.census.resting -= usize::from(job.resting);
        if let Some(membership) = job.scope {
            self.leave_scope(membership);
        }
        if let Some(work) = job.work {
            self.litter.push_back(Litter::Work(work, job.location));
        }
        if let Some(window) = job.window {
            self.windows.remove(window.get());
        }
        if let Some(hash) = job.key {
            self.release_key(slot, hash, job.location);
        }
        if let Some(span) = job.rare.and_then(|rare| rare.span) {
            self.litter.push_back(Litter::Span(span));
        }
    }

    #[inline]
    pub(super) fn get(&self, id: JobId) -> Option<&Job> {
        self.jobs.get(id.slot).filter(|job| job.serial == id.serial && id.owner == self.owner)
    }

    #[inline]
    pub(crate) fn id_of(&self, slot: Slot) -> JobId {
        JobId { owner: self.owner, slot, serial: self.jobs[slot].serial }
    }

    /// Oldest first.
    pub(crate) fn all_jobs(&self) -> Vec<JobId> {
        oldest_first(
            self.jobs.iter().map(|(slot, _)| self.id_of(slot)).chain(self.plain_jobs()).collect(),
        )
    }

    pub(crate) fn describe(&self, id: JobId) -> Option<JobInfo> {
        if let Some((_, location)) = self.find_plain(id) {
            return self.describe_plain(id, location);
        }
        self.get(id).map(|job| JobInfo {
            id,
            kind: job.kind,
            queue: self.queues.get(job.queue),
            label: job.label.clone(),
            location: job.location,
            due: None,
            background: job.background,
        })
    }

    /// A call like the one that made this job, for work that carries on from it.
    pub(crate) fn call_of(&self, id: JobId) -> Option<Call> {
        self.get(id).map(|job| Call {
            label: job.label.clone(),
            location: job.location,
            scope: job.scope.map(|membership| self.scope_id(membership)),
            kind: job.kind,
            background: job.background,
        })
    }

    pub(crate) fn set_span(&mut self, id: JobId, span: Rc<Span>) {
        let unwanted = match self.get(id) {
            Some(_) => self.jobs[id.slot].rare.get_or_insert_default().span.replace(span),
            None => Some(span),
        };
        self.litter.extend(unwanted.map(Litter::Span));
    }

    pub(crate) fn span_of(&self, id: JobId) -> Option<Rc<Span>> {
        self.get(id)?.rare.as_ref()?.span.clone()
    }
}
