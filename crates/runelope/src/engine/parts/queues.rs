//! The lines that jobs wait in: each open loop's queues, frame requests and idle work.

use std::ops::Range;

use super::lists::Lists;
use super::loops::Level;
use crate::job::id::Slot;
use crate::job::queue::QueueIndex;

const FRAME_REQUESTS: usize = 0;
const IDLE_WORK: usize = 1;
/// The outermost loop's queues start at this list, and each inner loop's follow.
const FIRST_QUEUE: usize = 2;

pub(crate) struct Queues {
    lists: Lists,
    per_loop: QueueIndex,
    /// The innermost loop's lists.
    innermost: Range<usize>,
    /// Those before this one are empty, so a rescan need not look at them.
    first_busy: usize,
    /// For each list, whether a flush has entered it and not yet left. Only hooks need this.
    entered: Vec<bool>,
    idle_jobs: usize,
}

impl Queues {
    pub(crate) fn new(per_loop: QueueIndex) -> Self {
        let mut lists = Lists::default();
        lists.provide(FIRST_QUEUE);
        Self { lists, per_loop, innermost: 0..0, first_busy: 0, entered: Vec::new(), idle_jobs: 0 }
    }

    fn list(&self, level: Level, queue: QueueIndex) -> usize {
        FIRST_QUEUE + level * usize::from(self.per_loop) + usize::from(queue)
    }

    /// Says how many loops are open. A loop's queues are kept for the next at its level.
    #[inline]
    pub(crate) fn set_open_loops(&mut self, loops: usize) {
        self.innermost = self.list(loops.saturating_sub(1), 0)..self.list(loops, 0);
        self.first_busy = self.innermost.start;
        self.lists.provide(self.innermost.end);
    }

    /// Appends a job to a queue of the innermost loop.
    #[inline]
    pub(crate) fn push(&mut self, queue: QueueIndex, slot: Slot) {
        let list = self.innermost.start + usize::from(queue);
        self.first_busy = self.first_busy.min(list);
        self.lists.push_back(list, slot);
    }

    /// Moves a job to the end of a queue of any loop.
    pub(crate) fn move_to(&mut self, level: Level, queue: QueueIndex, slot: Slot) {
        self.first_busy = self.innermost.start;
        self.lists.remove(slot);
        self.lists.push_back(self.list(level, queue), slot);
    }

    /// Takes the oldest job of the innermost loop's first queue that has one.
    #[inline]
    pub(crate) fn pop_first(&mut self) -> Option<Slot> {
        while self.first_busy < self.innermost.end {
            match self.lists.pop_front(self.first_busy) {
                Some(slot) => return Some(slot),
                None => self.first_busy += 1,
            }
        }
        None
    }

    pub(crate) fn pop(&mut self, level: Level, queue: QueueIndex) -> Option<Slot> {
        self.lists.pop_front(self.list(level, queue))
    }

    /// Takes a job out of whichever line it is in, other than that of idle work.
    pub(crate) fn remove(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    pub(crate) fn first(&self, level: Level, queue: QueueIndex) -> Option<Slot> {
        self.lists.first(self.list(level, queue))
    }

    /// The oldest job of each queue that has one, in the order of the queues.
    pub(crate) fn firsts(&self, level: Level) -> impl Iterator<Item = Slot> {
        (0..self.per_loop).filter_map(move |queue| self.first(level, queue))
    }

    pub(crate) fn iter(&self, level: Level, queue: QueueIndex) -> impl Iterator<Item = Slot> {
        self.lists.iter(self.list(level, queue))
    }

    pub(crate) fn push_frame_request(&mut self, slot: Slot) {
        self.lists.push_back(FRAME_REQUESTS, slot);
    }

    pub(crate) fn first_frame_request(&self) -> Option<Slot> {
        self.lists.first(FRAME_REQUESTS)
    }

    pub(crate) fn push_idle(&mut self, slot: Slot) {
        self.lists.push_back(IDLE_WORK, slot);
        self.idle_jobs += 1;
    }

    pub(crate) fn remove_idle(&mut self, slot: Slot) {
        self.lists.remove(slot);
        self.idle_jobs -= 1;
    }

    pub(crate) fn idle_jobs(&self) -> usize {
        self.idle_jobs
    }

    pub(crate) fn first_idle(&self) -> Option<Slot> {
        self.lists.first(IDLE_WORK)
    }

    /// Notes whether a flush is in this queue, and says whether it was.
    pub(crate) fn set_entered(&mut self, level: Level, queue: QueueIndex, entered: bool) -> bool {
        let list = self.list(level, queue);
        self.entered.resize(self.entered.len().max(list + 1), false);
        std::mem::replace(&mut self.entered[list], entered)
    }

    pub(crate) fn forget_entered(&mut self) {
        self.entered.clear();
    }

    pub(crate) fn resize(&mut self, slots: usize) {
        self.lists.resize(slots);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loop_has_queues_of_its_own() {
        let mut queues = Queues::new(3);
        queues.resize(14);
        queues.set_open_loops(1);
        queues.push(2, 10);
        queues.set_open_loops(2);
        queues.push(2, 11);
        queues.push(0, 12);
        queues.push_frame_request(13);
        assert_eq!([(); 3].map(|()| queues.pop_first()), [Some(12), Some(11), None]);
        queues.set_open_loops(1);
        assert_eq!(queues.pop_first(), Some(10));
        assert_eq!(queues.first_frame_request(), Some(13));
    }
}
