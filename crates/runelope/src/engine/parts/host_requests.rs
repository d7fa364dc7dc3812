//! What the host has been asked for, so that it hears only of what has changed.

use std::mem::replace;

use crate::job::time::{self, FRAME, Nanos};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Request {
    Turn,
    Resume,
    Slice,
    Frame,
    NoFrame,
    Deadline(Option<Nanos>),
    BecameIdle,
}

/// What the engine needs of its host now.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    /// `Turn` or `Resume`.
    pub(crate) turn: Option<Request>,
    pub(crate) frame: bool,
    pub(crate) slice: bool,
    pub(crate) deadline: Option<Nanos>,
    pub(crate) busy: bool,
}

#[derive(Default)]
pub(crate) struct HostRequests {
    turn: bool,
    frame: bool,
    slice: bool,
    /// When the timer stands in for the frame, on a host that has none.
    timed_frame: Option<Nanos>,
    deadline: Option<Nanos>,
    busy: bool,
}

impl HostRequests {
    /// One change at a time, since the host may call back in while it hears of it.
    #[inline]
    pub(crate) fn next(&mut self, needs: Needs) -> Option<Request> {
        if !replace(&mut self.turn, needs.turn.is_some()) && needs.turn.is_some() {
            return needs.turn;
        }
        match (replace(&mut self.frame, needs.frame), needs.frame) {
            (false, true) => return Some(Request::Frame),
            (true, false) if self.timed_frame.take().is_none() => return Some(Request::NoFrame),
            _ => {}
        }
        if !replace(&mut self.slice, needs.slice) && needs.slice {
            return Some(Request::Slice);
        }
        let deadline = match (needs.deadline, self.timed_frame) {
            (Some(timer), Some(frame)) => Some(timer.min(frame)),
            (timer, frame) => timer.or(frame),
        };
        if replace(&mut self.deadline, deadline) != deadline {
            return Some(Request::Deadline(deadline));
        }
        (replace(&mut self.busy, needs.busy) && !needs.busy).then_some(Request::BecameIdle)
    }

    /// The host answers each request once, so what is still needed must then be asked for again.
    pub(crate) fn turn_came(&mut self) {
        self.turn = false;
    }

    pub(crate) fn slice_came(&mut self) {
        self.slice = false;
    }

    pub(crate) fn deadline_came(&mut self) {
        self.deadline = None;
    }

    pub(crate) fn frame_came(&mut self) {
        (self.frame, self.timed_frame) = (false, None);
    }

    /// The host has no frames, so its timer is to bring the one that was asked for.
    pub(crate) fn use_timer_for_frame(&mut self, now: Nanos) {
        self.timed_frame = self.frame.then(|| time::next_tick(0, FRAME, now));
    }

    pub(crate) fn is_timed_frame_due(&self, now: Nanos) -> bool {
        self.timed_frame.is_some_and(|due| due <= now)
    }

    pub(crate) fn deadline(&self) -> Option<Nanos> {
        self.deadline
    }

    /// When the host should next drive: zero if it has been asked for a turn.
    pub(crate) fn next_wake(&self) -> Option<Nanos> {
        if self.turn { Some(0) } else { self.deadline }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn changes(requests: &mut HostRequests, needs: Needs) -> Vec<Request> {
        std::iter::from_fn(|| requests.next(needs)).collect()
    }

    #[test]
    fn the_host_hears_of_a_need_once_and_again_after_it_has_answered() {
        let mut requests = HostRequests::default();
        let needs = Needs { frame: true, deadline: Some(5), busy: true, ..Needs::default() };
        assert_eq!(changes(&mut requests, needs), [Request::Frame, Request::Deadline(Some(5))]);
        assert_eq!(changes(&mut requests, needs), []);
        requests.deadline_came();
        assert_eq!(changes(&mut requests, needs), [Request::Deadline(Some(5))]);
        assert_eq!(
            changes(&mut requests, Needs::default()),
            [Request::NoFrame, Request::Deadline(None), Request::BecameIdle]
        );
    }
}
