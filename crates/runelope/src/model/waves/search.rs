//! Finding the call that must run next, if some node is to become final.
//!
//! This is Gabow's path-based search for strongly connected components, turned upstream. It follows
//! inputs that are not final until it comes to a group that has none, and gives that group's first
//! call. An input that leads back onto the path closes a cycle, whose groups become one.
//!
//! The search stops at each call that it gives, and goes on from there once that has run and has
//! perhaps changed the graph. A graph library's search would have to start again each time.
//!
//! So between steps the path is only a guess at where the work is, and nothing may rest on it alone.
//! A group is given or left on its own lists, which [`Groups`] keeps true. A cycle is closed only
//! after each of its links has been looked at again.

use ahash::RandomState;
use indexmap::IndexSet;

use super::calls::CallNumber;
use super::groups::{GroupId, Groups, Standing};
use super::network::Network;
use crate::model::graph::NodeId;

#[derive(Default)]
pub(super) struct Search {
    goal: NodeId,
    /// From the goal's group on, each group's first input came from the next when that was added.
    path: IndexSet<GroupId, RandomState>,
    /// The wave to which those groups belong, and whether old links were doubted in it.
    made_in: (u64, bool),
}

impl Search {
    pub(super) fn new(goal: NodeId) -> Self {
        Self { goal, ..Self::default() }
    }

    /// A search for this goal, which goes on from where this one is if that was its goal too.
    pub(super) fn turned_to(self, goal: NodeId) -> Self {
        if self.goal == goal { self } else { Self::new(goal) }
    }

    pub(super) fn standing_of_goal(&self, groups: &Groups, network: &Network) -> Standing {
        groups.standing(network, self.goal)
    }

    /// The call that must run next, unless the goal is final.
    pub(super) fn next_call(
        &mut self,
        groups: &mut Groups,
        network: &Network,
    ) -> Option<CallNumber> {
        while let Some(group) = self.next_group(groups, network, |_, _| false) {
            match groups.first_call(network, group) {
                Some((number, _)) => return Some(number),
                None => self.leave(groups, network, Standing::Final),
            }
        }
        None
    }

    /// Goes upstream to a group that has no open input, whose call may undo a cycle, or at which it is
    /// told to stop. There is none once the goal is no longer open.
    pub(super) fn next_group(
        &mut self,
        groups: &mut Groups,
        network: &Network,
        stops_at: impl Fn(&Groups, GroupId) -> bool,
    ) -> Option<GroupId> {
        let now = (network.graph.wave(), groups.are_old_links_doubted());
        if std::mem::replace(&mut self.made_in, now) != now {
            self.path.clear();
        }
        while self.standing_of_goal(groups, network) == Standing::Open {
            let Some(&group) = self.path.last() else {
                self.path.insert(groups.of_or_new(network, self.goal));
                continue;
            };
            if stops_at(groups, group) {
                return Some(group);
            }
            let Some(source) = groups.first_open_input(network, group) else { return Some(group) };
            let (start, is_new) = self.path.insert_full(groups.of_or_new(network, source));
            if !is_new && self.is_still_a_path(groups, network, start) {
                if let Some(index) = self.doubtful_part_of_cycle(groups, network, start) {
                    self.path.truncate(index + 1);
                    return Some(self.path[index]);
                }
                let cycle = self.path.drain(start..).reduce(|one, other| groups.merge(one, other));
                self.path.extend(cycle);
            }
        }
        None
    }

    /// Goes back from the group that it gave last, which stands so.
    pub(super) fn leave(&mut self, groups: &mut Groups, network: &Network, standing: Standing) {
        if let Some(group) = self.path.pop() {
            groups.set_standing(network, group, standing);
        }
    }

    /// Leaves word along the path, so that the next search need not go all the way to find out.
    pub(super) fn give_up(&self, groups: &mut Groups, blocker: NodeId) {
        self.path.iter().for_each(|&group| groups.note_blocked(group, blocker));
    }

    /// The calls that have run may have changed the links along the path. If they did so after this
    /// place, the path is cut there.
    fn is_still_a_path(&mut self, groups: &mut Groups, network: &Network, start: usize) -> bool {
        for index in start..self.path.len() - 1 {
            let source = groups.first_open_input(network, self.path[index]);
            if source.and_then(|source| groups.of(source)) != Some(self.path[index + 1]) {
                self.path.truncate(index + 1);
                return false;
            }
        }
        true
    }

    /// A formula that was stopped at a new source may seem to close a cycle, through formulas that
    /// are about to read something else. This gives the place of one that has yet to show that.
    fn doubtful_part_of_cycle(
        &self,
        groups: &mut Groups,
        network: &Network,
        start: usize,
    ) -> Option<usize> {
        let mut has_stopped_formula = false;
        let mut doubtful = None;
        for index in start..self.path.len() {
            let Some((_, observer)) = groups.first_call(network, self.path[index]) else {
                continue;
            };
            if network.may_have_other_sources(observer) {
                doubtful = Some(index);
            } else if network.is_formula(observer) {
                has_stopped_formula = true;
            }
        }
        doubtful.filter(|_| has_stopped_formula)
    }
}
