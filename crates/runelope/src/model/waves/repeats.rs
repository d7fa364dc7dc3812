//! Making a repeated notify cost nothing for the observers that have yet to hear the first.
//!
//! Once a notify has reached an observer, further ones in that loop are only counted, on the model.
//! The link notes where the count stood, and the difference is what has merged into the observer's
//! call. So a notify visits only the links that are new, or whose call has stopped waiting.

use std::rc::Rc;

use smallvec::SmallVec;

use super::network::{Network, Party};
use crate::JobId;
use crate::engine::LoopId;
use crate::model::graph::{LinkNumber, NodeId};
use crate::model::watch::Observer;

pub(super) type Observers = SmallVec<[Rc<Observer>; 4]>;

#[derive(Default)]
pub(super) struct Repeats {
    notifies: u64,
    /// The loop of the last notify.
    in_loop: Option<LoopId>,
    /// The graph's newest link at that time.
    newest_link: LinkNumber,
    /// The older links for which counting has stopped since.
    uncounted: Vec<LinkNumber>,
}

impl Network {
    /// Counts a notify, and lists the observers that it must call, in the order of their links.
    #[inline]
    pub(super) fn count_notify(
        &mut self,
        model: NodeId,
        in_loop: Option<LoopId>,
        observers: &mut Observers,
    ) {
        let newest_link = self.graph.newest_link();
        let repeats = &mut self.model_node(model).repeats;
        let earlier_notifies = repeats.notifies;
        repeats.notifies += 1;
        let last_loop = std::mem::replace(&mut repeats.in_loop, in_loop);
        let last_link = std::mem::replace(&mut repeats.newest_link, newest_link);
        if last_loop != in_loop || in_loop.is_none() {
            repeats.uncounted.clear();
            for node in self.graph.downstream(model) {
                if let Some(observer) = self.observer(node) {
                    observers.push(observer);
                }
            }
        } else if last_link != newest_link || !repeats.uncounted.is_empty() {
            self.list_uncounted(model, last_link, observers);
        }
        for observer in observers.iter() {
            if let Some(link) = self.graph.link_mut(model, observer.node)
                && let Some(from) = link.counted_from.replace(earlier_notifies + 1)
            {
                self.calls.add_merges(observer.node, earlier_notifies - from);
            }
        }
    }

    /// For a repeated notify, the observers that may have no call waiting in this loop.
    fn list_uncounted(&mut self, model: NodeId, last_link: LinkNumber, observers: &mut Observers) {
        let mut uncounted = std::mem::take(&mut self.model_node(model).repeats.uncounted);
        uncounted.sort_unstable();
        let older = uncounted.into_iter().filter_map(|link| self.graph.end_of(model, link));
        let nodes = older.chain(self.graph.downstream_since(model, last_link));
        observers.extend(nodes.filter_map(|node| self.observer(node)));
    }

    /// Gives an observer's waiting call the notifies that were counted for one of its links. The
    /// model's next notify visits that link again.
    pub(super) fn stop_counting(&mut self, model: NodeId, observer: NodeId) {
        if let Some(link) = self.graph.link_mut(model, observer)
            && let Some(from) = link.counted_from.take()
        {
            let number = link.number;
            self.hand_over_count(model, observer, number, from);
        }
    }

    /// The same for all of an observer's links, because those or its calls are about to change.
    pub(super) fn stop_counting_for(&mut self, observer: NodeId) {
        let mut index = 0;
        while let Some((model, link)) = self.graph.nth_upstream(observer, index) {
            if let Some(from) = link.counted_from.take() {
                let number = link.number;
                self.hand_over_count(model, observer, number, from);
            }
            index += 1;
        }
    }

    /// Gives an observer's waiting call what has been counted so far, before it gets a newer one.
    #[cold]
    pub(super) fn restart_counts_for(&mut self, observer: NodeId) {
        for model in self.graph.upstream(observer).collect::<Vec<_>>() {
            let notifies = self.model_node(model).repeats.notifies;
            if let Some(link) = self.graph.link_mut(model, observer)
                && let Some(from) = &mut link.counted_from
            {
                let merges = notifies - std::mem::replace(from, notifies);
                self.calls.add_merges(observer, merges);
            }
        }
    }

    fn hand_over_count(&mut self, model: NodeId, observer: NodeId, link: LinkNumber, from: u64) {
        let repeats = &mut self.model_node(model).repeats;
        repeats.uncounted.push(link);
        let merges = repeats.notifies - from;
        self.calls.add_merges(observer, merges);
    }

    /// Whether [`take_merges`](Self::take_merges) would give any. Most calls have none.
    #[inline]
    pub(super) fn has_merges(&self, observer: NodeId) -> bool {
        self.calls.at(observer).iter().any(|call| call.merged > 0)
            || self.graph.upstream_links(observer).any(|(model, link)| {
                matches!(&self.graph[model], Party::Model(model)
                    if link.counted_from.is_some_and(|from| from < model.repeats.notifies))
            })
    }

    /// The first of an observer's waiting jobs that notifies have merged into, and how many.
    pub(super) fn take_merges(&mut self, observer: NodeId) -> Option<(JobId, u64)> {
        self.calls.at(observer).first()?;
        self.stop_counting_for(observer);
        self.calls.take_merges(observer)
    }
}

#[cfg(test)]
mod tests {
    use super::Observers;
    use crate::TestLoop;
    use crate::model::{Model, Watch};

    #[test]
    fn a_notify_visits_only_the_links_that_are_new_while_others_come_and_go() {
        let test = TestLoop::new();
        let list = Model::new(&test, ());
        let (waves, node) = (&list.cell.core.registry.waves, list.cell.core.node.get().unwrap());
        let mut rows = Vec::new();
        test.run(|rl| {
            let in_loop = rl.engine().loops.innermost();
            for row in 0..10_000 {
                rows.push(Watch::new(rl, |_| ()));
                rows[rows.len() - 1].read(&list, |()| ()).unwrap();
                if row % 3 == 2 {
                    drop(rows.swap_remove(0));
                }
                let mut observers = Observers::new();
                waves.network().count_notify(node, in_loop, &mut observers);
                assert_eq!(observers.len(), 1);
            }
        });
    }
}
