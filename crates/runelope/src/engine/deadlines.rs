//! A priority queue of deadlines.
//!
//! New entries go into a heap. Popping from a large heap misses the cache at every level, so a
//! heap that has grown large is first emptied into a sorted run, from which pops are sequential.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::slab::Slot;
use crate::time::Nanos;

/// A heap this small stays in the cache.
const SMALL_HEAP: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Arming {
    pub(super) deadline: Nanos,
    /// Rises with each arming, and breaks ties.
    pub(super) number: u64,
    pub(super) slot: Slot,
}

impl Arming {
    /// One wide number compares without a branch.
    #[inline]
    fn rank(&self) -> u128 {
        u128::from(self.deadline) << 64 | u128::from(self.number)
    }
}

impl Ord for Arming {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Arming {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Default)]
pub(super) struct Deadlines {
    heap: BinaryHeap<Reverse<Arming>>,
    /// The earliest is last.
    run: Vec<Reverse<Arming>>,
}

impl Deadlines {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.heap.len() + self.run.len()
    }

    #[inline]
    pub(super) fn push(&mut self, arming: Arming) {
        self.heap.push(Reverse(arming));
    }

    #[inline]
    pub(super) fn peek(&self) -> Option<Arming> {
        self.heap.peek().max(self.run.last()).map(|Reverse(arming)| *arming)
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Arming> {
        // Waiting until the heap outgrows the run shares the cost of a sort among many pushes.
        if self.heap.len() > self.run.len().max(SMALL_HEAP) {
            self.sort_into_run();
        }
        let earliest =
            if self.heap.peek() > self.run.last() { self.heap.pop() } else { self.run.pop() };
        earliest.map(|Reverse(arming)| arming)
    }

    #[cold]
    fn sort_into_run(&mut self) {
        // The larger buffer becomes the run, and the smaller the new heap.
        let mut all = std::mem::take(&mut self.heap).into_vec();
        all.append(&mut self.run);
        all.sort_unstable();
        self.heap = std::mem::replace(&mut self.run, all).into();
    }

    pub(super) fn retain(&mut self, keep: impl Fn(&Arming) -> bool) {
        self.heap.retain(|Reverse(arming)| keep(arming));
        self.run.retain(|Reverse(arming)| keep(arming));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Arming> {
        self.heap.iter().chain(&self.run).map(|Reverse(arming)| arming)
    }

    pub(super) fn shrink(&mut self) {
        self.heap.shrink_to_fit();
        self.run.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pops_in_order_while_pushes_and_sorts_interleave() {
        let (mut deadlines, mut model) = (Deadlines::default(), Vec::new());
        for number in 0..5000 {
            let arming = Arming { deadline: number * 7919 % 997, number, slot: 0 };
            deadlines.push(arming);
            model.push((arming.deadline, number));
            if number % 3 == 0 {
                model.sort_by(|a, b| b.cmp(a));
                assert_eq!(deadlines.peek().map(|a| (a.deadline, a.number)), model.last().copied());
                assert_eq!(deadlines.pop().map(|a| (a.deadline, a.number)), model.pop());
            }
        }
        assert!(!deadlines.run.is_empty());
    }
}
