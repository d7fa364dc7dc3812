//! Time.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;
use std::time::Duration;

use super::twins::subject;
use crate::failure::holding;
use crate::job::info::Role;
use crate::model::Context;
use crate::run_loop::{Work, in_frame};
use crate::{JobId, Outcome, RunLoop, Scheduler};

subject!(
    /// # Time
    impl Both {
        /// Runs a job once, after a delay.
        ///
        /// The job runs on the default queue: never early, and never in the loop that asked for it.
        /// Timers that are due together share a loop, in the order of their deadlines.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let rl = runelope::TestLoop::new();
        /// rl.later(Duration::from_secs(3), |rl| assert_eq!(rl.now().as_secs(), 3));
        /// rl.settle();
        /// ```
        #[doc(alias("setTimeout", "after"))]
        pub fn later<R: Outcome>(
            self,
            delay: Duration,
            job: impl FnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Timer).arm(delay, Work::once(job))
        }

        /// Runs a job in a later loop, once the host has had its turn.
        ///
        /// It is [`later`](Self::later) with no delay.
        ///
        /// ```
        /// # let rl = runelope::TestLoop::new();
        /// rl.run(|rl| rl.next(|_| println!("in a later loop")));
        /// rl.settle();
        /// ```
        #[doc(alias("setImmediate", "nextTick", "defer"))]
        pub fn next<R: Outcome>(self, job: impl FnOnce(&RunLoop) -> R + 'static) -> JobId {
            self.later(Duration::ZERO, job)
        }

        /// Runs a job every `period` from now, until it is cancelled.
        ///
        /// A late tick does not delay the next, and ticks that were missed are skipped. A tick that
        /// fails does not stop the timer.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let rl = runelope::TestLoop::new();
        /// let blink = rl.every(Duration::from_millis(500), |_| println!("blink"));
        /// rl.advance(Duration::from_secs(2));
        /// rl.cancel(blink);
        /// assert_eq!(rl.counters().jobs, 4);
        /// ```
        ///
        /// # Panics
        ///
        /// If `period` is zero.
        #[doc(alias("setInterval", "interval", "tick", "repeat"))]
        pub fn every<R: Outcome>(
            self,
            period: Duration,
            job: impl FnMut(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Repeating).repeat(period, Work::repeated(job))
        }

        /// Runs a job in the host's next frame.
        ///
        /// It runs on the default queue.
        ///
        /// The jobs of a frame share one loop, and are handed one timestamp, which is never earlier
        /// than this call. A request made during a frame is for the next.
        ///
        /// ```
        /// # let rl = runelope::TestLoop::new();
        /// rl.request_frame(|_, timestamp| println!("animate for {timestamp:?}"));
        /// assert!(rl.frame());
        /// ```
        #[doc(alias("requestAnimationFrame", "animation"))]
        pub fn request_frame<R: Outcome>(
            self,
            job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Frame).await_frame(in_frame(job))
        }

        /// Runs a job in the host's next frame, or merges it into the request that has the same key.
        ///
        /// That request keeps its place and its id, and takes this call's closure, label and scope.
        /// So a hundred pointer moves ask for one job.
        pub fn request_frame_once<R: Outcome>(
            self,
            key: impl Hash + Eq + 'static,
            job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Frame).await_frame_once(key, in_frame(job))
        }
    }

    #[only_here]
    impl RunLoop {
        /// Gives the host's time, which is how long it is since its clock started.
        #[inline]
        pub fn now(&self) -> Duration {
            self.host().now()
        }
    }
);

/// # Time
impl<S> Context<'_, S> {
    /// Runs a job once, after a delay.
    ///
    /// [`RunLoop::later`] has the details.
    #[doc(alias("setTimeout", "after"))]
    #[track_caller]
    pub fn later<R: Outcome>(
        &self,
        delay: Duration,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().later(delay, self.job(job))
    }

    /// Runs a job in a later loop, once the host has had its turn.
    ///
    /// [`RunLoop::next`] has the details.
    #[doc(alias("setImmediate", "nextTick", "defer"))]
    #[track_caller]
    pub fn next<R: Outcome>(&self, job: impl FnOnce(&mut S, &Context<S>) -> R + 'static) -> JobId {
        self.call().next(self.job(job))
    }

    /// Runs a job every `period` from now, until it is cancelled.
    ///
    /// [`RunLoop::every`] has the details.
    #[doc(alias("setInterval", "interval", "tick", "repeat"))]
    #[track_caller]
    pub fn every<R: Outcome>(
        &self,
        period: Duration,
        job: impl FnMut(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        let (model, job) = (self.model(), Rc::new(RefCell::new(job)));
        self.call().every(period, move |rl| {
            let job = job.clone();
            // Only a call that has the state borrows it.
            model.clone().job(move |state, cx| holding(job.borrow_mut(), |job| job(state, cx)))(rl)
        })
    }

    /// Runs a job in the host's next frame.
    ///
    /// [`RunLoop::request_frame`] has the details.
    #[doc(alias("requestAnimationFrame", "animation"))]
    #[track_caller]
    pub fn request_frame<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, Duration) -> R + 'static,
    ) -> JobId {
        self.call().request_frame(self.job_with(job))
    }

    /// Runs a job in the host's next frame, or merges it into the request that has the same key.
    ///
    /// The key is this model's own. [`RunLoop::request_frame_once`] has the details.
    #[track_caller]
    pub fn request_frame_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, Duration) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).request_frame_once(self.own(key), self.job_with(job))
    }
}
