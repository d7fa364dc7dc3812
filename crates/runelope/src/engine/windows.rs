//! Debounce and throttle windows. A window is a timer that holds a key until it is due.

use super::Engine;
use super::deadlines::Arming;
use super::flush::Started;
use super::keys::{Key, KeySpace};
use super::record::{Call, WindowSlot};
use crate::id::JobId;
use crate::job_info::JobKind;
use crate::slab::Slot;
use crate::time::{Nanos, nanos};
use crate::window::{Edge, Window};
use crate::work::Work;

#[derive(Clone, Copy)]
pub(super) struct OpenWindow {
    edge: Edge,
    armed_at: Nanos,
    pub(super) end: Nanos,
    /// When a debounce moves its end later, the timer is left alone until it is due, which spares
    /// the host a change for every call. This is the arming that it has earned since.
    pub(super) postponed: Option<u64>,
    /// A debounce window's `max_wait`, as a time.
    latest_end: Nanos,
    /// The wait of the window that follows a throttle's trailing run, if one does.
    next_wait: Option<Nanos>,
}

impl OpenWindow {
    /// A window of no length stays open until the host wakes, or it would merge nothing.
    fn is_overdue(&self, now: Nanos) -> bool {
        self.end <= now && self.armed_at < self.end
    }
}

impl Engine {
    pub(crate) fn open_window(
        &mut self,
        call: Call,
        key: Key,
        (window, edge): (Window, Edge),
        now: Nanos,
        trailing: Option<Work>,
    ) -> JobId {
        let wait = nanos(window.wait);
        let (space, latest_end, next_wait) = match call.kind {
            JobKind::Debounce => {
                (KeySpace::Debounce, now.saturating_add(nanos(window.max_wait)), None)
            }
            _ => (KeySpace::Throttle, Nanos::MAX, (edge == Edge::Both).then_some(wait)),
        };
        let end = now.saturating_add(wait).min(latest_end);
        let id = self.add_timer(call, end, trailing);
        self.give_window(
            id.slot,
            OpenWindow { edge, armed_at: now, end, postponed: None, latest_end, next_wait },
        );
        self.give_key(id.slot, key, self.space_number(space));
        id
    }

    fn give_window(&mut self, slot: Slot, window: OpenWindow) {
        self.jobs[slot].window = Some(WindowSlot::new(self.windows.insert(window)));
    }

    pub(super) fn window_of(&self, id: JobId) -> Option<&OpenWindow> {
        Some(&self.windows[self.get(id)?.window?.get()])
    }

    /// The window that a call falls in, given the one that holds its key. A debounce's end moves.
    #[inline]
    pub(crate) fn call_in_window(
        &mut self,
        id: JobId,
        call: &Call,
        window: Window,
        now: Nanos,
    ) -> Option<(JobId, Edge)> {
        if !self.accepts(call) {
            return None;
        }
        let open = &mut self.windows[self.jobs[id.slot].window?.get()];
        let edge = open.edge;
        if open.is_overdue(now) {
            return self.close_if_overdue(id, now).map(|next| (next, edge));
        }
        if call.kind == JobKind::Debounce {
            let end = now.saturating_add(nanos(window.wait)).min(open.latest_end);
            let earlier = end < open.end;
            (open.armed_at, open.end) = (now, end);
            open.postponed = Some(self.timers.next_number());
            if earlier {
                self.catch_up(id.slot);
            }
        }
        Some((id, edge))
    }

    /// Moves a window's timer to where its end has gone. False if it is there already.
    pub(super) fn catch_up(&mut self, slot: Slot) -> bool {
        let Some(window) = self.jobs[slot].window else { return false };
        let open = &mut self.windows[window.get()];
        let Some(number) = open.postponed.take() else { return false };
        let deadline = open.end;
        self.arm(Arming { deadline, number, slot });
        self.forget_arming();
        true
    }

    /// A host can be late, and a window that is due is closed whether or not the host has said so.
    /// Gives the window that follows, if any.
    pub(crate) fn close_if_overdue(&mut self, id: JobId, now: Nanos) -> Option<JobId> {
        if !self.window_of(id)?.is_overdue(now) {
            return None;
        }
        if self.jobs[id.slot].work.is_none() {
            self.stop(id);
            return None;
        }
        self.catch_up(id.slot);
        self.close_window(id.slot, now)
    }

    pub(crate) fn is_window(&self, id: JobId) -> bool {
        self.window_of(id).is_some()
    }

    /// Leaves a window's trailing job as a plain timer. Gives the window that follows, if any.
    pub(super) fn close_window(&mut self, slot: Slot, now: Nanos) -> Option<JobId> {
        let job = &mut self.jobs[slot];
        let (window, hash) = (job.window.take()?, job.key.take()?);
        let closed = self.windows.remove(window.get());
        let call = closed.next_wait.and_then(|_| self.call_of(self.id_of(slot)));
        let (Some(wait), Some(call)) = (closed.next_wait, call) else {
            self.release_key(slot, hash, self.jobs[slot].location);
            return None;
        };
        let end = now.saturating_add(wait);
        let next = self.add_timer(call, end, None);
        self.give_window(next.slot, OpenWindow { armed_at: now, end, ..closed });
        self.pass_key(hash, slot, next.slot);
        Some(next)
    }

    /// Ends a window early, and starts its trailing job if it has one.
    pub(crate) fn start_window_now(&mut self, id: JobId, now: Nanos) -> Option<Started> {
        if !self.is_window(id) || !self.is_pending(id) {
            return None;
        }
        self.close_window(id.slot, now);
        self.jobs[id.slot].chain = self.chain().saturating_add(1);
        let started = self.start(id.slot);
        self.forget_arming();
        Some(started)
    }
}
