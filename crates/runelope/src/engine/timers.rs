//! Timers, ordered by deadline and then by when each was last armed.
//!
//! Cancelling or re-arming a timer leaves its old entry behind. Stale entries are skipped at the
//! front, and swept out when they outnumber the live ones, so memory follows live work.

use ahash::RandomState;
use hashbrown::HashMap;

use super::Engine;
use super::deadlines::{Arming, Deadlines};
use super::record::{Call, Job, Place, Repeat};
use crate::id::JobId;
use crate::job_info::{JobInfo, JobKind};
use crate::slab::{Slab, Slot};
use crate::time::{self, NEVER, Nanos};
use crate::work::Work;

#[derive(Default)]
pub(super) struct Timers {
    deadlines: Deadlines,
    stale: usize,
    armings: u64,
}

impl Arming {
    #[inline]
    fn is_live(&self, jobs: &Slab<Job>) -> bool {
        let place = jobs.get(self.slot).map(|job| job.place);
        matches!(place, Some(Place::Armed(number)) if number == self.number)
    }
}

impl Timers {
    #[inline]
    pub(super) fn next_number(&mut self) -> u64 {
        self.armings += 1;
        self.armings
    }
    pub(super) fn shrink(&mut self) {
        self.deadlines.shrink();
    }
}

impl Engine {
    pub(crate) fn add_timer(&mut self, call: Call, deadline: Nanos, work: Option<Work>) -> JobId {
        let number = self.timers.next_number();
        let id = self.insert(call, self.queues.default(), work, Place::Armed(number));
        self.timers.deadlines.push(Arming { deadline, number, slot: id.slot });
        id
    }

    pub(crate) fn add_repeating(
        &mut self,
        call: Call,
        now: Nanos,
        period: Nanos,
        work: Work,
    ) -> JobId {
        let id = self.add_timer(call, now.saturating_add(period), Some(work));
        self.jobs[id.slot].rare.get_or_insert_default().repeat =
            Some(Repeat { start: now, period });
        id
    }

    pub(super) fn arm_next_tick(&mut self, slot: Slot, now: Nanos) {
        let Some(Repeat { start, period }) =
            self.jobs[slot].rare.as_ref().and_then(|rare| rare.repeat)
        else {
            unreachable!("a repeating timer has a period")
        };
        let number = self.timers.next_number();
        self.arm(Arming { deadline: time::next_tick(start, period, now), number, slot });
    }

    pub(super) fn arm(&mut self, arming: Arming) {
        self.jobs[arming.slot].place = Place::Armed(arming.number);
        self.timers.deadlines.push(arming);
    }

    /// Notes that an entry has just gone stale.
    pub(super) fn forget_arming(&mut self) {
        self.timers.stale += 1;
        if self.timers.stale * 2 >= self.timers.deadlines.len() {
            self.timers.deadlines.retain(|arming| arming.is_live(&self.jobs));
            self.timers.stale = 0;
        }
    }

    #[inline]
    fn earliest(&mut self) -> Option<Arming> {
        loop {
            let arming = self.timers.deadlines.peek()?;
            if self.timers.stale == 0 || arming.is_live(&self.jobs) {
                return (arming.deadline != NEVER).then_some(arming);
            }
            self.timers.deadlines.pop();
            self.timers.stale -= 1;
        }
    }

    #[inline]
    pub(super) fn next_deadline(&mut self) -> Option<Nanos> {
        self.earliest().map(|arming| arming.deadline)
    }

    fn earliest_due(&mut self, now: Nanos) -> Option<Slot> {
        self.earliest().filter(|arming| arming.deadline <= now).map(|arming| arming.slot)
    }

    /// Whether a timer with something to run is due. Empty windows need no loop, and end here.
    pub(crate) fn has_due_timer(&mut self, now: Nanos) -> bool {
        while let Some(slot) = self.earliest_due(now) {
            let job = &self.jobs[slot];
            let has_work = job.work.is_some();
            if job.window.is_some() && self.catch_up(slot) {
                continue;
            }
            if has_work {
                return true;
            }
            self.timers.deadlines.pop();
            self.remove(slot);
        }
        false
    }

    /// Moves every due timer into the innermost loop.
    pub(crate) fn queue_due_timers(&mut self, now: Nanos) {
        while self.has_due_timer(now)
            && let Some(Arming { slot, .. }) = self.timers.deadlines.pop()
        {
            self.queue_afresh(slot);
            self.close_window(slot, now);
        }
    }

    /// The timers and windows for `cancel_timers` to cancel, oldest first. A repeating timer whose
    /// tick is queued is a queued job, so that tick stays, as its last.
    pub(crate) fn wind_down_timers(&mut self) -> Vec<JobId> {
        let mut ids = self.all_jobs();
        ids.retain(|id| {
            if self.get(*id).is_none() {
                return false;
            }
            let job = &mut self.jobs[id.slot];
            match (job.place, job.kind) {
                (Place::Armed(_), _) | (Place::Running { .. }, JobKind::Repeating) => true,
                (Place::Listed { .. }, JobKind::Repeating) => {
                    job.kind = JobKind::Timer;
                    false
                }
                _ => false,
            }
        });
        ids
    }

    /// All pending work, oldest first, with each timer's deadline.
    pub(crate) fn pending(&self) -> Vec<JobInfo> {
        let live = self.timers.deadlines.iter().filter(|arming| arming.is_live(&self.jobs));
        let deadlines: HashMap<Slot, Nanos, RandomState> =
            live.map(|arming| (arming.slot, arming.deadline)).collect();
        let ids = self.all_jobs().into_iter().filter(|&id| self.is_pending(id));
        ids.filter_map(|id| {
            let window_end = self.window_of(id).map(|window| window.end);
            let due = window_end.or(deadlines.get(&id.slot).copied()).map(time::duration);
            Some(JobInfo { due, ..self.describe(id)? })
        })
        .collect()
    }
}
