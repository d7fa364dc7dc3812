//! Debounce and throttle windows. A window is a timer that holds a key until it is due.

use super::Engine;
use super::flush::Started;
use super::jobs::{Call, Place};
use super::keys::{Key, KeySpace};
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
    end: Nanos,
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
        self.windows
            .insert(id.slot, OpenWindow { edge, armed_at: now, end, latest_end, next_wait });
        self.give_key(id.slot, key, self.space_number(space));
        id
    }

    /// The window that a call at `now` falls in, given the one that holds its key. A host can be
    /// late, and a window that is due is closed whether or not the host has said so.
    #[inline]
    pub(crate) fn current_window(&mut self, id: JobId, now: Nanos) -> Option<(JobId, Edge)> {
        self.get(id)?;
        let window = *self.windows.get(&id.slot)?;
        if !window.is_overdue(now) {
            Some((id, window.edge))
        } else if self.jobs[id.slot].work.is_some() {
            self.close_window(id.slot, now).map(|next| (next, window.edge))
        } else {
            self.stop(id);
            None
        }
    }

    pub(crate) fn is_window(&self, id: JobId) -> bool {
        self.get(id).is_some_and(|job| job.key.is_some() && matches!(job.place, Place::Armed(_)))
    }

    /// Moves a debounce window's end.
    pub(crate) fn extend_window(&mut self, slot: Slot, window: Window, now: Nanos) {
        if let Some(open) = self.windows.get_mut(&slot) {
            open.armed_at = now;
            open.end = now.saturating_add(nanos(window.wait)).min(open.latest_end);
            let end = open.end;
            self.arm(slot, end);
            self.forget_arming();
        }
    }

    /// Leaves a window's trailing job as a plain timer. Gives the window that follows, if any.
    pub(super) fn close_window(&mut self, slot: Slot, now: Nanos) -> Option<JobId> {
        let hash = self.jobs[slot].key.take()?;
        let closed = self.windows.remove(&slot)?;
        let call = closed.next_wait.and_then(|_| self.call_of(self.id_of(slot)));
        let (Some(wait), Some(call)) = (closed.next_wait, call) else {
            self.release_key(slot, hash, self.jobs[slot].location);
            return None;
        };
        let end = now.saturating_add(wait);
        let next = self.add_timer(call, end, None);
        self.windows.insert(next.slot, OpenWindow { armed_at: now, end, ..closed });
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
