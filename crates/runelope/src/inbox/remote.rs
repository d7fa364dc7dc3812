//! Posting from other threads.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;
use std::time::Duration;

use super::mailbox::{Mailbox, Post};
use crate::job::error::or_panic;
use crate::job::id::Owner;
use crate::job::info::{Call, Label, Role};
use crate::run_loop::Work;
use crate::{Outcome, Queue, RunLoop, Scheduler, ScopeId};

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
    inbox: Arc<Mailbox>,
    owner: Owner,
    label: Option<Label>,
    scope: Option<ScopeId>,
}

impl Remote {
    pub(crate) fn to(rl: &RunLoop) -> Self {
        Self { inbox: rl.inbox().mailbox.clone(), owner: rl.owner(), label: None, scope: None }
    }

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
        self.send(Role::Job, queue, job, |scheduler, queue, work| {
            scheduler.enqueue_or_panic(queue, work);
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
        self.send(Role::Job, queue, job, |scheduler, queue, work| {
            scheduler.enqueue_once_or_panic(queue, key, work);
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
        self.send(Role::Timer, queue, job, move |scheduler, _, work| _ = scheduler.arm(delay, work))
    }

    /// Blocks while the [inbox](crate::Builder::inbox_capacity) is full. False if it is closed.
    ///
    /// Another sender may take the room first.
    ///
    /// # Panics
    ///
    /// If the inbox is full and this is the run loop's own thread, which is the one that makes room.
    #[track_caller]
    pub fn wait_for_room(&self) -> bool {
        assert!(self.inbox.wait_for_room(), "{}", PostError::WouldDeadlock(()));
        !self.inbox.is_closed()
    }

    /// Closes the inbox for good. The host flushes the posts that were accepted, and then
    /// [`run_until_stopped`](RunLoop::run_until_stopped) returns. Timers that are not yet due stay
    /// pending.
    pub fn stop(&self) {
        self.inbox.stop();
    }

    /// `schedule` is handed `job` on the run loop's thread.
    #[track_caller]
    fn send<R: Outcome, F: FnOnce(&RunLoop) -> R + Send + 'static>(
        &self,
        role: Role,
        queue: Queue,
        job: F,
        schedule: impl FnOnce(Scheduler<'_>, Queue, Work) + Send + 'static,
    ) -> Result<(), PostError<F>> {
        or_panic(self.inbox.queues.require(queue));
        let call = Call { label: self.label.clone(), scope: self.scope, ..Call::new(role) };
        self.inbox.post(job, None, |posts, job| {
            let deliver = move |to: Scheduler<'_>, queue| schedule(to, queue, Work::once(job));
            posts.push(Post { call, queue, parcel: Box::new(deliver) });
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
///
/// ```
/// # use runelope::{PostError, Queue};
/// # let rl = runelope::TestLoop::new();
/// let lines = rl.channel(Queue::ACTIONS, |_, _: &str| ());
/// rl.remote().stop();
/// assert!(matches!(lines.send("too late"), Err(PostError::Closed("too late"))));
/// ```
#[non_exhaustive]
pub enum PostError<F> {
    /// The [inbox](crate::Builder::inbox_capacity) is full.
    Full(F),
    /// The run loop was stopped or dropped, or the channel is a model's and that was dropped.
    Closed(F),
    /// The inbox is full, and the call would have blocked the one thread that can make room.
    WouldDeadlock(F),
}

impl<F> PostError<F> {
    /// The job or message, to post again or to use elsewhere.
    pub fn into_inner(self) -> F {
        let (Self::Full(job) | Self::Closed(job) | Self::WouldDeadlock(job)) = self;
        job
    }
}

impl<F> fmt::Debug for PostError<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
            Self::WouldDeadlock(_) => "WouldDeadlock(..)",
        })
    }
}

impl<F> fmt::Display for PostError<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "the run loop's inbox is full; call `wait_for_room`, then post again",
            Self::Closed(_) => {
                "the run loop was stopped or dropped, or the model was dropped; stop posting to it"
            }
            Self::WouldDeadlock(_) => {
                "the inbox is full, and waiting on the run loop's own thread would deadlock, since \
                 only that thread makes room; schedule the work directly, await \
                 `Sender::send_async`, or raise `Builder::inbox_capacity`"
            }
        })
    }
}

impl<F> std::error::Error for PostError<F> {}
