//! A priority queue of deadlines.
//!
//! New entries go into a heap. Popping from a large heap misses the cache at every level, so a
//! heap that has grown large is first emptied into a sorted run, from which pops are sequential.
//!
//! Cancelling or re-arming leaves the old entry behind. Stale entries are skipped at the front, and
//! swept out when they outnumber the live ones, so memory follows live work.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::record::{Slot, growth};
use crate::job::time::{NEVER, Nanos};

/// A heap this small stays in the cache.
const SMALL_HEAP: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arming {
    pub(super) deadline: Nanos,
    /// Rises with each arming, and breaks ties.
    pub(super) number: u64,
    pub(super) slot: Slot,
}

#[derive(Default)]
pub(super) struct Deadlines {
    heap: BinaryHeap<Reverse<Arming>>,
    /// The earliest is last.
    run: Vec<Reverse<Arming>>,
    stale: usize,
}

impl Deadlines {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.heap.is_empty() && self.run.is_empty()
    }

    #[inline]
    pub(super) fn push(&mut self, arming: Arming) {
        if self.heap.len() == self.heap.capacity() {
            self.heap.reserve_exact(growth(self.heap.len()));
        }
        self.heap.push(Reverse(arming));
    }

    /// The earliest live entry that will ever be due.
    #[inline]
    pub(super) fn earliest(&mut self, is_live: impl Fn(&Arming) -> bool) -> Option<Arming> {
        loop {
            let arming = self.peek()?;
            if self.stale == 0 || is_live(&arming) {
                return (arming.deadline != NEVER).then_some(arming);
            }
            self.pop();
            self.stale -= 1;
        }
    }

    #[inline]
    fn peek(&self) -> Option<Arming> {
        self.heap.peek().max(self.run.last()).map(|Reverse(arming)| *arming)
    }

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

    /// Notes that an entry has just gone stale.
    pub(super) fn forget_one(&mut self, is_live: impl Fn(&Arming) -> bool) {
        self.stale += 1;
        if self.stale * 2 > self.heap.len() + self.run.len() {
            self.heap.retain(|Reverse(arming)| is_live(arming));
            self.run.retain(|Reverse(arming)| is_live(arming));
            self.stale = 0;
        }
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
