//! Telling long work from work that keeps making more of itself.

use std::time::Duration;

use crate::RunLoop;

/// How many turns may pass with nothing getting done.
const TURNS: u64 = 100_000;
/// Once those are spent, how many more each flushed window and each wait still get.
const TURNS_ONCE_SPENT: u64 = 100;
/// What a turn costs that brought only background work.
const BACKGROUND_TURN: u64 = 100;
/// Past the limit, a turn costs one more for each of these that it takes. That allows a second.
const OVERTIME: Duration = Duration::from_micros(10);
/// However slow they are, this many turns are allowed.
const FEWEST_TURNS: u64 = 16;
/// A turn costs one more for each this many jobs that it adds. That allows a million.
const GROWTH: usize = 10;

pub(super) struct Patience {
    end: Duration,
    turns_left: u64,
    was_spent: bool,
    fewest_jobs: usize,
    last: Sample,
}

#[derive(Clone, Copy)]
struct Sample {
    time: Duration,
    jobs: usize,
    foreground_arrivals: u64,
}

impl Sample {
    fn of(rl: &RunLoop) -> Self {
        let (time, engine) = (rl.now(), rl.engine());
        Self { time, jobs: engine.job_count(), foreground_arrivals: engine.foreground_arrivals() }
    }
}

impl Patience {
    /// For work whose limit passes at `end`.
    pub(super) fn new(rl: &RunLoop, end: Duration) -> Self {
        let last = Sample::of(rl);
        Self { end, turns_left: TURNS, was_spent: false, fewest_jobs: last.jobs, last }
    }

    /// Starts again, after a window was flushed or the host has waited.
    pub(super) fn renew(&mut self, rl: &RunLoop) {
        self.last = Sample::of(rl);
        self.fewest_jobs = self.last.jobs;
        self.turns_left = if self.was_spent { TURNS_ONCE_SPENT } else { TURNS };
    }

    /// Charges for the turn that has just ended. One that leaves fewer jobs is free, and so is part
    /// of a paused flush, which has limits of its own.
    pub(super) fn allows_another_turn(&mut self, rl: &RunLoop) -> bool {
        let now = Sample::of(rl);
        let before = std::mem::replace(&mut self.last, now);
        if now.jobs < self.fewest_jobs {
            self.renew(rl);
        } else if now.jobs >= before.jobs && !rl.engine().loops.has_paused() {
            let overtime = now.time.saturating_sub(before.time.max(self.end));
            let is_background =
                now.foreground_arrivals == before.foreground_arrivals && !rl.inbox().has_posts();
            let cost = if is_background { BACKGROUND_TURN } else { 1 }
                + (overtime.as_nanos() / OVERTIME.as_nanos()).min(u128::from(TURNS / FEWEST_TURNS))
                    as u64
                + ((now.jobs - before.jobs) / GROWTH) as u64;
            self.turns_left = self.turns_left.saturating_sub(cost);
            self.was_spent |= self.turns_left == 0;
        }
        self.turns_left > 0
    }
}
