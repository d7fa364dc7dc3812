//! A priority queue of deadlines, of which each slot has at most one.
//!
//! Cancelling or re-arming leaves the old entry behind. Stale entries are skipped at the front, and
//! swept out when they outnumber the live ones, so memory follows live work.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZeroU64;

use crate::engine::parts::by_slot::{BySlot, growth};
use crate::job::id::Slot;
use crate::job::time::{NEVER, Nanos};

/// A deadline, and the number of its arming. Timers fire in the order of these.
pub(crate) type Due = (Nanos, NonZeroU64);

/// A heap this small stays in the cache.
const SMALL_HEAP: usize = 64;
/// On a page, the bytes of a sort matter more than the time that it saves.
const SORTS: bool = !cfg!(target_family = "wasm");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub(super) struct Arming {
    pub(super) deadline: Nanos,
    /// Rises with each arming, and breaks ties.
    pub(super) number: NonZeroU64,
    pub(super) slot: Slot,
}

#[derive(Default)]
pub(super) struct Deadlines {
    heap: BinaryHeap<Reverse<Arming>>,
    /// Popping from a large heap misses the cache at every level, so a large heap is first emptied
    /// into this, whose last entry is the earliest.
    sorted: Vec<Reverse<Arming>>,
    /// Each slot's live entry.
    live: BySlot<Due>,
    stale: usize,
}

fn is_live(live: &BySlot<Due>, arming: &Arming) -> bool {
    live.get(arming.slot).is_some_and(|&(_, number)| number == { arming.number })
}

impl Deadlines {
    pub(super) fn is_empty(&self) -> bool {
        self.heap.is_empty() && self.sorted.is_empty()
    }

    pub(super) fn get(&self, slot: Slot) -> Option<Due> {
        self.live.get(slot).copied()
    }

    pub(super) fn insert(&mut self, arming: Arming) {
        if self.heap.len() == self.heap.capacity() {
            self.heap.reserve_exact(growth(self.heap.len()));
        }
        self.heap.push(Reverse(arming));
        self.live.insert(arming.slot, (arming.deadline, arming.number));
    }

    /// Gives the number that the slot's entry had.
    pub(super) fn remove(&mut self, slot: Slot) -> Option<NonZeroU64> {
        let (_, number) = self.live.remove(slot)?;
        self.stale += 1;
        if self.stale * 2 > self.heap.len() + self.sorted.len() {
            self.heap.retain(|Reverse(arming)| is_live(&self.live, arming));
            self.sorted.retain(|Reverse(arming)| is_live(&self.live, arming));
            self.stale = 0;
        }
        Some(number)
    }

    /// The earliest entry, if it will ever be due.
    #[inline]
    pub(super) fn earliest(&mut self) -> Option<Arming> {
        loop {
            let Reverse(arming) = *self.heap.peek().max(self.sorted.last())?;
            if self.stale == 0 || is_live(&self.live, &arming) {
                return (arming.deadline != NEVER).then_some(arming);
            }
            self.pop();
            self.stale -= 1;
        }
    }

    /// Removes the entry that `earliest` has just given.
    pub(super) fn remove_earliest(&mut self) {
        if let Some(Reverse(arming)) = self.pop() {
            self.live.remove(arming.slot);
        }
    }

    fn pop(&mut self) -> Option<Reverse<Arming>> {
        // Waiting until the heap is the larger shares the cost of a sort among many inserts.
        if SORTS && self.heap.len() > self.sorted.len().max(SMALL_HEAP) {
            let mut all = std::mem::take(&mut self.heap).into_vec();
            all.append(&mut self.sorted);
            all.sort_unstable();
            self.heap = std::mem::replace(&mut self.sorted, all).into();
        }
        if self.heap.peek() > self.sorted.last() { self.heap.pop() } else { self.sorted.pop() }
    }

    pub(super) fn shrink(&mut self) {
        self.heap.shrink_to_fit();
        self.sorted.shrink_to_fit();
        self.live.shrink();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_in_order_while_inserts_removals_and_sorts_interleave() {
        let (mut deadlines, mut expected) = (Deadlines::default(), Vec::new());
        for slot in 0..5000 {
            let number = NonZeroU64::MIN.saturating_add(slot.into());
            let deadline = number.get() * 7919 % 997;
            deadlines.insert(Arming { deadline, number, slot });
            expected.push((deadline, slot));
            if slot % 5 == 1 {
                let (_, removed) = expected.swap_remove(expected.len() / 2);
                assert!(deadlines.remove(removed).is_some());
            } else if slot % 3 == 0 {
                expected.sort_by(|a, b| b.cmp(a));
                assert_eq!(deadlines.earliest().map(|at| (at.deadline, at.slot)), expected.pop());
                deadlines.remove_earliest();
            }
        }
        assert!(!deadlines.sorted.is_empty());
    }
}
