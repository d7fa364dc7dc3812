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

use super::groups::{GroupId, Groups, Input, Standing};
use super::state::{CallNumber, State};
use crate::model::graph::{Change, NodeId};

pub(super) struct Search {
    pub(super) goal: NodeId,
    /// From the goal's group on, each group's first input came from the next when that was added.
    path: IndexSet<GroupId, RandomState>,
    /// The wave to which those groups belong.
    wave: u64,
}

pub(super) enum Found {
    /// The goal is final.
    Nothing,
    Call(CallNumber),
}

impl Search {
    pub(super) fn new(goal: NodeId) -> Self {
        Self { goal, path: IndexSet::default(), wave: 0 }
    }
}

impl State {
    pub(super) fn go_on_with(&mut self, search: &mut Search) -> Found {
        self.update_groups();
        if std::mem::replace(&mut search.wave, self.graph.wave()) != search.wave {
            search.path.clear();
        }
        while !self.is_final(search.goal) {
            let Some(&group) = search.path.last() else {
                search.path.insert(self.group_of(search.goal));
                continue;
            };
            let found = match self.first_open_input(group) {
                Some(input) => self.follow(input, search),
                None => self.run_or_finish(group, search),
            };
            if let Some(found) = found {
                return found;
            }
        }
        Found::Nothing
    }

    /// Whether only its own cycle, if that, can still change what an observer sees.
    pub(super) fn has_final_inputs(&mut self, observer: NodeId) -> bool {
        self.update_groups();
        let group = self.group_of(observer);
        self.first_open_input(group).is_none()
    }

    fn follow(&mut self, input: Input, search: &mut Search) -> Option<Found> {
        let (start, is_new) = search.path.insert_full(self.group_of(input.from));
        if is_new { None } else { self.close_cycle(start, search) }
    }

    /// For a group whose inputs are all final.
    fn run_or_finish(&mut self, group: GroupId, search: &mut Search) -> Option<Found> {
        while let Some((&number, &node)) = self.groups[group].calls.first_key_value() {
            if self.calls_at(node).iter().any(|call| call.number == number) {
                return Some(Found::Call(number));
            }
            self.groups[group].calls.pop_first();
        }
        self.groups[group].standing = Standing::Final;
        search.path.pop();
        None
    }

    /// Merges the groups from this place on the path to its end, which has an input from there.
    fn close_cycle(&mut self, start: usize, search: &mut Search) -> Option<Found> {
        let path = &mut search.path;
        for index in start..path.len() - 1 {
            // The calls that have run since may have changed the links along the path.
            let input = self.first_open_input(path[index]);
            if input.and_then(|input| self.groups.of(input.from)) != Some(path[index + 1]) {
                path.truncate(index + 1);
                return None;
            }
        }
        let cycle = path.drain(start..).reduce(|one, other| self.groups.merge(one, other));
        path.extend(cycle);
        None
    }

    /// Passes over the inputs that have gone, that are within the group, or that are final.
    fn first_open_input(&mut self, group: GroupId) -> Option<Input> {
        while let Some(&input) = self.groups[group].inputs.front() {
            let is_live = self.graph.is_linked(input.from, input.to)
                && self.groups.of(input.to) == Some(group);
            if is_live && self.graph.is_unsettled(input.from) {
                match self.groups.of(input.from) {
                    Some(source) if source == group => {}
                    Some(source) if self.groups[source].standing == Standing::Final => {
                        self.groups[source].dependents.push(input);
                    }
                    _ => return Some(input),
                }
            }
            self.groups[group].inputs.pop_front();
        }
        None
    }

    fn is_final(&self, node: NodeId) -> bool {
        let standing = self.groups.of(node).map(|group| self.groups[group].standing);
        self.graph.get(node).is_none()
            || !self.graph.is_unsettled(node)
            || standing == Some(Standing::Final)
    }

    fn group_of(&mut self, node: NodeId) -> GroupId {
        self.groups.of(node).unwrap_or_else(|| {
            let group = self.groups.add(node, self.graph.upstream_oldest_first(node));
            self.list_calls(node, group);
            group
        })
    }

    fn list_calls(&mut self, node: NodeId, group: GroupId) {
        for index in 0..self.calls_at(node).len() {
            let number = self.calls_at(node)[index].number;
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
