//! tokio for a run loop.
//!
//! | To | Use |
//! |---|---|
//! | await sockets, processes and tokio's timers, on any native host | [`attach`] |
//! | test that on a virtual clock | `attach_to_test`, with the feature `test-util` |
//! | reach that runtime from a plain job | [`handle`] |
//! | run a future on tokio's threads | [`spawn`] |
//! | drive a run loop as one of tokio's own futures | [`TokioLoop`] |
//!
//! # The host
//!
//! A `TokioLoop`'s futures are not `Send`, so await them in `block_on` or `#[tokio::main]`, on
//! either kind of runtime, or in a `LocalSet`.
//!
//! Its clock is tokio's, so `tokio::time::pause` governs its timers. It yields after every wake, so
//! other tasks run between loops; give it a [`budget`](Builder::budget) to let them run during a long
//! flush too.
//!
//! ```
//! use std::time::Duration;
//! use runelope_tokio::TokioLoop;
//!
//! # #[tokio::main(flavor = "current_thread", start_paused = true)]
//! # async fn main() {
//! let rl = TokioLoop::new();
//! rl.later(Duration::from_secs(60), |_| println!("a minute later"));
//! rl.run_until_idle().await;
//! assert_eq!(rl.now().as_secs(), 60);
//! # }
//! ```

#![forbid(unsafe_code)]

#[cfg(not(target_family = "wasm"))]
mod attach;
mod clock;
mod full_budget;
mod hold;
mod host;

use std::ops::Deref;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Builder, Error, Finishing, JobInfo, RunLoop, Until, Wake};

#[cfg(all(feature = "test-util", not(target_family = "wasm")))]
pub use crate::attach::attach_to_test;
#[cfg(not(target_family = "wasm"))]
pub use crate::attach::{attach, handle, spawn};
use crate::host::{OnTokioLoop, TokioHost};

/// A [`RunLoop`] on tokio's clock.
///
/// Its queues, timers and posts move only while [`run_until`](Self::run_until),
/// [`run_until_idle`](Self::run_until_idle) or [`run_until_stopped`](Self::run_until_stopped) is
/// being awaited. Any number may be awaited at once, and the last two are cancel-safe.
///
/// ```
/// # use std::time::Duration;
/// # #[tokio::main(flavor = "current_thread", start_paused = true)]
/// # async fn main() {
/// let rl = runelope_tokio::TokioLoop::new();
/// rl.debounce("save", Duration::from_secs(60), |_| println!("saved"));
/// assert!(rl.finish_async(Duration::from_secs(2)).await.is_empty());
/// # }
/// ```
#[derive(Debug)]
pub struct TokioLoop {
    rl: RunLoop,
    host: Rc<TokioHost>,
}

impl TokioLoop {
    /// A run loop with the default settings.
    pub fn new() -> Self {
        Self::from_builder(RunLoop::builder()).expect("the default settings are valid")
    }

    /// A run loop with other settings.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_builder(builder: Builder) -> Result<Self, Error> {
        let host = Rc::new(TokioHost::new());
        let rl = builder.build_on(host.clone())?;
        rl.local(|| OnTokioLoop(true));
        Ok(Self { rl, host })
    }

    /// Runs and waits until the run loop [is idle](RunLoop::is_idle) or has been stopped.
    ///
    /// # Panics
    ///
    /// If the runtime's timers are not enabled, and as [`RunLoop::drive`] does.
    pub async fn run_until_idle(&self) {
        self.drive_until(RunLoop::is_idle).await;
    }

    /// Runs and waits until [`Remote::stop`](runelope::Remote::stop) is called.
    ///
    /// # Panics
    ///
    /// As [`run_until_idle`](Self::run_until_idle) does.
    pub async fn run_until_stopped(&self) {
        self.drive_until(|_| false).await;
    }

    /// [`RunLoop::run_until`], which cannot block here. Dropping this cancels the future.
    ///
    /// # Panics
    ///
    /// As [`RunLoop::run_until`] and [`run_until_idle`](Self::run_until_idle) do.
    pub async fn run_until<T: 'static>(&self, future: impl IntoFuture<Output = T> + 'static) -> T {
        let until = Until::start(&self.rl, future);
        self.drive_until(|_| until.is_over()).await;
        until.end()
    }

    /// [`RunLoop::finish`], which cannot block here, with the wait for futures and blocking work.
    ///
    /// # Panics
    ///
    /// As [`run_until_idle`](Self::run_until_idle) does.
    #[must_use = "this is the work that was not done; check that it is empty, or tell the user"]
    pub async fn finish_async(&self, limit: Duration) -> Vec<JobInfo> {
        let mut finishing = Finishing::new(&self.rl, limit);
        while let Some(until) = self.host.answer(|| finishing.step()) {
            tokio::task::yield_now().await;
            let woken = self.host.wait(|| false);
            let _ = tokio::time::timeout(until.saturating_sub(self.now()), woken).await;
        }
        finishing.end()
    }

    async fn drive_until(&self, done: impl Fn(&RunLoop) -> bool) {
        let done = || done(&self.rl) || self.rl.is_stopped();
        loop {
            self.host.answer(|| self.rl.drive(Wake::Deadline));
            if done() {
                return;
            }
            tokio::task::yield_now().await;
            if !self.host.wait(done).await {
                return;
            }
        }
    }
}

impl Default for TokioLoop {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for TokioLoop {
    type Target = RunLoop;

    fn deref(&self) -> &RunLoop {
        &self.rl
    }
}
