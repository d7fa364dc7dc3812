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
        if unmoved == children.len() && unmoved == views.len() {
            return children
                .iter_mut()
                .zip(views)
                .for_each(|(node, view)| self.update(node, view, place));
        }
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
        let by_key = |view: &View| keyed.get(view.key.as_ref()?).copied();
        let by_key: Vec<Option<usize>> = views.iter().map(by_key).collect();
        let with_unkeyed = |holes: Holes| {
            let mut sources = match_in_order(old, views, by_key.clone(), holes);
            for (source, view) in sources.iter_mut().zip(views) {
                *source = source.filter(|&index| self.can_become(&old[index], view));
            }
            sources
        };
        let cautious = with_unkeyed(Holes::WhereCountsDiffer);
        if !old.iter().any(Node::is_hole) && !views.iter().any(View::is_hole) {
            return cautious;
        }
        let kept = |sources: &[Option<usize>]| {
            sources.iter().flatten().filter(|&&index| !old[index].is_hole()).count()
        };
        let eager = with_unkeyed(Holes::Always);
        if kept(&eager) > kept(&cautious) { eager } else { cautious }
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

/// When a hole that faces a keyed child which came or went is taken to be that child's `None`. The
/// child may as well be one of a list, so both are tried.
#[derive(Clone, Copy, PartialEq)]
enum Holes {
    Always,
    WhereCountsDiffer,
}

/// Adds sources for the views that have no key.
fn match_in_order(
    old: &[Node],
    views: &[View],
    mut sources: Vec<Option<usize>>,
    holes: Holes,
) -> Vec<Option<usize>> {
    let mut taken = vec![false; old.len()];
    sources.iter().flatten().for_each(|&index| taken[index] = true);
    let mut nodes = (0..old.len()).filter(|&index| !taken[index]).peekable();
    let unmatched: Vec<usize> =
        (0..views.len()).filter(|&index| sources[index].is_none()).collect();
    let mut unmatched = unmatched.into_iter().peekable();
    let mut extra_views = views.iter().filter(|view| view.key.is_none()).count().cast_signed()
        - old.iter().filter(|node| node.key.is_none()).count().cast_signed();

    while let (Some(&from), Some(&to)) = (nodes.peek(), unmatched.peek()) {
        let (node, view, always) = (&old[from], &views[to], holes == Holes::Always);
        let (past_node, past_view) = match (node.key.is_some(), view.key.is_some()) {
            (false, false) => {
                sources[to] = Some(from);
                (true, true)
            }
            (true, false) => (true, view.is_hole() && (always || extra_views > 0)),
            (false, true) => (node.is_hole() && (always || extra_views < 0), true),
            (true, true) => (always || extra_views <= 0, always || extra_views >= 0),
        };
        extra_views += isize::from(past_node && node.key.is_none())
            - isize::from(past_view && view.key.is_none());
        nodes.next_if(|_| past_node);
        unmatched.next_if(|_| past_view);
    }
    sources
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
