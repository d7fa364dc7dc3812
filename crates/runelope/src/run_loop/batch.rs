//! A debounce that keeps every call's argument.

use std::cell::RefCell;
use std::hash::Hash;

use super::{Keyed, Lead, RunLoop, Scheduler, also_on_run_loop};
use crate::{Edge, JobId, Outcome, Window};

also_on_run_loop!(
    /// [`debounce`](Self::debounce), for a job that is handed the `item` of every call since the last
    /// run, oldest first. The call that brings the batch to `most` items flushes it.
    ///
    /// It is a debounce key like any other, and cancelling it drops the items. No item is lost to a
    /// leading edge, which is taken as [`Edge::Both`].
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let test = runelope::TestLoop::new();
    /// for path in 0..1000 {
    ///     let wait = Duration::from_millis(50);
    ///     test.debounce_batch("changed", wait, 5000, path, |_, paths| assert_eq!(paths.len(), 1000));
    /// }
    /// test.settle();
    /// assert_eq!(test.counters().jobs, 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If `most` is zero.
    pub fn debounce_batch<T: 'static, R: Outcome>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        most: usize,
        item: T,
        job: impl FnOnce(&RunLoop, Vec<T>) -> R + 'static,
    ) -> JobId {
        self.add_to_batch(key, window.into(), None, (most, item), job)
    }
);

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn add_to_batch<T: 'static, R: Outcome>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: Window,
        lead: Lead<'_>,
        (most, item): (usize, T),
        job: impl FnOnce(&RunLoop, Vec<T>) -> R + 'static,
    ) -> JobId {
        assert!(most > 0, "a batch of at most 0 items could hold none; pass 1 or more as `most`");
        let rl = self.run_loop();
        let window =
            if window.edge == Some(Edge::Leading) { window.edge(Edge::Both) } else { window };
        let batch = Keyed::find_or(rl, key.clone(), RefCell::<Vec<T>>::default);
        batch.borrow_mut().push(item);
        let waiting = batch.clone();
        let id = self.limit_rate(
            crate::job::info::Role::Debounce,
            key.clone(),
            window,
            lead,
            move |rl| {
                match waiting.take() {
                    // An older call, which lay in its queue, has taken them.
                    items if items.is_empty() => Ok(()),
                    items => job(rl, items).into_result(),
                }
            },
        );
        if batch.borrow().len() >= most {
            rl.flush_debounce(key);
        }
        id
    }
}
