//! The steps of quitting. `finish` drives them to their end, and `close` a turn at a time.
//!
//! The driver gives the run loop a turn, and then asks what comes next: another turn, a flush of
//! windows, a wait, or the end. Nothing here runs a job, but for the flush.

use std::rc::Rc;
use std::time::Duration;

use super::allowance::{Allowance, OVERTIME, Sample, TURNS};
use super::tracker::Tracker;
use crate::job::time::{self, NEVER, Nanos};
use crate::{RunLoop, ScopeId};

const MILLISECOND: Nanos = 1_000_000;
/// The wait between turns once endless work has had its share of them.
const REST: Nanos = MILLISECOND;
/// How many turns the overtime pays for at the least, since others' delays fall into a close's.
const FEWEST_TURNS_TO_CLOSE: Nanos = 16;
/// The same, so that one slow step of a save does not cost it the next.
const FEWEST_TURNS_TO_HIDE: Nanos = 4;

/// What the work is being finished for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Quitting,
    /// One model goes, and its turns are the host's, with all else that the app does in them.
    Closing,
    /// The page may go on, so endless work gets one slice in place of a second.
    Hiding,
}

/// What the driver has found after a turn.
#[derive(Clone, Copy)]
pub(super) struct Found {
    /// Another turn would get something done.
    pub(super) is_ready: bool,
    /// There is work that waiting would get done, and time for it.
    pub(super) is_worth_waiting: bool,
}

/// What the driver is to do before the next turn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    Turn,
    Flush,
    /// For a wake or a timer, but no longer than the limit.
    Wait,
    /// Until this time, whatever wakes the host.
    Rest(Nanos),
    End,
}

/// What the next turn may do.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub(super) gives_slice: bool,
    pub(super) may_pause: bool,
    /// When its slice and its streams must stop.
    pub(super) end: Nanos,
}

/// How much longer idle work and endless work may hold up the windows.
struct HoldUp {
    time: Nanos,
    turns: u64,
}

pub(super) struct Steps {
    pub(super) tracker: Rc<Tracker>,
    purpose: Purpose,
    limit: Nanos,
    allowance: Allowance,
    hold_up: HoldUp,
    /// The most that one turn is given, or charged.
    longest_turn: Nanos,
    /// Whether idle work is owed a turn, to show that it is a backlog, when the allowance is used up.
    is_idle_work_untried: bool,
    is_last_round: bool,
    last: Next,
    /// How things stood when `last` was decided.
    before: Before,
}

#[derive(Clone, Copy)]
struct Before {
    sample: Sample,
    had_calls: bool,
    had_idle_work: bool,
}

impl Before {
    fn now(rl: &RunLoop, tracker: &Tracker) -> Self {
        let (had_calls, time) = (tracker.has_calls(rl), rl.now_nanos());
        let (idle_jobs_left, engine) = (tracker.idle_jobs_left(rl), rl.engine());
        // A batch of a stream gets less as it runs, but the stream may not.
        let stream_items = rl.shared.finish.stream_items.get();
        // Others' idle jobs are a backlog only for one of ours that is in line behind them.
        let others_idle_jobs = if idle_jobs_left == 0 { engine.idle_job_count() } else { 0 };
        let jobs_left = engine.job_count().saturating_sub(stream_items + others_idle_jobs);
        let sample = Sample { time, jobs_left, idle_jobs_left, jobs_run: engine.counters.jobs };
        Self { sample, had_calls, had_idle_work: engine.has_idle_work() }
    }
}

impl Steps {
    /// For the work of a scope and its descendants, or else for all work.
    pub(super) fn new(
        rl: &RunLoop,
        scope: Option<ScopeId>,
        limit: Duration,
        purpose: Purpose,
    ) -> Self {
        let (tracker, slice) = (Tracker::new(rl, scope), rl.slices().length());
        let before = Before::now(rl, &tracker);
        let hold_up = HoldUp { time: slice.max(time::nanos(limit) / 10), turns: TURNS / 10 };
        let limit = before.sample.time.saturating_add(time::nanos(limit));
        let (overtime, longest_turn) = match purpose {
            Purpose::Quitting => (OVERTIME, NEVER),
            Purpose::Closing => (OVERTIME, OVERTIME / FEWEST_TURNS_TO_CLOSE),
            Purpose::Hiding => {
                let overtime = slice.clamp(MILLISECOND, OVERTIME);
                (overtime, overtime / FEWEST_TURNS_TO_HIDE)
            }
        };
        let allowance = Allowance::new(limit, overtime, before.sample);
        Self {
            tracker,
            purpose,
            limit,
            allowance,
            hold_up,
            longest_turn,
            is_idle_work_untried: true,
            is_last_round: false,
            last: Next::Turn,
            before,
        }
    }

    /// When the limit passes.
    pub(super) fn limit(&self) -> Nanos {
        self.limit
    }

    /// The whole policy.
    pub(super) fn after_turn(&mut self, rl: &RunLoop, found: Found) -> Next {
        let could_pause = self.may_pause(rl);
        let is_backlog = self.charge_for_turn(rl);
        let call = self.tracker.next_call(rl);
        let has_new_call = call.is_some_and(|call| !call.is_repeat);
        let may_rest = self.allowance.is_resting() && found.is_worth_waiting;

        self.last = if could_pause && rl.engine().loops.waiting().is_some() {
            Next::Turn
        } else if self.allowance.is_used_up() {
            if has_new_call {
                self.is_idle_work_untried = true;
                Next::Flush
            } else if found.is_ready && (is_backlog || self.takes_turn_for_idle_work()) {
                Next::Turn
            } else if may_rest && call.is_some() && self.last != Next::Flush {
                Next::Flush
            } else if may_rest {
                Next::Rest(self.before.sample.time.saturating_add(REST).min(self.limit))
            } else {
                self.last_round_or_end(rl)
            }
        } else if call.is_some() && (!found.is_ready || self.is_hold_up_over()) {
            Next::Flush
        } else if found.is_ready {
            Next::Turn
        } else if found.is_worth_waiting {
            Next::Wait
        } else {
            self.last_round_or_end(rl)
        };
        self.last
    }

    fn takes_turn_for_idle_work(&mut self) -> bool {
        let has_idle_work =
            self.purpose != Purpose::Hiding && self.before.sample.idle_jobs_left > 0;
        has_idle_work && std::mem::take(&mut self.is_idle_work_untried)
    }

    /// A window that keeps opening may be a save that long work asks for after each of its items.
    /// Only its last call holds all of that work, so each window that is left is flushed once more.
    fn last_round_or_end(&mut self, rl: &RunLoop) -> Next {
        if std::mem::replace(&mut self.is_last_round, true) {
            return Next::End;
        }
        self.tracker.renew_calls(rl);
        self.is_idle_work_untried = true;
        if self.tracker.has_calls(rl) { Next::Flush } else { Next::End }
    }

    pub(super) fn next_turn(&self, rl: &RunLoop) -> Turn {
        let (now, call) = (rl.now_nanos(), self.tracker.next_call(rl));
        let length = match call {
            None => NEVER,
            Some(_) if !self.is_hold_up_over() => self.hold_up.time,
            // A window that opens again and again takes turns with the rest.
            Some(call) if call.is_repeat => rl.slices().length(),
            Some(_) => 0,
        };
        Turn {
            gives_slice: self.purpose != Purpose::Hiding && !self.are_windows_overdue(rl),
            may_pause: self.may_pause(rl),
            end: self.end_of_allowance(now).min(now.saturating_add(length.min(self.longest_turn))),
        }
    }

    pub(super) fn end_of_allowance(&self, now: Nanos) -> Nanos {
        self.allowance.end(now)
    }

    /// Flushes the first window, and those that can follow it in the same loop.
    pub(super) fn flush(&self, rl: &RunLoop) {
        self.tracker.flush_calls(rl, self.end_of_allowance(rl.now_nanos()));
    }

    fn is_hold_up_over(&self) -> bool {
        self.hold_up.time == 0 || self.hold_up.turns == 0 || self.allowance.is_used_up()
    }

    fn are_windows_overdue(&self, rl: &RunLoop) -> bool {
        self.is_hold_up_over() && self.tracker.next_call(rl).is_some_and(|call| !call.is_repeat)
    }

    /// A paused flush is a backlog, which must be over before a flush of windows or the end.
    fn may_pause(&self, rl: &RunLoop) -> bool {
        !(self.allowance.is_used_up() || (self.is_hold_up_over() && self.tracker.has_calls(rl)))
    }

    /// True if the turn was a backlog's.
    fn charge_for_turn(&mut self, rl: &RunLoop) -> bool {
        let Before { mut sample, had_calls, had_idle_work } = self.before;
        self.before = Before::now(rl, &self.tracker);
        let now = self.before.sample;
        let took = (now.time - sample.time).min(self.longest_turn);
        sample.time = now.time - took;

        let is_backlog = self.allowance.is_new_low(now);
        // The limit is all that bounds waiting.
        let has_waited = self.last == Next::Wait && took > 0;
        if is_backlog {
            self.tracker.note_progress();
        } else if !has_waited {
            self.allowance.charge(sample, now);
        }
        if had_calls && (had_idle_work || !is_backlog) {
            self.hold_up.time = self.hold_up.time.saturating_sub(took);
            self.hold_up.turns = self.hold_up.turns.saturating_sub(1);
        }
        if self.is_hold_up_over() {
            self.tracker.put_repeats_last();
        }
        is_backlog
    }
}
