//! The options of one scheduling call.

use std::borrow::Cow;
use std::panic::Location;

use super::RunLoop;
use crate::job::info::{Call, Role};
use crate::{Queue, ScopeId};

/// One scheduling call, with a label, a scope or the background mark.
///
/// It has each of the run loop's scheduling methods. [`RunLoop::label`], [`RunLoop::within`] and
/// [`RunLoop::background`] start one.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::RunLoop::new();
/// let scope = rl.scope();
/// rl.within(&scope).label("poll").background().every(Duration::from_secs(5), |_| println!("poll"));
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing is scheduled until a method such as `schedule` or `later` is called"]
pub struct Scheduler<'a> {
    pub(crate) rl: &'a RunLoop,
    pub(crate) call: Call,
}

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

    /// Puts the job that is scheduled next in a [`Scope`](crate::Scope). If the scope has been
    /// dropped, the call does nothing and returns a spent id.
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

    /// Marks the timer, frame request or future that is scheduled next as work that nobody waits
    /// for, such as polling. It still runs, but the run loop [is idle](Self::is_idle) without it.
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

    #[inline]
    pub(crate) fn scheduler(&self) -> Scheduler<'_> {
        Scheduler { rl: self, call: Call::new(Role::Job) }
    }

    pub(crate) fn default_queue(&self) -> Queue {
        self.queue_list().get(self.queue_list().default())
    }

    /// The queue that observers are called on: `sync`, or else the first.
    pub(crate) fn observer_queue(&self) -> Queue {
        self.queue_list().get(self.queue_list().index_of(Queue::SYNC).unwrap_or(0))
    }
}

/// A call with no options, for code that takes either.
impl<'a> From<&'a RunLoop> for Scheduler<'a> {
    #[inline]
    fn from(rl: &'a RunLoop) -> Self {
        rl.scheduler()
    }
}

impl<'a> Scheduler<'a> {
    /// The run loop that this call is on.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
    }

    /// See [`RunLoop::label`].
    #[inline]
    pub fn label(mut self, label: impl Into<Cow<'static, str>>) -> Self {
        self.call.label = Some(label.into());
        self
    }

    /// See [`RunLoop::within`].
    #[track_caller]
    #[inline]
    pub fn within(mut self, scope: impl Into<ScopeId>) -> Self {
        self.call.scope = Some(scope.into().checked(self.rl.owner()));
        self
    }

    /// See [`RunLoop::background`].
    #[inline]
    pub fn background(mut self) -> Self {
        self.call.background = true;
        self
    }

    /// Blames the job on this line, and not on the caller's. Only the adapters need this, for the
    /// jobs that they schedule on a user's behalf.
    #[doc(hidden)]
    #[inline]
    pub fn at(mut self, location: &'static Location<'static>) -> Self {
        (self.call.location, self.call.is_placed) = (location, true);
        self
    }

    /// Notes the user's line, and which method they called.
    #[track_caller]
    #[inline]
    pub(crate) fn called_as(mut self, role: Role) -> Self {
        if !self.call.is_placed {
            self.call.location = Location::caller();
        }
        self.call.role = role;
        self
    }
}
