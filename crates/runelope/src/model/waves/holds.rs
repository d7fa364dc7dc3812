//! Keeping what a new formula brought up to date from settling and unsettling again and again.
//!
//! A loop may add many rows, with a notify for each, where each row is derived from something that
//! is derived from the list. Each new row has that computed, and the counts would visit all the rows
//! so far each time. So the observer stays unsettled until the wave goes on, and only the search
//! knows that it is final.

use ahash::RandomState;
use hashbrown::HashSet;

use crate::engine::LoopId;
use crate::model::graph::{Graph, NodeId};

/// The observers that have run on demand since the holds were last released.
#[derive(Default)]
pub(super) struct Holds {
    demanded: HashSet<NodeId, RandomState>,
    in_loop: Option<LoopId>,
}

impl Holds {
    /// Notes that an observer is about to run on demand. True if it has done so before.
    pub(super) fn note_demand(&mut self, observer: NodeId, in_loop: Option<LoopId>) -> bool {
        self.in_loop = in_loop;
        !self.demanded.insert(observer)
    }

    /// This must come before any call is set aside.
    #[inline]
    pub(super) fn release<T>(
        &mut self,
        graph: &mut Graph<T>,
        may_go_on: impl FnOnce(LoopId) -> bool,
    ) {
        if !self.demanded.is_empty() && !self.in_loop.is_some_and(may_go_on) {
            *self = Self::default();
            graph.release_held();
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::TestLoop;
    use crate::model::{Context, Model, Watch};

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

    #[test]
    fn a_source_of_new_formulas_is_held_also_while_a_call_is_set_aside() {
        let test = TestLoop::new();
        let [trigger, list] = [0, 0].map(|n| Model::new(&test, n));
        let source = list.downgrade();
        let is_long = Model::derive(&test, move |watch| watch.read(&source, |rows| *rows > 20_000));
        let (is_long, rows) = (is_long.unwrap(), Model::new(&test, Vec::new()));
        let sources = (trigger.downgrade(), is_long.downgrade(), rows.downgrade());
        let summary = Model::derive(&test, move |watch| {
            let (trigger, is_long, rows) = &sources;
            watch.read(trigger, |_| ())?;
            watch.read(is_long, |_| ())?;
            watch.read(rows, Vec::len)
        });
        let add_rows = move |rows: &mut Vec<Model<bool>>, cx: &Context<_>, _: &u32| {
            for row in 0..100 {
                list.update(|_, cx| cx.notify());
                let source = is_long.downgrade();
                let copy = Model::derive(cx.run_loop(), move |watch| watch.read(&source, |it| *it));
                rows.push(copy.unwrap());
                let core = &is_long.cell.core;
                assert!(row == 0 || core.registry.waves.is_unsettled(core.node.get().unwrap()));
            }
            cx.notify();
        };
        rows.try_update(|_, cx| cx.observe(&trigger, add_rows)).unwrap();
        trigger.update(|_, cx| cx.notify());
        assert_eq!((summary.unwrap().read(|rows| *rows), test.is_idle()), (Ok(100), true));
    }
}
