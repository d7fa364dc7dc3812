//! The options of one scheduling call.

use std::panic::Location;

use super::RunLoop;
use crate::Queue;
use crate::job::info::{Call, Role};

/// One scheduling call, with a label, a scope or the background mark.
///
/// | To | Call |
/// |---|---|
/// | name the job, or put it in a scope | [`label`](Self::label), [`within`](Self::within) |
/// | put work on a queue, merging repeats or not | [`schedule_once`](Self::schedule_once), [`schedule`](Self::schedule) |
/// | run it after a delay, or again and again | [`later`](Self::later), [`every`](Self::every) |
/// | wait until typing has stopped | [`debounce`](Self::debounce) |
/// | cut long work into pieces that let keys through | [`schedule_idle`](Self::schedule_idle) |
/// | await a request, and restart it on each key | [`perform`](#method.perform), with the feature `futures` |
/// | get a scope's work done | [`finish`](Self::finish) |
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
    #[inline]
    pub(crate) fn scheduler(&self) -> Scheduler<'_> {
        Scheduler { rl: self, call: Call::new(Role::Job) }
    }

    pub(crate) fn default_queue(&self) -> Queue {
        self.queue_list().get(self.queue_list().default())
    }

    pub(crate) fn observer_queue(&self) -> Queue {
        self.queue_list().get(self.queue_list().for_observers())
    }
}

/// A call with no options, for code that takes either.
impl<'a> From<&'a RunLoop> for Scheduler<'a> {
    #[inline]
    fn from(rl: &'a RunLoop) -> Self {
        rl.scheduler()
    }
}

/// # Its run loop
impl<'a> Scheduler<'a> {
    /// Gives the run loop that this call is on.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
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
