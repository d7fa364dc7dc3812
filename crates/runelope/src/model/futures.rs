//! Futures, tasks and blocking work, on a model.

use std::hash::Hash;

use super::{Context, WeakModel};
use crate::task::{Counts, Output, Policy, Task};
use crate::{JobId, Outcome, Queue, RunLoop, Window};

impl<S> Context<'_, S> {
    /// Runs an async *closure*: write `async move |this, rl| { … }`. See [`RunLoop::spawn`].
    ///
    /// It reaches the state through [`this.update`](WeakModel::update), between its awaits.
    #[track_caller]
    pub fn spawn<R: Outcome>(
        &self,
        queue: Queue,
        job: impl AsyncFnOnce(&WeakModel<S>, &RunLoop) -> R + 'static,
    ) -> JobId {
        let model = self.model();
        self.call().spawn(queue, async move |rl| job(&model, rl).await)
    }

    /// See [`RunLoop::perform`]. The task is handed what a [spawned](Self::spawn) future is.
    ///
    /// ```
    /// # use runelope::{model::Context, task::Policy};
    /// # async fn fetch(query: String) -> Vec<String> { vec![query] }
    /// struct Search { results: Vec<String> }
    ///
    /// fn on_input(cx: &Context<Search>, query: String) {
    ///     cx.perform("search", Policy::RESTART, async |this, _| {
    ///         let results = fetch(query).await;
    ///         this.update(|search, _| search.results = results);
    ///     });
    /// }
    /// ```
    #[track_caller]
    pub fn perform<R: Output>(
        &self,
        key: impl Hash + Eq + 'static,
        policy: Policy,
        task: impl AsyncFnOnce(&WeakModel<S>, &RunLoop) -> R + 'static,
    ) -> Task<R::Value> {
        let model = self.model();
        self.call_for(&key).perform(self.own(key), policy, async move |rl| task(&model, rl).await)
    }

    /// See [`RunLoop::debounce_shared`].
    #[track_caller]
    pub fn debounce_shared<T: Clone + 'static>(
        &self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> T + 'static,
    ) -> Task<T> {
        let model = self.model();
        self.call_for(&key).debounce_answered(self.own(key), window.into(), |rl, callers| {
            model.job(|state, cx| callers.tell(cx.rl, || job(state, cx)))(rl)
        })
    }

    /// See [`RunLoop::task_counts`].
    pub fn task_counts(&self, key: impl Hash + Eq + 'static) -> Counts {
        self.rl.task_counts(self.own(key))
    }

    /// See [`RunLoop::cancel_tasks`].
    pub fn cancel_tasks(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_tasks(self.own(key))
    }

    /// See [`RunLoop::observe_tasks`]. The observer lasts as long as the model.
    #[track_caller]
    pub fn observe_tasks<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        observer: impl Fn(&mut S, &Context<S>, Counts) -> R + 'static,
    ) {
        let observer = self.call_for(&key).observe_tasks(self.own(key), self.handler(observer));
        self.cell.core.kept.borrow_mut().push(Box::new(observer));
    }

    /// See [`RunLoop::spawn_blocking_then`].
    #[cfg(feature = "blocking")]
    #[track_caller]
    pub fn spawn_blocking_then<T: Send + 'static, R: Outcome>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
        job: impl FnOnce(&mut S, &Context<S>, std::thread::Result<T>) -> R + 'static,
    ) -> JobId {
        self.call().spawn_blocking_then(work, self.job_with(job))
    }
}
