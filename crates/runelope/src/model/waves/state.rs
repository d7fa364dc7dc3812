//! Which calls are set aside, and when they may go on.

use std::collections::BTreeMap;

use super::calls::{CallNumber, WaitingCalls};
use super::groups::Groups;
use super::holds::Holds;
use super::network::{Network, Party};
use super::search::Search;
use crate::JobId;
use crate::engine::LoopId;
use crate::model::graph::{Graph, NodeId};

pub(super) struct State {
    pub(super) network: Network,
    groups: Groups,
    holds: Holds,
    /// The search on behalf of the oldest call that is set aside.
    search: Search,
    /// The job that it has chosen to run, though the counts say that it must wait.
    goes_first: JobId,
}

impl State {
    pub(super) fn new() -> Self {
        Self {
            network: Network { graph: Graph::new(), calls: WaitingCalls::default() },
            groups: Groups::default(),
            holds: Holds::default(),
            search: Search::default(),
            goes_first: JobId::SPENT,
        }
    }

    pub(super) fn add(&mut self, party: Party) -> NodeId {
        let node = self.network.graph.add(party);
        self.groups.forget(node);
        node
    }

    /// The only way to the groups, so that they have always caught up with the graph.
    pub(super) fn groups(&mut self) -> (&mut Groups, &Network) {
        self.groups.catch_up(&mut self.network);
        (&mut self.groups, &self.network)
    }

    /// Holds an observer that is about to run for a new formula. A call that is set aside may be
    /// waiting for it, so its first run is left to free that.
    pub(super) fn hold(&mut self, observer: NodeId, in_loop: Option<LoopId>) {
        let has_run = self.holds.note_demand(observer, in_loop);
        if has_run || self.network.calls.all_set_aside().is_empty() {
            self.network.graph.hold(observer);
        }
    }

    /// Releases the holds, unless they are of a loop in which more formulas may yet be made.
    pub(super) fn release_holds(&mut self, may_go_on: impl FnOnce(LoopId) -> bool) {
        self.holds.release(&mut self.network.graph, may_go_on);
    }

    /// Sets a call aside if something upstream may still change. True if it did.
    pub(super) fn sets_aside(&mut self, node: NodeId, number: CallNumber, job: JobId) -> bool {
        // Other jobs may have notified since it was chosen.
        let must_wait = self.network.graph.must_wait(node);
        if !must_wait || (self.goes_first == job && self.has_final_inputs(node)) {
            return false;
        }
        self.network.calls.set_aside(number, job);
        let is_chosen = self.do_all_wait() && self.choose() == Some(number);
        if is_chosen {
            self.network.calls.take_back(number);
        }
        !is_chosen
    }

    /// Whether only its own cycle, if that, can still change what an observer sees.
    fn has_final_inputs(&mut self, observer: NodeId) -> bool {
        let (groups, network) = self.groups();
        let group = groups.of_or_new(network, observer);
        groups.first_open_input(network, group).is_none()
    }

    pub(super) fn take_what_may_run(&mut self) -> BTreeMap<CallNumber, JobId> {
        // The next call to come to the gate releases the holds, but none will if all are set aside.
        if self.do_all_wait() {
            self.release_holds(|_| false);
        }
        let mut jobs = BTreeMap::new();
        for node in self.network.graph.take_freed() {
            self.network.calls.take_back_all(node, &mut jobs);
        }
        if self.do_all_wait()
            && let Some(number) = self.choose()
            && let Some(job) = self.network.calls.take_back(number)
        {
            self.goes_first = job;
            jobs.insert(number, job);
        }
        jobs
    }

    /// If every call is set aside, a cycle is holding them up.
    fn do_all_wait(&self) -> bool {
        self.network.graph.calls() == self.network.calls.all_set_aside().len()
    }

    /// The oldest call goes first, unless it is downstream of another: then what it waits for does.
    #[cold]
    fn choose(&mut self) -> Option<CallNumber> {
        let (&oldest, &job) = self.network.calls.all_set_aside().first_key_value()?;
        let (goal, _) = self.network.calls.of_job(job)?;
        let mut search = std::mem::take(&mut self.search).turned_to(goal);
        let (groups, network) = self.groups();
        let found = search.next_call(groups, network);
        self.search = search;
        Some(found.unwrap_or(oldest))
    }
}
