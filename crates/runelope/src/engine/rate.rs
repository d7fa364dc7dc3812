//! Debounce and throttle: a window's timer, key and calls, kept in step with its rules.

use super::parts::jobs::State;
use super::parts::timers::TimerKind;
use super::parts::windows::{Entry, Phase, Window};
use super::{Engine, PendingDrop};
use crate::job::id::{JobId, Slot};
use crate::job::info::{Call, Role};
use crate::job::key::Key;
use crate::job::time::Nanos;
use crate::job::window::{self, Edge};

/// Inside this many other calls a leading call trails instead, so that one which calls itself
/// through a window of no length cannot overflow the stack.
const DEEPEST_LEAD: usize = 64;

/// What became of a call that found no open window.
pub(crate) struct Opening {
    pub(crate) window: JobId,
    /// The call, if it is to run at once.
    pub(crate) leading: Option<JobId>,
}

/// What became of a call that found one.
pub(crate) struct InWindow {
    /// Whether the window is to hold it. A leading one drops it.
    pub(crate) is_kept: bool,
    /// Most keystrokes change nothing that the host knows of.
    pub(crate) concerns_host: bool,
}

impl<W> Engine<W> {
    pub(super) fn is_open_window(&self, slot: Slot) -> bool {
        self.windows.get(slot).is_some_and(|window| window.phase() == Phase::Open)
    }

    /// Opens a window for a key that is new, or whose holder is no open window.
    pub(crate) fn open_window(
        &mut self,
        (call, work): (Call, W),
        (key, former): (Key, Option<JobId>),
        settings: window::Window,
        now: Nanos,
    ) -> Opening {
        let wanted = Window::open(call.role, settings, now);
        let cooling = former.and_then(|id| wanted.while_cooling(self.windows.get(id.slot)?));
        let window = cooling.unwrap_or(wanted);
        let older_call = former.and_then(|id| self.windows.unpair(id.slot));
        if let Some(id) = former {
            self.stop(id);
        }

        let calls_around = self.call_stack.iter().filter(|&slot| self.jobs[slot].role.is_window());
        let is_too_deep = calls_around.count() >= DEEPEST_LEAD;
        if window.edge() == Edge::Trailing || cooling.is_some() || is_too_deep {
            let holder = self.add_timer(call, window.end(), work);
            self.windows.hold(holder.slot, window, older_call);
            self.keys.give(holder.slot, key);
            return Opening { window: holder, leading: None };
        }
        let holder = self.add_empty_window(call.clone(), key, window, older_call);
        self.overtake(holder.slot);
        let leading = self.add_starting(call, work);
        self.windows.pair(holder.slot, leading.slot, window);
        Opening { window: holder, leading: Some(leading) }
    }

    fn add_empty_window(
        &mut self,
        call: Call,
        key: Key,
        window: Window,
        released_call: Option<Slot>,
    ) -> JobId {
        let is_closed = window.phase() == Phase::Closed;
        let mut call = Call { scope: call.scope.filter(|_| !is_closed), ..call };
        let id = self.add(&mut call, self.names.default(), State::EmptyWindow);
        if !is_closed {
            self.timers.arm(TimerKind::Silent, id.slot, window.end());
        }
        self.windows.hold(id.slot, window, released_call);
        self.keys.give(id.slot, key);
        id
    }

    /// Drops the call that a holder released earlier, because a newer one is about to run.
    pub(crate) fn overtake(&mut self, holder: Slot) {
        let Some(older) = self.windows.released_call(holder) else { return };
        let older = self.jobs.id(older);
        let described = self.describe(older).map(Box::new);
        self.pending_drops.extend(described.map(PendingDrop::OvertakenCall));
        self.counters.merged += 1;
        self.stop(older);
    }

    /// Has a call fall in its key's window, if that is open. A debounce's end moves to `end`, and a
    /// window that is to hold the call becomes a timer.
    #[inline]
    pub(crate) fn call_in_window(
        &mut self,
        holder: Slot,
        call: &Call,
        end: Nanos,
    ) -> Option<InWindow> {
        let window = self.windows.get_mut(holder).filter(|window| window.phase() == Phase::Open)?;
        let is_earlier = call.role == Role::Debounce && window.move_end(end);
        if is_earlier {
            self.timers.move_earlier(holder, window.end());
        } else if call.role == Role::Debounce {
            self.timers.move_later(holder, window.end());
        }
        let (job, is_kept) = (&self.jobs[holder], window.edge() != Edge::Leading);
        let is_first = is_kept && job.state() == State::EmptyWindow;
        let concerns_host = is_earlier || is_first || job.is_background() != call.background;
        if is_first {
            self.timers.make_waking(holder, window.end());
            self.jobs.set_state(holder, State::Armed);
        }
        // The table of jobs does not see a deadline move.
        self.jobs.note_change(holder);
        Some(InWindow { is_kept, concerns_host })
    }

    /// If a job that has left the timers is a window, it becomes that window's released call.
    pub(super) fn release_call(&mut self, slot: Slot, now: Nanos, was_due: bool) {
        let Some(window) = self.windows.get(slot) else { return };
        self.overtake(slot);
        if let (Some(call), Some(key)) = (self.call_of(self.jobs.id(slot)), self.keys.take(slot)) {
            let holder = self.add_empty_window(call, key, window.after_release(now, was_due), None);
            self.windows.pair(holder.slot, slot, window);
        }
    }

    /// Takes a window's call from wherever it waits, for the caller to `start`.
    pub(crate) fn take_call(&mut self, id: JobId, now: Nanos) -> Option<Slot> {
        self.jobs.get(id).filter(|job| job.is_pending())?;
        self.leave_line(id.slot);
        self.release_call(id.slot, now, false);
        self.jobs[id.slot].chain = self.call_stack.chain().saturating_add(1);
        Some(id.slot)
    }

    /// Notes that a window's call has started, which parts it from its key.
    pub(crate) fn note_call_started(&mut self, call: Slot, now: Nanos) {
        self.end_due_windows(now);
        let Some(Entry::ReleasedCall { holder, released_by }) = self.windows.remove(call) else {
            return;
        };
        if let Some(window) = self.windows.get_mut(holder)
            && let Some(next) = window.after_start(released_by, now)
        {
            if std::mem::replace(window, next).phase() == Phase::Closed {
                self.timers.arm(TimerKind::Silent, holder, next.end());
                self.set_scope(holder, self.jobs[call].scope);
            } else {
                self.timers.move_later(holder, next.end());
            }
        }
        self.part_from(holder);
    }

    /// Ends the window of a job that is in no line. True if the job must stay, to hold the key for
    /// its released call.
    pub(super) fn end_window(&mut self, slot: Slot) -> bool {
        match self.windows.remove(slot) {
            Some(Entry::ReleasedCall { holder, .. }) => self.part_from(holder),
            Some(Entry::Holder { window, released_call: Some(call) }) => {
                self.windows.hold(slot, window.closed(), Some(call));
                self.jobs.set_state(slot, State::EmptyWindow);
                self.jobs.spend_id(slot);
                self.set_scope(slot, None);
                return true;
            }
            _ => {}
        }
        false
    }

    fn part_from(&mut self, holder: Slot) {
        self.windows.unpair(holder);
        if self.windows.get(holder).is_some_and(|window| window.phase() == Phase::Closed) {
            self.retire(holder);
        }
    }

    pub(crate) fn has_empty_windows(&self) -> bool {
        self.timers.has_any(TimerKind::Silent)
    }

    /// Ends the windows that are due and hold no call.
    pub(crate) fn end_due_windows(&mut self, now: Nanos) {
        let before = self.jobs.len();
        while let Some(slot) = self.timers.pop_due(TimerKind::Silent, now) {
            self.retire(slot);
        }
        // They end with no loop, whose closing would have given their memory back.
        if before - self.jobs.len() > super::KEPT_JOBS {
            self.jobs.take_recent_peak();
            self.shrink_if_oversized();
        }
    }

    /// A key's released call and its window, oldest first.
    pub(crate) fn work_of(&self, holder: JobId) -> [JobId; 2] {
        let released = self.windows.released_call(holder.slot);
        [released.map_or(JobId::SPENT, |slot| self.jobs.id(slot)), holder]
    }
}
