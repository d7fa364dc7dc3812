//! Running what a loop holds, and closing it.

use std::ops::Range;
use std::panic::Location;

use super::{RunLoop, Work};
use crate::engine::{Level, LoopId, Started, Step};
use crate::events::slow::Holder;
use crate::failure::unwind::{Pass, catch_in_pass};
use crate::failure::{Cause, Panic, catch};
use crate::job::id::Slot;
use crate::job::info::Role;
use crate::job::queue::QueueIndex;
use crate::job::time::Nanos;
use crate::run_loop::Failures;
use crate::{JobId, JobResult, Moment, Reason};

impl RunLoop {
    /// Tells listeners and hooks of a loop that the engine has just opened.
    pub(crate) fn announce_loop(&self, opened: LoopId, reason: Reason) {
        if reason != Reason::Autorun {
            self.inbox().mailbox().set_in_loop(true);
            self.stopwatch().start(self, Holder::Loop(opened.level), reason, false);
        }
        self.events().loop_opened(self, opened.level, reason);
        self.hooks().announce(self, Moment::Begin);
    }

    /// Takes a waiting loop from the host, to flush it. True if it was a paused flush.
    pub(crate) fn take_over(&self, level: Level) -> bool {
        self.engine().loops.take_from_host(level);
        self.inbox().mailbox().set_in_loop(true);
        let (reason, was_paused) = {
            let engine = self.engine();
            let open = &engine.loops.all()[level];
            (open.reason, open.is_paused())
        };
        self.stopwatch().start(self, Holder::Loop(level), reason, was_paused);
        if was_paused {
            self.events().loop_resumed(self);
        }
        was_paused
    }

    /// Flushes a loop and closes it, unless it has a time at which to pause, and does so. Gives the
    /// panic that the caller must resume.
    pub(crate) fn flush(&self, level: Level, pause_at: Option<Nanos>) -> Option<Panic> {
        self.flush_after(level, pause_at, || ())
    }

    /// `flush`, with something done first that counts as part of it.
    pub(super) fn flush_after(
        &self,
        level: Level,
        pause_at: Option<Nanos>,
        first: impl FnOnce(),
    ) -> Option<Panic> {
        self.engine().begin_flush(level);
        let span = self.events().enter_loop(level);
        first();
        let emptied = self.run_jobs(level, pause_at);
        if emptied && self.hooks().announce(self, Moment::End) {
            self.run_jobs(level, None);
        }
        // A subscriber may schedule more when it hears of the end.
        if self.events().leave_loop(self, level, span, emptied) && emptied {
            self.run_jobs(level, None);
        }
        self.engine().end_flush(level, emptied);

        // A busy sender's next burst would need the memory again at once.
        if level == 0 && !self.inbox().has_mail() {
            self.engine().shrink_if_oversized();
        }
        let panic = self.failures().take_kept(level);
        self.tidy();
        self.inbox().mailbox().set_in_loop(level > 0);
        if self.stopwatch().is_running() { self.stop_timing(level, emptied, panic) } else { panic }
    }

    #[inline(never)]
    fn stop_timing(&self, level: Level, emptied: bool, panic: Option<Panic>) -> Option<Panic> {
        let of_hook = self.stopwatch().stop(self, Holder::Loop(level), !emptied);
        self.stopwatch().follow(self);
        Failures::first_of(self, panic, of_hook)
    }

    /// Runs jobs until the queues are empty, which gives true, or until it must pause.
    fn run_jobs(&self, level: Level, pause_at: Option<Nanos>) -> bool {
        let mut after_a_job = false;
        let run_all = |pass: &mut Pass<Started<Work>>| loop {
            if let Some(pause_at) = pause_at
                && self.must_pause(level, pause_at, after_a_job)
            {
                return false;
            }
            let mut engine = self.engine();
            match engine.next_step(level) {
                Step::Run(slot) => {
                    if engine.is_gated(slot) {
                        drop(engine);
                        if !self.passes_gate(slot) {
                            continue;
                        }
                        engine = self.engine();
                    }
                    let mut job = engine.start(slot);
                    drop(engine);
                    self.begin_job(&mut job, std::mem::replace(&mut after_a_job, true));
                    pass.call(
                        &mut job,
                        |job| self.call(job),
                        |job, outcome| self.end_job(job, outcome),
                    );
                }
                Step::Done => return true,
                step => {
                    drop(engine);
                    after_a_job = false;
                    self.take_step(step);
                }
            }
        };
        catch_in_pass(run_all, |job, panic| self.end_job(job, Err(panic)))
    }

    /// Empties some of a loop's queues, and leaves the loop open.
    pub(crate) fn flush_queues(&self, level: Level, queues: Range<QueueIndex>) {
        self.engine().begin_partial_flush(level);
        loop {
            let step = self.engine().next_step_in(level, queues.clone());
            match step {
                Step::Done => break,
                _ => self.take_step(step),
            }
        }
        self.engine().end_partial_flush(level);
    }

    #[inline(never)]
    fn take_step(&self, step: Step) {
        let announce = |moment| _ = self.hooks().announce(self, moment);
        match step {
            Step::Run(slot) => _ = self.start_unless_postponed(slot),
            Step::Enter(queue) => announce(Moment::Before(self.queue_list().get(queue))),
            Step::Leave(queue) => announce(Moment::After(self.queue_list().get(queue))),
            Step::CloseInner => self.close_inner_loop(),
            Step::Done => {}
        }
    }

    /// Runs a job that is in no line. False if the gate has kept it.
    #[inline(never)]
    pub(super) fn start_unless_postponed(&self, slot: Slot) -> bool {
        let is_gated = self.engine().is_gated(slot);
        let may_start = !is_gated || self.passes_gate(slot);
        if may_start {
            let job = self.engine().start(slot);
            self.run_job(job);
        }
        may_start
    }

    /// Runs a job now if it is still pending, and does not ask the gate.
    pub(crate) fn run_out_of_turn(&self, id: JobId) {
        self.join(|rl| {
            if rl.is_pending(id) {
                let job = rl.engine().start_out_of_turn(id.slot);
                rl.run_job(job);
            }
        });
    }

    /// The budget lets one job run, or nothing might. A host that asks for its turn has had its one.
    fn must_pause(&self, level: Level, pause_at: Nanos, after_a_job: bool) -> bool {
        let is_spent = self.pace().host_wants_turn.get()
            || (self.pace().budget.is_some() && after_a_job && self.now_nanos() >= pause_at);
        is_spent && {
            let engine = self.engine();
            engine.loops.all().len() == level + 1 && engine.has_queued_jobs(level)
        }
    }

    /// Flushes a loop that was begun, and left open, inside one that is flushing.
    #[cold]
    fn close_inner_loop(&self) {
        let innermost = self.engine().loops.innermost();
        if let Some(panic) = innermost.and_then(|inner| self.flush(inner.level, None)) {
            self.failures().pass_outward(self, panic);
        }
    }

    /// Runs a job that has just started, by itself.
    fn run_job(&self, mut job: Started<Work>) {
        self.begin_job(&mut job, false);
        let outcome = catch(|| self.call(&mut job));
        self.end_job(&mut job, outcome);
        self.stopwatch().follow(self);
    }

    /// `follows` if another job has only just ended.
    #[inline(always)]
    fn begin_job(&self, job: &mut Started<Work>, follows: bool) {
        if job.role.is_window() {
            let now = self.now_nanos();
            self.engine().note_call_started(job.slot, now);
        }
        job.heard = self.events().start_job(self, follows);
    }

    #[inline(always)]
    fn end_job(&self, job: &mut Started<Work>, outcome: Result<JobResult, Panic>) {
        self.report_if_failed(outcome);
        self.events().end_job(self, job.heard);
        if job.role.repeats() {
            let now = if job.role == Role::Repeating { self.now_nanos() } else { 0 };
            self.engine().end_run(job, now);
        } else {
            self.engine().end_last_run(job.slot);
        }
        self.run_pending_drops();
        if job.work.as_ref().is_some_and(Work::drop_may_panic) {
            self.shield("drop", Location::caller(), || job.work = None);
        }
    }

    #[inline]
    pub(super) fn call(&self, job: &mut Started<Work>) -> JobResult {
        job.work.as_mut().map_or(Ok(()), |work| work.run(self))
    }

    #[inline]
    pub(super) fn report_if_failed(&self, outcome: Result<JobResult, Panic>) {
        if let Some(cause) = Cause::of(outcome) {
            self.failures().report_job(self, cause);
        }
    }
}
