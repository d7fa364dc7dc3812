//! What can be said of a wave from outside it.

use super::Waves;
use crate::job::info::Call;
use crate::model::graph::NodeId;

impl Waves {
    pub(in crate::model) fn has_calls(&self) -> bool {
        self.network().graph.calls() > 0
    }

    /// Whether a call that may change a model is waiting or running, however far upstream.
    pub(in crate::model) fn is_unsettled(&self, model: NodeId) -> bool {
        self.network().graph.is_unsettled(model)
    }

    /// Whether a call at this node, or upstream of it, has yet to start. Unlike `is_unsettled`, this
    /// is false on a cycle that has come to rest.
    pub(in crate::model) fn has_call_waiting_upstream(&self, node: NodeId) -> bool {
        let network = self.network();
        network.graph.unsettled_upstream_of(node).any(|node| !network.calls.at(node).is_empty())
    }

    /// Whether an observer of this model has a call waiting.
    pub(in crate::model) fn is_unheard(&self, model: NodeId) -> bool {
        let network = self.network();
        network.graph.downstream(model).any(|observer| !network.calls.at(observer).is_empty())
    }

    /// The options of a model's own observers that have no call waiting, but have one upstream.
    pub(in crate::model) fn calls_to_come(&self, model: NodeId) -> Vec<Call> {
        let mut nodes: Vec<NodeId> = self.network().graph.upstream(model).collect();
        nodes.retain(|&node| self.network().calls.at(node).is_empty());
        nodes.retain(|&node| self.has_call_waiting_upstream(node));
        let observers = nodes.into_iter().filter_map(|node| self.network().observer(node));
        observers.map(|observer| observer.call.clone()).filter(|call| !call.background).collect()
    }
}
