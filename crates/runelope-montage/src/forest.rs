//! The shape of a tree, and of the subtrees that are detached from it. No user code runs here.
//!
//! Nodes lie flat in one map, so nothing walks or drops by recursion.

mod marks;

use std::collections::BTreeMap;

use slotmap::SlotMap;

pub(crate) use self::marks::Stage;
use crate::id::Key;

/// Rises with each use, and so records an order.
pub(crate) type Stamp = u64;

pub(crate) struct Forest<T> {
    pub(crate) nodes: SlotMap<Key, Node<T>>,
    pub(crate) root: Key,
    stamps: Stamp,
}

pub(crate) struct Node<T> {
    pub(crate) value: T,
    /// With this node's key in the parent's `children`.
    parent: Option<(Key, Stamp)>,
    children: BTreeMap<Stamp, Key>,
    /// `Some` exactly when the root is above it.
    depth: Option<usize>,
    marks: marks::Marks,
}

impl<T> Node<T> {
    fn new(value: T, depth: Option<usize>) -> Self {
        Self {
            value,
            parent: None,
            children: BTreeMap::new(),
            depth,
            marks: marks::Marks::default(),
        }
    }

    pub(crate) fn parent(&self) -> Option<Key> {
        self.parent.map(|(parent, _)| parent)
    }

    pub(crate) fn children(&self) -> impl DoubleEndedIterator<Item = Key> {
        self.children.values().copied()
    }

    pub(crate) fn depth(&self) -> Option<usize> {
        self.depth
    }
}

impl<T> Forest<T> {
    pub(crate) fn new(root: T) -> Self {
        let mut nodes = SlotMap::with_key();
        let root = nodes.insert(Node::new(root, Some(0)));
        Self { nodes, root, stamps: 0 }
    }

    pub(crate) fn insert(&mut self, value: T) -> Key {
        self.nodes.insert(Node::new(value, None))
    }

    fn stamp(&mut self) -> Stamp {
        self.stamps += 1;
        self.stamps
    }

    /// Whether `key` is `top` or lies beneath it. The shortcuts keep the building of a long chain
    /// linear.
    pub(crate) fn is_within(&self, key: Key, top: Key) -> bool {
        let (node, above) = (&self.nodes[key], &self.nodes[top]);
        if above.children.is_empty() || above.depth.is_some() != node.depth.is_some() {
            return key == top;
        }
        std::iter::successors(Some(key), |&key| self.nodes[key].parent()).any(|key| key == top)
    }

    pub(crate) fn is_rooted(&self, key: Key) -> bool {
        self.nodes.get(key).is_some_and(|node| node.depth.is_some())
    }

    /// A node and all beneath it, parents first.
    pub(crate) fn subtree(&self, top: Key) -> Vec<Key> {
        let (mut found, mut stack) = (Vec::new(), vec![top]);
        while let Some(key) = stack.pop() {
            found.push(key);
            stack.extend(self.nodes[key].children().rev());
        }
        found
    }

    /// Gives a node another parent, or none. Returns the nodes that thereby came beneath the root
    /// or left it, parents first.
    pub(crate) fn set_parent(&mut self, key: Key, parent: Option<Key>) -> Vec<Key> {
        self.withdraw(key);
        if let Some((old, stamp)) = self.nodes[key].parent.take() {
            self.nodes[old].children.remove(&stamp);
        }
        if let Some(parent) = parent {
            let stamp = self.stamp();
            self.nodes[parent].children.insert(stamp, key);
            self.nodes[key].parent = Some((parent, stamp));
        }

        let was_rooted = self.nodes[key].depth.is_some();
        let is_rooted = parent.is_some_and(|parent| self.nodes[parent].depth.is_some());
        if !was_rooted && !is_rooted {
            return Vec::new();
        }
        let subtree = self.subtree(key);
        for &key in &subtree {
            let above = self.nodes[key].parent().and_then(|parent| self.nodes[parent].depth);
            self.nodes[key].depth = above.map(|depth| depth + 1);
            if !is_rooted {
                self.leave_frame(key);
            }
            self.raise_if_needed(key);
        }
        if was_rooted == is_rooted { Vec::new() } else { subtree }
    }
}
