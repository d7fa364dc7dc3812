//! The two directions between a run loop and its host.

use std::panic::Location;
use std::time::Duration;

use super::{Engine, Wake};
use crate::engine::{Level, Request};
use crate::failure::Panic;
use crate::job::error::or_panic;
use crate::job::time::{self, NEVER, Nanos};
use crate::run_loop::Failures;
use crate::{Reason, RunLoop};

/// One call of `drive`, which may flush several loops.
struct Drive<'a> {
    rl: &'a RunLoop,
    /// `None` if its flushes may not pause at all.
    pause_at: Option<Nanos>,
    /// Whether it is a `finish` inside a loop, which cannot wait for a flush that is paused below.
    is_urgent: bool,
    panic: Option<Panic>,
}

/// Who drives, and what that wake may do.
#[derive(Clone, Copy)]
pub(super) struct Driver {
    pub(super) is_finish: bool,
    pub(super) gives_slice: bool,
    pub(super) may_pause: bool,
}

impl RunLoop {
    #[track_caller]
    pub(crate) fn drive_for_host(&self, wake: Wake) {
        self.drive_as(wake, Driver { is_finish: false, gives_slice: true, may_pause: true });
    }

    #[track_caller]
    pub(super) fn drive_as(&self, wake: Wake, driver: Driver) {
        let stopping = self.inbox().is_closed();
        let outermost = !self.engine().loops.is_in_loop();
        if !outermost {
            let nesting = self.engine().admit_nesting(Location::caller());
            or_panic(nesting);
        }
        self.note_wake(wake);
        if self.pace().host_wants_turn.take() {
            self.shared.finish.note_turn_of_host();
        }
        // A host gives no wake after a stop, but a `finish` does, and can heed the host's `must_yield`.
        let may_pause = driver.may_pause && outermost && (!stopping || driver.is_finish);
        let pause_at = may_pause.then(|| if stopping { NEVER } else { self.end_of_budget() });
        let is_urgent = driver.is_finish && !outermost;
        let mut drive = Drive { rl: self, pause_at, is_urgent, panic: None };

        // When every flush pauses, timers and posts take turns, so that neither starves the other.
        let resumed = drive.waiting_loops();
        let input_began = drive.input();
        if wake != Wake::Deadline || resumed == Some(Reason::Timers) {
            drive.inbox();
        }
        match wake {
            Wake::Turn => {}
            Wake::Frame(timestamp) => drive.frame(timestamp),
            Wake::Deadline => {
                drive.timers(input_began);
                drive.inbox();
                drive.timed_frame();
            }
        }
        if let Some(give_slice) = self.slices().give.get().filter(|_| driver.gives_slice) {
            drive.keep(give_slice(self));
        }
        if stopping && !self.inbox().has_posts() && !self.engine().loops.has_paused() {
            self.inbox().note_stopped();
        }
        self.tidy();
        self.ask_for_turn_of_input();
        Failures::resume_first(self, Ok(()), drive.panic);
    }

    fn note_wake(&self, wake: Wake) {
        let mut engine = self.engine();
        engine.counters.wakes += 1;
        engine.host_requests.turn_came();
        match wake {
            Wake::Turn => {}
            Wake::Deadline => engine.host_requests.deadline_came(),
            Wake::Frame(_) => engine.host_requests.frame_came(),
        }
    }

    fn end_of_budget(&self) -> Nanos {
        self.pace().budget.map_or(NEVER, |budget| self.now_nanos().saturating_add(budget))
    }

    /// When the host should next drive: zero if it has been asked for a turn.
    pub(crate) fn next_wake(&self) -> Option<Duration> {
        let has_idle_work = self.engine().has_idle_work();
        let needs_slice = has_idle_work || self.has_ready_input();
        if needs_slice { Some(Duration::ZERO) } else { self.next_ordinary_wake() }
    }

    /// `next_wake`, but for idle work and input.
    pub(crate) fn next_ordinary_wake(&self) -> Option<Duration> {
        let wake = self.engine().host_requests.next_wake().map(time::duration);
        if self.inbox().has_mail() { Some(Duration::ZERO) } else { wake }
    }

    /// Idle, and with no autorun left open.
    pub(crate) fn is_settled(&self) -> bool {
        self.is_idle() && self.engine().loops.waiting().is_none()
    }

    #[track_caller]
    pub(crate) fn assert_outside_loops(&self, what: &str) {
        let inside = self.engine().loops.is_in_loop();
        assert!(
            !inside,
            "cannot {what} inside a loop, whose jobs would never run; \
             do it after `run` has returned, or after `end`"
        );
    }

    /// What follows every change to the engine that may have let go of something.
    pub(crate) fn tidy(&self) {
        if self.engine().journal().is_on() {
            self.shared.read_journal.get().inspect(|read| read(self));
        }
        self.tell_host();
        self.run_pending_drops();
    }

    pub(crate) fn tell_host(&self) {
        loop {
            let Some(request) = self.engine().next_request() else { return };
            self.ask_host(request);
        }
    }

    fn ask_host(&self, request: Request) {
        let host = self.host();
        self.shield("host", Location::caller(), || match request {
            Request::Turn => self.inbox().wake_host(),
            Request::Resume => host.request_resume(),
            Request::Slice => host.request_idle_turn(),
            Request::Deadline(deadline) => host.set_deadline(deadline.map(time::duration)),
            Request::BecameIdle => host.became_idle(),
            Request::NoFrame => host.cancel_frame(),
            Request::Frame if host.request_frame() => {}
            Request::Frame => {
                let now = self.now_nanos();
                self.engine().host_requests.use_timer_for_frame(now);
            }
        });
    }
}

impl Drive<'_> {
    /// Flushes the loops that wait for the host. Gives the reason of a paused one that went on.
    fn waiting_loops(&mut self) -> Option<Reason> {
        let mut resumed = None;
        let mut below = usize::MAX;
        loop {
            let waiting = self.rl.engine().loops.waiting().filter(|id| id.level < below);
            let Some(waiting) = waiting else { return resumed };
            below = waiting.level;
            if self.rl.take_over(below) {
                resumed = Some(self.rl.engine().loops.all()[below].reason);
            }
            self.flush(below, self.pause_at);
        }
    }

    /// Gives a slice to input, if any is ready. Gives the time at which that began.
    fn input(&mut self) -> Option<Nanos> {
        let rl = self.rl;
        let input = rl.ready_input().filter(|_| rl.engine().may_open(Reason::Input, false))?;
        let (began, pause_at) = (rl.now_nanos(), self.next_pause());
        let opened = rl.engine().open_loop(Reason::Input);
        rl.announce_loop(opened, Reason::Input);
        self.keep(rl.flush_after(opened.level, pause_at, || input.run_slice(rl, opened.level)));
        Some(began)
    }

    /// A timer that came due during a slice of input waits, since the next key may cancel it.
    fn timers(&mut self, input_began: Option<Nanos>) {
        if !self.rl.engine().has_timers() {
            return;
        }
        let now = input_began.unwrap_or_else(|| self.rl.now_nanos());
        let mut engine = self.rl.engine();
        engine.end_due_windows(now);
        let due = engine.may_open(Reason::Timers, self.is_urgent) && engine.has_due_timer(now);
        drop(engine);
        if due {
            self.new_loop(Reason::Timers, self.next_pause(), |engine| engine.queue_due_timers(now));
        }
    }

    fn inbox(&mut self) {
        let rl = self.rl;
        if !rl.inbox().has_mail() {
            return;
        }
        let may_open = rl.engine().may_open(Reason::Inbox, self.is_urgent);
        if may_open || self.is_urgent {
            let (inbox, pause_at) = (rl.inbox(), self.next_pause());
            if let Some(level) = if may_open { inbox.receive(rl) } else { inbox.receive_wakes(rl) }
            {
                self.flush(level, pause_at);
            }
        }
    }

    /// A loop that preempts a paused flush has a budget of its own.
    fn next_pause(&self) -> Option<Nanos> {
        let preempts = self.rl.engine().loops.has_paused();
        self.pause_at.map(|pause_at| if preempts { self.rl.end_of_budget() } else { pause_at })
    }

    fn timed_frame(&mut self) {
        if self.rl.engine().has_frame_requests() {
            let now = self.rl.now();
            if self.rl.engine().host_requests.is_timed_frame_due(time::nanos(now)) {
                self.rl.engine().host_requests.frame_came();
                self.frame(now);
            }
        }
    }

    fn frame(&mut self, timestamp: Duration) {
        if self.rl.engine().has_frame_requests() {
            // A browser stamps a frame before it handles the input that asks for it.
            let times = self.rl.frame_times();
            let outer = times.current.replace(timestamp.max(times.asked_at.get()));
            self.new_loop(Reason::Frame, None, Engine::queue_frame_requests);
            times.current.set(outer);
        }
    }

    /// The loop is filled before its hooks run, so that what they ask for waits for the next.
    fn new_loop(
        &mut self,
        reason: Reason,
        pause_at: Option<Nanos>,
        fill: impl FnOnce(&mut Engine),
    ) {
        let mut engine = self.rl.engine();
        let opened = engine.open_loop(reason);
        fill(&mut engine);
        drop(engine);
        self.rl.announce_loop(opened, reason);
        self.rl.run_pending_drops();
        self.flush(opened.level, pause_at);
    }

    fn flush(&mut self, level: Level, pause_at: Option<Nanos>) {
        self.keep(self.rl.flush(level, pause_at));
    }

    fn keep(&mut self, panic: Option<Panic>) {
        self.panic = Failures::first_of(self.rl, self.panic.take(), panic);
    }
}
