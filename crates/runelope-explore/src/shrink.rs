//! From a schedule that fails a test to the fewest and smallest disturbances that do.

use std::collections::BTreeMap;

use crate::run::Failed;
use crate::schedule::{Kind, Place, Schedule};

/// A count and not a time, so that every machine ends at the same schedule.
const MOST_TRIES: u32 = 2000;
/// How many occasions of each kind are tried alone.
const MOST_PLACES: u32 = 64;
const USUAL_RATE: u32 = 60;

pub(crate) type Play<'a> = &'a dyn Fn(Schedule) -> Result<(), Box<Failed>>;

struct Shrinker<'a> {
    play: Play<'a>,
    best: Box<Failed>,
    tries: u32,
    /// Whether the bounds allow this frame rate.
    allows: &'a dyn Fn(u32) -> bool,
}

pub(crate) fn shrink(
    failed: Box<Failed>,
    play: Play<'_>,
    allows: &dyn Fn(u32) -> bool,
) -> Box<Failed> {
    if failed.record.schedule.len() == 0 {
        return failed;
    }
    let mut shrinker = Shrinker { play, best: failed, tries: 0, allows };
    loop {
        let before = cost(shrinker.schedule());
        shrinker.remove();
        shrinker.lessen();
        shrinker.replace_with_one();
        if cost(shrinker.schedule()) == before {
            return shrinker.best;
        }
    }
}

fn millis_in(kind: Kind) -> u32 {
    if kind == Kind::Frame { 16 } else { 1 }
}

/// Fewer is better, then smaller, then easier to explain.
fn cost(schedule: &Schedule) -> (usize, u64, Vec<Place>) {
    let millis =
        |(&(kind, _), &amount): (&Place, &u32)| u64::from(amount) * u64::from(millis_in(kind));
    let rate = schedule.frame_rate.map_or(0, |rate| rate.abs_diff(USUAL_RATE));
    let size = schedule.amounts.iter().map(millis).sum::<u64>() + u64::from(rate);
    (schedule.len(), size, schedule.amounts.keys().copied().collect())
}

impl Shrinker<'_> {
    fn schedule(&self) -> &Schedule {
        &self.best.record.schedule
    }

    /// True if the changed schedule fails in the same way and is better, and so is kept.
    fn try_with(&mut self, change: impl FnOnce(&mut Schedule)) -> bool {
        if self.tries == MOST_TRIES {
            return false;
        }
        let mut changed = self.schedule().clone();
        change(&mut changed);
        if changed == *self.schedule() || !(self.allows)(changed.frame_rate.unwrap_or(USUAL_RATE)) {
            return false;
        }
        self.tries += 1;
        let better = (self.play)(changed)
            .err()
            .filter(|failed| failed.panic.is_like(&self.best.panic))
            .filter(|failed| cost(&failed.record.schedule) < cost(self.schedule()));
        better.map(|failed| self.best = failed).is_some()
    }

    /// Leaves out ever shorter stretches of disturbances.
    fn remove(&mut self) {
        self.try_with(|schedule| schedule.frame_rate = None);
        let mut stretch = self.schedule().amounts.len();
        while stretch > 0 && self.tries < MOST_TRIES {
            let places: Vec<Place> = self.schedule().amounts.keys().copied().collect();
            // The last first, since leaving one out may renumber what follows it.
            for places in places.chunks(stretch).rev() {
                self.try_with(|schedule| {
                    places.iter().for_each(|place| _ = schedule.amounts.remove(place))
                });
            }
            stretch = if stretch == 1 {
                0
            } else {
                stretch.min(self.schedule().amounts.len()).div_ceil(2)
            };
        }
    }

    fn lessen(&mut self) {
        for (place, amount) in self.schedule().amounts.clone() {
            self.find_least(amount, |schedule, amount| _ = schedule.amounts.insert(place, amount));
        }
        if let Some(rate) = self.schedule().frame_rate {
            self.find_least(rate.abs_diff(USUAL_RATE), |schedule, by| {
                schedule.frame_rate =
                    Some(if rate > USUAL_RATE { USUAL_RATE + by } else { USUAL_RATE - by });
            });
        }
    }

    /// Doubles from 1 until the test fails, and then halves the gap.
    fn find_least(&mut self, mut fails: u32, set: impl Fn(&mut Schedule, u32)) {
        let mut passes: u32 = 0;
        while fails - passes > 1 {
            let amount = passes.midpoint(fails).min(passes.saturating_mul(2).max(1));
            if self.try_with(|schedule| set(schedule, amount)) {
                fails = amount;
            } else {
                passes = amount;
            }
        }
    }

    /// One disturbance elsewhere may do what several did, or do it with less.
    fn replace_with_one(&mut self) {
        for (kind, count) in self.best.record.counts.clone() {
            for nth in 1..=count.min(MOST_PLACES) {
                let size = u32::try_from(cost(self.schedule()).1).unwrap_or(u32::MAX);
                let amounts =
                    BTreeMap::from([((kind, nth), size.div_ceil(millis_in(kind)).max(1))]);
                let frame_rate = self.schedule().frame_rate.filter(|_| !(self.allows)(USUAL_RATE));
                if self.try_with(|schedule| *schedule = Schedule { frame_rate, amounts }) {
                    self.lessen();
                }
            }
        }
    }
}
