//! Whether a job or a loop is allowed, and what to say when it is not.

use std::fmt::Write;

use super::Engine;
use super::parts::limits::{Limit, TRAIL};
use crate::job::error::{Error, ErrorKind};
use crate::job::id::{ScopeId, Slot};
use crate::job::info::{Call, Caller, JobInfo};
use crate::job::queue::QueueIndex;
use crate::job::text::Labelled;

/// Why a job cannot be queued as things stand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Obstacle {
    /// Its scope or its run loop is gone.
    Gone,
    NeedsAutorun,
    Strict,
    Past(Limit),
}

impl<W> Engine<W> {
    /// Whether the call's scope and the run loop are both alive.
    #[inline]
    pub(crate) fn accepts(&self, call: &Call) -> bool {
        !self.closed && self.is_alive(call.scope)
    }

    #[inline]
    pub(crate) fn is_alive(&self, scope: Option<ScopeId>) -> bool {
        scope.is_none_or(|scope| self.scopes.is_alive(scope))
    }

    /// Whether a new job may go into the innermost loop.
    pub(crate) fn admit(&self, call: &Call) -> Result<(), Obstacle> {
        self.admit_merge(call)?;
        self.limits.check(self.call_stack.chain()).map_err(Obstacle::Past)
    }

    /// A merge adds no job, so no limit applies to it.
    #[inline]
    pub(crate) fn admit_merge(&self, call: &Call) -> Result<(), Obstacle> {
        if !self.accepts(call) {
            return Err(Obstacle::Gone);
        }
        if self.loops.innermost_has_caller() {
            Ok(())
        } else if self.settings.strict && !self.loops.is_joined() {
            // A paused flush counts as no loop, so that strictness does not depend on timing.
            Err(Obstacle::Strict)
        } else {
            self.loops.innermost().map(drop).ok_or(Obstacle::NeedsAutorun)
        }
    }

    pub(crate) fn is_within_limits(&self) -> bool {
        self.limits.check(self.call_stack.chain()).is_ok()
    }

    /// Counts a new job, and has it remember what led to it if it is near the chain limit.
    pub(super) fn count_against_limits(&mut self, slot: Slot) {
        self.limits.count_job();
        if self.limits.is_near_chain_limit(self.call_stack.chain()) {
            self.keep_trail(slot);
        }
    }

    #[cold]
    fn keep_trail(&mut self, slot: Slot) {
        self.origins.get_or_default(slot).trail = self.trail();
    }

    /// The last jobs that led here, newest first.
    fn trail(&self) -> Vec<JobInfo> {
        let running = self.call_stack.iter().rev().take(TRAIL);
        let mut trail: Vec<_> =
            running.filter_map(|slot| self.describe(self.jobs.id(slot))).collect();
        let kept = self.call_stack.innermost().and_then(|slot| self.origins.get(slot));
        if let Some(kept) = kept.map(|origin| &origin.trail).filter(|kept| !kept.is_empty()) {
            trail.truncate(1);
            trail.extend(kept.iter().take(TRAIL - 1).cloned());
        }
        trail
    }

    pub(crate) fn is_first_refusal(&mut self, location: Caller) -> bool {
        self.limits.is_first_refusal(location)
    }

    #[inline]
    pub(crate) fn admit_nesting(&mut self, location: Caller) -> Result<(), Error> {
        if self.loops.nesting() < self.settings.max_nesting {
            return Ok(());
        }
        Err(self.refuse_nesting(location))
    }

    #[cold]
    fn refuse_nesting(&mut self, location: Caller) -> Error {
        self.counters.refused += 1;
        let summary =
            format!("loops are nested {} deep, which is the limit", self.settings.max_nesting);
        let fix = "use `join` to stay in the open loop, or raise `Builder::max_nesting`";
        self.explain(ErrorKind::NestingLimit, summary, location, fix)
    }

    pub(crate) fn refusal(&self, obstacle: Obstacle, call: &Call, queue: QueueIndex) -> Error {
        let job = format!("job{} on {}", Labelled(call.label.as_deref()), self.names.get(queue));
        let (kind, summary, fix) = match obstacle {
            Obstacle::Past(Limit::Chain) => (
                ErrorKind::ChainLimit,
                format!("{job} is past the limit of {} jobs in a chain", self.settings.max_chain),
                "end the cycle, spread the work over loops with `next`, \
                 or raise `Builder::max_chain`",
            ),
            Obstacle::Past(Limit::Flush) => (
                ErrorKind::FlushLimit,
                format!(
                    "{job} is past the limit of {} jobs a flush",
                    self.settings.max_jobs_per_flush
                ),
                "end the cycle, merge repeats with `schedule_once`, \
                 or raise `Builder::max_jobs_per_flush`",
            ),
            Obstacle::Strict | Obstacle::NeedsAutorun | Obstacle::Gone => (
                ErrorKind::NoOpenLoop,
                format!("{job} was scheduled with no open loop, in strict mode"),
                "wrap the call in `run`: `rl.run(|rl| rl.schedule(..))`",
            ),
        };
        self.explain(kind, summary, call.location, fix)
    }

    fn explain(&self, kind: ErrorKind, mut message: String, location: Caller, fix: &str) -> Error {
        let _ = write!(message, "\n  called at {location}");
        for job in self.trail() {
            let _ = write!(message, "\n  from {job}");
        }
        let _ = write!(message, "\n  help: {fix}");
        Error::new(kind, message)
    }
}
