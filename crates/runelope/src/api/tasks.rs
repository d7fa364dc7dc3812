//! Tasks and futures.

use std::hash::Hash;
use std::panic::Location;
use std::time::Duration;

use super::twins::subject;
use crate::Delay;
use crate::TimedOut;
use crate::futures::awaited::{Awaited, Goal};
use crate::job::error::or_panic;
use crate::job::info::Role;
use crate::model::Context;
use crate::model::WeakModel;
use crate::task::{Cancellation, Counts, Observer, Output, Policy, Task};
use crate::{JobId, Outcome, Queue, RunLoop, Scheduler};
use futures_core::Stream;

subject!(
    /// # Tasks and futures
    impl Both {
        /// Starts an async task under a policy, such as restarting the last one that has this key.
        ///
        /// The task is an async closure, as for [`spawn`](Self::spawn), on the default queue. If this
        /// key has as many running as the policy's limit, the policy says what becomes of it.
        ///
        /// A task that fails tells whoever takes its result, or else the error handler. Task keys
        /// are a space of their own, and are global to the run loop.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # use runelope::task::Policy;
        /// # let rl = runelope::TestLoop::new();
        /// for query in ["r", "ru", "run"] {
        ///     rl.perform("search", Policy::RESTART, async move |rl| {
        ///         rl.delay(Duration::from_millis(80)).await;
        ///         assert_eq!(query, "run");
        ///     });
        /// }
        /// rl.settle();
        /// ```
        #[doc(alias("task", "restartable"))]
        pub fn perform<R: Output>(
            self,
            key: impl Hash + Eq + 'static,
            policy: Policy,
            task: impl AsyncFnOnce(&RunLoop) -> R + 'static,
        ) -> Task<R::Value> {
            self.start_task(key, policy, task)
        }

        /// Runs an async closure on this thread, and polls it on a queue.
        ///
        /// Write `async move |rl| { … }`, and not `async move { … }`.
        ///
        /// Each poll happens on the queue, inside a loop, so the code after an `.await` is legal in
        /// strict mode. The first is in the open loop if there is one. A wake, from any thread,
        /// brings a poll on the host's next turn. Cancelling the id, or dropping its scope, drops
        /// the future.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # use runelope::{Queue, TestLoop};
        /// # let rl = TestLoop::new();
        /// rl.spawn(Queue::ACTIONS, async |rl| {
        ///     rl.schedule(Queue::RENDER, |_| println!("show the toast"));
        ///     rl.reach(Queue::AFTER_RENDER).await;
        ///     println!("measure it");
        ///     rl.delay(Duration::from_secs(3)).await;
        ///     rl.schedule(Queue::RENDER, |_| println!("hide it"));
        /// });
        /// # rl.settle();
        /// # assert_eq!(rl.now(), Duration::from_secs(3));
        /// ```
        ///
        /// # Panics
        ///
        /// If there is no such queue.
        #[doc(alias("spawn_local"))]
        pub fn spawn<R: Outcome>(
            self,
            queue: Queue,
            job: impl AsyncFnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Future).start_future(queue, job)
        }

        #[cfg(feature = "blocking")]
        /// Runs `work` on a pool of threads, for a future to await.
        ///
        /// The pool has at most 500 threads, or as many as `BLOCKING_MAX_THREADS` says, and they
        /// end when they are idle. If the system refuses even one, the work fails as if it had
        /// panicked.
        ///
        /// The work is inside a tokio runtime only if `runelope_tokio::attach` has been called.
        ///
        /// Until its result has arrived it is pending work. Cancelling it drops the result, and the
        /// closure too if that has not started. A panic goes to whoever takes the result, or else to
        /// the error handler.
        ///
        /// Work that has started stops only if it looks at its task's
        /// [`cancellation`](RunLoop::cancellation). So a task that saves wants
        /// [`Policy::KEEP_LATEST`](Policy::KEEP_LATEST): with `RESTART`, an older write may
        /// still be running when the newer starts, and may end last.
        ///
        /// ```
        /// let test = runelope::TestLoop::new();
        /// test.spawn(runelope::Queue::ACTIONS, async |rl| {
        ///     assert_eq!(rl.spawn_blocking(|| 6 * 7).await, Ok(42));
        /// });
        /// test.settle();
        /// ```
        ///
        /// # Panics
        ///
        /// In a browser, where there is no pool.
        pub fn spawn_blocking<T: Send + 'static>(
            self,
            work: impl FnOnce() -> T + Send + 'static,
        ) -> Task<T> {
            self.start_blocking(work)
        }

        #[cfg(feature = "blocking")]
        /// Runs `work` on a pool of threads, and then hands its result or its panic to a job.
        ///
        /// That job is on the default queue. The rest is as for
        /// [`spawn_blocking`](Self::spawn_blocking).
        pub fn spawn_blocking_then<T: Send + 'static, R: Outcome>(
            self,
            work: impl FnOnce() -> T + Send + 'static,
            job: impl FnOnce(&RunLoop, std::thread::Result<T>) -> R + 'static,
        ) -> JobId {
            self.start_blocking_then(work, job)
        }

        /// Calls `observer` when the numbers of running and waiting tasks of this key change.
        ///
        /// This is for a spinner, say. It is called on the `sync` queue with the
        /// [counts](Self::task_counts), and changes are merged.
        pub fn observe_tasks<R: Outcome>(
            self,
            key: impl Hash + Eq + 'static,
            observer: impl Fn(&RunLoop, Counts) -> R + 'static,
        ) -> Observer {
            self.observe_group(key, observer)
        }
    }

    #[only_here]
    impl RunLoop {
        /// Gives how many tasks of this key are running, and how many wait.
        pub fn task_counts(&self, key: impl Hash + Eq + 'static) -> Counts {
            self.counts_of_group(key)
        }

        /// Cancels every task of this key, running or waiting, and says whether there was one.
        pub fn cancel_tasks(&self, key: impl Hash + Eq + 'static) -> bool {
            self.cancel_group(key)
        }

        /// Waits until `delay` after this call. If that timer is cancelled, as by
        /// [`cancel_timers`](Self::cancel_timers), so is the [spawned](Self::spawn) future that
        /// awaits it.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # use runelope::Queue;
        /// # let rl = runelope::TestLoop::new();
        /// rl.spawn(Queue::ACTIONS, async |rl| {
        ///     rl.delay(Duration::from_secs(3)).await;
        ///     println!("hide the toast");
        /// });
        /// rl.settle();
        /// ```
        ///
        /// # Panics
        ///
        /// If the timer is cancelled while another executor polls this, since that is the only way to
        /// end such a future.
        #[doc(alias("sleep", "wait"))]
        #[track_caller]
        pub fn delay(&self, delay: Duration) -> Delay {
            Delay::until(self, self.now().saturating_add(delay))
        }

        /// Awaits a future until `limit` after this call, and drops it then. A result that has
        /// arrived beats the limit, however late the host looks.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # use runelope::Queue;
        /// # let rl = runelope::TestLoop::new();
        /// rl.spawn(Queue::ACTIONS, async |rl| {
        ///     let reply = rl.timeout(Duration::from_secs(5), async { "pong" }).await;
        ///     assert_eq!(reply, Ok("pong"));
        /// });
        /// rl.settle();
        /// ```
        ///
        /// # Errors
        ///
        /// If the future is not ready when the time is up.
        ///
        /// # Panics
        ///
        /// As [`delay`](Self::delay) does.
        #[track_caller]
        pub fn timeout<F: IntoFuture>(
            &self,
            limit: Duration,
            future: F,
        ) -> impl Future<Output = Result<F::Output, TimedOut>> + use<F> {
            self.timeout_at(Location::caller(), limit, future)
        }

        /// Waits for the host's next frame, and gives its timestamp.
        ///
        /// # Panics
        ///
        /// As [`delay`](Self::delay) does.
        #[track_caller]
        pub fn next_frame(&self) -> impl Future<Output = Duration> {
            Awaited::new(self, Goal::Frame)
        }

        /// Waits for a job appended to this queue. A [spawned](Self::spawn) future goes on inside
        /// that job.
        ///
        /// # Panics
        ///
        /// If there is no such queue, and as [`delay`](Self::delay) does.
        #[track_caller]
        pub fn reach(&self, queue: Queue) -> impl Future<Output = ()> {
            or_panic(self.queue_list().require(queue));
            let awaited = Awaited::new(self, Goal::Queue(queue));
            async { _ = awaited.await }
        }

        /// Lets the host have a turn if this future has run for long enough. Await it after each
        /// item of long work.
        ///
        /// It is ready at once while the [slice](crate::Builder::idle_slice) lasts, and then costs
        /// little more than reading the clock. Otherwise the future goes on as [idle
        /// work](Self::schedule_idle), on the default queue.
        ///
        /// ```
        /// # use std::time::Duration;
        /// let test = runelope::TestLoop::new();
        /// let clock = test.clock();
        /// test.spawn(runelope::Queue::ACTIONS, async move |rl| {
        ///     for _page in 0..20 {
        ///         clock.spend(Duration::from_millis(1));
        ///         rl.yield_if_needed().await;
        ///     }
        /// });
        /// test.settle();
        /// assert_eq!(test.trace().to_string().matches("loop idle").count(), 4);
        /// ```
        ///
        /// # Panics
        ///
        /// As [`delay`](Self::delay) does.
        #[doc(alias("yield_now"))]
        #[track_caller]
        pub fn yield_if_needed(&self) -> impl Future<Output = ()> + use<> {
            self.await_slice_if_spent()
        }

        /// Gives the [`Cancellation`] of the task or future that is running.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # use runelope::task::Policy;
        /// # let rl = runelope::TestLoop::new();
        /// rl.perform("upload", Policy::RESTART.grace(Duration::from_secs(2)), async |rl| {
        ///     rl.cancellation().cancelled().await;
        ///     println!("tell the server to forget it");
        /// });
        /// rl.turn();
        /// rl.cancel_tasks("upload");
        /// rl.settle();
        /// assert!(rl.now().is_zero());
        /// ```
        ///
        /// # Panics
        ///
        /// Outside a task or a spawned future.
        #[track_caller]
        pub fn cancellation(&self) -> Cancellation {
            self.cancellation_of_running_future()
        }
    }
);

/// # Tasks and futures
impl<S> Context<'_, S> {
    /// Starts an async task under a policy, such as restarting the last one that has this key.
    ///
    /// The key is this model's own. The task is handed what a [spawned](Self::spawn) future is.
    /// [`RunLoop::perform`] has the details.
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
    #[doc(alias("task", "restartable"))]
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

    /// Runs an async closure on this thread, and polls it on a queue.
    ///
    /// Write `async move |this, rl| { … }`. [`RunLoop::spawn`] has the details.
    ///
    /// It reaches the state through [`this.update`](WeakModel::update), between its awaits.
    #[doc(alias("spawn_local"))]
    #[track_caller]
    pub fn spawn<R: Outcome>(
        &self,
        queue: Queue,
        job: impl AsyncFnOnce(&WeakModel<S>, &RunLoop) -> R + 'static,
    ) -> JobId {
        let model = self.model();
        self.call().spawn(queue, async move |rl| job(&model, rl).await)
    }

    #[cfg(feature = "blocking")]
    /// Runs `work` on a pool of threads, for a future to await.
    ///
    /// The model's [`finish`](crate::model::WeakModel::finish) waits for it.
    /// [`RunLoop::spawn_blocking`] has the details.
    #[track_caller]
    pub fn spawn_blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        self.call().spawn_blocking(work)
    }

    #[cfg(feature = "blocking")]
    /// Runs `work` on a pool of threads, and then hands its result or its panic to a job.
    ///
    /// [`RunLoop::spawn_blocking_then`] has the details.
    #[track_caller]
    pub fn spawn_blocking_then<T: Send + 'static, R: Outcome>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
        job: impl FnOnce(&mut S, &Context<S>, std::thread::Result<T>) -> R + 'static,
    ) -> JobId {
        self.call().spawn_blocking_then(work, self.job_with(job))
    }

    /// Calls `observer` when the numbers of running and waiting tasks of this key change.
    ///
    /// The observer lasts as long as the model. [`RunLoop::observe_tasks`] has the details.
    #[track_caller]
    pub fn observe_tasks<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        observer: impl Fn(&mut S, &Context<S>, Counts) -> R + 'static,
    ) {
        let observer = self.call_for(&key).observe_tasks(self.own(key), self.handler(observer));
        self.keep(observer);
    }

    /// Hands each item of a stream to `handler`, in a job of its own on this queue.
    ///
    /// For a person's keys and clicks, use [`input`](Self::input) instead.
    ///
    /// Waiting for the next item is [background](Self::background) work, so it holds up neither
    /// `finish` nor a test, but `finish` and `close` handle the items that are ready. Those share a
    /// loop, up to about a thousand, so an endless stream starves nothing. The stream is dropped with
    /// the model, or when the id is cancelled, and no item is handled after that.
    ///
    /// ```
    /// # use runelope::{Model, Queue, TestLoop};
    /// # let rl = TestLoop::new();
    /// let (server, incoming) = futures::channel::mpsc::unbounded();
    /// let inbox = Model::build(&rl, |cx| {
    ///     cx.stream(Queue::ACTIONS, incoming, |inbox: &mut Vec<_>, _, message| inbox.push(message));
    ///     Vec::new()
    /// });
    /// server.unbounded_send("hello").unwrap();
    /// rl.settle();
    /// assert_eq!(inbox.read(Vec::clone), Ok(vec!["hello"]));
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn stream<T: 'static, R: Outcome>(
        &self,
        queue: Queue,
        stream: impl Stream<Item = T> + 'static,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> JobId {
        self.start_stream(queue, stream, handler)
    }

    /// Gives how many tasks of this key are running, and how many wait.
    ///
    /// [`RunLoop::task_counts`] has the details.
    pub fn task_counts(&self, key: impl Hash + Eq + 'static) -> Counts {
        self.rl.task_counts(self.own(key))
    }

    /// Cancels every task of this key, running or waiting, and says whether there was one.
    ///
    /// [`RunLoop::cancel_tasks`] has the details.
    pub fn cancel_tasks(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_tasks(self.own(key))
    }
}
