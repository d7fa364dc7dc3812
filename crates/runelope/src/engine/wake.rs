//! What the host is asked for, and what its wakes bring: timers, frames, slices and futures.

use super::parts::host_requests::{Needs, Request};
use super::parts::jobs::State;
use super::parts::timers::TimerKind;
use super::{Engine, Level};
use crate::job::id::{JobId, Slot};
use crate::job::queue::QueueIndex;
use crate::job::reason::Reason;
use crate::job::time::Nanos;

/// Preempting stops this deep, so that an overloaded program does not pile up loops without end.
const MOST_PAUSED: usize = 8;

impl<W> Engine<W> {
    /// The next thing that the host must be told.
    #[inline]
    pub(crate) fn next_request(&mut self) -> Option<Request> {
        let waiting = self.loops.all().last().filter(|open| open.waits_for_host());
        let needs = Needs {
            turn: waiting
                .map(|open| if open.is_paused() { Request::Resume } else { Request::Turn }),
            frame: self.has_frame_requests(),
            slice: self.has_idle_work(),
            deadline: self.timers.next_deadline(),
            busy: !self.is_idle(),
        };
        self.host_requests.next(needs)
    }

    /// Queues a job that waited for the host in the innermost loop, where it starts a new chain.
    #[inline]
    pub(super) fn queue_afresh(&mut self, slot: Slot) {
        let job = &mut self.jobs[slot];
        job.chain = 1;
        self.queues.push(job.queue, slot);
        self.jobs.count_arrival(slot);
        self.jobs.set_state(slot, State::Queued);
    }

    /// Whether `drive` has any reason to read the clock.
    pub(crate) fn has_timers(&self) -> bool {
        self.timers.has_any(TimerKind::Waking) || self.has_empty_windows()
    }

    pub(crate) fn has_due_timer(&mut self, now: Nanos) -> bool {
        self.timers.first_due(TimerKind::Waking, now).is_some()
    }

    pub(crate) fn queue_due_timers(&mut self, now: Nanos) {
        while let Some(slot) = self.timers.pop_due(TimerKind::Waking, now) {
            self.queue_afresh(slot);
            self.release_call(slot, now, true);
        }
    }

    pub(crate) fn has_frame_requests(&self) -> bool {
        self.queues.first_frame_request().is_some()
    }

    pub(crate) fn queue_frame_requests(&mut self) {
        while let Some(slot) = self.queues.first_frame_request() {
            self.queues.remove(slot);
            self.queue_afresh(slot);
        }
    }

    pub(crate) fn has_idle_work(&self) -> bool {
        self.queues.first_idle().is_some()
    }

    pub(crate) fn idle_job_count(&self) -> usize {
        self.queues.idle_jobs()
    }

    /// Queues the oldest idle job, and gives its serial.
    pub(crate) fn queue_idle_job(&mut self) -> Option<u64> {
        let slot = self.queues.first_idle()?;
        self.queues.remove_idle(slot);
        self.queue_afresh(slot);
        Some(self.jobs[slot].serial())
    }

    /// The frame that a job may join, if that has not yet come to this queue.
    pub(crate) fn joinable_frame(&self, before: QueueIndex) -> Option<Level> {
        let level = self.loops.all().iter().rposition(|open| open.reason == Reason::Frame)?;
        let frame = &self.loops.all()[level];
        let is_early = match self.call_stack.iter().nth(frame.jobs_outside) {
            Some(slot) => {
                let queue = self.jobs[slot].queue;
                queue < before || queue == self.names.default()
            }
            None => !frame.is_flushing(),
        };
        (is_early && self.is_within_limits()).then_some(level)
    }

    /// Queues a future in the innermost loop, unless it is queued already. One that is running, in
    /// a loop further out, is queued when that run ends.
    pub(crate) fn unpark(&mut self, id: JobId) {
        match self.jobs.get(id).map(|job| job.state()) {
            Some(State::Parked) => self.queue_afresh(id.slot),
            Some(State::Running) => self.jobs.set_state(id.slot, State::Rewoken),
            _ => {}
        }
    }

    /// Notes that the host has put all that it had into a loop.
    pub(crate) fn note_filled(&mut self, level: Level) {
        self.loops.get_mut(level).serial_when_filled = self.jobs.newest_serial();
    }

    /// Whether timers, or posts, may have a loop now. They never overtake older ones of their kind.
    /// `is_urgent` if they are not to wait for a paused flush, whatever the settings.
    pub(crate) fn may_open(&self, reason: Reason, is_urgent: bool) -> bool {
        if !self.loops.has_paused() {
            return true;
        }
        let has_backlog = self.loops.all().iter().enumerate().any(|(level, open)| {
            let is_from_host = |slot| self.jobs[slot].serial() <= open.serial_when_filled;
            open.reason == reason && self.queues.firsts(level).any(is_from_host)
        });
        let has_room = self.loops.all().len() < MOST_PAUSED.min(self.settings.max_nesting);
        (is_urgent || (self.settings.preempt && has_room)) && !has_backlog
    }
}
