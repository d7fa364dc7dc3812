//! Charging each moment of an outermost loop to the code that was running.
//!
//! Reading the clock costs as much as a small job, and more in a browser. So it is read only when
//! the place changes: a thousand rows that are drawn one after another cost one reading.

use std::cell::{Cell, RefCell};
use std::fmt::{Display, Write};
use std::time::Duration;

use super::places::{Detail, PlaceId, Places};
use super::report::Slow;
use super::site::{Kind, Label, Site};
use crate::engine::{BySlot, Level};
use crate::failure::Panic;
use crate::job::info::Caller;
use crate::{JobId, Queue, Reason, RunLoop};

#[derive(Default)]
pub(crate) struct Stopwatch {
    /// The least of the hooks' limits. `None` if there are no hooks.
    limit: Cell<Option<Duration>>,
    /// What has the thread, if that is being timed.
    holder: Cell<Option<Holder>>,
    lap: RefCell<Lap>,
    label_buffer: Cell<String>,
}

/// What holds the thread until it ends.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holder {
    Loop(Level),
    /// The body of a `join` that found an autorun waiting, and leaves it so.
    Body,
}

#[derive(Default)]
struct Lap {
    started: Duration,
    reason: Option<Reason>,
    is_resumed: bool,
    origin: Option<PlaceId>,
    places: Places,
    /// The calls that are under way, outermost first.
    calls: Vec<Call>,
    /// The formatted labels of those calls, end to end.
    labels: String,
    /// What the time since `read_at` is to be charged to.
    current: Option<PlaceId>,
    detail: Detail,
    read_at: Duration,
    scheduled_by: BySlot<(JobId, PlaceId)>,
}

#[derive(Clone, Copy)]
struct Call {
    place: PlaceId,
    label_start: usize,
    queue: Option<Queue>,
    scheduled_by: Option<PlaceId>,
}

impl Lap {
    #[inline]
    fn push(&mut self, site: &Site<'_>, scheduled_by: Option<PlaceId>) {
        let place = self.places.count_call(site);
        let queue = match site.kind {
            Kind::Job(_, queue) => Some(queue),
            Kind::Part(_) => self.calls.last().and_then(|call| call.queue),
            Kind::Body(_) => None,
        };
        self.calls.push(Call { place, label_start: self.labels.len(), queue, scheduled_by });
        if let Label::Made(label) = site.label {
            self.labels.push_str(label);
        }
    }

    /// Whether the innermost call is another than the one that is being charged.
    #[inline]
    fn has_moved_on(&self) -> bool {
        self.calls.last().map(|call| (call.place, &self.labels[call.label_start..]))
            != self.current.map(|place| (place, self.detail.made_label.as_str()))
    }

    /// Charges the time so far, and goes on with the innermost call.
    #[inline]
    fn switch(&mut self, now: Duration) {
        if let Some(place) = self.current {
            self.places.charge(place, now.saturating_sub(self.read_at), &self.detail);
        }
        self.read_at = now;
        self.current = self.calls.last().map(|call| {
            self.detail.made_label.clear();
            self.detail.made_label.push_str(&self.labels[call.label_start..]);
            (self.detail.queue, self.detail.scheduled_by) = (call.queue, call.scheduled_by);
            call.place
        });
    }

    /// So that the usual loop allocates nothing, even the first.
    fn make_room(&mut self) {
        self.places.reserve();
        self.calls.reserve(16);
    }

    fn clear(&mut self) {
        self.places.clear();
        self.calls.clear();
        self.labels.clear();
        (self.current, self.origin) = (None, None);
    }
}

impl Stopwatch {
    pub(crate) fn is_on(&self) -> bool {
        self.limit.get().is_some()
    }

    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        self.holder.get().is_some()
    }

    pub(crate) fn set_limit(&self, limit: Option<Duration>) {
        self.limit.set(limit);
        match limit {
            Some(_) => self.lap.borrow_mut().make_room(),
            None => self.holder.set(None),
        }
    }

    /// Starts timing, unless something outside `holder` is being timed. True if it did.
    #[inline]
    pub(crate) fn start(
        &self,
        rl: &RunLoop,
        holder: Holder,
        reason: Reason,
        is_resumed: bool,
    ) -> bool {
        let starts = self.is_on() && !self.is_running();
        if starts {
            self.start_lap(rl, holder, reason, is_resumed);
        }
        starts
    }

    #[inline(never)]
    fn start_lap(&self, rl: &RunLoop, holder: Holder, reason: Reason, is_resumed: bool) {
        let now = rl.now();
        let mut lap = self.lap.borrow_mut();
        lap.clear();
        (lap.started, lap.read_at, lap.reason, lap.is_resumed) =
            (now, now, Some(reason), is_resumed);
        self.holder.set(Some(holder));
    }

    /// Stops timing if `holder` is what was timed, and tells the hooks if that was slow. Gives the
    /// panic that the caller must resume.
    #[inline]
    pub(crate) fn stop(&self, rl: &RunLoop, holder: Holder, is_paused: bool) -> Option<Panic> {
        if self.holder.get() == Some(holder) { self.end_lap(rl, is_paused) } else { None }
    }

    #[inline(never)]
    fn end_lap(&self, rl: &RunLoop, is_paused: bool) -> Option<Panic> {
        self.holder.set(None);
        let now = rl.now();
        let mut lap = self.lap.borrow_mut();
        let time = now.saturating_sub(lap.started);
        if time <= self.limit.get()? {
            return None;
        }
        lap.switch(now);
        let slow = Slow {
            time,
            reason: lap.reason?,
            origin: lap.origin.map(|origin| lap.places.describe(origin)),
            costs: lap.places.costs(),
            is_part_of_a_flush: is_paused || lap.is_resumed,
        };
        drop(lap);
        rl.hooks().tell_of_slow(rl, &slow)
    }

    /// A loop that was begun has been left to the host, and no longer holds the thread.
    pub(crate) fn abandon(&self, holder: Holder) {
        self.holder.set(self.holder.get().filter(|&timed| timed != holder));
    }

    /// Some of a user's code starts.
    #[inline]
    pub(crate) fn enter(&self, rl: &RunLoop, site: &Site<'_>) {
        if self.is_running() {
            self.push(rl, site);
        }
    }

    #[inline(never)]
    fn push(&self, rl: &RunLoop, site: &Site<'_>) {
        self.lap.borrow_mut().push(site, None);
        self.follow(rl);
    }

    /// The call that has just been entered is what `holder` comes from.
    #[inline]
    pub(crate) fn note_origin(&self, holder: Holder) {
        if self.holder.get() == Some(holder) {
            let mut lap = self.lap.borrow_mut();
            lap.origin = lap.current;
        }
    }

    /// The code between `begin` and `end` is never left, so it has a place only if it is outermost.
    pub(crate) fn enter_begun(&self, rl: &RunLoop, level: Level, site: &Site<'_>) {
        if self.holder.get() == Some(Holder::Loop(level)) {
            self.enter(rl, site);
            self.note_origin(Holder::Loop(level));
        }
    }

    pub(crate) fn enter_attempt(&self, rl: &RunLoop, label: &dyn Display, location: Caller) {
        if self.is_running() {
            let mut buffer = self.label_buffer.take();
            buffer.clear();
            let _as_far_as_it_goes = write!(buffer, "{label}");
            self.enter(rl, &Site::attempt(&buffer, location));
            self.label_buffer.set(buffer);
        }
    }

    /// The innermost job starts.
    #[inline]
    pub(crate) fn enter_job(&self, rl: &RunLoop) {
        if !self.is_running() {
            return;
        }
        let engine = rl.engine();
        let id = engine.running_job();
        let Some((kind, queue, label, location)) = engine.outline(id) else { return };
        let mut lap = self.lap.borrow_mut();
        let scheduled_by =
            lap.scheduled_by.get(id.slot).filter(|(job, _)| *job == id).map(|&(_, by)| by);
        lap.push(&Site::job(kind, queue, location).labelled(label), scheduled_by);
        drop((lap, engine));
        self.follow(rl);
    }

    /// The innermost call ends, and whatever made it goes on.
    #[inline]
    pub(crate) fn leave(&self, rl: &RunLoop) {
        if self.is_running() {
            self.leave_for_next();
            self.follow(rl);
        }
    }

    /// The innermost call ends, and no user's code runs until the next is entered or this is told to
    /// [`follow`](Self::follow). The moment in between is charged to the one that ended.
    #[inline]
    pub(crate) fn leave_for_next(&self) {
        if self.is_running() {
            let mut lap = self.lap.borrow_mut();
            if let Some(call) = lap.calls.pop() {
                lap.labels.truncate(call.label_start);
            }
        }
    }

    /// Charges what follows to the innermost call.
    #[inline]
    pub(crate) fn follow(&self, rl: &RunLoop) {
        if self.is_running() && self.lap.borrow().has_moved_on() {
            let now = rl.now();
            self.lap.borrow_mut().switch(now);
        }
    }

    /// The innermost call has given this job its closure.
    #[inline]
    pub(crate) fn note_scheduling(&self, id: JobId) {
        if self.is_running() {
            let mut lap = self.lap.borrow_mut();
            if let Some(&Call { place, .. }) = lap.calls.last() {
                lap.scheduled_by.insert(id.slot, (id, place));
            }
        }
    }
}
