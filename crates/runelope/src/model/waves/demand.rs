//! Bringing a model up to date at once, because a formula is about to read it.
//!
//! A formula waits for the sources that it read last time. One that it reads for the first time may
//! still have calls waiting upstream. Those are run out of turn, in the order that a search gives.
//!
//! That search may come to a formula that is running, such as the reader itself. The links that led
//! there are a cycle only if they still hold, since two formulas can swap which reads which. So each
//! formula behind the running one that has a call waiting gets one run, to show what it reads now.
//!
//! Once a read has been stopped for depth, many formulas are turning to new sources, as rows do when
//! they are sorted. Each read would follow the same long line of old links. So for the rest of that
//! wave a formula is run without waiting for its old sources, and demands those that it really reads.

use smallvec::SmallVec;

use super::Waves;
use super::groups::{GroupId, Groups, Standing};
use super::network::Network;
use super::search::Search;
use crate::RunLoop;
use crate::model::graph::NodeId;

/// How many observers' calls may be inside one another. A formula that is deeper is stopped, and
/// the one around it runs first its source and then it, so a line of any length fits on the stack.
const MOST_NESTED: usize = 64;
/// A formula with many new sources would be stopped at each of them. So after each further stop it
/// may start only at half the depth, which leaves it room. The halving ends at this depth.
const FEWEST_NESTED: usize = 4;

/// What could be done for a source.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Readiness {
    /// It is final, or is known to share a cycle with the reader.
    Ready,
    /// It waits for nothing but the reader, which by reading it closes a cycle.
    ClosesCycle,
    /// Something upstream cannot run until the reader has returned.
    Blocked,
    /// The same, where there is no room on the stack.
    TooDeep,
}

struct Demand<'a> {
    place: Place<'a>,
    search: Search,
    /// The groups of the running formulas that the search has come to.
    met: Vec<GroupId>,
}

/// Where on the call stack a read is made, which decides what can run inside it.
struct Place<'a> {
    rl: &'a RunLoop,
    /// The observers whose calls are running, outermost first.
    running: SmallVec<[NodeId; 4]>,
    /// The reader's index among them. It has none while its model is being made.
    reader_depth: Option<usize>,
}

enum Step {
    /// The oldest call of this observer.
    Run(NodeId),
    Done(Readiness),
}

impl Waves {
    #[cold]
    pub(in crate::model) fn bring_up_to_date(&self, source: NodeId, reader: NodeId) -> Readiness {
        if self.state.borrow_mut().groups().0.are_together(source, reader) {
            return Readiness::Ready;
        }
        self.rl.with(|rl| self.demand(rl, source, Some(reader))).unwrap_or(Readiness::Ready)
    }

    /// Runs all the calls that can run, at a node and upstream of it.
    pub(super) fn demand(&self, rl: &RunLoop, goal: NodeId, reader: Option<NodeId>) -> Readiness {
        let mut demand = Demand::new(rl, &self.network(), goal, reader);
        loop {
            let mut state = self.state.borrow_mut();
            let (groups, network) = state.groups();
            let observer = match demand.next_step(groups, network) {
                Step::Run(observer) => observer,
                Step::Done(readiness) => {
                    // What is behind a running formula stays so only for a while.
                    demand.met.into_iter().for_each(|group| groups.reopen(group));
                    return readiness;
                }
            };
            let job = network.calls.at(observer)[0].job;
            if reader.is_some() && demand.place.reader_depth.is_none() {
                state.hold(observer, rl.engine().loops.innermost());
            }
            drop(state);
            self.tell_of_merges(observer);
            rl.run_out_of_turn(job);
        }
    }
}

impl<'a> Demand<'a> {
    fn new(rl: &'a RunLoop, network: &Network, goal: NodeId, reader: Option<NodeId>) -> Self {
        let observer_of = |job| network.calls.observer_of(job);
        let running: SmallVec<_> =
            rl.engine().running_observer_jobs().filter_map(observer_of).collect();
        let reader_depth = running.iter().position(|&observer| Some(observer) == reader);
        let place = Place { rl, running, reader_depth };
        Self { place, search: Search::new(goal), met: Vec::new() }
    }

    fn next_step(&mut self, groups: &mut Groups, network: &Network) -> Step {
        while let Some(group) = self.search.next_group(groups, network, |groups, group| {
            self.place.stops_at(groups, network, group)
        }) {
            if let Some(blocker) = self.place.blocker_of(groups, network, group) {
                return self.give_up(groups, network, blocker);
            }
            if let Some(depth) = self.place.depth_of(groups, group) {
                self.met.push(group);
                self.search.leave(groups, network, Standing::Behind(depth));
            } else if let Some(step) = self.run_or_leave(groups, network, group) {
                return step;
            }
        }
        Step::Done(match self.search.standing_of_goal(groups, network) {
            Standing::Behind(at) if Some(at) == self.place.reader_depth => Readiness::ClosesCycle,
            Standing::Behind(_) if self.place.running.len() >= MOST_NESTED => Readiness::TooDeep,
            Standing::Behind(_) => Readiness::Blocked,
            Standing::Open | Standing::Final => Readiness::Ready,
        })
    }

    /// For a group that the search has given.
    fn run_or_leave(
        &mut self,
        groups: &mut Groups,
        network: &Network,
        group: GroupId,
    ) -> Option<Step> {
        let standing = groups.standing_of_inputs(network, group);
        let is_behind = standing != Standing::Final;
        let first = groups.first_call(network, group).map(|(_, observer)| observer);
        let Some(observer) = first.filter(|&it| !is_behind || network.may_have_other_sources(it))
        else {
            self.search.leave(groups, network, standing);
            return None;
        };
        // Behind a running formula, the busy source may be the very one that it no longer reads.
        let has_busy_source = !is_behind && network.busy_source(observer).is_some();
        if has_busy_source || !self.place.can_start(network, observer) {
            return Some(self.give_up(groups, network, observer));
        }
        Some(Step::Run(observer))
    }

    fn give_up(&self, groups: &mut Groups, network: &Network, blocker: NodeId) -> Step {
        self.search.give_up(groups, blocker);
        if self.place.has_room_for(network, blocker) {
            return Step::Done(Readiness::Blocked);
        }
        groups.doubt_old_links();
        Step::Done(Readiness::TooDeep)
    }
}

/// Whether a group is a formula that is to run without waiting for its old sources.
fn has_doubted_links(groups: &Groups, network: &Network, group: GroupId) -> bool {
    let is_about_to_read_anew =
        |node| !network.calls.at(node).is_empty() && network.may_have_other_sources(node);
    groups.are_old_links_doubted() && groups.only_member(group).is_some_and(is_about_to_read_anew)
}

impl Place<'_> {
    fn stops_at(&self, groups: &Groups, network: &Network, group: GroupId) -> bool {
        self.depth_of(groups, group).is_some()
            || self.blocker_of(groups, network, group).is_some()
            || has_doubted_links(groups, network, group)
    }

    /// The index of the outermost running call that is in a group.
    fn depth_of(&self, groups: &Groups, group: GroupId) -> Option<usize> {
        self.running.iter().position(|&observer| groups.has(group, observer))
    }

    /// An observer that blocks a group: one that runs in it, or the one that blocked it last time.
    fn blocker_of(&self, groups: &Groups, network: &Network, group: GroupId) -> Option<NodeId> {
        let running = self.depth_of(groups, group).map(|depth| self.running[depth]);
        running.or(groups.blocked_by(group)).filter(|&observer| self.blocks(network, observer))
    }

    fn blocks(&self, network: &Network, observer: NodeId) -> bool {
        if self.running.contains(&observer) {
            return self.reader_depth.is_none() || !network.is_formula(observer);
        }
        !network.calls.at(observer).is_empty()
            && (!self.can_start(network, observer) || network.busy_source(observer).is_some())
    }

    fn has_room_for(&self, network: &Network, observer: NodeId) -> bool {
        let halvings = network.stops_for_depth(observer).saturating_sub(1);
        self.running.len() < MOST_NESTED.unbounded_shr(halvings).max(FEWEST_NESTED)
    }

    /// Whether an observer's oldest call fits on the stack, finds its own model free, and is not
    /// one of an outer loop's jobs.
    fn can_start(&self, network: &Network, observer: NodeId) -> bool {
        let call = &network.calls.at(observer)[0];
        let is_in_outer_loop = !network.calls.is_set_aside(call.number) && {
            let loops = &self.rl.engine().loops;
            call.in_loop != loops.innermost() && call.in_loop.is_some_and(|id| loops.is_open(id))
        };
        let mut own_models = network.graph.downstream(observer).filter_map(|it| network.model(it));
        self.has_room_for(network, observer)
            && self.rl.is_pending(call.job)
            && !is_in_outer_loop
            && !own_models.any(|model| model.is_lent())
    }
}
