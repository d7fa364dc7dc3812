//! Calling observers after a notify: once each, and only when what they see is final.
//!
//! A notify queues a job for each observer. When that job's turn comes too early, it is set aside,
//! and it is queued again once everything upstream has settled. If only such jobs are left, a
//! cycle is holding them up, and a search chooses the one that goes first.
//! `docs/architecture.md` explains how the parts work together.

mod calls;
mod chains;
mod demand;
mod groups;
mod holds;
mod inspect;
mod nested;
mod network;
mod repeats;
mod search;
mod state;

use std::cell::{RefCell, RefMut};
use std::mem::take;
use std::rc::{Rc, Weak};

use self::calls::CallNumber;
use self::chains::History;
pub(super) use self::demand::Readiness;
use self::network::{ModelNode, Network, ObserverNode, Party};
use self::repeats::{Observers, Repeats};
use self::state::State;
use super::core::AnyModel;
use super::graph::NodeId;
use super::watch::Observer;
use crate::failure::holding;
use crate::job::info::{Call, Caller};
use crate::run_loop::Work;
use crate::{JobId, JobResult, RunLoop, Scheduler, WeakRunLoop};

pub(super) struct Waves {
    rl: WeakRunLoop,
    state: RefCell<State>,
}

impl Waves {
    pub(super) fn new(rl: &RunLoop) -> Rc<Self> {
        Rc::new(Self { rl: rl.downgrade(), state: RefCell::new(State::new()) })
    }

    fn network(&self) -> RefMut<'_, Network> {
        RefMut::map(self.state.borrow_mut(), |state| &mut state.network)
    }

    pub(super) fn add_model(&self, model: Weak<dyn AnyModel>) -> NodeId {
        self.state.borrow_mut().add(Party::Model(ModelNode { model, repeats: Repeats::default() }))
    }

    /// `owner` is the model that the observer may change.
    pub(super) fn add_observer(
        &self,
        rl: &RunLoop,
        observer: Weak<Observer>,
        owner: Option<NodeId>,
    ) -> NodeId {
        let history = History::Made {
            newest_call: self.network().calls.newest(),
            chain: rl.engine().chain(),
        };
        let party = Party::Observer(ObserverNode { observer, history, unlinked: Vec::new() });
        let node = self.state.borrow_mut().add(party);
        if let Some(owner) = owner {
            self.network().graph.link(node, owner);
        }
        node
    }

    pub(super) fn link(&self, model: NodeId, observer: NodeId) {
        let mut state = self.state.borrow_mut();
        // A wave notes each new link until it ends, and a held one may have no call left to end it.
        state.release_holds(|id| self.rl.with(|rl| rl.engine().loops.is_open(id)) == Some(true));
        if !state.network.graph.is_linked(model, observer) {
            state.network.graph.link(model, observer);
        }
    }

    pub(super) fn unlink_all(&self, observer: NodeId) {
        let mut network = self.network();
        network.stop_counting_for(observer);
        network.observer_node(observer).unlinked.clear();
        while let Some((node, _)) = network.graph.nth_upstream(observer, 0) {
            network.graph.unlink(node, observer);
            let model = network.model_node(node).model.clone();
            network.observer_node(observer).unlinked.push(model);
        }
        drop(network);
        self.requeue_what_may_run();
    }

    /// Makes the links again that the last `unlink_all` took away.
    pub(super) fn relink(&self, observer: NodeId) {
        let unlinked = take(&mut self.network().observer_node(observer).unlinked);
        for model in unlinked.iter().filter_map(|model| model.upgrade()?.core().node.get()) {
            self.link(model, observer);
        }
    }

    /// Removes a model, and gives the models that were observing it.
    pub(super) fn remove_model(&self, model: NodeId) -> Vec<Rc<dyn AnyModel>> {
        let own_observers: Vec<_> = self.network().graph.upstream(model).collect();
        own_observers.into_iter().for_each(|observer| self.tell_of_merges(observer));
        let mut network = self.network();
        for observer in network.graph.downstream(model).collect::<Vec<_>>() {
            network.stop_counting(model, observer);
        }
        let owners =
            network.graph.downstream(model).flat_map(|node| network.graph.downstream(node));
        let owners = owners.filter_map(|owner| network.model(owner)).collect();
        network.graph.remove(model);
        drop(network);
        self.requeue_what_may_run();
        owners
    }

    /// Removes an observer, and cancels its calls.
    pub(super) fn remove_observer(&self, observer: NodeId) {
        self.tell_of_merges(observer);
        let jobs: Vec<_> = self.network().calls.at(observer).iter().map(|it| it.job).collect();
        self.network().stop_counting_for(observer);
        self.network().graph.remove(observer);
        if !jobs.is_empty() {
            self.rl.with(|rl| rl.cancel_all(&jobs));
        }
        self.requeue_what_may_run();
    }

    /// Puts the notifies that merged into an observer's waiting jobs in the trace.
    fn tell_of_merges(&self, observer: NodeId) {
        loop {
            let Some((job, merged)) = self.network().take_merges(observer) else { return };
            self.rl.with(|rl| rl.events().merged_many(rl, job, merged));
        }
    }

    pub(super) fn notify(self: &Rc<Self>, rl: &RunLoop, model: NodeId, location: Caller) {
        let in_loop = rl.engine().loops.innermost();
        let mut observers = Observers::new();
        self.network().count_notify(model, in_loop, &mut observers);
        observers.iter().for_each(|observer| self.call_soon(rl, observer, location));
    }

    /// Queues a call of an observer, unless one is waiting in this loop.
    pub(super) fn call_soon(self: &Rc<Self>, rl: &RunLoop, observer: &Observer, location: Caller) {
        let (node, in_loop) = (observer.node, rl.engine().loops.innermost());
        let mut network = self.network();
        if network.calls.can_merge(node, in_loop) {
            return network.calls.add_merges(node, 1);
        }
        if !network.calls.at(node).is_empty() {
            network.restart_counts_for(node);
        }
        let number = network.calls.add(node, in_loop);
        network.graph.begin_call(node);
        let mut engine = rl.engine();
        let caller = engine.running_observer_job().and_then(|job| network.calls.observer_of(job));
        let own_chain = engine.chain();
        engine.set_chain(network.chain_before_call(node, caller, own_chain));
        drop((engine, network));

        let call = ObserverCall { waves: self.clone(), node, number };
        let scheduler = Scheduler { rl, call: Call { location, ..observer.call.clone() } };
        let job = scheduler.enqueue_or_panic(rl.observer_queue(), Work::once(|rl| call.run(rl)));
        rl.engine().set_chain(own_chain);
        self.network().calls.note_job(node, number, job);
    }

    /// Whether an observer's job may start now. If not, this sees to it later.
    pub(super) fn lets_start(&self, rl: &RunLoop, job: JobId) -> bool {
        let mut state = self.state.borrow_mut();
        state.release_holds(|_| false);
        let Some((node, number)) = state.network.calls.of_job(job) else { return true };
        if let Some(busy) = state.network.busy_source(node) {
            rl.engine().set_aside(job.slot);
            busy.core().postpone(job);
            return false;
        }
        if state.sets_aside(node, number, job) {
            drop(state);
            rl.engine().set_aside(job.slot);
            self.requeue_what_may_run();
            self.run_stranded_calls(rl);
            return false;
        }
        let has_merges = state.network.has_merges(node);
        drop(state);
        if has_merges {
            self.tell_of_merges(node);
        }
        true
    }

    fn requeue_what_may_run(&self) {
        let mut state = self.state.borrow_mut();
        if state.network.calls.all_set_aside().is_empty() {
            return state.network.graph.forget_freed();
        }
        let jobs = state.take_what_may_run();
        drop(state);
        if !jobs.is_empty() {
            self.rl.with(|rl| jobs.into_values().for_each(|job| rl.requeue(job)));
        }
    }
}

/// What an observer's job holds. However that job ends, what waited for it may then go on.
struct ObserverCall {
    waves: Rc<Waves>,
    node: NodeId,
    number: CallNumber,
}

impl ObserverCall {
    fn run(self, rl: &RunLoop) -> JobResult {
        let mut network = self.waves.network();
        network.stop_waiting(self.node, self.number);
        let observer = network.observer(self.node);
        drop(network);
        holding(self, |_| observer.map_or(Ok(()), |observer| observer.call(rl)))
    }
}

impl Drop for ObserverCall {
    fn drop(&mut self) {
        let mut network = self.waves.network();
        network.stop_waiting(self.node, self.number);
        network.graph.end_call(self.node);
        let has_set_aside = !network.calls.all_set_aside().is_empty();
        drop(network);
        self.waves.requeue_what_may_run();
        if has_set_aside {
            self.waves.rl.with(|rl| self.waves.requeue_a_stranded_call(rl, self.node));
        }
    }
}
