//! Finishing one model's work in the host's own time, while the app goes on.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use super::ready::{Turns, is_ready};
use super::steps::{Found, Next, Purpose, Steps};
use super::tracker::Tracker;
use crate::job::info::{Call, Caller, Role};
use crate::run_loop::Work;
use crate::{JobId, JobInfo, RunLoop, Scheduler, ScopeId, WeakRunLoop};

/// Its timer and its next step own it. Until it has ended, it is in one of three states:
///
/// - It has no next step, because the host is running the model's work. The tracker's word of a
///   change, or the timer, brings one.
/// - Its next step has been woken, and runs on the host's next turn.
/// - Its next step is parked, until the model's work changes or a nested `finish` returns.
struct Closing {
    rl: WeakRunLoop,
    scope: ScopeId,
    /// What owns the scope, until the end.
    owner: Cell<Option<Box<dyn Any>>>,
    tracker: Rc<Tracker>,
    steps: RefCell<Steps>,
    call: Call,
    timer: Cell<JobId>,
    next_step: Cell<JobId>,
    /// Whether the next step has not been woken, and waits for the model's work to change.
    awaits_change: Cell<bool>,
    is_out_of_time: Cell<bool>,
    has_ended: Cell<bool>,
}

impl RunLoop {
    /// Keeps a scope's owner until that scope's work is done, or the limit has passed.
    pub(crate) fn close_scope(
        &self,
        scope: ScopeId,
        owner: Box<dyn Any>,
        limit: Duration,
        location: Caller,
    ) {
        let steps = Steps::new(self, Some(scope), limit, Purpose::Closing);
        let closing = Rc::new(Closing {
            rl: self.downgrade(),
            scope,
            owner: Cell::new(Some(owner)),
            tracker: steps.tracker.clone(),
            steps: RefCell::new(steps),
            call: Call { label: Some("close".into()), location, ..Call::new(Role::Close) },
            timer: Cell::default(),
            next_step: Cell::default(),
            awaits_change: Cell::new(false),
            is_out_of_time: Cell::new(false),
            has_ended: Cell::new(false),
        });
        let weak = Rc::downgrade(&closing);
        closing
            .tracker
            .on_change(move |rl| _ = weak.upgrade().map(|it| it.step_soon_if_needed(rl)));

        let timed = closing.clone();
        let call = Call { role: Role::CloseLimit, ..closing.call.clone() };
        let out_of_time = Work::once(move |rl| {
            timed.is_out_of_time.set(true);
            timed.step_soon(rl);
        });
        closing.timer.set(Scheduler { rl: self, call }.arm(limit, out_of_time));
        closing.step_soon_if_needed(self);
    }
}

impl Closing {
    /// Whether there is more to do than to let the host run the model's work.
    fn needs_steps(&self, rl: &RunLoop) -> bool {
        self.is_out_of_time.get() || self.tracker.has_calls(rl) || !self.tracker.has_other_work(rl)
    }

    fn step_soon_if_needed(self: &Rc<Self>, rl: &RunLoop) {
        if self.awaits_change.take() {
            rl.inbox().mailbox().wake(self.next_step.get());
        } else if !rl.is_pending(self.next_step.get()) && self.needs_steps(rl) {
            self.step_soon(rl);
        }
    }

    fn step_soon(self: &Rc<Self>, rl: &RunLoop) {
        if let Some(step) = self.park_next_step(rl) {
            rl.inbox().mailbox().wake(step);
        }
    }

    /// On the last queue, so that all else which is ready has run. `None` if one is waiting already.
    fn park_next_step(self: &Rc<Self>, rl: &RunLoop) -> Option<JobId> {
        if self.has_ended.get() || rl.is_pending(self.next_step.get()) {
            return None;
        }
        let (this, last_queue) = (self.clone(), rl.queues()[rl.queues().len() - 1]);
        let call = Scheduler { rl, call: self.call.clone() };
        self.next_step.set(call.park(last_queue, Work::once(move |rl| this.step(rl))));
        Some(self.next_step.get())
    }

    /// What follows a turn of the host's.
    fn step(self: &Rc<Self>, rl: &RunLoop) {
        let tracker = &self.tracker;
        let has_other_work = tracker.has_other_work(rl);
        let is_lively = tracker.take_activity(rl) && has_other_work;
        let has_ready_work = is_ready(rl, tracker, Turns::Hosts(self.scope), is_lively);

        // A `finish` that was called from inside a job gives turns in which that job cannot end.
        let finish = &rl.shared.finish;
        let is_too_soon =
            finish.is_nested() && (rl.is_in_use(self.scope) || (has_ready_work && !is_lively));
        let Some(mut steps) = self.steps.try_borrow_mut().ok().filter(|_| !is_too_soon) else {
            if let Some(step) = self.park_next_step(rl) {
                finish.wake_afterwards(step);
            }
            return;
        };

        let is_ready = if self.needs_steps(rl) {
            has_ready_work || rl.is_in_use(self.scope)
        } else {
            is_lively && !tracker.has_idle_work(rl)
        };
        let is_worth_waiting = has_other_work && !self.is_out_of_time.get();
        match steps.after_turn(rl, Found { is_ready, is_worth_waiting }) {
            // Thousands may be in line for slices, and must not each take a step after every one.
            Next::Turn
                if self.is_out_of_time.get()
                    && tracker.has_idle_work(rl)
                    && !tracker.has_calls(rl) =>
            {
                self.awaits_change.set(self.park_next_step(rl).is_some());
            }
            Next::Turn => self.step_soon(rl),
            Next::Flush => {
                self.step_soon(rl);
                steps.flush(rl);
            }
            Next::Wait | Next::Rest(_) => {}
            Next::End => self.end(rl),
        }
    }

    fn end(&self, rl: &RunLoop) {
        self.has_ended.set(true);
        let Some(owner) = self.owner.take() else { return };
        let left = self.tracker.work_left(rl);
        let to_come = if left.is_empty() { Vec::new() } else { self.tracker.work_to_come(rl) };
        let is_a_job_of_its_own =
            |job: &JobInfo| rl.engine().pending_role(job.id).is_some_and(|it| it != Role::Awaited);
        let jobs: Vec<_> = left.into_iter().filter(is_a_job_of_its_own).collect();
        rl.discard(owner, self.call.location);
        rl.withdraw(self.timer.get());
        rl.withdraw(self.next_step.get());

        // A child that is kept elsewhere, or is closing by itself, goes on with its work.
        let mut cut_off: Vec<_> = jobs.into_iter().filter(|job| !rl.is_pending(job.id)).collect();
        let lost = to_come.into_iter().filter(|&(scope, _)| !rl.engine().is_alive(scope));
        cut_off.extend(lost.map(|(_, work)| work));
        for job in cut_off {
            rl.failures().report_cut_off(rl, job);
        }
    }
}

/// Its timer was cancelled, as by `cancel_timers`, which must not lose work in silence either.
impl Drop for Closing {
    fn drop(&mut self) {
        self.rl.with(|rl| self.end(rl));
    }
}
