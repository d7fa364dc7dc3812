//! Timers, ordered by deadline and then by when each was last armed.

mod deadlines;

use std::num::NonZeroU64;

pub(crate) use self::deadlines::Due;
use self::deadlines::{Arming, Deadlines};
use super::by_slot::BySlot;
use crate::job::id::Slot;
use crate::job::time::{self, Nanos};

#[derive(Clone, Copy)]
pub(crate) enum TimerKind {
    /// The host is woken for it.
    Waking,
    /// The end of a window that holds no call, of which the host is never told.
    Silent,
}

#[derive(Default)]
pub(crate) struct Timers {
    /// One for each kind.
    deadlines: [Deadlines; 2],
    armings: u64,
    /// A timer that moves later is left where it is until it is due, so that a debounced keystroke
    /// touches neither the heap nor the host. This is where it really belongs.
    moved: BySlot<Due>,
    /// Each repeating timer's start and period. Its ticks go by these, so lateness does not add up.
    periods: BySlot<(Nanos, Nanos)>,
}

impl Timers {
    fn next_number(&mut self) -> NonZeroU64 {
        self.armings += 1;
        NonZeroU64::MIN.saturating_add(self.armings)
    }

    pub(crate) fn arm(&mut self, kind: TimerKind, slot: Slot, deadline: Nanos) {
        let number = self.next_number();
        self.deadlines[kind as usize].insert(Arming { deadline, number, slot });
    }

    pub(crate) fn set_period(&mut self, slot: Slot, start: Nanos, period: Nanos) {
        self.periods.insert(slot, (start, period));
    }

    pub(crate) fn arm_next_tick(&mut self, slot: Slot, now: Nanos) {
        if let Some(&(start, period)) = self.periods.get(slot) {
            self.arm(TimerKind::Waking, slot, time::next_tick(start, period, now));
        }
    }

    pub(crate) fn forget_period(&mut self, slot: Slot) {
        self.periods.remove(slot);
    }

    pub(crate) fn disarm(&mut self, slot: Slot) {
        self.moved.remove(slot);
        self.deadlines.iter_mut().for_each(|deadlines| _ = deadlines.remove(slot));
    }

    #[inline]
    pub(crate) fn move_later(&mut self, slot: Slot, deadline: Nanos) {
        let number = self.next_number();
        self.moved.insert(slot, (deadline, number));
    }

    pub(crate) fn move_earlier(&mut self, slot: Slot, deadline: Nanos) {
        let is_silent = self.deadlines[TimerKind::Silent as usize].get(slot).is_some();
        self.disarm(slot);
        self.arm(if is_silent { TimerKind::Silent } else { TimerKind::Waking }, slot, deadline);
    }

    /// Has a silent timer wake the host after all. It keeps its place among equal deadlines.
    pub(crate) fn make_waking(&mut self, slot: Slot, deadline: Nanos) {
        if let Some(number) = self.deadlines[TimerKind::Silent as usize].remove(slot) {
            let number = self.moved.remove(slot).map_or(number, |(_, number)| number);
            self.deadlines[TimerKind::Waking as usize].insert(Arming { deadline, number, slot });
        }
    }

    #[inline]
    pub(crate) fn has_any(&self, kind: TimerKind) -> bool {
        !self.deadlines[kind as usize].is_empty()
    }

    /// When the host must wake. That may be early, if the timer has moved later.
    #[inline]
    pub(crate) fn next_deadline(&mut self) -> Option<Nanos> {
        self.deadlines[TimerKind::Waking as usize].earliest().map(|arming| arming.deadline)
    }

    pub(crate) fn first_due(&mut self, kind: TimerKind, now: Nanos) -> Option<Slot> {
        let deadlines = &mut self.deadlines[kind as usize];
        loop {
            let slot = deadlines.earliest().filter(|arming| arming.deadline <= now)?.slot;
            let Some((deadline, number)) = self.moved.remove(slot) else { return Some(slot) };
            deadlines.remove_earliest();
            deadlines.insert(Arming { deadline, number, slot });
        }
    }

    pub(crate) fn pop_due(&mut self, kind: TimerKind, now: Nanos) -> Option<Slot> {
        self.first_due(kind, now).inspect(|_| self.deadlines[kind as usize].remove_earliest())
    }

    /// When a waking timer is due.
    pub(crate) fn due(&self, slot: Slot) -> Option<Due> {
        let armed = self.deadlines[TimerKind::Waking as usize].get(slot)?;
        Some(self.moved.get(slot).copied().unwrap_or(armed))
    }

    pub(crate) fn shrink(&mut self) {
        self.deadlines.iter_mut().for_each(Deadlines::shrink);
        self.moved.shrink();
        self.periods.shrink();
    }
}

#[cfg(test)]
mod tests {
    use super::TimerKind::{Silent, Waking};
    use super::*;

    fn due(timers: &mut Timers, now: Nanos) -> Vec<Slot> {
        std::iter::from_fn(|| timers.pop_due(Waking, now)).collect()
    }

    #[test]
    fn a_timer_that_moved_later_keeps_its_old_wake_and_fires_as_the_last_armed() {
        let mut timers = Timers::default();
        timers.arm(Waking, 0, 10);
        timers.arm(Waking, 1, 20);
        timers.move_later(0, 20);
        assert_eq!((timers.next_deadline(), due(&mut timers, 10)), (Some(10), vec![]));
        assert_eq!(due(&mut timers, 20), [1, 0]);
    }

    #[test]
    fn a_silent_timer_asks_for_no_wake_until_it_is_made_to() {
        let mut timers = Timers::default();
        timers.arm(Silent, 0, 10);
        assert_eq!(timers.next_deadline(), None);
        timers.arm(Waking, 1, 10);
        timers.make_waking(0, 10);
        assert_eq!(due(&mut timers, 10), [0, 1]);
    }
}
