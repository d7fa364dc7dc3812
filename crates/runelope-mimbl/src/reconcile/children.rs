//! Matching an element's new children to its old ones, with as few moves as can be.

use std::collections::HashMap;

use ahash::RandomState;

use super::{Node, Place, Reconciler};
use crate::commit::Patch;
use crate::view::View;

impl Reconciler<'_> {
    pub(super) fn update_children(
        &mut self,
        children: &mut Vec<Node>,
        views: Vec<View>,
        place: Place,
    ) {
        let pairs = children.iter().zip(&views);
        let unmoved = pairs.take_while(|(node, view)| self.can_become(node, view)).count();
        let old = children.split_off(unmoved);
        let sources = self.sources(&old, &views[unmoved..]);
        let mut old = self.remove_unused(old, &sources);

        let mut views = views.into_iter();
        for (node, view) in children.iter_mut().zip(&mut views) {
            self.update(node, view, place);
        }
        for (view, source) in views.zip(&sources) {
            children.push(match source.and_then(|index| old[index].take()) {
                Some(mut node) => {
                    self.update(&mut node, view, place);
                    node
                }
                None => self.create(view, place),
            });
        }
        self.arrange(&children[unmoved..], &sources, place);
    }

    /// For each view, the index of the old node that it updates.
    fn sources(&self, old: &[Node], views: &[View]) -> Vec<Option<usize>> {
        let keyed =
            old.iter().enumerate().filter_map(|(index, node)| Some((node.key.as_ref()?, index)));
        let keyed: HashMap<_, _, RandomState> = keyed.collect();
        let mut unkeyed = (0..old.len()).filter(|&index| old[index].key.is_none());
        let source = |view: &View| {
            let index =
                view.key.as_ref().map_or_else(|| unkeyed.next(), |key| keyed.get(key).copied());
            index.filter(|&index| self.can_become(&old[index], view))
        };
        views.iter().map(source).collect()
    }

    fn remove_unused(&mut self, old: Vec<Node>, sources: &[Option<usize>]) -> Vec<Option<Node>> {
        let mut used = vec![false; old.len()];
        sources.iter().flatten().for_each(|&index| used[index] = true);
        let keep_or_remove = |(node, used)| {
            if used {
                return Some(node);
            }
            self.patch(self.dom_node(&node), Patch::Remove);
            self.discard(node);
            None
        };
        old.into_iter().zip(used).map(keep_or_remove).collect()
    }

    /// Inserts the new nodes, and moves the old ones that are out of order.
    fn arrange(&mut self, nodes: &[Node], sources: &[Option<usize>], place: Place) {
        let mut placed = 0;
        for stays in longest_rising_run(sources).into_iter().chain([nodes.len()]) {
            let before = nodes.get(stays).map(|node| self.dom_node(node));
            for node in &nodes[placed..stays] {
                self.patch(self.dom_node(node), Patch::Insert { parent: place.parent, before });
            }
            placed = stays + 1;
        }
    }
}

/// The positions of a longest rising subsequence, in O(n log n). Those nodes need not move.
fn longest_rising_run(sources: &[Option<usize>]) -> Vec<usize> {
    // For each length, the position of the smallest value that ends a run of that length.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = vec![None; sources.len()];
    for (position, source) in sources.iter().enumerate().filter(|(_, source)| source.is_some()) {
        let length = ends.partition_point(|&end| sources[end] < *source);
        previous[position] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = position,
            None => ends.push(position),
        }
    }
    let mut run: Vec<usize> =
        std::iter::successors(ends.last().copied(), |&position| previous[position]).collect();
    run.reverse();
    run
}
