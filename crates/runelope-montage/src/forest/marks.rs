//! Marks, and the walk that finds them.
//!
//! Each node lists the children whose branches hold a mark, so a walk never sees the others.

use std::collections::BTreeMap;

use super::{Forest, Stamp};
use crate::id::Key;

#[derive(Default)]
pub(super) struct Marks {
    marked: bool,
    /// The children whose branches hold a mark, in the order in which they were first marked.
    branches: BTreeMap<Stamp, Key>,
    branch: Branch,
    stage: Stage,
    /// When it joined the draw list. A node that leaves and joins again is listed twice, and only
    /// the newer entry counts.
    joined: Stamp,
}

/// What a node's parent knows of the marks in its branch.
#[derive(Clone, Copy, Default, PartialEq)]
enum Branch {
    #[default]
    Clean,
    Listed(Stamp),
    /// Its gate was closed. It keeps its place for when that opens, and until then costs nothing.
    Gated(Stamp),
}

/// How far a node has come in this frame.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    Idle,
    Listed,
    AwaitsDraw,
    AwaitsDidDraw,
}

/// A depth-first walk, which may be interrupted by any change to the forest.
pub(crate) struct Walk {
    /// Each open node, with the newest stamp when it was entered. Branches that are marked after
    /// that are for the next walk.
    stack: Vec<(Key, Stamp)>,
}

impl<T> Forest<T> {
    pub(crate) fn mark(&mut self, key: Key) {
        let marks = &mut self.nodes[key].marks;
        if marks.stage != Stage::Listed {
            marks.marked = true;
            self.raise(key);
        }
    }

    pub(crate) fn is_marked(&self, key: Key) -> bool {
        self.nodes[key].marks.marked
    }

    pub(crate) fn is_gated(&self, key: Key) -> bool {
        matches!(self.nodes[key].marks.branch, Branch::Gated(_))
    }

    /// Clears a mark, and takes each branch that is left with none off its parent's list.
    pub(crate) fn unmark(&mut self, key: Key) {
        let marks = &mut self.nodes[key].marks;
        marks.marked = false;
        if marks.stage == Stage::Listed {
            marks.stage = Stage::Idle;
        }
        let mut next = Some(key);
        while let Some(key) = next.filter(|&key| !self.holds_a_mark(key)) {
            self.withdraw(key);
            next = self.nodes[key].parent();
        }
    }

    fn holds_a_mark(&self, key: Key) -> bool {
        let marks = &self.nodes[key].marks;
        (marks.marked && marks.stage != Stage::Listed) || !marks.branches.is_empty()
    }

    /// Whether a walk would find anything.
    pub(crate) fn has_marks(&self) -> bool {
        !self.nodes[self.root].marks.branches.is_empty()
    }

    /// Tells each ancestor of a branch, up to the first that knows or is gated.
    fn raise(&mut self, mut key: Key) {
        while let (Branch::Clean, Some(parent)) =
            (self.nodes[key].marks.branch, self.nodes[key].parent())
        {
            let stamp = self.stamp();
            self.list_branch(parent, key, stamp);
            key = parent;
        }
    }

    fn list_branch(&mut self, parent: Key, key: Key, stamp: Stamp) {
        self.nodes[parent].marks.branches.insert(stamp, key);
        self.nodes[key].marks.branch = Branch::Listed(stamp);
    }

    pub(super) fn raise_if_needed(&mut self, key: Key) {
        if self.holds_a_mark(key) {
            self.raise(key);
        }
    }

    /// Takes a branch off its parent's list. Its own marks stay.
    pub(super) fn withdraw(&mut self, key: Key) {
        let branch = std::mem::take(&mut self.nodes[key].marks.branch);
        if let (Branch::Listed(stamp), Some(parent)) = (branch, self.nodes[key].parent()) {
            self.nodes[parent].marks.branches.remove(&stamp);
        }
    }

    pub(crate) fn close_gate(&mut self, key: Key) {
        if let Some(Branch::Listed(stamp)) = self.nodes.get(key).map(|node| node.marks.branch) {
            self.withdraw(key);
            self.nodes[key].marks.branch = Branch::Gated(stamp);
        }
    }

    pub(crate) fn open_gate(&mut self, key: Key) {
        if let (Branch::Gated(stamp), Some(parent)) =
            (self.nodes[key].marks.branch, self.nodes[key].parent())
        {
            self.list_branch(parent, key, stamp);
            self.raise(parent);
        }
    }

    pub(crate) fn start_walk(&self) -> Walk {
        Walk { stack: vec![(self.root, self.stamps)] }
    }

    /// The next branch. The caller must `close_gate` or `pass_gate` before it asks again.
    pub(crate) fn next_branch(&self, walk: &mut Walk) -> Option<Key> {
        loop {
            let &(open, newest) = walk.stack.last()?;
            let node = self.nodes.get(open).filter(|node| node.depth.is_some());
            match node.and_then(|node| node.marks.branches.first_key_value()) {
                Some((&stamp, &key)) if stamp <= newest => return Some(key),
                _ => walk.stack.pop(),
            };
        }
    }

    /// Visits a node. If that adds it to the draw list, gives the stamp of its entry.
    pub(crate) fn pass_gate(&mut self, key: Key) -> Option<Stamp> {
        self.nodes.get(key)?.depth?;
        self.withdraw(key);
        let stamp = self.stamp();
        let marks = &mut self.nodes[key].marks;
        let joins = marks.marked && marks.stage == Stage::Idle;
        joins.then(|| {
            (marks.stage, marks.joined) = (Stage::Listed, stamp);
            stamp
        })
    }

    pub(crate) fn descend(&self, walk: &mut Walk, key: Key) {
        walk.stack.push((key, self.stamps));
    }

    /// Ends a walk early, so that the next one finds what this one did not reach.
    pub(crate) fn abandon_walk(&mut self, walk: Walk) {
        for (key, _) in walk.stack {
            if self.nodes.contains_key(key) {
                self.raise_if_needed(key);
            }
        }
    }

    /// Whether an entry of the draw list still counts, and its node is at this stage.
    pub(crate) fn is_at(&self, (key, joined): (Key, Stamp), stage: Stage) -> bool {
        self.nodes
            .get(key)
            .is_some_and(|node| node.marks.joined == joined && node.marks.stage == stage)
    }

    pub(crate) fn advance(&mut self, key: Key, stage: Stage) {
        let marks = &mut self.nodes[key].marks;
        marks.marked &= stage != Stage::AwaitsDraw;
        marks.stage = stage;
    }

    /// Takes a node out of this frame. If it has not been drawn, it keeps its mark.
    pub(super) fn leave_frame(&mut self, key: Key) {
        let marks = &mut self.nodes[key].marks;
        marks.marked |= std::mem::take(&mut marks.stage) == Stage::AwaitsDraw;
    }

    pub(crate) fn postpone(&mut self, key: Key) {
        if self.nodes.contains_key(key) {
            self.leave_frame(key);
            self.raise_if_needed(key);
        }
    }
}
