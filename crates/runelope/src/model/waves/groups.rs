//! What searches have learned in this wave: which nodes share a cycle, and which are final.
//!
//! A *group* is a strongly connected component: the nodes of a cycle, or one node that is on none.
//! Groups merge and never split, so a node that leaves a cycle counts as on it until the wave ends.
//! That way a link that comes or goes costs the same however large its cycle is.

use std::collections::{BTreeMap, VecDeque};
use std::mem::{replace, take};
use std::ops::{Index, IndexMut};

use ahash::RandomState;
use hashbrown::HashMap;

use super::calls::CallNumber;
use crate::model::graph::NodeId;

pub(super) type GroupId = usize;

/// A link into a group.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub(super) from: NodeId,
    pub(super) to: NodeId,
}

#[derive(Default)]
pub(super) struct Groups {
    groups: Vec<Group>,
    of_node: HashMap<NodeId, GroupId, RandomState>,
}

/// What it lists may have gone since, and is checked when it is used.
#[derive(Default)]
pub(super) struct Group {
    members: Vec<NodeId>,
    /// The members' waiting calls.
    pub(super) calls: BTreeMap<CallNumber, NodeId>,
    /// Those that are not known to come from something final.
    pub(super) inputs: VecDeque<Input>,
    /// Those that were passed over because they come from behind a running formula.
    pub(super) inputs_behind: Vec<Input>,
    pub(super) standing: Standing,
    /// An observer upstream whose call could not be run on demand, when that was last tried.
    pub(super) blocked_by: Option<NodeId>,
    /// The inputs of other groups that count on its standing.
    pub(super) dependents: Vec<Input>,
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
    pub(super) fn of(&self, node: NodeId) -> Option<GroupId> {
        self.of_node.get(&node).copied()
    }

    /// Makes a group of one node, which has links from these others.
    pub(super) fn add(&mut self, node: NodeId, upstream: impl Iterator<Item = NodeId>) -> GroupId {
        let inputs = upstream.map(|from| Input { from, to: node }).collect();
        self.of_node.insert(node, self.groups.len());
        self.groups.push(Group { members: vec![node], inputs, ..Group::default() });
        self.groups.len() - 1
    }

    /// The id is another node's from now on.
    pub(super) fn forget(&mut self, node: NodeId) {
        self.of_node.remove(&node);
    }

    /// Moves the smaller of two groups into the larger, and gives that.
    pub(super) fn merge(&mut self, one: GroupId, other: GroupId) -> GroupId {
        let is_larger = self[one].members.len() > self[other].members.len();
        let (large, small) = if is_larger { (one, other) } else { (other, one) };
        let moved = take(&mut self[small]);
        for member in moved.members {
            if self.of(member) == Some(small) {
                self.of_node.insert(member, large);
                self[large].members.push(member);
            }
        }
        self[large].calls.extend(moved.calls);
        self[large].inputs.extend(moved.inputs);
        self[large].inputs_behind.extend(moved.inputs_behind);
        self[large].dependents.extend(moved.dependents);
        large
    }

    /// Has the next search look at a link again.
    pub(super) fn doubt(&mut self, input: Input) {
        if let Some(group) = self.add_input(input) {
            self.reopen(group);
        }
    }

    /// Forgets a group's standing, and that of all which counted on it.
    pub(super) fn reopen(&mut self, group: GroupId) {
        let mut groups = vec![group];
        while let Some(group) = groups.pop() {
            if replace(&mut self[group].standing, Standing::Open) != Standing::Open {
                let dependents = take(&mut self[group].dependents);
                groups.extend(dependents.into_iter().filter_map(|input| self.add_input(input)));
            }
        }
    }

    fn add_input(&mut self, input: Input) -> Option<GroupId> {
        let group = self.of(input.to)?;
        self[group].inputs.push_back(input);
        Some(group)
    }
}

impl Index<GroupId> for Groups {
    type Output = Group;

    fn index(&self, group: GroupId) -> &Group {
        &self.groups[group]
    }
}

impl IndexMut<GroupId> for Groups {
    fn index_mut(&mut self, group: GroupId) -> &mut Group {
        &mut self.groups[group]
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
            groups[group].standing = Standing::Final;
            groups[group].dependents.push(Input { from: node, to: node + 1 });
        }
        groups.reopen(line[1]);
        let standings = line.map(|group| groups[group].standing);
        assert_eq!(standings, [Standing::Final, Standing::Open, Standing::Open]);
        assert_eq!(line.map(|group| groups[group].inputs.len()), [0, 0, 1]);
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
