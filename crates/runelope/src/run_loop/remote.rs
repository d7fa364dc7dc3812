//! Posting from other threads.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::sync::Arc;
use std::time::Duration;

use super::schedule::PastLimit;
use super::{RunLoop, Scheduler};
use crate::engine::Call;
use crate::error::{Error, or_panic};
use crate::id::{JobId, Owner, ScopeId};
use crate::inbox::{Inbox, Post, Refusal};
use crate::job_info::{JobInfo, JobKind, Label};
use crate::outcome::Outcome;
use crate::queue::Queue;

/// A handle that posts work to a run loop from any thread, and wakes its host.
///
/// One sender's posts to a queue run in order. A burst shares one wake-up and one loop.
///
/// ```
/// use runelope::{Queue, RunLoop};
///
/// let rl = RunLoop::new();
/// let remote = rl.remote();
/// std::thread::spawn(move || {
///     for percent in 1..=100 {
///         remote.post_once(Queue::RENDER, "bar", move |_| println!("{percent}%")).unwrap();
///     }
///     remote.stop();
/// });
/// rl.run_until_stopped();
/// ```
#[derive(Clone)]
pub struct Remote {
    pub(super) inbox: Arc<Inbox<RunLoop>>,
    owner: Owner,
    pub(super) label: Option<Label>,
    pub(super) scope: Option<ScopeId>,
}

impl RunLoop {
    /// A handle for other threads. It does not keep the run loop alive, nor from being idle.
    pub fn remote(&self) -> Remote {
        let owner = self.engine().owner();
        Remote { inbox: self.shared.inbox.clone(), owner, label: None, scope: None }
    }
}

impl Remote {
    /// A handle whose posts have this label.
    #[must_use = "the label is on the returned handle"]
    pub fn label(&self, label: impl Into<Cow<'static, str>>) -> Self {
        Self { label: Some(label.into()), ..self.clone() }
    }

    /// A handle whose posts are in this scope. Once that has been dropped, posts are still
    /// accepted, and are dropped when they arrive.
    ///
    /// # Panics
    ///
    /// If the scope belongs to another run loop.
    #[must_use = "the scope is on the returned handle"]
    #[track_caller]
    pub fn within(&self, scope: impl Into<ScopeId>) -> Self {
        Self { scope: Some(scope.into().checked(self.owner)), ..self.clone() }
    }

    /// [`RunLoop::schedule`], from any thread.
    ///
    /// # Errors
    ///
    /// If the inbox is full or closed. The job comes back in the error.
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn post<R, F>(&self, queue: Queue, job: F) -> Result<(), PostError<F>>
    where
        R: Outcome,
        F: FnOnce(&RunLoop) -> R + Send + 'static,
    {
        self.send(JobKind::Job, queue, job, move |scheduler, job| {
            let work = scheduler.rl.store(job);
            scheduler.enqueue(queue, work, PastLimit::Report)
        })
    }

    /// [`RunLoop::schedule_once`], from any thread. Posts merge when they arrive, so each takes
    /// room in the inbox.
    ///
    /// # Errors
    ///
    /// As for [`post`](Self::post).
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn post_once<R, F>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + Send + 'static,
        job: F,
    ) -> Result<(), PostError<F>>
    where
        R: Outcome,
        F: FnOnce(&RunLoop) -> R + Send + 'static,
    {
        self.send(JobKind::Job, queue, job, move |scheduler, job| {
            scheduler.enqueue_once(queue, key, job, PastLimit::Report)
        })
    }

    /// [`RunLoop::later`], from any thread. The delay starts when the post arrives.
    ///
    /// # Errors
    ///
    /// As for [`post`](Self::post).
    #[track_caller]
    pub fn post_later<R, F>(&self, delay: Duration, job: F) -> Result<(), PostError<F>>
    where
        R: Outcome,
        F: FnOnce(&RunLoop) -> R + Send + 'static,
    {
        let queue = self.inbox.queues.get(self.inbox.queues.default());
        self.send(JobKind::Timer, queue, job, move |scheduler, job| {
            let work = scheduler.rl.store(job);
            Ok(scheduler.arm(delay, work))
        })
    }

    /// Blocks while the [inbox](crate::Builder::inbox_capacity) is full. False if it is closed.
    ///
    /// Another sender may take the room first. Do not call this on the run loop's own thread,
    /// which is the one that makes room.
    pub fn wait_for_room(&self) -> bool {
        self.inbox.wait_for_room()
    }

    /// Closes the inbox for good. The host flushes the posts that were accepted, and then
    /// [`run_until_stopped`](RunLoop::run_until_stopped) returns. Timers that are not yet due stay
    /// pending.
    pub fn stop(&self) {
        self.inbox.stop();
    }

    /// `schedule` is handed `job` on the run loop's thread.
    #[track_caller]
    pub(super) fn send<F: Send + 'static>(
        &self,
        kind: JobKind,
        queue: Queue,
        job: F,
        schedule: impl FnOnce(Scheduler<'_>, F) -> Result<JobId, Error> + Send + 'static,
    ) -> Result<(), PostError<F>> {
        or_panic(self.inbox.queues.require(queue));
        let (label, scope, location) = (self.label.clone(), self.scope, Location::caller());
        let info = JobInfo {
            id: JobId::SPENT,
            kind,
            queue,
            label,
            location,
            due: None,
            background: false,
        };
        let wrap = move |job: F| {
            let deliver = move |rl: &RunLoop, info: JobInfo| {
                let call = Call { label: info.label, location, scope, kind, background: false };
                or_panic(schedule(Scheduler { rl, call }, job));
            };
            Post { info, deliver: Box::new(deliver) }
        };
        self.inbox.post(job, wrap).map_err(|(refusal, job)| match refusal {
            Refusal::Full => PostError::Full(job),
            Refusal::Closed => PostError::Closed(job),
        })
    }
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remote")
            .field("label", &self.label)
            .field("scope", &self.scope)
            .field("closed", &self.inbox.is_closed())
            .finish_non_exhaustive()
    }
}

/// A post that was not accepted, with its job or message.
#[non_exhaustive]
pub enum PostError<F> {
    /// The [inbox](crate::Builder::inbox_capacity) is full.
    Full(F),
    /// The run loop was stopped or dropped.
    Closed(F),
}

impl<F> PostError<F> {
    /// The job or message, to post again or to use elsewhere.
    pub fn into_inner(self) -> F {
        let (Self::Full(job) | Self::Closed(job)) = self;
        job
    }
}

impl<F> fmt::Debug for PostError<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<F> fmt::Display for PostError<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "the run loop's inbox is full; call `wait_for_room`, then post again",
            Self::Closed(_) => "the run loop was stopped or dropped; stop posting to it",
        })
    }
}

impl<F> std::error::Error for PostError<F> {}
