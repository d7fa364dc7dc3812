//! The two directions between a run loop and its host.

use std::panic::Location;
use std::time::Duration;

use super::RunLoop;
use crate::engine::{Ask, Engine};
use crate::error::or_panic;
use crate::event::Reason;
use crate::failure::Panic;
use crate::host::Wake;
use crate::inbox::Mail;
use crate::time::{self, Nanos};

/// One call of `drive`, which may flush several loops.
struct Drive<'a> {
    rl: &'a RunLoop,
    pause_at: Option<Nanos>,
    panic: Option<Panic>,
}

impl RunLoop {
    /// Does what the run loop asked its [`Host`](crate::Host) to wake it for. Hosts call this.
    ///
    /// # Panics
    ///
    /// A job's panic resumes here when there is no [error handler](Self::on_error), after all else
    /// that was due has run. Inside a loop, the limit on nesting applies.
    #[track_caller]
    pub fn drive(&self, wake: Wake) {
        let stopping = self.shared.inbox.is_closed();
        let outermost = !self.engine().is_in_loop();
        if !outermost {
            let nesting = self.engine().admit_nesting(Location::caller());
            or_panic(nesting);
        }
        self.engine().note_wake(wake);
        let budget = self.shared.budget.filter(|_| outermost && !stopping);
        let pause_at = budget.map(|budget| self.now_nanos().saturating_add(budget));
        let mut drive = Drive { rl: self, pause_at, panic: None };

        // When every flush pauses, timers and posts take turns, so that neither starves the other.
        let resumed = drive.waiting_loops();
        if wake != Wake::Deadline || resumed == Some(Reason::Timers) {
            drive.inbox();
        }
        match wake {
            Wake::Turn => {}
            Wake::Frame(timestamp) => drive.frame(timestamp),
            Wake::Deadline => {
                drive.timers();
                drive.inbox();
                drive.timed_frame();
            }
        }
        if stopping && !self.shared.inbox.has_posts() {
            self.shared.stopped.set(true);
        }
        self.tidy();
        self.resume_first(Ok(()), drive.panic);
    }

    /// Whether a [`Remote`](crate::Remote) has stopped the run loop, and all that was posted before
    /// that has been flushed.
    pub fn is_stopped(&self) -> bool {
        self.shared.stopped.get()
    }

    /// What follows every change to the engine that may have let go of something.
    #[inline]
    pub(super) fn tidy(&self) {
        self.tell_host();
        self.sweep();
    }

    #[inline]
    pub(super) fn tell_host(&self) {
        loop {
            let Some(ask) = self.engine().next_ask() else { return };
            self.ask_host(ask);
        }
    }

    fn ask_host(&self, ask: Ask) {
        let host = &self.shared.host;
        self.shield("host", Location::caller(), || match ask {
            Ask::Turn => self.shared.inbox.host.wake_by_ref(),
            Ask::Resume => host.request_resume(),
            Ask::Deadline(deadline) => host.set_deadline(deadline.map(time::duration)),
            Ask::NoFrame => host.cancel_frame(),
            Ask::Frame if host.request_frame() => {}
            Ask::Frame => {
                let now = self.now_nanos();
                self.engine().time_frame(now);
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
            let waiting = self.rl.engine().waiting_loop().filter(|id| id.level < below);
            let Some(waiting) = waiting else { return resumed };
            below = waiting.level;
            if self.rl.take_over(below) {
                resumed = Some(self.rl.engine().loop_at(below).reason);
            }
            self.flush(below, self.pause_at);
        }
    }

    fn timers(&mut self) {
        let now = self.rl.now_nanos();
        let mut engine = self.rl.engine();
        let due = !engine.has_paused_loop() && engine.has_due_timer(now);
        drop(engine);
        if due {
            self.new_loop(Reason::Timers, self.pause_at, |engine| engine.queue_due_timers(now));
        }
    }

    fn inbox(&mut self) {
        let rl = self.rl;
        // Posts wait for a paused flush, which may hold earlier ones from the same sender.
        if !rl.shared.inbox.has_mail() || rl.engine().has_paused_loop() {
            return;
        }
        let Mail { posts, mut woken, ended } = rl.shared.inbox.take();
        ended.into_iter().for_each(|channel| rl.drop_handler(channel));
        woken.retain(|&future| rl.engine().is_pending(future));
        if posts.is_empty() && woken.is_empty() {
            return;
        }
        let opened = rl.engine().open_loop(Reason::Inbox);
        rl.announce_loop(opened, Reason::Inbox);
        for post in posts {
            rl.shield("post", post.info.location, || (post.deliver)(rl, post.info));
        }
        woken.into_iter().for_each(|future| rl.engine().unpark(future));
        self.flush(opened.level, self.pause_at);
    }

    fn timed_frame(&mut self) {
        if self.rl.engine().has_frame_requests() {
            let now = self.rl.now();
            if self.rl.engine().is_timed_frame_due(time::nanos(now)) {
                self.rl.engine().note_frame();
                self.frame(now);
            }
        }
    }

    fn frame(&mut self, timestamp: Duration) {
        if self.rl.engine().has_frame_requests() {
            let outer = self.rl.shared.frame_time.replace(timestamp);
            self.new_loop(Reason::Frame, None, Engine::queue_frame_requests);
            self.rl.shared.frame_time.set(outer);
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
        self.flush(opened.level, pause_at);
    }

    fn flush(&mut self, level: usize, pause_at: Option<Nanos>) {
        match (self.rl.flush(level, pause_at), &self.panic) {
            (Some(panic), Some(_)) => self.rl.log_panic(panic),
            (Some(panic), None) => self.panic = Some(panic),
            (None, _) => {}
        }
    }
}
