//! Running what a loop holds, and closing it.

use std::mem::ManuallyDrop;
use std::panic::Location;

use super::RunLoop;
use crate::engine::{Level, LoopId, Started, Step};
use crate::failure::{Cause, Panic, catch};
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::time::{NEVER, Nanos};
use crate::job::work::Work;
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
        if emptied {
            engine.end_flush(level);
            engine.close_loop();
        } else {
            engine.pause_flush(level);
        }
        if level == 0 {
            engine.shrink_if_oversized();
        }
        drop(engine);
        let panic = self.failures().take_kept(level);
        self.tidy();
        panic
    }

    /// True if the queues were emptied, false if it paused.
    #[inline(never)]
    fn run_jobs(&self, level: Level, pause_at: Option<Nanos>) -> bool {
        // The budget lets one job run, or nothing might. A spent host has had its one.
        let mut ran = false;
        loop {
            if pause_at.is_some_and(|at| self.must_pause(level, if ran { at } else { NEVER })) {
                return false;
            }
            let mut engine = self.engine();
            match engine.next_step(level) {
                Step::Run(slot) => {
                    let job = engine.start_queued(slot);
                    drop(engine);
                    self.execute(job, ran);
                    ran = true;
                }
                Step::Done => return true,
                other => {
                    drop(engine);
                    self.take_step(other);
                    ran = false;
                }
            }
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
            Step::Run(slot) => {
                let job = self.engine().start_queued(slot);
                self.execute_now(job);
            }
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

    #[inline]
    fn must_pause(&self, level: Level, pause_at: Nanos) -> bool {
        (self.pace().host_is_spent.get() || (pause_at != NEVER && self.now_nanos() >= pause_at))
            && {
                let engine = self.engine();
                engine.innermost() == Some(level) && engine.has_queued_jobs()
            }
    }

    #[inline(never)]
    pub(super) fn execute_now(&self, job: Started) {
        self.execute_any(job, false);
    }

    /// `follows` if another job has only just ended.
    #[inline(always)]
    fn execute(&self, job: Started, follows: bool) {
        if job.role != Role::Job || self.watcher().is_on() {
            return self.execute_any(job, follows);
        }
        self.run_work(&mut ManuallyDrop::new(job.work));
        self.finish();
    }

    #[inline(never)]
    fn execute_any(&self, Started { mut work, role }: Started, follows: bool) {
        if matches!(role, Role::Debounce | Role::Throttle) {
            let now = self.now_nanos();
            self.engine().note_window_run(now);
        }
        if self.watcher().is_on() {
            self.watcher().watch_job(self, follows, || self.run_work(&mut work));
        } else {
            self.run_work(&mut work);
        }
        if matches!(role, Role::Repeating | Role::Future) {
            let now = if role == Role::Repeating { self.now_nanos() } else { 0 };
            self.engine().finish_run(work, now);
            return self.sweep();
        }
        self.finish();
        match role {
            // It may be the last tick of a repeating timer.
            Role::Timer => self.discard(work, Location::caller()),
            _ => std::mem::forget(work),
        }
    }

    #[inline(always)]
    fn run_work(&self, work: &mut Work) {
        if let Some(cause) = Cause::of(catch(|| work.run(self))) {
            self.failures().report_job(self, cause);
        }
    }

    #[inline(always)]
    fn finish(&self) {
        let mut engine = self.engine();
        engine.finish();
        if !engine.litter.is_empty() {
            drop(engine);
            self.failures().sweep(self);
        }
    }
}
