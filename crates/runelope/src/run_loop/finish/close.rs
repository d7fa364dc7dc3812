//! Finishing one model's work in the host's own time, while the app goes on.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use super::patience::Patience;
use super::tracker::Tracker;
use crate::job::info::{Call, Caller, Role};
use crate::run_loop::Work;
use crate::{Cause, Failure, JobId, RunLoop, Scheduler, ScopeId, WeakRunLoop};

/// Its timer and its next step own it.
struct Closing {
    rl: WeakRunLoop,
    /// What owns the scope, until the end.
    owner: Cell<Option<Box<dyn Any>>>,
    tracker: Rc<Tracker>,
    patience: RefCell<Patience>,
    call: Call,
    timer: Cell<JobId>,
    next_step: Cell<JobId>,
    is_out_of_time: Cell<bool>,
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
        let (timer, next_step, is_out_of_time) = Default::default();
        let closing = Rc::new(Closing {
            rl: self.downgrade(),
            owner: Cell::new(Some(owner)),
            tracker: Tracker::new(self, Some(scope)),
            patience: RefCell::new(Patience::new(self, self.now().saturating_add(limit))),
            call: Call { label: Some("close".into()), location, ..Call::new(Role::Job) },
            timer,
            next_step,
            is_out_of_time,
        });
        let weak = Rc::downgrade(&closing);
        closing
            .tracker
            .on_change(move |rl| _ = weak.upgrade().map(|it| it.step_soon_if_needed(rl)));

        let timed = closing.clone();
        let call = Call { role: Role::Timer, background: true, ..closing.call.clone() };
        let out_of_time = Work::once(move |rl| {
            timed.is_out_of_time.set(true);
            timed.step_soon(rl);
        });
        closing.timer.set(Scheduler { rl: self, call }.arm(limit, out_of_time));
        closing.step_soon_if_needed(self);
    }
}

impl Closing {
    fn step_soon_if_needed(self: &Rc<Self>, rl: &RunLoop) {
        if self.tracker.has_calls(rl) || !self.tracker.has_other_work(rl) {
            self.step_soon(rl);
        }
    }

    /// On the next turn and the last queue, so that all else which is ready has run.
    fn step_soon(self: &Rc<Self>, rl: &RunLoop) {
        if rl.is_pending(self.next_step.get()) {
            return;
        }
        let (this, last_queue) = (self.clone(), rl.queues()[rl.queues().len() - 1]);
        let call = Scheduler { rl, call: self.call.clone() };
        self.next_step.set(call.park(last_queue, Work::once(move |rl| this.step(rl))));
        rl.inbox().mailbox().wake(self.next_step.get());
    }

    /// The steps of `finish`, one a turn.
    fn step(self: &Rc<Self>, rl: &RunLoop) {
        let is_lively = self.tracker.take_activity(rl) && self.tracker.has_other_work(rl);
        if is_lively && self.patience.borrow_mut().allows_another_turn(rl) {
            self.step_soon(rl);
        } else if self.tracker.has_calls(rl) {
            self.step_soon(rl);
            self.patience.borrow_mut().renew(rl);
            self.tracker.flush_calls(rl);
        } else if self.is_out_of_time.get() || !self.tracker.has_other_work(rl) {
            self.end(rl);
        }
    }

    fn end(&self, rl: &RunLoop) {
        let Some(owner) = self.owner.take() else { return };
        let mut cut_off = self.tracker.work_left(rl);
        // What a future awaits is part of that future.
        cut_off.retain(|job| {
            rl.engine().call_of(job.id).is_none_or(|call| call.role != Role::Awaited)
        });
        rl.discard(owner, self.call.location);
        rl.withdraw(self.timer.get());
        rl.withdraw(self.next_step.get());
        for job in cut_off {
            let (queue, label, location) = (Some(job.queue), job.label, job.location);
            rl.failures().report(rl, Failure { cause: Cause::CutOff, queue, label, location });
        }
    }
}

/// Its timer was cancelled, as by `cancel_timers`, which must not lose work in silence either.
impl Drop for Closing {
    fn drop(&mut self) {
        self.rl.with(|rl| self.end(rl));
    }
}
