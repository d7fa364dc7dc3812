//! What searches have learned in this wave: which nodes share a cycle, and which are final.
//!
//! A *group* is a strongly connected component: the nodes of a cycle, or one node that is on none.
//! Groups merge and never split, so a node that leaves a cycle counts as on it until the wave ends.
//! That way a link that comes or goes costs the same however large its cycle is.
//!
//! User code changes the graph between the steps of a search. Once the groups have caught up:
//!
//! 1. Each call that waits at a member is among its group's `calls`.
//! 2. Each link into a group from an unsettled node outside it is among its `inputs`, unless the
//!    source's group is no longer open. It is then among that group's `dependents`, and goes back
//!    when that is reopened.
//!
//! The lists may also have calls and links that have gone, which are passed over when they are met.
//! So a group whose lists are used up is final. Debug builds check that against the graph.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::mem::{replace, take};

use ahash::RandomState;
use hashbrown::HashMap;

use super::calls::CallNumber;
use super::network::Network;
use crate::model::graph::{Change, NodeId};

/// How many members, and links of each, a debug build checks, so that a large test stays quick.
const MOST_CHECKED: usize = 32;

pub(super) type GroupId = usize;

/// A link into a group.
#[derive(Clone, Copy)]
struct Input {
    from: NodeId,
    to: NodeId,
}

/// The order of the calls on one cycle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// Formulas that were stopped for depth go on as they would have returned, innermost first. In
    /// the other order, each would send a change of its own round the cycle.
    Returning(Reverse<CallNumber>),
    Ordinary(CallNumber),
}

#[derive(Default)]
pub(super) struct Groups {
    groups: Vec<Group>,
    of_node: HashMap<NodeId, GroupId, RandomState>,
    are_old_links_doubted: bool,
}

#[derive(Default)]
struct Group {
    members: Vec<NodeId>,
    calls: BTreeMap<Turn, NodeId>,
    inputs: VecDeque<Input>,
    /// Those that were passed over because they come from behind a running formula.
    inputs_behind: Vec<Input>,
    standing: Standing,
    /// An observer upstream whose call could not be run on demand, when that was last tried.
    blocked_by: Option<NodeId>,
    /// The inputs of other groups that count on its standing.
    dependents: Vec<Input>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Standing {
    #[default]
    Open,
    /// No call waits in it, or upstream of it.
    Final,
    /// Nothing more can run for it until a running formula has returned. The number is how many
    /// observers' calls that one is inside.
    Behind(usize),
}

impl Groups {
    /// Reopens the groups that the graph's changes have touched. A new wave starts with none.
    pub(super) fn catch_up(&mut self, network: &mut Network) {
        let Some(changes) = network.graph.take_changes() else {
            *self = Self::default();
            return;
        };
        for change in changes {
            match change {
                Change::Called(node) => {
                    if let Some(group) = self.of(node) {
                        self.list_calls(network, node, group);
                        self.reopen(group);
                    }
                }
                Change::Unsettled(from) if network.graph.get(from).is_some() => {
                    network.graph.downstream(from).for_each(|to| self.doubt(Input { from, to }));
                }
                Change::Unsettled(_) => {}
                Change::Linked(from, to) => self.doubt(Input { from, to }),
            }
        }
    }

    pub(super) fn of(&self, node: NodeId) -> Option<GroupId> {
        self.of_node.get(&node).copied()
    }

    pub(super) fn has(&self, group: GroupId, node: NodeId) -> bool {
        // A search asks this of each running observer at each step, and most groups are one node.
        self.only_member(group).is_none_or(|member| member == node) && self.of(node) == Some(group)
    }

    pub(super) fn are_together(&self, one: NodeId, other: NodeId) -> bool {
        self.of(one).is_some_and(|group| self.of(other) == Some(group))
    }

    pub(super) fn of_or_new(&mut self, network: &Network, node: NodeId) -> GroupId {
        self.of(node).unwrap_or_else(|| {
            let group = self.add(node, network.graph.upstream_oldest_first(node));
            self.list_calls(network, node, group);
            group
        })
    }

    /// Makes a group of one node, which has links from these others.
    fn add(&mut self, node: NodeId, upstream: impl Iterator<Item = NodeId>) -> GroupId {
        let inputs = upstream.map(|from| Input { from, to: node }).collect();
        self.of_node.insert(node, self.groups.len());
        self.groups.push(Group { members: vec![node], inputs, ..Group::default() });
        self.groups.len() - 1
    }

    fn list_calls(&mut self, network: &Network, node: NodeId, group: GroupId) {
        for call in network.calls.at(node) {
            let turn = match network.stops_for_depth(node) {
                0 => Turn::Ordinary(call.number),
                _ => Turn::Returning(Reverse(call.number)),
            };
            self.groups[group].calls.insert(turn, node);
        }
    }

    /// The id is another node's from now on.
    pub(super) fn forget(&mut self, node: NodeId) {
        self.of_node.remove(&node);
    }

    /// Moves the smaller of two groups into the larger, and gives that. The other is left empty.
    pub(super) fn merge(&mut self, one: GroupId, other: GroupId) -> GroupId {
        let is_larger = self.groups[one].members.len() > self.groups[other].members.len();
        let (large, small) = if is_larger { (one, other) } else { (other, one) };
        let moved = take(&mut self.groups[small]);
        let into = &mut self.groups[large];
        for member in moved.members {
            if self.of_node.get(&member) == Some(&small) {
                self.of_node.insert(member, large);
                into.members.push(member);
            }
        }
        into.calls.extend(moved.calls);
        into.inputs.extend(moved.inputs);
        into.inputs_behind.extend(moved.inputs_behind);
        into.dependents.extend(moved.dependents);
        large
    }

    /// The call that goes first in a group, and its observer.
    pub(super) fn first_call(
        &mut self,
        network: &Network,
        group: GroupId,
    ) -> Option<(CallNumber, NodeId)> {
        let calls = &mut self.groups[group].calls;
        while let Some((&turn, &node)) = calls.first_key_value() {
            let (Turn::Ordinary(number) | Turn::Returning(Reverse(number))) = turn;
            if network.calls.is_waiting(node, number) {
                return Some((number, node));
            }
            calls.pop_first();
        }
        None
    }

    /// The source of the first input that is still there, and comes from another group that is open.
    pub(super) fn first_open_input(&mut self, network: &Network, group: GroupId) -> Option<NodeId> {
        while let Some(&input) = self.groups[group].inputs.front() {
            let Input { from, to } = input;
            let is_live = network.graph.is_linked(from, to) && self.of(to) == Some(group);
            if is_live && network.graph.is_unsettled(from) {
                let Some(source) = self.of(from) else { return Some(from) };
                if source != group {
                    match self.groups[source].standing {
                        Standing::Open => return Some(from),
                        Standing::Behind(_) => self.groups[group].inputs_behind.push(input),
                        Standing::Final => {}
                    }
                    self.groups[source].dependents.push(input);
                }
            }
            self.groups[group].inputs.pop_front();
        }
        None
    }

    pub(super) fn standing(&self, network: &Network, node: NodeId) -> Standing {
        if network.graph.get(node).is_none() || !network.graph.is_unsettled(node) {
            return Standing::Final;
        }
        self.of(node).map_or(Standing::Open, |group| self.groups[group].standing)
    }

    /// For a group with no open input: final, or behind the outermost formula that any input is.
    pub(super) fn standing_of_inputs(&mut self, network: &Network, group: GroupId) -> Standing {
        let mut inputs = take(&mut self.groups[group].inputs_behind);
        let mut outermost = usize::MAX;
        inputs.retain(|input| match self.standing(network, input.from) {
            Standing::Behind(depth) if network.graph.is_linked(input.from, input.to) => {
                outermost = outermost.min(depth);
                true
            }
            _ => false,
        });
        let standing =
            if inputs.is_empty() { Standing::Final } else { Standing::Behind(outermost) };
        self.groups[group].inputs_behind = inputs;
        standing
    }

    pub(super) fn set_standing(&mut self, network: &Network, group: GroupId, standing: Standing) {
        debug_assert!(standing != Standing::Final || self.is_really_final(network, group));
        self.groups[group].standing = standing;
    }

    fn is_really_final(&self, network: &Network, group: GroupId) -> bool {
        let is_inside = |node| self.of(node) == Some(group);
        let is_at_rest = |from| is_inside(from) || self.standing(network, from) == Standing::Final;
        let members = self.groups[group].members.iter().copied().take(MOST_CHECKED);
        members.filter(|&node| is_inside(node) && network.graph.get(node).is_some()).all(|node| {
            network.calls.at(node).is_empty()
                && network.graph.upstream(node).take(MOST_CHECKED).all(is_at_rest)
        })
    }

    pub(super) fn only_member(&self, group: GroupId) -> Option<NodeId> {
        let [member] = self.groups[group].members[..] else { return None };
        Some(member)
    }

    pub(super) fn doubt_old_links(&mut self) {
        self.are_old_links_doubted = true;
    }

    pub(super) fn are_old_links_doubted(&self) -> bool {
        self.are_old_links_doubted
    }

    pub(super) fn blocked_by(&self, group: GroupId) -> Option<NodeId> {
        self.groups[group].blocked_by
    }

    pub(super) fn note_blocked(&mut self, group: GroupId, blocker: NodeId) {
        self.groups[group].blocked_by = Some(blocker);
    }

    /// Has the next search look at a link again.
    fn doubt(&mut self, input: Input) {
        if let Some(group) = self.add_input(input) {
            self.reopen(group);
        }
    }

    /// Forgets a group's standing, and that of all which counted on it.
    pub(super) fn reopen(&mut self, group: GroupId) {
        let mut groups = vec![group];
        while let Some(group) = groups.pop() {
            if replace(&mut self.groups[group].standing, Standing::Open) != Standing::Open {
                let dependents = take(&mut self.groups[group].dependents);
                groups.extend(dependents.into_iter().filter_map(|input| self.add_input(input)));
            }
        }
    }

    fn add_input(&mut self, input: Input) -> Option<GroupId> {
        let group = self.of(input.to)?;
        self.groups[group].inputs.push_back(input);
        Some(group)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reopening_a_group_reopens_those_that_counted_on_it() {
        let mut groups = Groups::default();
        let line = [0, 1, 2].map(|node| groups.add(node, std::iter::empty()));
        for (node, &group) in line.iter().enumerate() {
            groups.groups[group].standing = Standing::Final;
            groups.groups[group].dependents.push(Input { from: node, to: node + 1 });
        }
        groups.reopen(line[1]);
        let standings = line.map(|group| groups.groups[group].standing);
        assert_eq!(standings, [Standing::Final, Standing::Open, Standing::Open]);
        assert_eq!(line.map(|group| groups.groups[group].inputs.len()), [0, 0, 1]);
    }

    #[test]
    fn a_merge_leaves_out_a_node_whose_id_has_been_used_again() {
        let mut groups = Groups::default();
        let [old, other] = [0, 1].map(|node| groups.add(node, std::iter::empty()));
        groups.forget(0);
        let new = groups.add(0, std::iter::empty());
        let merged = groups.merge(old, other);
        assert_eq!([groups.of(0), groups.of(1)], [Some(new), Some(merged)]);
    }
}
