//! The calls of observers that have yet to start.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::JobId;
use crate::engine::{BySlot, LoopId};
use crate::job::id::Slot;
use crate::model::graph::NodeId;

/// Rises with each call, and so orders them.
pub(super) type CallNumber = u64;

pub(super) struct WaitingCall {
    pub(super) number: CallNumber,
    pub(super) job: JobId,
    pub(super) in_loop: Option<LoopId>,
    /// How many notifies have merged into it, and are not yet in the trace.
    pub(super) merged: u64,
}

/// An observer has one for each open loop in which it was notified, outermost first.
#[derive(Default)]
pub(super) struct WaitingCalls {
    newest: CallNumber,
    of_observer: BySlot<SmallVec<[WaitingCall; 1]>>,
    observer_of_job: BySlot<NodeId>,
    /// Those whose jobs are in no queue, because something upstream may still change.
    set_aside: BTreeMap<CallNumber, JobId>,
}

impl WaitingCalls {
    pub(super) fn newest(&self) -> CallNumber {
        self.newest
    }

    /// The calls at any node, oldest first.
    pub(super) fn at(&self, node: NodeId) -> &[WaitingCall] {
        self.of_observer.get(node as Slot).map_or(&[], SmallVec::as_slice)
    }

    fn at_mut(&mut self, observer: NodeId) -> &mut SmallVec<[WaitingCall; 1]> {
        self.of_observer.get_or_default(observer as Slot)
    }

    pub(super) fn is_waiting(&self, observer: NodeId, number: CallNumber) -> bool {
        self.at(observer).iter().any(|call| call.number == number)
    }

    /// The observer that a job calls, also while that job runs.
    pub(super) fn observer_of(&self, job: Slot) -> Option<NodeId> {
        self.observer_of_job.get(job).copied()
    }

    pub(super) fn of_job(&self, job: JobId) -> Option<(NodeId, CallNumber)> {
        let node = self.observer_of(job.slot)?;
        self.at(node).iter().find(|call| call.job == job).map(|call| (node, call.number))
    }

    /// Whether a notify in this loop can merge into a call that the observer has.
    pub(super) fn can_merge(&self, observer: NodeId, in_loop: Option<LoopId>) -> bool {
        let newest = self.at(observer).last();
        newest.is_some_and(|call| call.in_loop == in_loop || self.is_set_aside(call.number))
    }

    /// Adds a call whose job is about to be made.
    pub(super) fn add(&mut self, observer: NodeId, in_loop: Option<LoopId>) -> CallNumber {
        self.newest += 1;
        let number = self.newest;
        self.at_mut(observer).push(WaitingCall { number, job: JobId::SPENT, in_loop, merged: 0 });
        number
    }

    pub(super) fn note_job(&mut self, observer: NodeId, number: CallNumber, job: JobId) {
        if let Some(call) = self.at_mut(observer).iter_mut().find(|call| call.number == number) {
            call.job = job;
            self.observer_of_job.insert(job.slot, observer);
        }
    }

    pub(super) fn remove(&mut self, observer: NodeId, number: CallNumber) {
        self.at_mut(observer).retain(|call| call.number != number);
        self.set_aside.remove(&number);
    }

    /// Gives notifies to an observer's newest call, if it has one.
    pub(super) fn add_merges(&mut self, observer: NodeId, merges: u64) {
        if merges > 0
            && let Some(call) = self.at_mut(observer).last_mut()
        {
            call.merged += merges;
        }
    }

    /// The first of an observer's jobs that notifies have merged into, and how many.
    pub(super) fn take_merges(&mut self, observer: NodeId) -> Option<(JobId, u64)> {
        let call = self.at_mut(observer).iter_mut().find(|call| call.merged > 0)?;
        Some((call.job, std::mem::take(&mut call.merged)))
    }

    pub(super) fn set_aside(&mut self, number: CallNumber, job: JobId) {
        self.set_aside.insert(number, job);
    }

    pub(super) fn is_set_aside(&self, number: CallNumber) -> bool {
        self.set_aside.contains_key(&number)
    }

    /// Oldest first.
    pub(super) fn all_set_aside(&self) -> &BTreeMap<CallNumber, JobId> {
        &self.set_aside
    }

    /// Gives the job of a call that was set aside, for the caller to queue or run.
    pub(super) fn take_back(&mut self, number: CallNumber) -> Option<JobId> {
        self.set_aside.remove(&number)
    }

    /// The same for all of an observer's calls.
    pub(super) fn take_back_all(
        &mut self,
        observer: NodeId,
        jobs: &mut BTreeMap<CallNumber, JobId>,
    ) {
        let calls = self.of_observer.get(observer as Slot).into_iter().flatten();
        jobs.extend(calls.filter_map(|call| self.set_aside.remove_entry(&call.number)));
    }
}
