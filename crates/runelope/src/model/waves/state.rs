//! The models and observers of a run loop, and the calls that wait. Nothing here runs user code.

use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use smallvec::SmallVec;

use crate::JobId;
use crate::engine::{BySlot, LoopId};
use crate::model::cell::AnyModel;
use crate::model::graph::{Graph, NodeId};
use crate::model::watch::Observer;

/// Rises with each call, and so orders them.
pub(super) type CallNumber = u64;

pub(super) struct State {
    pub(super) graph: Graph<Party>,
    pub(super) newest_call: CallNumber,
    pub(super) observer_of_job: BySlot<NodeId>,
    pub(super) set_aside: BTreeMap<CallNumber, JobId>,
    /// The job that is to break a cycle.
    pub(super) goes_first: JobId,
}

pub(super) enum Party {
    Model {
        model: Weak<dyn AnyModel>,
        /// While every observer has a call waiting in one loop, a notify in that loop is only counted.
        repeats: Option<(LoopId, u64)>,
    },
    Observer {
        observer: Weak<Observer>,
        /// One for each open loop in which it was notified, outermost first.
        waiting: SmallVec<[WaitingCall; 1]>,
    },
}

pub(super) struct WaitingCall {
    pub(super) number: CallNumber,
    pub(super) job: JobId,
    pub(super) in_loop: Option<LoopId>,
    pub(super) merged: u64,
}

impl State {
    pub(super) fn model(&self, node: NodeId) -> Option<Rc<dyn AnyModel>> {
        let Party::Model { model, .. } = self.graph.get(node)? else { return None };
        model.upgrade()
    }

    pub(super) fn observer(&self, node: NodeId) -> Option<Rc<Observer>> {
        let Party::Observer { observer, .. } = self.graph.get(node)? else { return None };
        observer.upgrade()
    }

    pub(super) fn waiting(&mut self, observer: NodeId) -> &mut SmallVec<[WaitingCall; 1]> {
        match &mut self.graph[observer] {
            Party::Observer { waiting, .. } => waiting,
            Party::Model { .. } => unreachable!("a model links only to and from observers"),
        }
    }

    pub(super) fn call_of(&self, job: JobId) -> Option<(NodeId, CallNumber)> {
        let node = *self.observer_of_job.get(job.slot)?;
        let Party::Observer { waiting, .. } = self.graph.get(node)? else { return None };
        waiting.iter().find(|call| call.job == job).map(|call| (node, call.number))
    }

    /// Ends the time in which a model's notifies are only counted, and gives each observer's
    /// waiting call the count.
    #[inline]
    pub(super) fn share_out_repeats(&mut self, model: NodeId) {
        let Party::Model { repeats, .. } = &mut self.graph[model] else { return };
        let Some((_, count @ 1..)) = repeats.take() else { return };
        for observer in self.graph.downstream(model).collect::<Vec<_>>() {
            self.waiting(observer).last_mut().into_iter().for_each(|call| call.merged += count);
        }
    }

    /// An observer's calls or links are about to change, so each model that it observes must look at
    /// it again on the next notify.
    pub(super) fn share_out_repeats_for(&mut self, observer: NodeId) {
        let mut index = 0;
        while let Some(model) = self.graph.nth_upstream(observer, index) {
            self.share_out_repeats(model);
            index += 1;
        }
    }

    /// The first of an observer's waiting jobs that notifies have merged into, and how many.
    pub(super) fn take_merges(&mut self, observer: NodeId) -> Option<(JobId, u64)> {
        self.graph.get(observer)?;
        self.waiting(observer).first()?;
        self.share_out_repeats_for(observer);
        let call = self.waiting(observer).iter_mut().find(|call| call.merged > 0)?;
        Some((call.job, std::mem::take(&mut call.merged)))
    }

    /// A call has started or was cancelled, so a later notify needs another.
    pub(super) fn stop_waiting(&mut self, observer: NodeId, number: CallNumber) {
        if let Some(index) = self.waiting(observer).iter().position(|call| call.number == number) {
            self.share_out_repeats_for(observer);
            self.waiting(observer).remove(index);
            self.set_aside.remove(&number);
        }
    }

    pub(super) fn take_what_may_run(&mut self) -> BTreeMap<CallNumber, JobId> {
        let mut jobs = BTreeMap::new();
        for node in self.graph.take_freed() {
            if let Some(Party::Observer { waiting, .. }) = self.graph.get(node) {
                jobs.extend(
                    waiting.iter().filter_map(|call| self.set_aside.remove_entry(&call.number)),
                );
            }
        }
        if self.graph.calls() == self.set_aside.len()
            && let Some((number, job)) = self.set_aside.pop_first()
        {
            self.goes_first = job;
            jobs.insert(number, job);
        }
        jobs
    }
}
