//! Bringing a model up to date at once, because a formula is about to read it.
//!
//! A formula waits for the sources that it read last time. One that it reads for the first time may
//! still have calls waiting upstream. Those are run out of turn, in the order that a search gives.
//!
//! That search may come to a formula that is running, such as the reader itself. The links that led
//! there are a cycle only if they still hold, since two formulas can swap which reads which. So each
//! formula behind the running one that has a call waiting gets one run, to show what it reads now.

use smallvec::SmallVec;

use super::Waves;
use super::groups::{GroupId, Standing};
use super::search::Search;
use super::state::State;
use crate::model::graph::NodeId;
use crate::{JobId, RunLoop};

/// How many observers' calls may be inside one another. A formula that is deeper is stopped, and
/// the one around it runs first its source and then it, so a line of any length fits on the stack.
const MOST_NESTED: usize = 64;

/// What could be done for a source.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Readiness {
    /// It is final, or is known to share a cycle with the reader.
    Ready,
    /// It waits for nothing but the reader, which by reading it closes a cycle.
    ClosesCycle,
    /// Something upstream cannot run until the reader has returned.
    Blocked,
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
    Run(NodeId, JobId),
    Done(Readiness),
}

impl Waves {
    #[cold]
    pub(in crate::model) fn bring_up_to_date(&self, source: NodeId, reader: NodeId) -> Readiness {
        if self.state.borrow_mut().share_a_group(source, reader) {
            return Readiness::Ready;
        }
        let run_all = |rl: &RunLoop| {
            let mut demand = Demand::new(rl, &self.state.borrow(), source, reader);
            loop {
                let step = demand.next_step(&mut self.state.borrow_mut());
                match step {
                    Step::Run(observer, job) => {
                        self.tell_of_merges(observer);
                        rl.run_out_of_turn(job);
                    }
                    Step::Done(readiness) => {
                        demand.end(&mut self.state.borrow_mut());
                        return readiness;
                    }
                }
            }
        };
        self.rl.with(run_all).unwrap_or(Readiness::Ready)
    }
}

impl<'a> Demand<'a> {
    fn new(rl: &'a RunLoop, state: &State, source: NodeId, reader: NodeId) -> Self {
        let running: SmallVec<_> = rl
            .engine()
            .running_observer_jobs()
            .filter_map(|job| state.calls.observer_of(job))
            .collect();
        let reader_depth = running.iter().position(|&observer| observer == reader);
        let place = Place { rl, running, reader_depth };
        Self { place, search: Search::new(source), met: Vec::new() }
    }

    fn next_step(&mut self, state: &mut State) -> Step {
        while let Some(group) =
            state.next_group(&mut self.search, |state, group| self.place.stops_at(state, group))
        {
            if let Some(blocker) = self.place.blocker_of(state, group) {
                return self.give_up(state, blocker);
            }
            if let Some(depth) = self.place.depth_of(state, group) {
                self.met.push(group);
                state.leave(group, Standing::Behind(depth), &mut self.search);
            } else if let Some(step) = self.run_or_leave(state, group) {
                return step;
            }
        }
        Step::Done(match state.standing(self.search.goal) {
            Standing::Behind(at) if Some(at) == self.place.reader_depth => Readiness::ClosesCycle,
            Standing::Behind(_) => Readiness::Blocked,
            Standing::Open | Standing::Final => Readiness::Ready,
        })
    }

    /// For a group that the search has given.
    fn run_or_leave(&mut self, state: &mut State, group: GroupId) -> Option<Step> {
        let standing = state.standing_of_inputs(group);
        let is_behind = standing != Standing::Final;
        let oldest = state.oldest_call(group).map(|(_, observer)| observer);
        let Some(observer) = oldest.filter(|&it| !is_behind || state.may_have_other_sources(it))
        else {
            state.leave(group, standing, &mut self.search);
            return None;
        };
        // Behind a running formula, the busy source may be the very one that it no longer reads.
        let has_busy_source = !is_behind && state.busy_source(observer).is_some();
        if has_busy_source || !self.place.can_start(state, observer) {
            return Some(self.give_up(state, observer));
        }
        if self.place.reader_depth.is_none() {
            state.hold(observer, self.place.rl.engine().loops.innermost());
        }
        Some(Step::Run(observer, state.calls.at(observer)[0].job))
    }

    /// Leaves word along the path, so that the next reader need not go all the way to find out.
    fn give_up(&self, state: &mut State, blocker: NodeId) -> Step {
        for &group in &self.search.path {
            state.groups[group].blocked_by = Some(blocker);
        }
        Step::Done(Readiness::Blocked)
    }

    /// What is behind a running formula stays so only for a while.
    fn end(self, state: &mut State) {
        for group in self.met {
            state.groups.reopen(group);
        }
    }
}

impl Place<'_> {
    fn stops_at(&self, state: &State, group: GroupId) -> bool {
        self.depth_of(state, group).is_some() || self.blocker_of(state, group).is_some()
    }

    /// The index of the outermost running call that is in a group.
    fn depth_of(&self, state: &State, group: GroupId) -> Option<usize> {
        self.running.iter().position(|&observer| state.groups.of(observer) == Some(group))
    }

    /// An observer that blocks a group: one that runs in it, or the one that blocked it last time.
    fn blocker_of(&self, state: &State, group: GroupId) -> Option<NodeId> {
        let running = self.depth_of(state, group).map(|depth| self.running[depth]);
        running.or(state.groups[group].blocked_by).filter(|&observer| self.blocks(state, observer))
    }

    fn blocks(&self, state: &State, observer: NodeId) -> bool {
        if self.running.contains(&observer) {
            return self.reader_depth.is_none() || !state.is_formula(observer);
        }
        !state.calls.at(observer).is_empty()
            && (!self.can_start(state, observer) || state.busy_source(observer).is_some())
    }

    /// Whether an observer's oldest call fits on the stack, finds its own model free, and is not
    /// one of an outer loop's jobs.
    fn can_start(&self, state: &State, observer: NodeId) -> bool {
        let call = &state.calls.at(observer)[0];
        let is_in_outer_loop = !state.calls.is_set_aside(call.number) && {
            let loops = &self.rl.engine().loops;
            call.in_loop != loops.innermost() && call.in_loop.is_some_and(|id| loops.is_open(id))
        };
        let mut own_models = state.graph.downstream(observer).filter_map(|it| state.model(it));
        self.running.len() < MOST_NESTED
            && self.rl.is_pending(call.job)
            && !is_in_outer_loop
            && !own_models.any(|model| model.is_lent())
    }
}

impl State {
    fn share_a_group(&mut self, one: NodeId, other: NodeId) -> bool {
        self.update_groups();
        self.groups.of(one).is_some_and(|group| self.groups.of(other) == Some(group))
    }

    /// For a group with no open input: final, or behind the outermost formula that any input is.
    fn standing_of_inputs(&mut self, group: GroupId) -> Standing {
        let mut inputs = std::mem::take(&mut self.groups[group].inputs_behind);
        let mut outermost = usize::MAX;
        inputs.retain(|input| match self.standing(input.from) {
            Standing::Behind(depth) if self.graph.is_linked(input.from, input.to) => {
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

    pub(super) fn is_formula(&self, observer: NodeId) -> bool {
        self.observer(observer).is_some_and(|observer| observer.formula.is_some())
    }

    /// Whether its waiting call may read other models than its links say.
    pub(super) fn may_have_other_sources(&self, observer: NodeId) -> bool {
        let observer = self.observer(observer);
        observer.is_some_and(|it| it.formula.as_ref().is_some_and(|it| !it.must_run_again()))
    }
}
