//! A todo list that shows its active items, and counts the work that it does.

use runelope::model::Context;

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
    pub(crate) completed: Vec<bool>,
    /// Bound to `completed`.
    remaining: usize,
    pub(crate) work: Work,
}

impl List {
    pub(crate) fn new(items: usize) -> Self {
        Self { completed: vec![false; items], remaining: items, work: Work::default() }
    }

    pub(crate) fn recount(&mut self, _: &Context<Self>) {
        self.remaining = self.completed.iter().filter(|&&done| !done).count();
        self.work.recounts += 1;
    }

    pub(crate) fn paint(&mut self, _: &Context<Self>) {
        self.work.paints += 1;
        self.work.rows_painted += self.remaining;
    }

    pub(crate) fn measure(&mut self, _: &Context<Self>) {
        self.work.measurements += 1;
    }

    pub(crate) fn tear_down_row(&mut self, _: &Context<Self>) {
        self.work.rows_torn_down += 1;
    }

    pub(crate) fn save(&mut self, _: &Context<Self>) {
        self.work.saves += 1;
    }
}
