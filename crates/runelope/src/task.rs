//! Async work whose result can be awaited: tasks, debounces and blocking work.
//!
//! When each keystroke starts a request, a slow old reply overwrites a new one. A task is a future
//! under a key and a [`Policy`], as in ember-concurrency, and [`perform`](RunLoop::perform) starts
//! it.
//!
//! ```
//! use std::time::Duration;
//! use runelope::task::{Policy, Stopped};
//!
//! let test = runelope::TestLoop::new();
//! let [old, new] = [("r", 500), ("run", 20)].map(|(query, millis)| {
//!     test.perform("search", Policy::RESTART, async move |rl| {
//!         rl.delay(Duration::from_millis(millis)).await;
//!         Ok(query)
//!     })
//! });
//! test.spawn(runelope::Queue::ACTIONS, async |_| {
//!     assert_eq!((old.await, new.await), (Err(Stopped::Cancelled), Ok("run")));
//! });
//! test.settle();
//! ```

#[cfg(feature = "blocking")]
mod blocking;
mod debounce;
#[cfg(feature = "blocking")]
mod elsewhere;
mod grace;
mod group;
mod handle;
mod policy;
#[cfg(feature = "blocking")]
mod pool;

use std::future::poll_fn;
use std::hash::Hash;
use std::rc::Rc;
use std::task::Poll;

#[cfg(feature = "blocking")]
#[doc(hidden)]
pub use self::elsewhere::Delivery;
use self::grace::Grace;
use self::group::{CountsObserver, Group};
pub use self::handle::Task;
pub use self::policy::Policy;
use crate::failure::catch;
use crate::failure::unwind::unless_torn;
pub use crate::futures::Cancellation;
use crate::job::info::Role;
pub use crate::job::stopped::Stopped;
use crate::run_loop::Keyed;
use crate::{Cause, JobResult, Outcome, RunLoop, Scheduler};

/// What a task may return: `()` or a [`JobResult`] of any value. The trait is sealed.
///
/// ```
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// let plain = rl.perform("ping", Policy::DROP, async |_| ());
/// let with_a_value = rl.perform("count", Policy::DROP, async |_| Ok("7".parse::<u8>()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "a task returns `()` or `JobResult<T>`, not `{Self}`",
    note = "end the task with `Ok(value)`",
    note = "`?` converts any error, so end with `Ok(fallible().await?)` for another `Result`, such \
            as anyhow's",
    note = "in place of `bail!(..)` or `ensure!(..)`, write `return Err(anyhow!(..).into())`"
)]
pub trait Output: sealed::Sealed<Self::Value> + 'static {
    /// What awaiting the task gives.
    type Value: 'static;
}

impl Output for () {
    type Value = ();
}

impl<T: 'static> Output for JobResult<T> {
    type Value = T;
}

mod sealed {
    use crate::JobResult;

    pub trait Sealed<T> {
        fn into_value(self) -> JobResult<T>;
    }

    impl Sealed<()> for () {
        fn into_value(self) -> JobResult {
            Ok(())
        }
    }

    impl<T> Sealed<T> for JobResult<T> {
        fn into_value(self) -> Self {
            self
        }
    }
}

/// How many tasks a key has.
///
/// ```
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// (0..3).for_each(|_| _ = rl.perform("upload", Policy::ENQUEUE, async |_| ()));
/// let counts = rl.task_counts("upload");
/// assert_eq!((counts.running, counts.waiting), (1, 2));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Those that have a place.
    pub running: usize,
    /// Those that wait for one.
    pub waiting: usize,
}

/// Keeps an observer of a key's [`Counts`] in place until it is dropped.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// let spinner = rl.observe_tasks("load", |_, counts| println!("spin: {}", counts.running > 0));
/// rl.perform("load", Policy::RESTART, async |rl| rl.delay(Duration::from_secs(1)).await);
/// rl.settle();
/// drop(spinner);
/// ```
#[derive(Debug)]
#[must_use = "dropping this ends the observing"]
pub struct Observer(#[expect(dead_code, reason = "it is held for its drop")] Rc<CountsObserver>);

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn start_task<R: Output>(
        self,
        key: impl Hash + Eq + 'static,
        policy: Policy,
        task: impl AsyncFnOnce(&RunLoop) -> R + 'static,
    ) -> Task<R::Value> {
        let (rl, call) = (self.rl, self.called_as(Role::Future));
        let ((handle, answer), location) = (Task::new(rl), call.call.location);
        if !call.would_start_future() {
            // This has the refusal reported, and leaves the key's other tasks alone.
            call.start_future(rl.default_queue(), async |_| ());
            return handle;
        }
        let group = Keyed::find_or(rl, key, || Group::new(rl));
        group.perform(policy, answer.stopper(), |place| {
            let grace = Grace::of(policy, &call, &place, answer.stopper());
            let id = call.start_future(rl.default_queue(), async move |rl| {
                poll_fn(|cx| place.poll_start(cx)).await;
                let run = async move |rl: &RunLoop| {
                    let mut body = Box::pin(async { task(rl).await.into_value() });
                    let ended = poll_fn(|cx| match catch(|| body.as_mut().poll(cx)) {
                        Ok(polled) => polled.map(|result| result.map_err(Cause::Returned)),
                        Err(panic) => Poll::Ready(Err(Cause::Panicked(panic))),
                    });
                    let ended = ended.await;
                    let _body = match ended {
                        Err(Cause::Panicked(_)) => unless_torn(body),
                        _ => Some(body),
                    };
                    drop(place);
                    answer.give(rl, location, ended);
                };
                match grace {
                    Some(grace) => grace.around(rl, run).await,
                    None => run(rl).await,
                }
            });
            handle.set_id(id);
            id
        });
        handle
    }

    #[track_caller]
    pub(crate) fn observe_group<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        observer: impl Fn(&RunLoop, Counts) -> R + 'static,
    ) -> Observer {
        let group = Keyed::find_or(self.run_loop(), key, || Group::new(self.run_loop()));
        Observer(CountsObserver::new(
            group,
            self.called_as(Role::Future).call,
            Box::new(move |rl, counts| observer(rl, counts).into_result()),
        ))
    }
}

impl RunLoop {
    pub(crate) fn counts_of_group(&self, key: impl Hash + Eq + 'static) -> Counts {
        Keyed::<Group>::find(self, &key).map(|group| group.counts()).unwrap_or_default()
    }

    pub(crate) fn cancel_group(&self, key: impl Hash + Eq + 'static) -> bool {
        Keyed::<Group>::find(self, &key).is_some_and(|group| group.cancel_all())
    }
}
