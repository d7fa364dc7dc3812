//! Letting a cancelled task clean up.
//!
//! Its job is cancelled as any other is. When that drops the task's future, the future moves to a
//! new job, which outlives its scope and ends with the grace.

use std::pin::Pin;
use std::rc::Weak;
use std::task::{Context, Poll};
use std::time::Duration;

use super::group::{Place, Ticket};
use super::handle::Stop;
use super::{Policy, Stopped};
use crate::job::info::Call;
use crate::{RunLoop, Scheduler, ScopeId, WeakRunLoop};

pub(super) struct Grace {
    rl: WeakRunLoop,
    length: Duration,
    call: Call,
    /// Its scope and that one's ancestors. The nearest that is left when it is cancelled takes it.
    scopes: Vec<ScopeId>,
    ticket: Ticket,
    result: Weak<dyn Stop>,
}

impl Grace {
    pub(super) fn of(
        policy: Policy,
        Scheduler { rl, call }: &Scheduler<'_>,
        place: &Place,
        result: Weak<dyn Stop>,
    ) -> Option<Box<Self>> {
        if policy.grace.is_zero() {
            return None;
        }
        let scopes = rl.engine().covering(call.scope).flatten().collect();
        let (call, ticket) = (call.clone(), place.ticket());
        Some(Box::new(Self {
            rl: rl.downgrade(),
            length: policy.grace,
            call,
            scopes,
            ticket,
            result,
        }))
    }

    /// A future that runs `task`, and gives it this grace if it is dropped before the end.
    pub(super) fn around(
        self: Box<Self>,
        rl: &RunLoop,
        task: impl AsyncFnOnce(&RunLoop) + 'static,
    ) -> Graceful {
        let lent = rl.lend();
        Graceful { task: Some(Box::pin(async move { task(&lent).await })), grace: self }
    }

    fn begin(&self, rl: &RunLoop, task: TaskFuture) {
        let scope = self.scopes.iter().copied().find(|&scope| rl.engine().is_alive(Some(scope)));
        // Even a background task's clean-up has an end, and quitting must wait for it.
        let call = Call { scope, outlives_scope: true, background: false, ..self.call.clone() };
        let rest = rl.timeout_at(self.call.location, self.length, task);
        self.ticket.keep_place();
        if let Some(result) = self.result.upgrade() {
            result.stop(Stopped::Cancelled);
        }
        Scheduler { rl, call }.start_future(rl.default_queue(), async |_| _ = rest.await);
    }
}

type TaskFuture = Pin<Box<dyn Future<Output = ()>>>;

pub(super) struct Graceful {
    /// `None` once it has ended.
    task: Option<TaskFuture>,
    grace: Box<Grace>,
}

impl Future for Graceful {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Some(mut task) = self.task.take() else { return Poll::Ready(()) };
        let polled = task.as_mut().poll(cx);
        self.task = polled.is_pending().then_some(task);
        polled
    }
}

impl Drop for Graceful {
    fn drop(&mut self) {
        if let Some(task) = self.task.take() {
            self.grace.rl.with(|rl| self.grace.begin(rl, task));
        }
    }
}
