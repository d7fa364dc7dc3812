//! Scheduling.

use std::borrow::Cow;
use std::hash::Hash;

use super::twins::subject;
use crate::job::info::Role;
use crate::model::Context;
use crate::run_loop::{PastLimit, Work};
use crate::{Error, JobId, Outcome, Queue, Remote, RunLoop, Scheduler, ScopeId, Sender};

subject!(
    /// # Scheduling
    impl Both {
        /// Appends a job to a queue of the innermost open loop, to run when that loop is flushed.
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

        /// Appends a job to a queue, or merges it into the waiting job that has the same key.
        ///
        /// The waiting job must be in that queue of the innermost loop. It keeps its place and its
        /// id, and takes this call's closure, label and scope.
        ///
        /// Keys are compared by type and equality, and are global to the run loop, whatever the
        /// scope. A key is free again once its job starts.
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
        #[doc(alias("scheduleOnce", "coalesce", "dedupe"))]
        pub fn schedule_once<R: Outcome>(
            self,
            queue: Queue,
            key: impl Hash + Eq + 'static,
            job: impl FnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Job).enqueue_once_or_panic(queue, key, Work::once(job))
        }

        /// Appends a job to the default queue, or merges it into the waiting job that has the same key.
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

        /// Runs a job when nothing more urgent is waiting.
        ///
        /// It needs no open loop.
        ///
        /// Idle jobs run oldest first, on the default queue, in loops of their own that are called
        /// slices. A slice ends after [5 ms](crate::Builder::idle_slice), or sooner if a timer is
        /// due or a post has come, and the host then has a turn for input and painting. So long
        /// work that is cut into idle jobs never makes a key wait. What those jobs schedule on
        /// later queues, such as a render, runs once, at the end of the slice.
        ///
        /// ```
        /// # use std::time::Duration;
        /// let test = runelope::TestLoop::new();
        /// for _page in 0..20 {
        ///     let clock = test.clock();
        ///     test.schedule_idle(move |_| clock.spend(Duration::from_millis(1)));
        /// }
        /// test.turn();
        /// assert_eq!(test.pending().len(), 15);
        /// ```
        ///
        /// Every wake gives idle work a slice, so it cannot starve. [`run`](Self::run) never runs it,
        /// and [`finish`](Self::finish) does.
        #[doc(alias("requestIdleCallback"))]
        pub fn schedule_idle<R: Outcome>(self, job: impl FnOnce(&RunLoop) -> R + 'static) -> JobId {
            self.called_as(Role::Idle).await_slice(Work::once(job))
        }

        /// Appends a job to a queue, or gives the reason why it was refused.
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

        /// Appends a job to a queue or merges it by its key, or gives the reason why it was refused.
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

        /// Appends a job to the default queue or merges it, or gives the reason why it was refused.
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

        /// Makes a channel for other threads, each of whose messages is handled in a job on this queue.
        ///
        /// Each job has this call's label and scope.
        ///
        /// A posted job must be `Send`, so it cannot hold an `Rc`. The handler can, because only the
        /// messages cross threads. It is dropped after the last sender and the last message.
        ///
        /// ```
        /// # use std::{cell::RefCell, rc::Rc};
        /// # use runelope::{Queue, RunLoop};
        /// let (rl, lines) = (RunLoop::new(), Rc::new(RefCell::new(Vec::new())));
        /// let shown = lines.clone();
        /// let sender = rl.channel(Queue::ACTIONS, move |_, line: String| shown.borrow_mut().push(line));
        /// std::thread::spawn(move || sender.send("done".into())).join().unwrap()?;
        /// rl.run_until_idle();
        /// assert_eq!(*lines.borrow(), ["done"]);
        /// # Ok::<(), runelope::PostError<String>>(())
        /// ```
        ///
        /// # Panics
        ///
        /// If there is no such queue.
        #[doc(alias("mpsc"))]
        pub fn channel<T: Send + 'static, R: Outcome>(
            self,
            queue: Queue,
            handler: impl Fn(&RunLoop, T) -> R + 'static,
        ) -> Sender<T> {
            let handler = Box::new(move |rl: &RunLoop, message| handler(rl, message).into_result());
            Sender::new(self.called_as(Role::Job), queue, handler)
        }
    }

    #[only_here]
    impl RunLoop {
        /// Names the job that is scheduled next, for traces, errors and the list of pending work.
        ///
        /// ```
        /// # let rl = runelope::TestLoop::new();
        /// rl.label("autosave").next(|_| ());
        /// assert_eq!(rl.pending()[0].label.as_deref(), Some("autosave"));
        /// ```
        #[inline]
        pub fn label(&self, label: impl Into<Cow<'static, str>>) -> Scheduler<'_> {
            self.scheduler().label(label)
        }

        /// Puts the job that is scheduled next in a scope, whose end cancels it.
        ///
        /// If the [`Scope`](crate::Scope) has been dropped, the call does nothing and returns a spent
        /// id.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let rl = runelope::TestLoop::new();
        /// let dialog = rl.scope();
        /// rl.within(&dialog).later(Duration::from_secs(5), |_| println!("never"));
        /// drop(dialog);
        /// assert!(rl.is_idle());
        /// ```
        ///
        /// # Panics
        ///
        /// If the scope belongs to another run loop.
        #[track_caller]
        #[inline]
        pub fn within(&self, scope: impl Into<ScopeId>) -> Scheduler<'_> {
            self.scheduler().within(scope)
        }

        /// Marks the work that is scheduled next as work that nobody waits for, such as polling.
        ///
        /// It is for a timer, a frame request or a future. That still runs, but the run loop [is
        /// idle](Self::is_idle) without it.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let rl = runelope::TestLoop::new();
        /// rl.background().every(Duration::from_secs(30), |_| println!("poll"));
        /// assert!(rl.is_idle());
        /// ```
        #[inline]
        pub fn background(&self) -> Scheduler<'_> {
            self.scheduler().background()
        }

        /// Gives a handle through which other threads post jobs.
        ///
        /// It does not keep the run loop alive, nor from being idle.
        #[doc(alias("post"))]
        pub fn remote(&self) -> Remote {
            Remote::to(self)
        }
    }

    #[only_here]
    impl Scheduler<'_> {
        /// Names the job that is scheduled next, for traces, errors and the list of pending work.
        ///
        /// [`RunLoop::label`] has the details.
        #[inline]
        pub fn label(mut self, label: impl Into<Cow<'static, str>>) -> Self {
            self.call.label = Some(label.into());
            self
        }

        /// Puts the job that is scheduled next in a scope, whose end cancels it.
        ///
        /// [`RunLoop::within`] has the details.
        #[track_caller]
        #[inline]
        pub fn within(mut self, scope: impl Into<ScopeId>) -> Self {
            self.call.scope = Some(scope.into().checked(self.rl.owner()));
            self
        }

        /// Marks the work that is scheduled next as work that nobody waits for, such as polling.
        ///
        /// [`RunLoop::background`] has the details.
        #[inline]
        pub fn background(mut self) -> Self {
            self.call.background = true;
            self
        }
    }
);

/// # Scheduling
#[expect(clippy::missing_errors_doc, reason = "each method points to the run loop's")]
impl<S> Context<'_, S> {
    /// Appends a job to a queue of the innermost open loop, to run when that loop is flushed.
    ///
    /// [`RunLoop::schedule`] has the details.
    #[track_caller]
    #[inline]
    pub fn schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().schedule(queue, self.job(job))
    }

    /// Appends a job to a queue, or merges it into the waiting job that has the same key.
    ///
    /// The key is this model's own. [`RunLoop::schedule_once`] has the details.
    #[doc(alias("scheduleOnce", "coalesce", "dedupe"))]
    #[track_caller]
    #[inline]
    pub fn schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).schedule_once(queue, self.own(key), self.job(job))
    }

    /// Appends a job to the default queue, or merges it into the waiting job that has the same key.
    ///
    /// The key is this model's own. [`RunLoop::once`] has the details.
    #[track_caller]
    pub fn once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.schedule_once(self.rl.default_queue(), key, job)
    }

    /// Runs a job when nothing more urgent is waiting.
    ///
    /// [`RunLoop::schedule_idle`] has the details.
    #[doc(alias("requestIdleCallback"))]
    #[track_caller]
    pub fn schedule_idle<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().schedule_idle(self.job(job))
    }

    /// Appends a job to a queue, or gives the reason why it was refused.
    ///
    /// [`RunLoop::try_schedule`] has the details.
    #[track_caller]
    pub fn try_schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.call().try_schedule(queue, self.job(job))
    }

    /// Appends a job to a queue or merges it by its key, or gives the reason why it was refused.
    ///
    /// The key is this model's own. [`RunLoop::try_schedule_once`] has the details.
    #[track_caller]
    pub fn try_schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.call_for(&key).try_schedule_once(queue, self.own(key), self.job(job))
    }

    /// Appends a job to the default queue or merges it, or gives the reason why it was refused.
    ///
    /// The key is this model's own. [`RunLoop::try_once`] has the details.
    #[track_caller]
    pub fn try_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.try_schedule_once(self.rl.default_queue(), key, job)
    }

    /// Makes a channel for other threads, each of whose messages is handled in a job on this queue.
    ///
    /// Once the model is dropped, sending gives an error. [`RunLoop::channel`] has the details.
    #[doc(alias("mpsc"))]
    #[track_caller]
    pub fn channel<T: Send + 'static, R: Outcome>(
        &self,
        queue: Queue,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> Sender<T> {
        let sender = self.call().channel(queue, self.handler(handler));
        self.close_when_dropped(&sender);
        sender
    }

    /// Names the job that is scheduled next, for traces, errors and the list of pending work.
    ///
    /// [`RunLoop::label`] has the details.
    #[must_use = "the label is on the returned context"]
    #[inline]
    pub fn label(&self, label: impl Into<Cow<'static, str>>) -> Self {
        Self { label: Some(label.into()), ..*self }
    }

    /// Marks the work that is scheduled next as work that nobody waits for, such as polling.
    ///
    /// [`RunLoop::background`] has the details.
    #[must_use = "the mark is on the returned context"]
    pub fn background(&self) -> Self {
        Self { label: self.label.clone(), background: true, ..*self }
    }
}
