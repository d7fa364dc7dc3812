//! Keeping what a new formula brought up to date from settling and unsettling again and again.
//!
//! A loop may add many rows, with a notify for each, where each row is derived from something that
//! is derived from the list. Each new row has that computed, and the counts would visit all the rows
//! so far each time. So the observer stays unsettled until the wave goes on, and only the search
//! knows that it is final.

use super::state::State;
use crate::RunLoop;
use crate::engine::LoopId;
use crate::model::graph::NodeId;

#[derive(Default)]
pub(super) struct Holds {
    observers: Vec<NodeId>,
    in_loop: Option<LoopId>,
}

impl Holds {
    pub(super) fn is_empty(&self) -> bool {
        self.observers.is_empty()
    }
}

impl State {
    /// Nothing is held while a call is set aside, which might be left waiting for it.
    pub(super) fn hold(&mut self, rl: &RunLoop, observer: NodeId) {
        if self.set_aside.is_empty() {
            self.graph.begin_call(observer);
            self.holds.observers.push(observer);
            self.holds.in_loop = rl.engine().loops.innermost();
        }
    }

    /// This must come before any call is set aside.
    #[cold]
    pub(super) fn release_holds(&mut self) {
        for observer in std::mem::take(&mut self.holds.observers) {
            self.graph.end_call(observer);
        }
    }

    /// A wave notes each new link until it ends, and this one may have no call left to end it.
    #[cold]
    pub(super) fn release_holds_of_closed_loop(&mut self, rl: &RunLoop) {
        if !self.holds.in_loop.is_some_and(|id| rl.engine().loops.is_open(id)) {
            self.release_holds();
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::TestLoop;
    use crate::model::{Model, Watch};

    #[test]
    fn a_source_of_new_formulas_stays_unsettled_only_while_they_are_being_made() {
        let test = TestLoop::new();
        let list = Model::new(&test, 0);
        let source = list.downgrade();
        let is_long = Model::derive(&test, move |watch| watch.read(&source, |rows| *rows > 20_000));
        let is_long = is_long.unwrap();
        let core = &is_long.cell.core;
        let is_unsettled = || core.registry.waves.is_unsettled(core.node.get().unwrap());
        let mut rows = Vec::new();
        test.run(|rl| {
            for _ in 0..10_000 {
                list.update(|rows, cx| {
                    *rows += 1;
                    cx.notify();
                });
                let source = is_long.downgrade();
                rows.push(Model::derive(rl, move |watch| watch.read(&source, |it| *it)).unwrap());
                assert!(is_unsettled());
            }
        });
        assert!(test.is_idle());
        Watch::new(&*test, |_| ()).read(&is_long, |_| ()).unwrap();
        assert!(!is_unsettled());
    }
}
