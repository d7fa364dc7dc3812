//! What the host must be told, which is only what has changed since it was last told.

use super::Engine;
use crate::job::time::{self, FRAME, Nanos};
use crate::run_loop::Wake;

pub(crate) enum Ask {
    Turn,
    Resume,
    Frame,
    NoFrame,
    Deadline(Option<Nanos>),
    Idle,
}

#[derive(Default)]
pub(super) struct Told {
    turn: bool,
    frame: bool,
    /// When the timer stands in for the frame, on a host that has none.
    timed_frame: Option<Nanos>,
    deadline: Option<Nanos>,
    busy: bool,
}

impl Engine {
    /// One change at a time, since the host may call back in while it hears of it.
    #[inline]
    pub(crate) fn next_ask(&mut self) -> Option<Ask> {
        let waiting = self.loops.last().filter(|open| open.waits_for_host());
        if std::mem::replace(&mut self.told.turn, waiting.is_some()) != waiting.is_some()
            && let Some(open) = waiting
        {
            return Some(if open.paused.is_some() { Ask::Resume } else { Ask::Turn });
        }

        let frame = self.has_frame_requests();
        if std::mem::replace(&mut self.told.frame, frame) != frame {
            if frame {
                return Some(Ask::Frame);
            } else if self.told.timed_frame.take().is_none() {
                return Some(Ask::NoFrame);
            }
        }

        let deadline = match (self.next_deadline(), self.told.timed_frame) {
            (Some(timer), Some(frame)) => Some(timer.min(frame)),
            (timer, frame) => timer.or(frame),
        };
        if std::mem::replace(&mut self.told.deadline, deadline) != deadline {
            return Some(Ask::Deadline(deadline));
        }

        let busy = !self.is_idle();
        (std::mem::replace(&mut self.told.busy, busy) && !busy).then_some(Ask::Idle)
    }

    /// Each request is answered once, so whatever is still needed must be asked for again.
    pub(crate) fn note_wake(&mut self, wake: Wake) {
        self.counters.wakes += 1;
        self.told.turn = false;
        match wake {
            Wake::Turn => {}
            Wake::Deadline => self.told.deadline = None,
            Wake::Frame(_) => self.note_frame(),
        }
    }

    pub(crate) fn note_frame(&mut self) {
        self.told.frame = false;
        self.told.timed_frame = None;
    }

    pub(crate) fn time_frame(&mut self, now: Nanos) {
        self.told.timed_frame = self.told.frame.then(|| time::next_tick(0, FRAME, now));
    }

    pub(crate) fn is_timed_frame_due(&self, now: Nanos) -> bool {
        self.told.timed_frame.is_some_and(|due| due <= now)
    }

    /// When the host should next drive: zero if it has been asked for a turn.
    pub(crate) fn next_wake(&self) -> Option<Nanos> {
        if self.told.turn { Some(0) } else { self.told.deadline }
    }
}
