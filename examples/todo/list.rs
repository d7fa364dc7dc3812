//! A todo list that shows its active items, and counts the work that it does.

use std::cell::{Cell, RefCell};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Work {
    pub(crate) recounts: usize,
    pub(crate) paints: usize,
    pub(crate) rows_painted: usize,
    pub(crate) measurements: usize,
    pub(crate) rows_torn_down: usize,
    pub(crate) saves: usize,
}

pub(crate) struct List {
    completed: RefCell<Vec<bool>>,
    /// Bound to `completed`.
    remaining: Cell<usize>,
    work: RefCell<Work>,
}

impl List {
    pub(crate) fn new(items: usize) -> Self {
        Self {
            completed: RefCell::new(vec![false; items]),
            remaining: Cell::new(items),
            work: RefCell::default(),
        }
    }

    pub(crate) fn complete(&self, item: usize) {
        self.completed.borrow_mut()[item] = true;
    }

    pub(crate) fn recount(&self) {
        self.remaining.set(self.completed.borrow().iter().filter(|&&done| !done).count());
        self.work.borrow_mut().recounts += 1;
    }

    pub(crate) fn paint(&self) {
        let mut work = self.work.borrow_mut();
        work.paints += 1;
        work.rows_painted += self.remaining.get();
    }

    pub(crate) fn measure(&self) {
        self.work.borrow_mut().measurements += 1;
    }

    pub(crate) fn tear_down_row(&self) {
        self.work.borrow_mut().rows_torn_down += 1;
    }

    pub(crate) fn save(&self) {
        self.work.borrow_mut().saves += 1;
    }

    pub(crate) fn work(&self) -> Work {
        *self.work.borrow()
    }
}
