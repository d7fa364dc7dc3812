//! Timers, ordered by deadline and then by when each was last armed.

use super::Engine;
use super::deadlines::{Arming, Deadlines};
use super::record::{Job, Link, Records, Side, Slot, State};
use crate::job::id::JobId;
use crate::job::info::{Call, JobInfo, Role};
use crate::job::time::{self, Nanos};
use crate::run_loop::Work;

#[derive(Default)]
pub(super) struct Timers {
    armed: Deadlines,
    /// The ends of the windows that hold no call, of which the host is never told.
    pub(super) lapsing: Deadlines,
    armings: u64,
}

impl Timers {
    #[inline]
    pub(super) fn next_number(&mut self) -> u64 {
        self.armings += 1;
        self.armings
    }

    #[inline]
    fn of(&mut self, state: State) -> &mut Deadlines {
        if state == State::Lapsing { &mut self.lapsing } else { &mut self.armed }
    }

    pub(super) fn shrink(&mut self) {
        self.armed.shrink();
        self.lapsing.shrink();
    }
}

#[inline]
fn is_live(jobs: &Records, state: State) -> impl Fn(&Arming) -> bool {
    move |arming| {
        let job = jobs.get(arming.slot);
        job.is_some_and(|job| job.state == state && job.link.arming() == arming.number)
    }
}

impl Engine {
    /// With no closure, it is a window that lapses.
    pub(crate) fn add_timer(
        &mut self,
        call: &mut Call,
        deadline: Nanos,
        work: Option<Work>,
    ) -> JobId {
        let state = if work.is_some() { State::Armed } else { State::Lapsing };
        let number = self.timers.next_number();
        let id = self.add(call, work, state, Link::of_arming(number));
        self.timers.of(state).push(Arming { deadline, number, slot: id.slot });
        id
    }

    pub(crate) fn add_repeating(
        &mut self,
        call: &mut Call,
        now: Nanos,
        period: Nanos,
        work: Work,
    ) -> JobId {
        let id = self.add_timer(call, now.saturating_add(period), Some(work));
        self.jobs[id.slot].note.make_rare().beat = (now, period);
        id
    }

    pub(super) fn arm_next_tick(&mut self, slot: Slot, now: Nanos) {
        let (start, period) = self.jobs[slot].note.make_rare().beat;
        let number = self.timers.next_number();
        self.arm(
            State::Armed,
            Arming { deadline: time::next_tick(start, period, now), number, slot },
        );
    }

    /// Arms a job that is in no list.
    pub(super) fn arm(&mut self, state: State, arming: Arming) {
        self.set_state(arming.slot, state, Link::of_arming(arming.number));
        self.timers.of(state).push(arming);
    }

    /// Takes a job from among the timers, or the lapsing windows, and parks it.
    pub(super) fn disarm(&mut self, slot: Slot) {
        let Job { state, link, .. } = self.jobs[slot];
        self.set_state(slot, State::Parked, Link::NONE);
        if link != Link::NONE {
            self.timers.of(state).forget_one(is_live(&self.jobs, state));
        }
    }

    pub(super) fn set_state(&mut self, slot: Slot, state: State, link: Link) {
        let job = &mut self.jobs[slot];
        self.census.resting -= usize::from(job.is_resting());
        (job.state, job.link) = (state, link);
        self.census.resting += usize::from(job.is_resting());
    }

    #[inline]
    pub(super) fn next_deadline(&mut self) -> Option<Nanos> {
        self.timers.armed.earliest(is_live(&self.jobs, State::Armed)).map(|arming| arming.deadline)
    }

    /// The earliest job in this state, if it is due.
    pub(super) fn earliest_due(&mut self, state: State, now: Nanos) -> Option<Slot> {
        loop {
            let earliest = self.timers.of(state).earliest(is_live(&self.jobs, state));
            let slot = earliest.filter(|arming| arming.deadline <= now)?.slot;
            if !self.catch_up(slot) {
                return Some(slot);
            }
        }
    }

    /// Whether `drive` has any reason to read the clock.
    #[inline]
    pub(crate) fn has_timers(&self) -> bool {
        !self.timers.armed.is_empty() || self.has_lapsing_windows()
    }

    pub(crate) fn has_due_timer(&mut self, now: Nanos) -> bool {
        self.earliest_due(State::Armed, now).is_some()
    }

    /// Moves every due timer into the innermost loop.
    pub(crate) fn queue_due_timers(&mut self, now: Nanos) {
        while let Some(slot) = self.earliest_due(State::Armed, now) {
            self.timers.armed.pop();
            self.queue_afresh(slot);
            self.close_window(slot, now, true);
        }
    }

    /// The timers and windows for `cancel_timers` to cancel, oldest first. A repeating timer whose
    /// tick is queued is a queued job, so that tick stays, as its last.
    pub(crate) fn wind_down_timers(&mut self) -> Vec<JobId> {
        let mut ids = self.all_jobs();
        ids.retain(|id| {
            let job = &mut self.jobs[id.slot];
            match (job.state, job.role) {
                (State::Armed | State::Lapsing, _) | (State::Running, Role::Repeating) => true,
                (State::Queued | State::Batched, Role::Repeating) => {
                    job.role = Role::Timer;
                    false
                }
                _ => false,
            }
        });
        ids
    }

    /// All pending work, oldest first, with each timer's deadline.
    pub(crate) fn pending(&self) -> Vec<JobInfo> {
        let (mut deadlines, is_live) = (Side::default(), is_live(&self.jobs, State::Armed));
        for &Arming { slot, deadline, .. } in self.timers.armed.iter().filter(|at| is_live(at)) {
            deadlines.put(slot, self.windows.get(slot).map_or(deadline, |window| window.end()));
        }
        let ids = self.all_jobs().into_iter().filter(|&id| self.is_pending(id));
        ids.filter_map(|id| {
            let due = deadlines.take(id.slot).map(time::duration);
            Some(JobInfo { due, ..self.describe(id)? })
        })
        .collect()
    }
}
