//! The table of jobs. A job has one record, whether it is queued, timed, keyed, scoped or a future.

use std::collections::BinaryHeap;
use std::ops::{Index, IndexMut};
use std::panic::Location;

use super::by_slot::extend_to;
use super::call_stack::CallStack;
use super::journal::{Change, Journal};
use crate::job::id::{JobId, Owner, ScopeSlot, Slot};
use crate::job::info::{Call, Caller, Gated, Heard, Label, Role, WaitsFor};
use crate::job::queue::QueueIndex;

/// Room for this many jobs is kept however few are waiting.
pub(crate) const KEPT_JOBS: usize = 4096;

pub(crate) struct Job<W> {
    /// `None` while it runs, and for a window that holds no call.
    pub(crate) work: Option<W>,
    pub(crate) label: Option<Label>,
    pub(crate) location: Caller,
    pub(crate) scope: Option<ScopeSlot>,
    /// How many jobs, each scheduled by the last, end in this one.
    pub(crate) chain: u32,
    pub(crate) queue: QueueIndex,
    pub(crate) role: Role,
    pub(crate) gated: Gated,
    pub(crate) outlives_scope: bool,
    pub(crate) waits_for: WaitsFor,
    serial: u64,
    state: State,
    background: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    Queued,
    /// Queued, and part of the batch that is being flushed.
    Batched,
    /// Among the frame requests.
    AwaitingFrame,
    /// Among the idle work.
    AwaitingSlice,
    /// Among the timers.
    Armed,
    /// In no line, until it is released.
    Held,
    /// In no line, until its waker is woken: a future, blocking work, or a step of a `close`.
    Parked,
    /// In no line: a leading call or an update, which has just been made and is about to start.
    Starting,
    /// In no line: an observer's call, which waits for what is upstream of it to settle.
    SetAside,
    /// In no line, and to run as soon as its model is free, even if its scope ends first.
    Postponed,
    /// On the call stack, and to wait for another run afterwards.
    Running,
    /// A running future that has been woken.
    Rewoken,
    /// A window that holds no call. It ends when it is due, with no wake.
    EmptyWindow,
    /// Blocking work that was cancelled, and whose thread has not yet said that it is done.
    Abandoned,
    /// On the call stack, for the last time.
    LastRun,
    /// No job. The record has no closure, and waits to be used again.
    Vacant,
}

impl<W> Job<W> {
    fn vacant() -> Self {
        Self {
            work: None,
            label: None,
            location: Location::caller(),
            scope: None,
            chain: 0,
            queue: 0,
            role: Role::Job,
            gated: Gated::No,
            outlives_scope: false,
            waits_for: WaitsFor::Unknown,
            serial: 0,
            state: State::Vacant,
            background: false,
        }
    }

    pub(crate) fn state(&self) -> State {
        self.state
    }

    /// It rises with each job, so it tells which of two is older.
    pub(crate) fn serial(&self) -> u64 {
        self.serial
    }

    pub(crate) fn is_background(&self) -> bool {
        self.background
    }

    /// Whether users and `finish` are to take it for background work, whatever it does to `is_idle`.
    pub(crate) fn shows_as_background(&self) -> bool {
        self.background || self.role == Role::CloseLimit
    }

    /// Whether it has something still to run.
    pub(crate) fn is_pending(&self) -> bool {
        !matches!(
            self.state,
            State::EmptyWindow | State::Abandoned | State::LastRun | State::Vacant
        )
    }

    fn is_foreground(&self) -> bool {
        self.is_pending() && !self.background
    }
}

/// A job that is on the call stack, for the run loop to run.
pub(crate) struct Started<W> {
    pub(crate) slot: Slot,
    pub(crate) role: Role,
    pub(crate) work: Option<W>,
    pub(crate) heard: Heard,
}

/// What is left where one has been taken.
impl<W> Default for Started<W> {
    fn default() -> Self {
        Self { slot: 0, role: Role::Job, work: None, heard: Heard::No }
    }
}

/// A job is written into a vacant record where that lies, and is left there when it ends. Moving
/// whole records in and out of a `Slab` costs a job 100 instructions more.
pub(crate) struct Jobs<W> {
    pub(crate) journal: Journal,
    owner: Owner,
    table: Vec<Job<W>>,
    /// The last is used next.
    vacant: Vec<Slot>,
    newest_serial: u64,
    /// How many jobs are pending, and not in the background.
    foreground: usize,
    foreground_arrivals: u64,
    /// The most jobs that there have been at once since the table last shrank.
    peak: usize,
    /// How many jobs had ended when `take_recent_peak` was last called.
    ended: u64,
}

impl<W> Jobs<W> {
    pub(crate) fn new(owner: Owner) -> Self {
        Self {
            journal: Journal::default(),
            owner,
            table: Vec::new(),
            vacant: Vec::new(),
            newest_serial: 0,
            foreground: 0,
            foreground_arrivals: 0,
            peak: 0,
            ended: 0,
        }
    }

    /// Adds a job with no closure yet, to a table that is not full. It takes the call's label.
    #[inline(always)]
    pub(crate) fn insert(
        &mut self,
        call: &mut Call,
        queue: QueueIndex,
        state: State,
        chain: u32,
    ) -> JobId {
        let slot = self.vacant.pop().expect("the table was grown when it was full");
        self.newest_serial += 1;
        let (job, serial) = (&mut self.table[slot as usize], self.newest_serial);
        (job.serial, job.state, job.queue, job.chain) = (serial, state, queue, chain);
        (job.location, job.role, job.background) = (call.location, call.role, call.background);
        job.scope = call.scope.map(|scope| scope.slot);
        (job.gated, job.outlives_scope) = (call.gated, call.outlives_scope);
        job.waits_for = WaitsFor::Unknown;
        self.foreground += usize::from(job.is_foreground());
        if call.label.is_some() {
            job.label = call.label.take();
        }
        // Only a `finish` of everything covers a plain job with no scope, and that flushes all queues.
        if call.scope.is_some() || state != State::Queued || call.role == Role::Future {
            self.note_change(slot);
        }
        JobId { owner: self.owner, slot, serial }
    }

    #[inline]
    pub(crate) fn note_change(&mut self, slot: Slot) {
        if self.journal.is_on() {
            self.write_in_journal(slot);
        }
    }

    #[cold]
    fn write_in_journal(&mut self, slot: Slot) {
        let Job { scope, background, .. } = self[slot];
        self.journal.push(Change { job: self.id(slot), scope, background });
    }

    pub(crate) fn is_full(&self) -> bool {
        self.vacant.is_empty()
    }

    /// Adds vacant records to a full table, and gives its new size.
    pub(crate) fn grow(&mut self) -> usize {
        let first = self.table.len();
        extend_to(&mut self.table, first, Job::vacant);
        self.vacant.extend((first as Slot..self.table.len() as Slot).rev());
        self.table.len()
    }

    /// Gives the scope that it had. It must not be pending.
    #[inline(always)]
    pub(crate) fn remove(&mut self, slot: Slot) -> Option<ScopeSlot> {
        self.vacant.push(slot);
        let job = &mut self.table[slot as usize];
        debug_assert!(!job.is_pending() && job.work.is_none());
        (job.state, job.serial, job.label) = (State::Vacant, 0, None);
        job.scope.inspect(|_| self.note_change(slot))
    }

    /// Puts a pending job on the call stack, and takes its closure.
    pub(crate) fn start(&mut self, slot: Slot, call_stack: &mut CallStack) -> Started<W> {
        let job = &mut self.table[slot as usize];
        call_stack.push(slot, job.chain);
        let role = job.role;
        if role.repeats() {
            job.state = State::Running;
        } else {
            job.state = State::LastRun;
            self.foreground -= usize::from(!job.background);
        }
        Started { slot, role, work: job.work.take(), heard: Heard::No }
    }

    /// Gives a job that is to run again its closure back.
    #[inline]
    pub(crate) fn end_run(&mut self, slot: Slot, work: &mut Option<W>) {
        std::mem::swap(&mut self[slot].work, work);
        self.note_change(slot);
    }

    /// Gives the scope that it had. The followers of both hear of it.
    pub(crate) fn set_scope(&mut self, slot: Slot, scope: Option<ScopeSlot>) -> Option<ScopeSlot> {
        self.note_change(slot);
        let before = std::mem::replace(&mut self[slot].scope, scope);
        self.note_change(slot);
        before
    }

    #[cfg(feature = "futures")]
    pub(crate) fn set_stream_ready(&mut self, slot: Slot, is_ready: bool) {
        self[slot].waits_for = if is_ready { WaitsFor::Turn } else { WaitsFor::Item };
        self.note_change(slot);
    }

    #[inline]
    pub(crate) fn set_state(&mut self, slot: Slot, state: State) {
        self.recount(slot, |job| job.state = state);
    }

    pub(crate) fn set_background(&mut self, slot: Slot, background: bool) {
        self.recount(slot, |job| job.background = background);
        self.note_change(slot);
    }

    fn recount(&mut self, slot: Slot, change: impl FnOnce(&mut Job<W>)) {
        let job = &mut self.table[slot as usize];
        self.foreground -= usize::from(job.is_foreground());
        change(job);
        self.foreground += usize::from(job.is_foreground());
    }

    /// Keeps a record, but spends the id that it had.
    pub(crate) fn spend_id(&mut self, slot: Slot) {
        self.newest_serial += 1;
        self[slot].serial = self.newest_serial;
    }

    pub(crate) fn get(&self, id: JobId) -> Option<&Job<W>> {
        let job = self.table.get(id.slot as usize)?;
        (job.serial == id.serial && id.owner == self.owner).then_some(job)
    }

    pub(crate) fn id(&self, slot: Slot) -> JobId {
        JobId { owner: self.owner, slot, serial: self[slot].serial }
    }

    /// Slots are reused, so their own order must never show.
    pub(crate) fn oldest_first(&self, slots: &mut dyn Iterator<Item = Slot>) -> Vec<JobId> {
        // A heap is far less code than `sort`, which every wasm program would carry.
        let heap: BinaryHeap<_> = slots.map(|slot| (self[slot].serial, slot)).collect();
        heap.into_sorted_vec().into_iter().map(|(_, slot)| self.id(slot)).collect()
    }

    pub(crate) fn all(&self) -> Vec<JobId> {
        let slots = 0..self.table.len() as Slot;
        self.oldest_first(&mut slots.filter(|&slot| self[slot].state != State::Vacant))
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len() - self.vacant.len()
    }

    /// Counts a job that the host has queued, unless it is background work.
    pub(crate) fn count_arrival(&mut self, slot: Slot) {
        self.foreground_arrivals += u64::from(!self[slot].background);
    }

    pub(crate) fn foreground_arrivals(&self) -> u64 {
        self.foreground_arrivals
    }

    pub(crate) fn has_foreground_work(&self) -> bool {
        self.foreground > 0
    }

    pub(crate) fn newest_serial(&self) -> u64 {
        self.newest_serial
    }

    /// The most jobs that there can have been at once since the last call. Each job takes a
    /// serial, so those tell it at no cost for each job.
    pub(crate) fn take_recent_peak(&mut self) -> usize {
        let recent = ((self.newest_serial - self.ended) as usize).min(self.table.len());
        self.ended = self.newest_serial - self.len() as u64;
        self.peak = self.peak.max(recent);
        recent
    }

    /// Large loops shuffle the vacant slots, and one that took them in that order would miss the
    /// cache at every job, which makes it four times as slow.
    #[cold]
    fn sort_vacant(&mut self) {
        let is_all_vacant = self.len() == 0;
        let slots = (0..self.table.len() as Slot).rev();
        self.vacant.clear();
        if is_all_vacant {
            self.vacant.extend(slots);
        } else {
            self.vacant
                .extend(slots.filter(|&slot| self.table[slot as usize].state == State::Vacant));
        }
    }

    /// Gives memory back if the table has been under a quarter of its peak since the last call, and
    /// then gives its new size. Waiting for that spares a series of large loops from allocating it
    /// all again each time.
    #[inline]
    pub(crate) fn shrink_if_oversized(&mut self) -> Option<usize> {
        if self.table.len() <= KEPT_JOBS {
            return None;
        }
        let ended_before = self.ended;
        let recent_peak = self.take_recent_peak();
        if (self.ended - ended_before) as usize > self.table.len() / 2 {
            self.sort_vacant();
        }
        // One late job can pin the whole table, so its going is a second chance.
        let peak = if self.len() == 0 { self.table.len() } else { self.peak };
        (peak > KEPT_JOBS && recent_peak < peak / 4).then(|| self.shrink())
    }

    #[cold]
    fn shrink(&mut self) -> usize {
        let last = self.table.iter().rposition(|job| job.state != State::Vacant);
        let size = last.map_or(0, |last| last + 1);
        self.table.truncate(size);
        self.table.shrink_to_fit();
        self.vacant.retain(|&slot| (slot as usize) < size);
        self.vacant.shrink_to_fit();
        self.peak = self.len();
        size
    }
}

impl<W> Index<Slot> for Jobs<W> {
    type Output = Job<W>;

    fn index(&self, slot: Slot) -> &Job<W> {
        &self.table[slot as usize]
    }
}

impl<W> IndexMut<Slot> for Jobs<W> {
    fn index_mut(&mut self, slot: Slot) -> &mut Job<W> {
        &mut self.table[slot as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(jobs: &mut Jobs<()>) -> JobId {
        if jobs.is_full() {
            jobs.grow();
        }
        jobs.insert(&mut Call::new(Role::Job), 0, State::Queued, 1)
    }

    fn end(jobs: &mut Jobs<()>, id: JobId) {
        jobs.start(id.slot, &mut CallStack::default());
        jobs.remove(id.slot);
    }

    #[test]
    fn a_reused_slot_answers_to_no_old_id_and_is_listed_by_age() {
        let mut jobs = Jobs::new(Owner::unique());
        let (first, second) = (add(&mut jobs), add(&mut jobs));
        end(&mut jobs, first);
        let third = add(&mut jobs);
        assert!(third.slot == first.slot && jobs.get(first).is_none());
        assert_eq!(jobs.all(), [second, third]);
    }

    #[test]
    fn a_job_in_the_background_or_on_its_last_run_is_not_foreground_work() {
        let mut jobs = Jobs::new(Owner::unique());
        let (first, second) = (add(&mut jobs), add(&mut jobs));
        jobs.set_background(first.slot, true);
        assert!(jobs.has_foreground_work());
        jobs.set_state(second.slot, State::LastRun);
        assert!(!jobs.has_foreground_work());
    }

    #[test]
    fn it_shrinks_after_a_small_loop_and_not_after_the_large_one() {
        let mut jobs = Jobs::new(Owner::unique());
        let burst: Vec<_> = (0..2 * KEPT_JOBS).map(|_| add(&mut jobs)).collect();
        burst.iter().for_each(|id| end(&mut jobs, *id));
        assert_eq!([jobs.shrink_if_oversized(), jobs.shrink_if_oversized()], [None, Some(0)]);
    }
}
