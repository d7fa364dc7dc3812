//! For authors of hosts and adapters.

use std::fmt::Display;
use std::hash::Hash;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use super::twins::subject;
use crate::job::info::Role;
use crate::run_loop::{Work, in_frame};
use crate::{JobId, JobResult, Outcome, Queue, RunLoop, Scheduler, Wake};

subject!(
    /// # For authors of hosts and adapters
    impl Both {
        /// Makes a job that is in no queue until it is [released](RunLoop::release).
        ///
        /// Meanwhile it is pending work, which its id or its scope can cancel. This is for libraries
        /// that choose the moment for their users' jobs, and needs no open loop.
        ///
        /// # Panics
        ///
        /// If there is no such queue.
        pub fn hold<R: Outcome>(
            self,
            queue: Queue,
            job: impl FnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Job).hold_work(queue, Work::once(job))
        }

        /// Makes a held job, or merges it into the held job that has the same key and queue.
        ///
        /// They merge as in [`schedule_once`](Self::schedule_once).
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
            self.called_as(Role::Job).hold_work_once(queue, key, Work::once(job))
        }

        /// Runs a job in the frame under way if that is still early, and otherwise in the next.
        ///
        /// A frame is still early while it is running its frame jobs, or jobs on queues ahead of
        /// `before`. The job then joins it, even from inside a nested loop.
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
    }

    #[only_here]
    impl RunLoop {
        /// Appends a [held](Self::hold) job to its queue, through [`join`](Self::join). Like a timer,
        /// it starts a new chain, and no limit refuses it. False if the job is not being held.
        #[track_caller]
        pub fn release(&self, id: JobId) -> bool {
            self.release_held(id)
        }

        /// Calls `f` now, and treats its panic or error as a job's: the error handler hears of it
        /// under `label`, and the caller goes on with `None`.
        ///
        /// This is for a job that calls many callbacks and must stay one job, as a draw pass does.
        /// Each attempt shows in traces and `tracing`. The label is formatted only when it is
        /// needed. With no loop open, this [joins](Self::join).
        ///
        /// ```
        /// # let rl = runelope::RunLoop::new();
        /// rl.on_error(|_, failure| println!("{failure:#}"));
        /// let parsed = ["1", "x"].map(|text| {
        ///     rl.attempt(format_args!("parse {text}"), || Ok(text.parse::<u8>()?))
        /// });
        /// assert_eq!(parsed, [Some(1), None]);
        /// ```
        #[track_caller]
        pub fn attempt<R>(
            &self,
            label: impl Display,
            f: impl FnOnce() -> JobResult<R>,
        ) -> Option<R> {
            self.attempt_at(Location::caller(), label, f)
        }

        /// Gives this run loop's one value of a type, which `make` makes if there is none yet.
        ///
        /// It lets the parts of a library find one another, with no global. It is dropped with the
        /// run loop, so it should hold at most a [`WeakRunLoop`](crate::WeakRunLoop).
        pub fn local<T: 'static>(&self, make: impl FnOnce() -> T) -> Rc<T> {
            self.local_value(make)
        }

        /// Does what the run loop asked its [`Host`](crate::Host) to wake it for. Hosts call this.
        ///
        /// # Panics
        ///
        /// A job's panic resumes here when there is no [error handler](Self::on_error), after all
        /// else that was due has run. Inside a loop, the limit on nesting applies.
        #[track_caller]
        pub fn drive(&self, wake: Wake) {
            self.drive_for_host(wake)
        }
    }
);
