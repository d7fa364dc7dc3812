//! The rules of debounce and throttle windows.
//!
//! One job holds each key: the key's window. When the window's call is released, to be queued or
//! run, the call keeps the record and the id, and the key passes to a new holder. The two stay
//! paired until the call starts, so a key always reaches all of its work, and a newer call can
//! always overtake an older.

use super::by_slot::BySlot;
use crate::job::id::Slot;
use crate::job::info::Role;
use crate::job::time::{NEVER, Nanos, nanos};
use crate::job::window::{self, Edge};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Phase {
    Open,
    /// The wait after a trailing throttle's run. No window is open, but a call cannot lead.
    Cooling,
    /// No window. The job only holds the key for its released call.
    Closed,
}

#[derive(Clone, Copy)]
pub(crate) struct Window {
    phase: Phase,
    edge: Edge,
    is_throttle: bool,
    /// Where it would end but for `max_wait`.
    wanted_end: Nanos,
    latest_end: Nanos,
    /// The longest that it lasts: a debounce's `max_wait`, or a throttle's wait.
    span: Nanos,
}

impl Window {
    /// The window that a call opens.
    pub(crate) fn open(role: Role, settings: window::Window, now: Nanos) -> Self {
        let is_throttle = role == Role::Throttle;
        let span = nanos(if is_throttle { settings.wait } else { settings.max_wait });
        Self {
            phase: Phase::Open,
            edge: settings.edge.unwrap_or(if is_throttle { Edge::Leading } else { Edge::Trailing }),
            is_throttle,
            wanted_end: now.saturating_add(nanos(settings.wait)),
            latest_end: if is_throttle { NEVER } else { now.saturating_add(span) },
            span,
        }
    }

    /// The window to open instead, with no leading run, if the key's last run was too recent.
    pub(crate) fn while_cooling(self, former: Self) -> Option<Self> {
        let too_soon = former.phase == Phase::Cooling && self.edge != Edge::Trailing;
        too_soon.then_some(Self { edge: Edge::Both, wanted_end: former.wanted_end, ..self })
    }

    /// What follows this window when its call is released.
    pub(crate) fn after_release(self, now: Nanos, was_due: bool) -> Self {
        let after_span = now.saturating_add(self.span);
        match (self.is_throttle, self.edge) {
            (true, Edge::Both) => Self { wanted_end: after_span, ..self },
            (true, _) => Self { phase: Phase::Cooling, wanted_end: after_span, ..self },
            // `max_wait` forced this run, and the calls have not yet stopped for a whole wait.
            (false, Edge::Both) if was_due && self.wanted_end > now => {
                Self { latest_end: after_span, ..self }
            }
            (false, _) => self.closed(),
        }
    }

    /// What this must become when the call that `released_by` released starts. A throttle's next
    /// run is a whole wait from now, however long that call lay in its queue.
    pub(crate) fn after_start(self, released_by: Self, now: Nanos) -> Option<Self> {
        if !self.is_throttle {
            None
        } else if self.phase == Phase::Closed {
            let Self { edge, span, .. } = released_by;
            let phase = if edge == Edge::Trailing { Phase::Cooling } else { Phase::Open };
            (span > 0).then(|| Self { phase, wanted_end: now.saturating_add(span), ..released_by })
        } else {
            let wanted_end = now.saturating_add(self.span);
            (wanted_end > self.wanted_end).then_some(Self { wanted_end, ..self })
        }
    }

    pub(crate) fn closed(self) -> Self {
        Self { phase: Phase::Closed, ..self }
    }

    /// Moves a debounce's end. True if that is earlier than it was.
    pub(crate) fn move_end(&mut self, end: Nanos) -> bool {
        end < std::mem::replace(&mut self.wanted_end, end)
    }

    pub(crate) fn end(&self) -> Nanos {
        self.wanted_end.min(self.latest_end)
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    pub(crate) fn edge(&self) -> Edge {
        self.edge
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Entry {
    Holder { window: Window, released_call: Option<Slot> },
    ReleasedCall { holder: Slot, released_by: Window },
}

#[derive(Default)]
pub(crate) struct Windows(BySlot<Entry>);

impl Windows {
    /// Makes a job the holder of a window, and of the call that its key has released, if any.
    pub(crate) fn hold(&mut self, slot: Slot, window: Window, released_call: Option<Slot>) {
        self.0.insert(slot, Entry::Holder { window, released_call });
        if let Some(Entry::ReleasedCall { holder, .. }) =
            released_call.and_then(|call| self.0.get_mut(call))
        {
            *holder = slot;
        }
    }

    /// Pairs a holder with the call that a window of its key has just released.
    pub(crate) fn pair(&mut self, holder: Slot, call: Slot, released_by: Window) {
        self.0.insert(call, Entry::ReleasedCall { holder, released_by });
        if let Some(Entry::Holder { released_call, .. }) = self.0.get_mut(holder) {
            *released_call = Some(call);
        }
    }

    /// Has a holder forget its released call, and gives that.
    pub(crate) fn unpair(&mut self, holder: Slot) -> Option<Slot> {
        match self.0.get_mut(holder)? {
            Entry::Holder { released_call, .. } => released_call.take(),
            Entry::ReleasedCall { .. } => None,
        }
    }

    pub(crate) fn released_call(&self, holder: Slot) -> Option<Slot> {
        match self.0.get(holder)? {
            Entry::Holder { released_call, .. } => *released_call,
            Entry::ReleasedCall { .. } => None,
        }
    }

    pub(crate) fn get(&self, holder: Slot) -> Option<Window> {
        match self.0.get(holder)? {
            Entry::Holder { window, .. } => Some(*window),
            Entry::ReleasedCall { .. } => None,
        }
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, holder: Slot) -> Option<&mut Window> {
        match self.0.get_mut(holder)? {
            Entry::Holder { window, .. } => Some(window),
            Entry::ReleasedCall { .. } => None,
        }
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> Option<Entry> {
        self.0.remove(slot)
    }

    pub(crate) fn shrink(&mut self) {
        self.0.shrink();
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const WAIT: window::Window = window::Window::new(Duration::from_nanos(100));

    #[test]
    fn a_debounce_never_moves_past_its_max_wait() {
        let mut window = Window::open(Role::Debounce, WAIT.max_wait(Duration::from_nanos(150)), 0);
        assert_eq!((window.move_end(190), window.end()), (false, 150));
        assert_eq!((window.move_end(120), window.end()), (true, 120));
    }

    #[test]
    fn a_throttle_cools_for_a_whole_wait_from_when_its_call_started() {
        let first = Window::open(Role::Throttle, WAIT.edge(Edge::Trailing), 0);
        let cooling = first.after_release(100, true).after_start(first, 130).unwrap();
        let next = Window::open(Role::Throttle, WAIT, 140).while_cooling(cooling).unwrap();
        assert_eq!((next.edge(), next.end()), (Edge::Both, 230));
    }
}
