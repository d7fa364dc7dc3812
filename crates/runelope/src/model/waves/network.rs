//! The models and observers of a run loop, and the calls that wait. Nothing here runs user code.

use std::rc::{Rc, Weak};

use super::calls::{CallNumber, WaitingCalls};
use super::chains::History;
use super::repeats::Repeats;
use crate::model::core::AnyModel;
use crate::model::formula::Formula;
use crate::model::graph::{Graph, NodeId};
use crate::model::watch::Observer;

pub(super) struct Network {
    pub(super) graph: Graph<Party>,
    pub(super) calls: WaitingCalls,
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

impl Network {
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

    pub(super) fn is_formula(&self, observer: NodeId) -> bool {
        self.observer(observer).is_some_and(|observer| observer.formula.is_some())
    }

    pub(super) fn stops_for_depth(&self, observer: NodeId) -> u32 {
        let observer = self.observer(observer);
        observer.and_then(|it| it.formula.as_ref().map(Formula::stops_for_depth)).unwrap_or(0)
    }

    /// Whether its waiting call may read other models than its links say.
    pub(super) fn may_have_other_sources(&self, observer: NodeId) -> bool {
        let observer = self.observer(observer);
        observer.is_some_and(|it| it.formula.as_ref().is_some_and(|it| !it.must_run_again()))
    }
}
