//! The models and observers of a run loop, and the calls that wait. Nothing here runs user code.

use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use super::calls::{CallNumber, WaitingCalls};
use super::chains::History;
use super::groups::Groups;
use super::holds::Holds;
use super::repeats::Repeats;
use super::search::Search;
use crate::JobId;
use crate::engine::LoopId;
use crate::model::core::AnyModel;
use crate::model::graph::{Graph, NodeId};
use crate::model::watch::Observer;

pub(super) struct State {
    pub(super) graph: Graph<Party>,
    pub(super) calls: WaitingCalls,
    /// The job that a search has chosen to run, though the counts say that it must wait.
    pub(super) goes_first: JobId,
    pub(super) groups: Groups,
    pub(super) holds: Holds,
    /// The search on behalf of the oldest call that is set aside.
    search: Option<Search>,
}

pub(super) enum Party {
    Model(ModelNode),
    Observer(ObserverNode),
}

pub(super) struct ModelNode {
    pub(super) model: Weak<dyn AnyModel>,
    pub(super) repeats: Repeats,
}

pub(super) struct ObserverNode {
    pub(super) observer: Weak<Observer>,
    pub(super) history: History,
    /// The models that it was following when it was last cleared.
    pub(super) unlinked: Vec<Weak<dyn AnyModel>>,
}

impl State {
    pub(super) fn new() -> Self {
        Self {
            graph: Graph::new(),
            calls: WaitingCalls::default(),
            goes_first: JobId::SPENT,
            groups: Groups::default(),
            holds: Holds::default(),
            search: None,
        }
    }

    pub(super) fn add(&mut self, party: Party) -> NodeId {
        let node = self.graph.add(party);
        self.groups.forget(node);
        node
    }

    pub(super) fn model(&self, node: NodeId) -> Option<Rc<dyn AnyModel>> {
        let Party::Model(node) = self.graph.get(node)? else { return None };
        node.model.upgrade()
    }

    /// A model that an observer follows, and that cannot be read now.
    #[inline]
    pub(super) fn busy_source(&self, observer: NodeId) -> Option<Rc<dyn AnyModel>> {
        let mut models = self.graph.upstream(observer).filter_map(|model| self.model(model));
        models.find(|model| model.is_changing())
    }

    pub(super) fn observer(&self, node: NodeId) -> Option<Rc<Observer>> {
        self.get_observer_node(node)?.observer.upgrade()
    }

    pub(super) fn get_observer_node(&self, node: NodeId) -> Option<&ObserverNode> {
        let Party::Observer(node) = self.graph.get(node)? else { return None };
        Some(node)
    }

    pub(super) fn observer_node(&mut self, node: NodeId) -> &mut ObserverNode {
        match &mut self.graph[node] {
            Party::Observer(node) => node,
            Party::Model(_) => unreachable!("a model links only to and from observers"),
        }
    }

    pub(super) fn model_node(&mut self, node: NodeId) -> &mut ModelNode {
        match &mut self.graph[node] {
            Party::Model(node) => node,
            Party::Observer(_) => unreachable!("an observer links only to and from models"),
        }
    }

    /// A call has started or was cancelled, so a later notify needs another.
    pub(super) fn stop_waiting(&mut self, observer: NodeId, number: CallNumber) {
        if self.calls.is_waiting(observer, number) {
            self.stop_counting_for(observer);
            self.calls.remove(observer, number);
        }
    }

    /// Holds an observer that is about to run for a new formula. A call that is set aside may be
    /// waiting for it, so its first run is left to free that.
    pub(super) fn hold(&mut self, observer: NodeId, in_loop: Option<LoopId>) {
        if self.holds.note_demand(observer, in_loop) || self.calls.all_set_aside().is_empty() {
            self.graph.hold(observer);
        }
    }

    pub(super) fn release_holds(&mut self) {
        self.holds.release(&mut self.graph);
    }

    /// Sets a call aside if something upstream may still change. True if it did.
    pub(super) fn sets_aside(&mut self, node: NodeId, number: CallNumber, job: JobId) -> bool {
        // Other jobs may have notified since it was chosen.
        if !self.graph.must_wait(node) || (self.goes_first == job && self.has_final_inputs(node)) {
            return false;
        }
        self.calls.set_aside(number, job);
        let is_chosen = self.choose_if_all_wait() == Some(number);
        if is_chosen {
            self.calls.take_back(number);
        }
        !is_chosen
    }

    pub(super) fn take_what_may_run(&mut self) -> BTreeMap<CallNumber, JobId> {
        // The next call to come to the gate releases the holds, but none will if all are set aside.
        if self.graph.calls() == self.calls.all_set_aside().len() {
            self.release_holds();
        }
        let mut jobs = BTreeMap::new();
        for node in self.graph.take_freed() {
            self.calls.take_back_all(node, &mut jobs);
        }
        if let Some(number) = self.choose_if_all_wait()
            && let Some(job) = self.calls.take_back(number)
        {
            self.goes_first = job;
            jobs.insert(number, job);
        }
        jobs
    }

    /// If every call is set aside, a cycle is holding them up. The oldest goes first, unless it is
    /// downstream of another call: then what it waits for does.
    #[inline]
    fn choose_if_all_wait(&mut self) -> Option<CallNumber> {
        if self.graph.calls() == self.calls.all_set_aside().len() { self.choose() } else { None }
    }

    #[cold]
    fn choose(&mut self) -> Option<CallNumber> {
        let (&oldest, &job) = self.calls.all_set_aside().first_key_value()?;
        let (goal, _) = self.calls.of_job(job)?;
        let search = self.search.take().filter(|search| search.goal == goal);
        let mut search = search.unwrap_or_else(|| Search::new(goal));
        let found = self.next_call(&mut search);
        self.search = Some(search);
        Some(found.unwrap_or(oldest))
    }
}
