//! Who observes whom, and what may still change.
//!
//! Links run from a model to each of its observers, and from an observer to the model that it
//! belongs to. A node is *unsettled* while it has a call waiting or running, while it is held, or
//! while anything upstream of it is unsettled. Each node counts its unsettled neighbours, so a wave
//! visits a link twice.
//!
//! The counts cannot tell when a cycle is done: it stays unsettled, with all that is downstream of
//! it, until the wave ends. `waves/search.rs` finds the order there.

mod downstream;

use std::ops::{Index, IndexMut};

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};
use slab::Slab;

use self::downstream::Downstream;

pub(super) type NodeId = usize;

/// Rises with each link, and so orders them.
pub(super) type LinkNumber = u64;

pub(super) struct Link {
    pub(super) number: LinkNumber,
    /// While its model's notifies are only counted, what the count was when that began.
    pub(super) counted_from: Option<u64>,
}

/// Something that can make a node wait for more than it did.
pub(super) enum Change {
    Called(NodeId),
    Unsettled(NodeId),
    Linked(NodeId, NodeId),
}

pub(super) struct Graph<T> {
    nodes: Slab<Node<T>>,
    newest_link: LinkNumber,
    /// How many calls there are in all. A wave ends when there is none, and no node is held.
    calls: usize,
    held: Vec<NodeId>,
    wave: u64,
    /// The nodes whose upstream has settled since this was last taken.
    freed: Vec<NodeId>,
    /// Noted only from when they are first asked for, until the wave ends.
    changes: Option<Vec<Change>>,
    /// Kept for its room.
    stack: Vec<NodeId>,
}

struct Node<T> {
    value: T,
    downstream: Downstream,
    upstream: IndexMap<NodeId, Link, RandomState>,
    calls: usize,
    is_held: bool,
    /// How many upstream neighbours are unsettled, and in which wave that was counted. The nodes of
    /// a cycle keep one another unsettled, so the end of a wave voids all counts.
    unsettled: (usize, u64),
    is_removed: bool,
}

impl<T> Node<T> {
    /// Whether it is unsettled, whatever is upstream of it.
    fn is_busy(&self) -> bool {
        self.calls > 0 || self.is_held
    }
}

impl<T> Graph<T> {
    pub(super) fn new() -> Self {
        Self {
            nodes: Slab::new(),
            newest_link: 0,
            calls: 0,
            held: Vec::new(),
            wave: 0,
            freed: Vec::new(),
            changes: None,
            stack: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, value: T) -> NodeId {
        self.nodes.insert(Node {
            value,
            downstream: Downstream::default(),
            upstream: IndexMap::default(),
            calls: 0,
            is_held: false,
            unsettled: (0, 0),
            is_removed: false,
        })
    }

    /// Its links go now, and the node itself once its calls have ended.
    pub(super) fn remove(&mut self, node: NodeId) {
        for to in self.downstream(node).collect::<Vec<_>>() {
            self.unlink(node, to);
        }
        for from in self.upstream(node).collect::<Vec<_>>() {
            self.unlink(from, node);
        }
        self.nodes[node].is_removed = true;
        self.drop_if_unused(node);
    }

    fn drop_if_unused(&mut self, node: NodeId) {
        if self.nodes[node].is_removed && !self.nodes[node].is_busy() {
            self.nodes.remove(node);
        }
    }

    pub(super) fn get(&self, node: NodeId) -> Option<&T> {
        self.nodes.get(node).map(|node| &node.value)
    }

    pub(super) fn is_linked(&self, from: NodeId, to: NodeId) -> bool {
        self.nodes.get(to).is_some_and(|to| to.upstream.contains_key(&from))
    }

    /// They must not be linked already.
    pub(super) fn link(&mut self, from: NodeId, to: NodeId) {
        self.newest_link += 1;
        self.nodes[from].downstream.push(self.newest_link, to);
        self.nodes[to].upstream.insert(from, Link { number: self.newest_link, counted_from: None });
        if self.is_unsettled(from) {
            self.note(Change::Linked(from, to));
            self.stack.push(to);
            self.spread(true);
        }
    }

    pub(super) fn unlink(&mut self, from: NodeId, to: NodeId) {
        let Some(link) = self.nodes[to].upstream.swap_remove(&from) else { return };
        self.nodes[from].downstream.remove(link.number);
        if self.is_unsettled(from) {
            self.stack.push(to);
            self.spread(false);
        }
    }

    pub(super) fn downstream(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.nodes[node].downstream.iter()
    }

    pub(super) fn upstream(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.nodes[node].upstream.keys().copied()
    }

    /// A node, and each unsettled one that is upstream of it, however far.
    pub(super) fn unsettled_upstream_of(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let mut found = IndexSet::<_, RandomState>::from_iter([node]);
        (0..).map_while(move |index| {
            let node = *found.get_index(index)?;
            found.extend(self.upstream(node).filter(|&from| self.is_unsettled(from)));
            Some(node)
        })
    }

    pub(super) fn upstream_links(&self, node: NodeId) -> impl Iterator<Item = (NodeId, &Link)> {
        self.nodes[node].upstream.iter().map(|(&from, link)| (from, link))
    }

    pub(super) fn upstream_oldest_first(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let links = self.upstream_links(node);
        let mut links: Vec<_> = links.map(|(from, link)| (link.number, from)).collect();
        links.sort_unstable();
        links.into_iter().map(|(_, from)| from)
    }

    pub(super) fn nth_upstream(
        &mut self,
        node: NodeId,
        index: usize,
    ) -> Option<(NodeId, &mut Link)> {
        self.nodes[node].upstream.get_index_mut(index).map(|(&from, link)| (from, link))
    }

    pub(super) fn link_mut(&mut self, from: NodeId, to: NodeId) -> Option<&mut Link> {
        self.nodes[to].upstream.get_mut(&from)
    }

    pub(super) fn newest_link(&self) -> LinkNumber {
        self.newest_link
    }

    /// Where one of a node's links leads, if that is still there.
    pub(super) fn end_of(&self, node: NodeId, link: LinkNumber) -> Option<NodeId> {
        self.nodes[node].downstream.get(link)
    }

    /// Where a node's links lead that are newer than this one.
    pub(super) fn downstream_since(
        &self,
        node: NodeId,
        link: LinkNumber,
    ) -> impl Iterator<Item = NodeId> {
        self.nodes[node].downstream.newer_than(link)
    }

    pub(super) fn begin_call(&mut self, node: NodeId) {
        if !self.is_unsettled(node) {
            self.note(Change::Unsettled(node));
            self.stack.extend(self.nodes[node].downstream.iter());
        }
        self.note(Change::Called(node));
        self.nodes[node].calls += 1;
        self.calls += 1;
        self.spread(true);
    }

    pub(super) fn end_call(&mut self, node: NodeId) {
        self.nodes[node].calls -= 1;
        self.calls -= 1;
        self.settle_if_done(node);
    }

    /// Keeps a node that has a call unsettled beyond the end of that call.
    pub(super) fn hold(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.nodes[node].is_held, true) {
            self.held.push(node);
        }
    }

    pub(super) fn release_held(&mut self) {
        while let Some(node) = self.held.pop() {
            self.nodes[node].is_held = false;
            self.settle_if_done(node);
        }
    }

    fn settle_if_done(&mut self, node: NodeId) {
        if self.calls == 0 && self.held.is_empty() {
            self.wave += 1;
            self.changes = None;
        } else if !self.is_unsettled(node) {
            self.stack.extend(self.nodes[node].downstream.iter());
            self.spread(false);
        }
        self.drop_if_unused(node);
    }

    pub(super) fn calls(&self) -> usize {
        self.calls
    }

    pub(super) fn wave(&self) -> u64 {
        self.wave
    }

    /// What has changed since this was last called, or `None` if that was not in this wave.
    pub(super) fn take_changes(&mut self) -> Option<Vec<Change>> {
        self.changes.replace(Vec::new())
    }

    fn note(&mut self, change: Change) {
        if let Some(changes) = &mut self.changes {
            changes.push(change);
        }
    }

    /// Whether anything upstream of it may still change in this wave.
    pub(super) fn must_wait(&self, node: NodeId) -> bool {
        self.unsettled_upstream(node) > 0
    }

    pub(super) fn take_freed(&mut self) -> Vec<NodeId> {
        std::mem::take(&mut self.freed)
    }

    pub(super) fn forget_freed(&mut self) {
        self.freed.clear();
    }

    fn unsettled_upstream(&self, node: NodeId) -> usize {
        let (count, wave) = self.nodes[node].unsettled;
        if wave == self.wave { count } else { 0 }
    }

    pub(super) fn is_unsettled(&self, node: NodeId) -> bool {
        self.nodes[node].is_busy() || self.must_wait(node)
    }

    /// Tells each node on the stack that one upstream neighbour has become unsettled, or settled,
    /// and passes that on wherever it changes the node itself.
    fn spread(&mut self, unsettled: bool) {
        while let Some(id) = self.stack.pop() {
            let before = self.unsettled_upstream(id);
            let after = if unsettled { before + 1 } else { before - 1 };
            let node = &mut self.nodes[id];
            node.unsettled = (after, self.wave);
            if !node.is_busy() && before.min(after) == 0 {
                self.stack.extend(node.downstream.iter());
                if unsettled {
                    self.note(Change::Unsettled(id));
                }
            } else if after == 0 {
                self.freed.push(id);
            }
        }
    }
}

impl<T> Index<NodeId> for Graph<T> {
    type Output = T;

    fn index(&self, node: NodeId) -> &T {
        &self.nodes[node].value
    }
}

impl<T> IndexMut<NodeId> for Graph<T> {
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        &mut self.nodes[node].value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_waits_for_a_call_far_upstream_and_is_freed_when_that_ends() {
        let mut graph = Graph::new();
        let [first, middle, last] = [(); 3].map(|()| graph.add(()));
        graph.link(first, middle);
        graph.link(middle, last);
        graph.begin_call(last);
        graph.begin_call(first);
        assert!(graph.must_wait(last) && !graph.must_wait(first));
        graph.end_call(first);
        assert_eq!((graph.must_wait(last), graph.take_freed()), (false, vec![last]));
    }

    #[test]
    fn a_cycle_waits_for_itself_only_until_its_wave_ends() {
        let mut graph = Graph::new();
        let [left, right] = [(); 2].map(|()| graph.add(()));
        graph.link(left, right);
        graph.link(right, left);
        graph.begin_call(left);
        assert!(graph.must_wait(left));
        graph.end_call(left);
        assert!(!graph.must_wait(left) && !graph.must_wait(right));
    }
}
