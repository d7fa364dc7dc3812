//! How much endless work gets: the limit and one second more, and at most 100,000 turns and a
//! million jobs. A turn that leaves fewer jobs than any before it, or fewer idle jobs, is a
//! backlog's, and is free.
//!
//! That is given in two halves, and the work is counted afresh for the second. So a backlog that
//! the first half began, as a window may, is free as well. Once all is used up, the work is counted
//! afresh after each turn that is not free.

use crate::job::time::Nanos;

pub(super) const OVERTIME: Nanos = 1_000_000_000;
pub(super) const TURNS: u64 = 100_000;
const JOBS: u64 = 1_000_000;

/// How things stand after a turn.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) time: Nanos,
    pub(super) jobs_left: usize,
    /// They are counted apart, since each may leave a timer or a frame request in its place.
    pub(super) idle_jobs_left: usize,
    pub(super) jobs_run: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    FirstHalf,
    SecondHalf,
    /// Endless work has had its turns, but the limit has not passed. Other work may still be worth
    /// waiting for, so there is half as much again, for turns that are spread out in time.
    Resting,
    Spent,
}

/// What is left of one stage.
#[derive(Clone, Copy)]
struct Share {
    overtime: Nanos,
    turns: u64,
    jobs: u64,
}

pub(super) struct Allowance {
    /// When the limit passes.
    limit: Nanos,
    stage: Stage,
    half: Share,
    left: Share,
    fewest_jobs: usize,
    fewest_idle_jobs: usize,
}

impl Allowance {
    pub(super) fn new(limit: Nanos, overtime: Nanos, start: Sample) -> Self {
        let half = Share { overtime: overtime / 2, turns: TURNS / 2, jobs: JOBS / 2 };
        Self {
            limit,
            stage: Stage::FirstHalf,
            half,
            left: half,
            fewest_jobs: start.jobs_left,
            fewest_idle_jobs: start.idle_jobs_left,
        }
    }

    /// Whether the turn that has left things so is a backlog's.
    pub(super) fn is_new_low(&mut self, after: Sample) -> bool {
        let is_new_low =
            after.jobs_left < self.fewest_jobs || after.idle_jobs_left < self.fewest_idle_jobs;
        self.fewest_jobs = self.fewest_jobs.min(after.jobs_left);
        self.fewest_idle_jobs = self.fewest_idle_jobs.min(after.idle_jobs_left);
        is_new_low
    }

    /// Charges for a turn of endless work.
    pub(super) fn charge(&mut self, before: Sample, after: Sample) {
        let overtime = after.time.saturating_sub(before.time.max(self.limit));
        // The clock bounds the jobs that have run, unless it stands still.
        let run = if after.time == before.time { after.jobs_run - before.jobs_run } else { 0 };
        let added = after.jobs_left.saturating_sub(before.jobs_left) as u64;

        let overdrawn = overtime.saturating_sub(self.left.overtime);
        let left = &mut self.left;
        left.overtime = left.overtime.saturating_sub(overtime);
        left.turns = left.turns.saturating_sub(1);
        left.jobs = left.jobs.saturating_sub(run.max(added));
        if (overtime > 0 && left.overtime == 0) || left.turns == 0 || left.jobs == 0 {
            self.stage = match self.stage {
                Stage::FirstHalf => Stage::SecondHalf,
                Stage::SecondHalf if after.time < self.limit => Stage::Resting,
                _ => Stage::Spent,
            };
            // One slow job must not cost the steps after it all of their time.
            let overtime =
                left.overtime + self.half.overtime - overdrawn.min(self.half.overtime / 2);
            self.left = Share { overtime, ..self.half };
            self.count_afresh(after);
        } else if self.is_used_up() {
            self.count_afresh(after);
        }
    }

    fn count_afresh(&mut self, from: Sample) {
        self.fewest_jobs = from.jobs_left;
        self.fewest_idle_jobs = from.idle_jobs_left;
    }

    pub(super) fn is_resting(&self) -> bool {
        self.stage == Stage::Resting
    }

    pub(super) fn is_used_up(&self) -> bool {
        matches!(self.stage, Stage::Resting | Stage::Spent)
    }

    /// When endless work that ran from `now` on would have had all the time of this half.
    pub(super) fn end(&self, now: Nanos) -> Nanos {
        if self.is_used_up() { now } else { now.max(self.limit).saturating_add(self.left.overtime) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Nanos = 1_000_000;

    /// Takes turns of this length, each of which leaves `jobs_left(turn)`, and counts them.
    fn turns_taken(each: Nanos, jobs_left: impl Fn(u64) -> usize) -> u64 {
        let sample = |turn| Sample {
            time: turn * each,
            jobs_left: jobs_left(turn),
            idle_jobs_left: 0,
            jobs_run: turn,
        };
        let mut allowance = Allowance::new(100 * MS, OVERTIME, sample(0));
        let is_last = |&turn: &u64| {
            if !allowance.is_new_low(sample(turn)) {
                allowance.charge(sample(turn - 1), sample(turn));
            }
            allowance.is_used_up() || jobs_left(turn) == 0
        };
        (1..).find(is_last).unwrap()
    }

    #[test]
    fn endless_work_gets_the_limit_and_a_second_or_else_its_turns() {
        assert_eq!(turns_taken(5 * MS, |_| 1), 220);
        assert_eq!(turns_taken(0, |_| 1), TURNS);
    }

    #[test]
    fn a_backlog_runs_to_its_end_also_if_the_first_turn_began_it() {
        assert_eq!(turns_taken(5 * MS, |turn| 5000 - turn as usize), 5000);
        assert_eq!(
            turns_taken(5 * MS, |turn| if turn == 0 { 1 } else { 5000 - turn as usize }),
            5000
        );
    }

    #[test]
    fn a_backlog_that_keeps_coming_back_is_endless() {
        assert!(turns_taken(5 * MS, |turn| 20 - turn as usize % 20) < 220 + 2 * 20);
    }
}
