//! Running what a loop holds, and closing it.
//!
//! Nested loops recurse through here, so a debug build inlines nothing: its frames would be huge.

use std::cell::RefMut;
use std::mem::ManuallyDrop;
use std::panic::Location;

use super::RunLoop;
use crate::engine::{Engine, Level, LoopId, Step};
use crate::failure::{Cause, Panic, catch};
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::time::{NEVER, Nanos};
use crate::run_loop::Work;
use crate::{Moment, Reason};

impl RunLoop {
    /// Tells watchers and hooks of a loop that the engine has just opened.
    #[inline]
    pub(crate) fn announce_loop(&self, opened: LoopId, reason: Reason) {
        if self.watcher().is_on() {
            self.watcher().loop_opened(self, opened.level, reason);
        }
        self.hooks().announce(self, Moment::Begin);
    }

    /// Takes a waiting loop from the host, to flush it. True if it was a paused flush.
    pub(crate) fn take_over(&self, level: Level) -> bool {
        self.engine().loop_at(level).waiting = false;
        let was_paused = self.engine().is_paused(level);
        if was_paused {
            self.watcher().loop_resumed(self);
        }
        was_paused
    }

    /// Flushes a loop and closes it, unless it has a time at which to pause, and does so. Gives the
    /// panic that the caller must resume.
    pub(crate) fn flush(&self, level: Level, pause_at: Option<Nanos>) -> Option<Panic> {
        self.engine().begin_flush(level);
        let span = self.watcher().enter_loop(level);
        let emptied = self.run_jobs(level, pause_at);
        if emptied && self.hooks().announce(self, Moment::End) {
            self.run_jobs(level, None);
        }
        if span.is_some() || self.watcher().is_on() {
            self.watcher().leave_loop(self, level, span, emptied);
            // A subscriber may have scheduled more.
            if emptied {
                self.run_jobs(level, None);
            }
        }

        let mut engine = self.engine();
        let reason = engine.loop_at(level).reason;
        if emptied {
            engine.end_flush(level);
            engine.close_loop();
        } else {
            engine.pause_flush(level);
        }
        if level == 0 {
            engine.shrink_if_oversized(reason);
        }
        drop(engine);
        let panic = self.failures().take_kept(level);
        self.tidy();
        panic
    }

    /// True if the queues were emptied, false if it paused.
    #[inline(never)]
    fn run_jobs(&self, level: Level, pause_at: Option<Nanos>) -> bool {
        let (mut engine, mut ran) = (self.engine(), false);
        loop {
            // The budget lets one job run, or nothing might. A spent host has had its one.
            if let Some(at) = pause_at
                && (self.pace().host_is_spent.get() || (ran && at != NEVER))
            {
                drop(engine);
                if self.must_pause(level, at) {
                    return false;
                }
                engine = self.engine();
            }
            engine = match engine.start_by_rescan(level) {
                Some((role, place)) => {
                    let work = &mut ManuallyDrop::new(place.take());
                    self.run_job(engine, role, work, std::mem::replace(&mut ran, true))
                }
                None => {
                    let step = engine.next_step(level);
                    if matches!(step, Step::Done) {
                        return true;
                    }
                    drop(engine);
                    self.take_step(step);
                    ran = matches!(step, Step::Run(_));
                    self.engine()
                }
            };
        }
    }

    pub(super) fn run_queue(&self, level: Level, queue: QueueIndex) {
        loop {
            let step = self.engine().next_step_in(level, queue);
            match step {
                Step::Done => return,
                other => self.take_step(other),
            }
        }
    }

    #[inline(never)]
    fn take_step(&self, step: Step) {
        let announce = |moment| _ = self.hooks().announce(self, moment);
        match step {
            Step::Run(role) => self.execute(role),
            Step::Enter(queue) => announce(Moment::Before(self.queue_list().get(queue))),
            Step::Leave(queue) => announce(Moment::After(self.queue_list().get(queue))),
            // A loop was begun and left open inside one that is flushing.
            Step::CloseInner => {
                let innermost = self.engine().innermost();
                if let Some(panic) = innermost.and_then(|level| self.flush(level, None)) {
                    self.failures().pass_outward(self, panic);
                }
            }
            Step::Done => {}
        }
    }

    fn must_pause(&self, level: Level, pause_at: Nanos) -> bool {
        let spent = self.pace().host_is_spent.get() || self.now_nanos() >= pause_at;
        let engine = self.engine();
        spent && engine.innermost() == Some(level) && engine.has_queued_jobs()
    }

    /// Runs and finishes the job that has just started.
    #[inline(never)]
    pub(super) fn execute(&self, role: Role) {
        let mut engine = self.engine();
        let work = &mut engine.take_work();
        self.run_job(engine, role, work, false);
    }

    /// `follows` if another job has only just ended. A closure that runs once is never dropped,
    /// since by then it owns nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_job<'a>(
        &'a self,
        mut engine: RefMut<'a, Engine>,
        role: Role,
        work: &mut Option<Work>,
        follows: bool,
    ) -> RefMut<'a, Engine> {
        if role == Role::Job {
            drop(engine);
            self.call(work, follows);
            return self.end_job(self.engine());
        }
        let repeats = matches!(role, Role::Repeating | Role::Future);
        if repeats {
            engine.keep_running_job();
        }
        drop(engine);
        if matches!(role, Role::Debounce | Role::Throttle) {
            let now = self.now_nanos();
            self.engine().note_window_run(now);
        }
        self.call(work, follows);
        let now = if role == Role::Repeating { self.now_nanos() } else { 0 };
        let mut engine = self.engine();
        if repeats && engine.finish_run(work, now) {
            return engine;
        }
        drop(self.end_job(engine));
        // A timer may be the last tick of a repeating one.
        if repeats || role == Role::Timer {
            self.shield("drop", Location::caller(), || *work = None);
        }
        self.engine()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn call(&self, work: &mut Option<Work>, follows: bool) {
        let mut run = || {
            if let Some(cause) = work.as_mut().and_then(|work| Cause::of(catch(|| work.run(self))))
            {
                self.failures().report_job(self, cause);
            }
        };
        if self.watcher().is_on() { self.watcher().watch_job(self, follows, run) } else { run() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_job<'a>(&'a self, mut engine: RefMut<'a, Engine>) -> RefMut<'a, Engine> {
        engine.finish();
        if engine.litter.is_empty() {
            return engine;
        }
        drop(engine);
        self.failures().sweep(self);
        self.engine()
    }
}
