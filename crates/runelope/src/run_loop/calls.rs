//! The calls that schedule a job, a timer or a frame request. Each erases its closure, and hands it to a body that is compiled once.

use std::hash::Hash;
use std::time::Duration;

use super::{PastLimit, RunLoop, Scheduler, also_on_run_loop};
use crate::job::info::Role;
use crate::run_loop::Work;
use crate::{Error, JobId, Outcome, Queue};

also_on_run_loop!(
    /// Appends a job to a queue of the innermost open loop.
    ///
    /// With no loop open it opens an autorun, which the host flushes on its next turn. Past a
    /// [limit](crate::Builder::max_chain), the job is dropped, the error handler is told, and the
    /// id is spent.
    ///
    /// ```
    /// # use runelope::Queue;
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| {
    ///     rl.schedule(Queue::RENDER, |_| println!("second"));
    ///     rl.schedule(Queue::ACTIONS, |_| println!("first"));
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such queue, or if no loop is open in [strict](crate::Builder::strict) mode.
    pub fn schedule<R: Outcome>(
        self,
        queue: Queue,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Job).enqueue_or_panic(queue, Work::once(job))
    }

    /// [`schedule`](Self::schedule), with every refusal returned.
    ///
    /// # Errors
    ///
    /// If there is no such queue, if no loop is open in strict mode, or past a limit.
    pub fn try_schedule<R: Outcome>(
        self,
        queue: Queue,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.called_as(Role::Job).enqueue(queue, || None, Work::once(job), PastLimit::Return)
    }

    /// [`schedule`](Self::schedule), unless a job with this key waits in that queue of the
    /// innermost loop. That job then keeps its place and its id, and takes this call's closure,
    /// label and scope.
    ///
    /// Keys are compared by type and equality, and are global to the run loop, whatever the scope.
    /// A key is free again once its job starts.
    ///
    /// ```
    /// # use runelope::Queue;
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| {
    ///     let first = rl.schedule_once(Queue::RENDER, ("row", 7), |_| println!("stale"));
    ///     let second = rl.schedule_once(Queue::RENDER, ("row", 7), |_| println!("fresh"));
    ///     assert_eq!(first, second);
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// As [`schedule`](Self::schedule) does.
    pub fn schedule_once<R: Outcome>(
        self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Job).enqueue_once_or_panic(queue, key, Work::once(job))
    }

    /// [`schedule_once`](Self::schedule_once), with every refusal returned.
    ///
    /// # Errors
    ///
    /// As for [`try_schedule`](Self::try_schedule).
    pub fn try_schedule_once<R: Outcome>(
        self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.called_as(Role::Job).enqueue_once(queue, key, Work::once(job), PastLimit::Return)
    }

    /// [`schedule_once`](Self::schedule_once) on the default queue.
    ///
    /// ```
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| (0..100).for_each(|_| _ = rl.once("recount", |_| println!("one count"))));
    /// ```
    ///
    /// # Panics
    ///
    /// If no loop is open in [strict](crate::Builder::strict) mode.
    pub fn once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let queue = self.rl.default_queue();
        self.schedule_once(queue, key, job)
    }

    /// [`once`](Self::once), with every refusal returned.
    ///
    /// # Errors
    ///
    /// If no loop is open in strict mode, or past a limit.
    pub fn try_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        let queue = self.rl.default_queue();
        self.try_schedule_once(queue, key, job)
    }

    /// Runs a job on the default queue after `delay`: never early, and never in the loop that
    /// asked for it. Timers that are due together share a loop, in the order of their deadlines.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let rl = runelope::TestLoop::new();
    /// rl.later(Duration::from_secs(3), |rl| assert_eq!(rl.now().as_secs(), 3));
    /// rl.settle();
    /// ```
    pub fn later<R: Outcome>(
        self,
        delay: Duration,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Timer).arm(delay, Work::once(job))
    }

    /// [`later`](Self::later) with no delay: the job runs in a later loop, once the host has had
    /// its turn.
    ///
    /// ```
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| rl.next(|_| println!("in a later loop")));
    /// rl.settle();
    /// ```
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
    pub fn every<R: Outcome>(
        self,
        period: Duration,
        job: impl FnMut(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Repeating).repeat(period, Work::repeated(job))
    }

    /// Runs a job on the default queue in the host's next frame.
    ///
    /// The jobs of a frame share one loop, and are handed one timestamp, which is never earlier
    /// than this call. A request made during a frame is for the next.
    ///
    /// ```
    /// # let rl = runelope::TestLoop::new();
    /// rl.request_frame(|_, timestamp| println!("animate for {timestamp:?}"));
    /// assert!(rl.frame());
    /// ```
    pub fn request_frame<R: Outcome>(
        self,
        job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Frame).await_frame(in_frame(job))
    }

    /// [`request_frame`](Self::request_frame), unless a request with this key waits for the next
    /// frame. That one then keeps its place and its id, and takes this call's closure, label and
    /// scope. So a hundred pointer moves ask for one job.
    pub fn request_frame_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Frame).await_frame_once(key, in_frame(job))
    }

    /// [`request_frame`](Self::request_frame), except in a frame that is still running its frame
    /// jobs, or jobs on queues ahead of `before`. The job then joins that frame, even from inside a
    /// nested loop.
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    pub fn join_frame<R: Outcome>(
        self,
        before: Queue,
        job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Frame).enter_frame(before, in_frame(job))
    }

    /// Makes a job that is in no queue until it is [released](Self::release). Meanwhile it is
    /// pending work, which its id or its scope can cancel. This is for libraries that choose the
    /// moment for their users' jobs, and needs no open loop.
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    pub fn hold<R: Outcome>(
        self,
        queue: Queue,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Job).park(queue, Work::once(job))
    }

    /// [`hold`](Self::hold), unless a job with this key is being held for that queue. They then
    /// merge, as in [`schedule_once`](Self::schedule_once).
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    pub fn hold_once<R: Outcome>(
        self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Job).park_once(queue, key, Work::once(job))
    }
);

fn in_frame<R: Outcome>(job: impl FnOnce(&RunLoop, Duration) -> R + 'static) -> Work {
    Work::once(|rl| {
        let kept = rl.engine().kept_frame_time();
        job(rl, kept.unwrap_or(rl.pace().frame_time.get()))
    })
}
