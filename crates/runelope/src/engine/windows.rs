//! Debounce and throttle windows.
//!
//! One job holds each key. It is the key's open window: a timer while it holds a call, and lapsing
//! while it does not. When its call is released, to be queued or run, the call keeps the record and
//! the id, and the key passes to a new holder. The two are partners until the call starts, so a key
//! always reaches all of its work, and a newer call can always overtake an older.

use std::num::NonZeroU64;

use super::deadlines::Arming;
use super::record::{Link, NONE, Slot, State};
use super::{Engine, KEPT_JOBS, Key, Litter};
use crate::job::id::JobId;
use crate::job::info::{Call, Role};
use crate::job::time::{NEVER, Nanos, nanos};
use crate::job::window::{self, Edge};
use crate::run_loop::Work;

/// Inside this many other calls a leading call trails instead, so that one which calls itself
/// through a window of no length cannot overflow the stack.
const DEEPEST_LEAD: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Window {
    phase: Phase,
    edge: Edge,
    /// A holder's released call, or a released call's holder.
    partner: Slot,
    /// Where it would end but for `max_wait`.
    wanted_end: Nanos,
    latest_end: Nanos,
    /// A debounce's `max_wait`, or a throttle's wait.
    span: Nanos,
    /// When its end moves later, the timer is left alone until it is due, which spares the host a
    /// change for every call. This is the arming that it has earned since.
    postponed: Option<NonZeroU64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Open,
    /// The wait after a trailing throttle's run. No window is open, but a call cannot lead.
    Cooling,
    /// No window. The job only holds the key for its partner.
    Closed,
    /// Not a holder, but a call that has left its window and has not started.
    Released,
}

impl Window {
    #[inline]
    pub(super) fn end(&self) -> Nanos {
        self.wanted_end.min(self.latest_end)
    }
}

/// What became of a call that found no open window.
pub(crate) struct Opening {
    pub(crate) window: JobId,
    /// The call, if it is to run at once.
    pub(crate) leading: Option<JobId>,
}

impl Engine {
    fn window_mut(&mut self, slot: Slot) -> &mut Window {
        self.windows
            .get_mut(slot)
            .unwrap_or_else(|| unreachable!("holders and their calls have one"))
    }

    pub(super) fn is_open_window(&self, slot: Slot) -> bool {
        self.windows.get(slot).is_some_and(|window| window.phase == Phase::Open)
    }

    /// Opens a window for a key that is new, or whose holder is no open window.
    pub(crate) fn open_window(
        &mut self,
        (call, work): (&mut Call, Work),
        (key, holder): (Key, Option<JobId>),
        settings: window::Window,
        now: Nanos,
    ) -> Opening {
        let (mut edge, span, latest_end) = match (call.role, nanos(settings.max_wait)) {
            (Role::Debounce, max) => {
                (settings.edge.unwrap_or(Edge::Trailing), max, now.saturating_add(max))
            }
            _ => (settings.edge.unwrap_or(Edge::Leading), nanos(settings.wait), NEVER),
        };
        let mut wanted_end = now.saturating_add(nanos(settings.wait));
        let is_call =
            |&slot: &Slot| matches!(self.jobs[slot].role, Role::Debounce | Role::Throttle);
        let mut leads =
            edge != Edge::Trailing && self.call_stack().filter(is_call).count() < DEEPEST_LEAD;
        let mut partner = NONE;
        if let Some(holder) = holder {
            let former = *self.window_mut(holder.slot);
            if former.phase == Phase::Cooling && edge != Edge::Trailing {
                (edge, leads, wanted_end) = (Edge::Both, false, former.wanted_end);
            }
            partner = std::mem::replace(&mut self.window_mut(holder.slot).partner, NONE);
            self.stop(holder);
        }

        let phase = Phase::Open;
        let open = Window { phase, edge, partner, wanted_end, latest_end, span, postponed: None };
        let (held, leading) =
            if leads { (None, Some((call.clone(), work))) } else { (Some(work), None) };
        let window = self.add_timer(call, open.end(), held);
        self.windows.put(window.slot, open);
        self.give_key(window, key);
        if partner != NONE {
            self.window_mut(partner).partner = window.slot;
        }
        let leading = leading.map(|(mut call, work)| {
            self.overtake(window.slot);
            let leading = self.add(&mut call, Some(work), State::Parked, Link::NONE);
            self.pair(window.slot, leading.slot, open);
            leading
        });
        Opening { window, leading }
    }

    fn pair(&mut self, holder: Slot, call: Slot, window: Window) {
        self.window_mut(holder).partner = call;
        self.windows.put(call, Window { phase: Phase::Released, partner: holder, ..window });
    }

    /// Drops the call that a holder released earlier, because a newer one is about to run.
    fn overtake(&mut self, holder: Slot) {
        let older = self.window_mut(holder).partner;
        if older != NONE {
            let older = self.id_of(older);
            self.litter.extend(self.describe(older).map(|job| Litter::Overtaken(Box::new(job))));
            self.counters.merged += 1;
            self.stop(older);
        }
    }

    /// The edge of the open window that a call falls in, if its key's holder is one, and whether the
    /// host may need to hear of it. A debounce's end moves, and a window that is to hold the call
    /// becomes a timer.
    #[inline(always)]
    pub(crate) fn call_in_window(
        &mut self,
        holder: JobId,
        call: &Call,
        wait: Nanos,
        now: Nanos,
    ) -> Option<(Edge, bool)> {
        let open = self.windows.get_mut(holder.slot).filter(|open| open.phase == Phase::Open)?;
        let (job, edge) = (&self.jobs[holder.slot], open.edge);
        let (marked, mut earlier) = (call.background || job.note.rare().is_some(), false);
        if call.role == Role::Debounce {
            let end = now.saturating_add(wait);
            earlier = end < std::mem::replace(&mut open.wanted_end, end);
            open.postponed = NonZeroU64::new(self.timers.next_number());
        }
        let state = if edge == Edge::Leading { job.state } else { State::Armed };
        if earlier || state != job.state {
            self.rearm(holder.slot, state);
            return Some((edge, true));
        }
        Some((edge, marked))
    }

    /// Moves a window's timer to where its end has gone. False if it is there already.
    #[inline]
    pub(super) fn catch_up(&mut self, slot: Slot) -> bool {
        let postponed = self.windows.get(slot).is_some_and(|window| window.postponed.is_some());
        if postponed {
            self.rearm(slot, self.jobs[slot].state);
        }
        postponed
    }

    fn rearm(&mut self, slot: Slot, state: State) {
        let kept = self.jobs[slot].link.arming();
        let window = self.window_mut(slot);
        let (deadline, number) = (window.end(), window.postponed.take().map_or(kept, u64::from));
        self.disarm(slot);
        self.arm(state, Arming { deadline, number, slot });
    }

    /// Releases the call of a window that has left the timers, if that job is a window.
    pub(super) fn close_window(&mut self, slot: Slot, now: Nanos, was_due: bool) {
        let Some(key) = self.keys.take(slot) else { return };
        self.overtake(slot);
        let closed = Window { partner: NONE, postponed: None, ..*self.window_mut(slot) };
        let Some(call) = &mut self.call_of(self.id_of(slot)) else { return };
        let after_span = now.saturating_add(closed.span);
        let next = match (call.role, closed.edge) {
            (Role::Throttle, Edge::Both) => Window { wanted_end: after_span, ..closed },
            (Role::Throttle, _) => {
                Window { phase: Phase::Cooling, wanted_end: after_span, ..closed }
            }
            // `max_wait` forced this run, and the calls have not yet stopped for a whole wait.
            (_, Edge::Both) if was_due && closed.wanted_end > now => {
                Window { latest_end: after_span, ..closed }
            }
            _ => Window { phase: Phase::Closed, ..closed },
        };
        let holder = match next.phase {
            Phase::Closed => self.add(call, None, State::Lapsing, Link::NONE),
            _ => self.add_timer(call, next.end(), None),
        };
        if next.phase != Phase::Closed {
            self.join_scope_of(holder.slot, slot);
        }
        self.windows.put(holder.slot, next);
        self.give_key(holder, key);
        self.pair(holder.slot, slot, closed);
    }

    /// Ends the window, if any, of a job that is in no list. True if the job must stay, to hold the
    /// key for its partner.
    pub(super) fn end_window(&mut self, slot: Slot) -> bool {
        match self.windows.take(slot) {
            Some(Window { phase: Phase::Released, partner, .. }) => self.part_from(partner),
            Some(window) if window.partner != NONE => {
                self.windows.put(slot, Window { phase: Phase::Closed, postponed: None, ..window });
                self.set_state(slot, State::Lapsing, Link::NONE);
                let serial = self.next_serial();
                let job = &mut self.jobs[slot];
                let kin = std::mem::replace(&mut job.kin, Link::NONE);
                job.serial = serial;
                self.leave_scope(kin);
                return true;
            }
            _ => {}
        }
        false
    }

    fn part_from(&mut self, holder: Slot) {
        let window = self.window_mut(holder);
        window.partner = NONE;
        if window.phase == Phase::Closed {
            self.retire(holder);
        }
    }

    /// Notes that the innermost running job, a window's call, has started. A throttle's next run
    /// is a whole wait from now, however long this one lay in its queue.
    pub(crate) fn note_window_run(&mut self, now: Nanos) {
        self.lapse(now);
        let slot = self.running;
        let Some(run) = self.windows.take(slot) else { return };
        let (holder, role) = (run.partner, self.jobs[slot].role);
        let window = self.window_mut(holder);
        match (role, window.phase) {
            (Role::Throttle, Phase::Closed) if run.span > 0 => {
                let phase = if run.edge == Edge::Trailing { Phase::Cooling } else { Phase::Open };
                let deadline = now.saturating_add(run.span);
                *window = Window { phase, wanted_end: deadline, ..run };
                let number = self.timers.next_number();
                self.arm(State::Lapsing, Arming { deadline, number, slot: holder });
                self.join_scope_of(holder, slot);
            }
            (Role::Throttle, _) if now.saturating_add(window.span) > window.wanted_end => {
                window.wanted_end = now.saturating_add(window.span);
                self.window_mut(holder).postponed = NonZeroU64::new(self.timers.next_number());
            }
            _ => {}
        }
        self.part_from(holder);
    }

    #[inline]
    pub(crate) fn has_lapsing_windows(&self) -> bool {
        !self.timers.lapsing.is_empty()
    }

    /// Ends the windows that are due and hold no call.
    pub(crate) fn lapse(&mut self, now: Nanos) {
        let before = self.jobs.len();
        while let Some(slot) = self.earliest_due(State::Lapsing, now) {
            self.timers.lapsing.pop();
            self.retire(slot);
        }
        if before - self.jobs.len() > KEPT_JOBS {
            self.census.peak = before;
            self.shrink_to(self.jobs.len());
        }
    }

    /// A key's waiting calls and its window, oldest first.
    pub(crate) fn work_of(&self, holder: JobId) -> [JobId; 2] {
        let partner = self.windows.get(holder.slot).map_or(NONE, |window| window.partner);
        [if partner == NONE { JobId::SPENT } else { self.id_of(partner) }, holder]
    }

    /// Drops what a call that is about to be flushed will overtake.
    pub(crate) fn make_way_for(&mut self, id: JobId) {
        if self.get(id).is_some_and(|job| job.state == State::Armed) {
            self.overtake(id.slot);
        }
    }

    /// Starts a window's call, wherever it waits.
    pub(crate) fn start_call_now(&mut self, id: JobId, now: Nanos) -> Option<Role> {
        let job = self.get(id).filter(|_| self.is_pending(id))?;
        match job.state {
            State::Armed => {
                self.disarm(id.slot);
                self.close_window(id.slot, now, false);
            }
            State::Queued | State::Batched => self.unlink(job.link),
            _ => {}
        }
        self.jobs[id.slot].chain = self.chain.saturating_add(1);
        Some(self.start(id.slot))
    }
}
