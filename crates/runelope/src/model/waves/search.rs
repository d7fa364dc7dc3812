//! Finding the call that must run next, if some node is to become final.
//!
//! This is Gabow's path-based search for strongly connected components, turned upstream. It follows
//! inputs that are not final until it comes to a group that has none, and gives that group's oldest
//! call. An input that leads back onto the path closes a cycle, whose groups become one.
//!
//! The search stops at each call that it gives, and goes on from there once that has run and has
//! perhaps changed the graph. A graph library's search would have to start again each time.

use ahash::RandomState;
use indexmap::IndexSet;

use super::calls::CallNumber;
use super::groups::{GroupId, Groups, Input, Standing};
use super::state::State;
use crate::model::graph::{Change, NodeId};

pub(super) struct Search {
    pub(super) goal: NodeId,
    /// From the goal's group on, each group's first input came from the next when that was added.
    pub(super) path: IndexSet<GroupId, RandomState>,
    /// The wave to which those groups belong.
    wave: u64,
}

impl Search {
    pub(super) fn new(goal: NodeId) -> Self {
        Self { goal, path: IndexSet::default(), wave: 0 }
    }
}

impl State {
    /// The call that must run next, unless the goal is final.
    pub(super) fn next_call(&mut self, search: &mut Search) -> Option<CallNumber> {
        while let Some(group) = self.next_group(search, |_, _| false) {
            match self.oldest_call(group) {
                Some((number, _)) => return Some(number),
                None => self.leave(group, Standing::Final, search),
            }
        }
        None
    }

    /// Goes upstream to a group that has no open input, whose call may undo a cycle, or at which it is
    /// told to stop. There is none once the goal is no longer open.
    pub(super) fn next_group(
        &mut self,
        search: &mut Search,
        stops_at: impl Fn(&Self, GroupId) -> bool,
    ) -> Option<GroupId> {
        self.update_groups();
        if std::mem::replace(&mut search.wave, self.graph.wave()) != search.wave {
            search.path.clear();
        }
        while self.standing(search.goal) == Standing::Open {
            let Some(&group) = search.path.last() else {
                search.path.insert(self.group_of(search.goal));
                continue;
            };
            if stops_at(self, group) {
                return Some(group);
            }
            let Some(input) = self.first_open_input(group) else { return Some(group) };
            let (start, is_new) = search.path.insert_full(self.group_of(input.from));
            if !is_new && self.is_still_a_path(start, search) {
                if let Some(index) = self.doubtful_part_of_cycle(start, search) {
                    search.path.truncate(index + 1);
                    return Some(search.path[index]);
                }
                self.close_cycle(start, search);
            }
        }
        None
    }

    /// Has the search go back from the group that it gave last.
    pub(super) fn leave(&mut self, group: GroupId, standing: Standing, search: &mut Search) {
        self.groups[group].standing = standing;
        search.path.pop();
    }

    /// Whether only its own cycle, if that, can still change what an observer sees.
    pub(super) fn has_final_inputs(&mut self, observer: NodeId) -> bool {
        self.update_groups();
        let group = self.group_of(observer);
        self.first_open_input(group).is_none()
    }

    pub(super) fn oldest_call(&mut self, group: GroupId) -> Option<(CallNumber, NodeId)> {
        while let Some((&number, &node)) = self.groups[group].calls.first_key_value() {
            if self.calls.is_waiting(node, number) {
                return Some((number, node));
            }
            self.groups[group].calls.pop_first();
        }
        None
    }

    /// The calls that have run may have changed the links along the path. If they did so after this
    /// place, the path is cut there.
    fn is_still_a_path(&mut self, start: usize, search: &mut Search) -> bool {
        let path = &mut search.path;
        for index in start..path.len() - 1 {
            let input = self.first_open_input(path[index]);
            if input.and_then(|input| self.groups.of(input.from)) != Some(path[index + 1]) {
                path.truncate(index + 1);
                return false;
            }
        }
        true
    }

    /// A formula that was stopped at a new source may seem to close a cycle, through formulas that
    /// are about to read something else. This gives the place of one that has yet to show that.
    fn doubtful_part_of_cycle(&mut self, start: usize, search: &Search) -> Option<usize> {
        let mut has_stopped_formula = false;
        let mut doubtful = None;
        for index in start..search.path.len() {
            let Some((_, observer)) = self.oldest_call(search.path[index]) else { continue };
            if self.may_have_other_sources(observer) {
                doubtful = Some(index);
            } else if self.is_formula(observer) {
                has_stopped_formula = true;
            }
        }
        doubtful.filter(|_| has_stopped_formula)
    }

    /// Merges the groups from this place on the path to its end, which has an input from there.
    fn close_cycle(&mut self, start: usize, search: &mut Search) {
        let path = &mut search.path;
        let cycle = path.drain(start..).reduce(|one, other| self.groups.merge(one, other));
        path.extend(cycle);
    }

    /// Passes over the inputs that have gone, that are within the group, or that are not open.
    fn first_open_input(&mut self, group: GroupId) -> Option<Input> {
        while let Some(&input) = self.groups[group].inputs.front() {
            let is_live = self.graph.is_linked(input.from, input.to)
                && self.groups.of(input.to) == Some(group);
            if is_live && self.graph.is_unsettled(input.from) {
                let Some(source) = self.groups.of(input.from) else { return Some(input) };
                if source != group {
                    match self.groups[source].standing {
                        Standing::Open => return Some(input),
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

    pub(super) fn standing(&self, node: NodeId) -> Standing {
        if self.graph.get(node).is_none() || !self.graph.is_unsettled(node) {
            return Standing::Final;
        }
        self.groups.of(node).map_or(Standing::Open, |group| self.groups[group].standing)
    }

    fn group_of(&mut self, node: NodeId) -> GroupId {
        self.groups.of(node).unwrap_or_else(|| {
            let group = self.groups.add(node, self.graph.upstream_oldest_first(node));
            self.list_calls(node, group);
            group
        })
    }

    fn list_calls(&mut self, node: NodeId, group: GroupId) {
        for index in 0..self.calls.at(node).len() {
            let number = self.calls.at(node)[index].number;
            self.groups[group].calls.insert(number, node);
        }
    }

    /// Reopens the groups that the graph's changes have touched. A new wave starts with none.
    pub(super) fn update_groups(&mut self) {
        let Some(changes) = self.graph.take_changes() else {
            self.groups = Groups::default();
            return;
        };
        for change in changes {
            match change {
                Change::Called(node) => {
                    if let Some(group) = self.groups.of(node) {
                        self.list_calls(node, group);
                        self.groups.reopen(group);
                    }
                }
                Change::Unsettled(from) if self.graph.get(from).is_some() => {
                    for to in self.graph.downstream(from) {
                        self.groups.doubt(Input { from, to });
                    }
                }
                Change::Unsettled(_) => {}
                Change::Linked(from, to) => self.groups.doubt(Input { from, to }),
            }
        }
    }
}
