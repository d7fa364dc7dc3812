//! Whether a job or a loop is allowed, and what to say when it is not.

use std::fmt::Write;

use super::Engine;
use super::loops::Level;
use crate::job::error::{Error, ErrorKind};
use crate::job::id::JobId;
use crate::job::info::{Call, Caller, JobInfo, Labelled};
use crate::job::queue::QueueIndex;
use crate::run_loop::Work;

/// How many of a chain's last jobs an error names.
pub(super) const TRAIL: usize = 5;

/// Why a job cannot be queued as things stand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Obstacle {
    /// Its scope or its run loop is gone.
    Dead,
    NeedsAutorun,
    Strict,
    ChainLimit,
    FlushLimit,
}

/// What is left of the limits, shared by a flush and all those nested in it.
pub(super) struct Allowance {
    flushes: usize,
    jobs: usize,
    /// `sync` calls on the stack. They recurse as loops do, so they count as nesting.
    syncs: usize,
    /// The places already reported. A runaway is refused millions of times, and told once.
    blamed: Vec<Caller>,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { flushes: 0, jobs: usize::MAX, syncs: 0, blamed: Vec::new() }
    }
}

impl Engine {
    #[inline]
    pub(crate) fn accepts(&self, call: &Call) -> bool {
        !self.closed && call.scope.is_none_or(|scope| self.is_alive(scope))
    }

    /// `next_place`, if it is plain at a glance that `admit` would allow a job, and that it needs
    /// neither a trail nor more room.
    #[inline(always)]
    pub(crate) fn easy_place(&mut self, call: &Call) -> Option<&mut Option<Work>> {
        let easy = self.chain < self.easy_chain
            && self.allowance.jobs > 0
            && self.loops.last().is_some_and(|open| !open.waiting)
            && call.scope.is_none_or(|scope| self.is_alive(scope));
        if easy { Some(&mut self.jobs.get_mut(self.jobs.vacant())?.work) } else { None }
    }

    pub(crate) fn admit(&self, call: &Call) -> Result<(), Obstacle> {
        self.admit_merge(call)?;
        if self.chain >= self.settings.max_chain {
            Err(Obstacle::ChainLimit)
        } else if self.allowance.jobs == 0 {
            Err(Obstacle::FlushLimit)
        } else {
            Ok(())
        }
    }

    pub(super) fn is_within_limits(&self) -> bool {
        self.chain < self.settings.max_chain && self.allowance.jobs > 0
    }

    /// A merge adds no job, so no limit applies to it.
    #[inline(always)]
    pub(crate) fn admit_merge(&self, call: &Call) -> Result<(), Obstacle> {
        if !self.accepts(call) {
            return Err(Obstacle::Dead);
        }
        match self.loops.last() {
            Some(open) if !open.waits_for_host() => Ok(()),
            // A paused flush counts as no loop, so that strictness does not depend on timing.
            _ if self.settings.strict && self.joins == 0 => Err(Obstacle::Strict),
            Some(_) => Ok(()),
            None => Err(Obstacle::NeedsAutorun),
        }
    }

    #[inline(always)]
    pub(super) fn spend_allowance(&mut self) {
        self.allowance.jobs -= 1;
    }

    /// Has a new job that is near the chain limit remember what led to it.
    pub(crate) fn keep_trail(&mut self, id: JobId) {
        if self.chain >= self.easy_chain {
            self.jobs[id.slot].note.make_rare().trail = self.trail();
        }
    }

    /// The last jobs that led here, newest first.
    fn trail(&self) -> Vec<JobInfo> {
        let describe = |slot| self.describe(self.id_of(slot));
        let mut trail: Vec<JobInfo> = self.call_stack().take(TRAIL).filter_map(describe).collect();
        let kept = self.call_stack().next().and_then(|slot| self.jobs[slot].note.rare());
        if let Some(kept) = kept.filter(|kept| !kept.trail.is_empty()) {
            trail.truncate(1);
            trail.extend(kept.trail.iter().take(TRAIL - 1).cloned());
        }
        trail
    }

    #[inline]
    pub(crate) fn begin_flush(&mut self, level: Level) {
        let open = &mut self.loops[level];
        open.flushes += 1;
        open.waiting = false;
        let left = open.paused.take();
        self.open_allowance(left);
    }

    #[inline]
    pub(crate) fn end_flush(&mut self, level: Level) {
        self.loops[level].flushes -= 1;
        self.allowance.flushes -= 1;
        if self.allowance.flushes == 0 {
            self.allowance.jobs = usize::MAX;
        }
    }

    /// Ends a flush part way. It keeps its allowance, or pausing would let a runaway go for ever.
    pub(crate) fn pause_flush(&mut self, level: Level) {
        self.loops[level].paused = Some(self.allowance.jobs);
        (self.loops[level].waiting, self.has_paused) = (true, true);
        self.end_flush(level);
    }

    pub(crate) fn begin_sync(&mut self, level: Level) {
        self.loops[level].flushes += 1;
        self.allowance.syncs += 1;
        self.open_allowance(None);
    }

    pub(crate) fn end_sync(&mut self, level: Level) {
        self.allowance.syncs -= 1;
        self.end_flush(level);
    }

    #[inline]
    fn open_allowance(&mut self, left: Option<usize>) {
        if self.allowance.flushes == 0 {
            self.allowance.jobs = left.unwrap_or(self.settings.max_jobs_per_flush);
            if left.is_none() {
                self.allowance.blamed.clear();
            }
        }
        self.allowance.flushes += 1;
    }

    /// Whether this is the first refusal of that place in this flush.
    pub(crate) fn blame(&mut self, location: Caller) -> bool {
        let first = !self.allowance.blamed.contains(&location);
        if first {
            self.allowance.blamed.push(location);
        }
        first
    }

    #[inline]
    pub(crate) fn admit_nesting(&mut self, location: Caller) -> Result<(), Error> {
        if self.loops.len() + self.allowance.syncs < self.settings.max_nesting {
            return Ok(());
        }
        self.counters.refused += 1;
        let summary =
            format!("loops are nested {} deep, which is the limit", self.settings.max_nesting);
        let fix = "use `join` to stay in the open loop, or raise `Builder::max_nesting`";
        Err(self.explain(ErrorKind::NestingLimit, summary, location, fix))
    }

    #[cold]
    pub(crate) fn refusal(&self, obstacle: Obstacle, call: &Call, queue: QueueIndex) -> Error {
        let job = format!("job{} on {}", Labelled(call.label.as_deref()), self.queues.get(queue));
        let (kind, summary, fix) = match obstacle {
            Obstacle::ChainLimit => (
                ErrorKind::ChainLimit,
                format!("{job} is past the limit of {} jobs in a chain", self.settings.max_chain),
                "end the cycle, spread the work over loops with `next`, \
                 or raise `Builder::max_chain`",
            ),
            Obstacle::FlushLimit => (
                ErrorKind::FlushLimit,
                format!(
                    "{job} is past the limit of {} jobs a flush",
                    self.settings.max_jobs_per_flush
                ),
                "end the cycle, merge repeats with `schedule_once`, \
                 or raise `Builder::max_jobs_per_flush`",
            ),
            Obstacle::Strict | Obstacle::NeedsAutorun | Obstacle::Dead => (
                ErrorKind::NoOpenLoop,
                format!("{job} was scheduled with no open loop, in strict mode"),
                "wrap the call in `run`: `rl.run(|rl| rl.schedule(..))`",
            ),
        };
        self.explain(kind, summary, call.location, fix)
    }

    #[cold]
    fn explain(&self, kind: ErrorKind, mut message: String, location: Caller, fix: &str) -> Error {
        let _ = write!(message, "\n  called at {location}");
        for job in self.trail() {
            let _ = write!(message, "\n  from {job}");
        }
        let _ = write!(message, "\n  help: {fix}");
        Error::new(kind, message)
    }
}
