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
    rl: &'a RunLoop,
    search: Search,
    /// The observers whose calls are running, outermost first.
    running: SmallVec<[NodeId; 4]>,
    /// The reader's place among them. It has none while its model is being made.
    reader_depth: Option<usize>,
    /// The groups of the running formulas that the search has come to.
    met: Vec<GroupId>,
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
        let running: SmallVec<_> =
            rl.engine().running_observer_jobs().filter_map(|job| state.observer_of(job)).collect();
        let reader_depth = running.iter().position(|&observer| observer == reader);
        Self { rl, search: Search::new(source), running, reader_depth, met: Vec::new() }
    }

    fn next_step(&mut self, state: &mut State) -> Step {
        while let Some(group) = self.next_group(state) {
            if let Some(depth) = depth_of_call_in(group, &self.running, state) {
                if self.reader_depth.is_none() || !state.is_formula(self.running[depth]) {
                    return self.give_up(state, self.running[depth]);
                }
                self.met.push(group);
                state.leave(group, Standing::Behind(depth), &mut self.search);
                continue;
            }
            if let Some(blocker) = known_blocker(group, self.rl, &self.running, state) {
                return self.give_up(state, blocker);
            }
            let standing = state.standing_of_inputs(group);
            let is_behind = standing != Standing::Final;
            let Some((_, observer)) = state
                .oldest_call(group)
                .filter(|&(_, observer)| !is_behind || state.may_have_other_sources(observer))
            else {
                state.leave(group, standing, &mut self.search);
                continue;
            };
            if !state.can_start(self.rl, observer)
                || (!is_behind && state.busy_source(observer).is_some())
                || self.running.len() >= MOST_NESTED
            {
                return self.give_up(state, observer);
            }
            if self.reader_depth.is_none() {
                state.hold(self.rl, observer);
            }
            return Step::Run(observer, state.calls_at(observer)[0].job);
        }
        Step::Done(match state.standing(self.search.goal) {
            Standing::Behind(depth) if Some(depth) == self.reader_depth => Readiness::ClosesCycle,
            Standing::Behind(_) => Readiness::Blocked,
            Standing::Open | Standing::Final => Readiness::Ready,
        })
    }

    fn next_group(&mut self, state: &mut State) -> Option<GroupId> {
        let Self { rl, search, running, .. } = self;
        state.next_group(search, |state, group| {
            depth_of_call_in(group, running, state).is_some()
                || known_blocker(group, rl, running, state).is_some()
        })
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

/// The place among the running calls of the outermost one that is in a group.
fn depth_of_call_in(group: GroupId, running: &[NodeId], state: &State) -> Option<usize> {
    running.iter().position(|&observer| state.groups.of(observer) == Some(group))
}

/// The observer that last blocked a group, if it still does.
fn known_blocker(
    group: GroupId,
    rl: &RunLoop,
    running: &[NodeId],
    state: &State,
) -> Option<NodeId> {
    state.groups[group].blocked_by.filter(|&observer| {
        let is_stuck = || !state.can_start(rl, observer) || state.busy_source(observer).is_some();
        running.contains(&observer) || (!state.calls_at(observer).is_empty() && is_stuck())
    })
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

    fn is_formula(&self, observer: NodeId) -> bool {
        self.observer(observer).is_some_and(|observer| observer.formula.is_some())
    }

    /// Whether its waiting call may read other models than its links say.
    fn may_have_other_sources(&self, observer: NodeId) -> bool {
        let observer = self.observer(observer);
        observer.is_some_and(|it| it.formula.as_ref().is_some_and(|it| !it.must_run_again()))
    }

    /// Whether an observer's own model is free, and its oldest call is not an outer loop's.
    fn can_start(&self, rl: &RunLoop, observer: NodeId) -> bool {
        let Some(call) = self.calls_at(observer).first() else { return false };
        let is_outer =
            |id| rl.engine().loops.is_open(id) && rl.engine().loops.innermost() != Some(id);
        let mut own_models = self.graph.downstream(observer).filter_map(|model| self.model(model));
        rl.is_pending(call.job)
            && (self.set_aside.contains_key(&call.number) || !call.in_loop.is_some_and(is_outer))
            && !own_models.any(|model| model.is_lent())
    }
}
