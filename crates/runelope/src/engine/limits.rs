//! Whether a job or a loop is allowed, and what to say when it is not.

use std::fmt::Write;

use super::Engine;
use super::record::{Call, ListIndex};

use super::loops::Level;
use crate::error::{Error, ErrorKind};
use crate::job_info::{Caller, JobInfo, Labelled};
use crate::queue::QueueIndex;
use crate::slab::Slot;

/// How many of a chain's last jobs an error names.
const TRAIL: usize = 5;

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

    #[inline]
    pub(crate) fn admit(&self, call: &Call) -> Result<(), Obstacle> {
        self.admit_merge(call)?;
        if self.chain() >= self.limits.chain {
            Err(Obstacle::ChainLimit)
        } else if self.allowance.jobs == 0 {
            Err(Obstacle::FlushLimit)
        } else {
            Ok(())
        }
    }

    /// Counts a plain job against the limits, and gives its list and the length of its chain.
    #[inline]
    pub(super) fn admit_plain(&mut self, queue: QueueIndex) -> Option<(ListIndex, u32)> {
        let chain = self.chain();
        let needs_trail = u64::from(chain) + TRAIL as u64 >= u64::from(self.limits.chain);
        if needs_trail
            || self.closed
            || self.loops.is_empty()
            || (self.strict && self.loops.last()?.waiting)
        {
            return None;
        }
        self.allowance.jobs = self.allowance.jobs.checked_sub(1)?;
        Some((self.innermost_list(queue), chain + 1))
    }

    /// A merge adds no job, so no limit applies to it.
    #[inline]
    pub(crate) fn admit_merge(&self, call: &Call) -> Result<(), Obstacle> {
        if !self.accepts(call) {
            return Err(Obstacle::Dead);
        }
        match self.loops.last() {
            Some(open) if !open.waits_for_host() => Ok(()),
            // A paused flush counts as no loop, so that strictness does not depend on timing.
            _ if self.strict && self.joins == 0 => Err(Obstacle::Strict),
            Some(_) => Ok(()),
            None => Err(Obstacle::NeedsAutorun),
        }
    }

    #[inline]
    pub(super) fn spend_allowance(&mut self, slot: Slot) {
        self.allowance.jobs -= 1;
        if self.limits.chain - self.chain() <= TRAIL as u32 {
            self.keep_trail(slot);
        }
    }

    #[cold]
    fn keep_trail(&mut self, slot: Slot) {
        let trail = self.trail();
        self.jobs[slot].rare.get_or_insert_default().trail = trail;
    }

    /// The last jobs that led here, oldest first.
    fn trail(&self) -> Vec<JobInfo> {
        let Some((innermost, outer)) = self.running.split_last() else { return Vec::new() };
        let kept = self.jobs.get(innermost.slot).and_then(|job| job.rare.as_ref());
        let mut trail = match kept {
            Some(rare) if !rare.trail.is_empty() => rare.trail.clone(),
            _ => {
                let nearest = &outer[outer.len().saturating_sub(TRAIL)..];
                nearest.iter().filter_map(|job| self.describe_running(job)).collect()
            }
        };
        trail.extend(self.describe_running(innermost));
        trail.split_off(trail.len().saturating_sub(TRAIL))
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
        self.loops[level].waiting = true;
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
            self.allowance.jobs = left.unwrap_or(self.limits.jobs_per_flush);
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
        if self.loops.len() + self.allowance.syncs < self.limits.nesting {
            return Ok(());
        }
        self.counters.refused += 1;
        let summary = format!("loops are nested {} deep, which is the limit", self.limits.nesting);
        let fix = "use `join` to stay in the open loop, or raise `Builder::max_nesting`";
        Err(self.explain(ErrorKind::NestingLimit, summary, location, fix))
    }

    #[cold]
    pub(crate) fn refusal(&self, obstacle: Obstacle, call: &Call, queue: QueueIndex) -> Error {
        let job = format!("job{} on {}", Labelled(call.label.as_deref()), self.queues.get(queue));
        let (kind, summary, fix) = match obstacle {
            Obstacle::ChainLimit => (
                ErrorKind::ChainLimit,
                format!("{job} is past the limit of {} jobs in a chain", self.limits.chain),
                "end the cycle, spread the work over loops with `next`, \
                 or raise `Builder::max_chain`",
            ),
            Obstacle::FlushLimit => (
                ErrorKind::FlushLimit,
                format!("{job} is past the limit of {} jobs a flush", self.limits.jobs_per_flush),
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
        for job in self.trail().iter().rev() {
            let _ = write!(message, "\n  from {job}");
        }
        let _ = write!(message, "\n  help: {fix}");
        Error::new(kind, message)
    }
}
