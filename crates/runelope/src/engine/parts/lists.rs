//! Numbered lists of slots. A slot is in at most one, and can leave it at any time at no cost.

use crate::job::id::Slot;

/// Each list is a ring that runs from its head, through its slots, and back to its head.
#[derive(Default)]
pub(super) struct Lists {
    heads: Vec<Link>,
    slots: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    previous: Node,
    next: Node,
}

/// A slot, or a list's head. An enum would double the size of a link.
#[derive(Clone, Copy, Default)]
struct Node(u32);

impl Node {
    const FIRST_HEAD: u32 = 1 << 31;

    fn head(list: usize) -> Self {
        Self(Self::FIRST_HEAD + list as u32)
    }

    fn slot(self) -> Option<Slot> {
        (self.0 < Self::FIRST_HEAD).then_some(self.0)
    }
}

impl Lists {
    /// Makes sure that there are this many lists.
    #[inline]
    pub(super) fn provide(&mut self, lists: usize) {
        for list in self.heads.len()..lists {
            self.heads.push(Link { previous: Node::head(list), next: Node::head(list) });
        }
    }

    #[inline]
    pub(super) fn push_back(&mut self, list: usize, slot: Slot) {
        let last = std::mem::replace(&mut self.heads[list].previous, Node(slot));
        self.slots[slot as usize] = Link { previous: last, next: Node::head(list) };
        self.link(last).next = Node(slot);
    }

    /// The slot must be in a list.
    #[inline]
    pub(super) fn remove(&mut self, slot: Slot) {
        let Link { previous, next } = self.slots[slot as usize];
        self.link(previous).next = next;
        self.link(next).previous = previous;
    }

    pub(super) fn first(&self, list: usize) -> Option<Slot> {
        self.heads[list].next.slot()
    }

    #[inline]
    pub(super) fn pop_front(&mut self, list: usize) -> Option<Slot> {
        let head = &mut self.heads[list];
        let slot = head.next.slot()?;
        let next = self.slots[slot as usize].next;
        head.next = next;
        self.link(next).previous = Node::head(list);
        Some(slot)
    }

    pub(super) fn iter(&self, list: usize) -> impl Iterator<Item = Slot> {
        std::iter::successors(self.first(list), |&slot| self.slots[slot as usize].next.slot())
    }

    /// How many slots there is room for.
    pub(super) fn room(&self) -> usize {
        self.slots.len()
    }

    /// Makes room for exactly this many slots. Any later ones must be in no list.
    pub(super) fn resize(&mut self, slots: usize) {
        self.slots.reserve_exact(slots.saturating_sub(self.slots.len()));
        self.slots.resize(slots, Link::default());
        self.slots.shrink_to_fit();
    }

    fn link(&mut self, node: Node) -> &mut Link {
        match node.slot() {
            Some(slot) => &mut self.slots[slot as usize],
            None => &mut self.heads[(node.0 - Node::FIRST_HEAD) as usize],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_leaves_from_the_front_the_middle_or_the_back() {
        let mut lists = Lists::default();
        lists.provide(2);
        lists.resize(41);
        [5, 1, 40, 2, 3].into_iter().for_each(|slot| lists.push_back(1, slot));
        [5, 40, 3].into_iter().for_each(|slot| lists.remove(slot));
        lists.push_back(0, 5);
        lists.push_back(1, 3);
        assert_eq!(lists.iter(0).collect::<Vec<_>>(), [5]);
        assert_eq!(lists.iter(1).collect::<Vec<_>>(), [1, 2, 3]);
    }
}
