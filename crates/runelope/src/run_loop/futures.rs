//! Local futures. Each is a job that runs once for each time that it is woken.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use super::schedule::PastLimit;
use super::{RunLoop, Scheduler, Work};
use crate::engine::Call;
use crate::error::or_panic;
use crate::failure::catch;
use crate::id::JobId;
use crate::inbox::Inbox;
use crate::job_info::JobKind;
use crate::outcome::{JobResult, Outcome};
use crate::queue::Queue;

impl RunLoop {
    /// Runs an async closure, polling it on a queue.
    ///
    /// Each poll happens inside a loop, so the code after an `.await` is legal in strict mode. The
    /// first is in the open loop if there is one. A wake, from any thread, brings a poll on the
    /// host's next turn. Cancelling the id, or dropping its scope, drops the future.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Queue, TestLoop};
    /// # let rl = TestLoop::new();
    /// rl.spawn(Queue::ACTIONS, async |rl| {
    ///     rl.schedule(Queue::RENDER, |_| println!("show the toast"));
    ///     rl.reach(Queue::AFTER_RENDER).await;
    ///     println!("measure it");
    ///     rl.delay(Duration::from_secs(3)).await;
    ///     rl.schedule(Queue::RENDER, |_| println!("hide it"));
    /// });
    /// # rl.settle();
    /// # assert_eq!(rl.now(), Duration::from_secs(3));
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn spawn<R: Outcome>(
        &self,
        queue: Queue,
        job: impl AsyncFnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().spawn(queue, job)
    }

    /// Waits for a job appended to this queue. A [spawned](Self::spawn) future goes on inside
    /// that job.
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn reach(&self, queue: Queue) -> impl Future<Output = ()> {
        or_panic(self.shared.queues.require(queue));
        let awaited = self.awaited(move |scheduler, work| {
            scheduler.rl.join(|_| or_panic(scheduler.enqueue(queue, work, PastLimit::Report)))
        });
        async { _ = awaited.await }
    }

    /// Waits until `delay` after this call. If [`cancel_timers`](Self::cancel_timers) cancels the
    /// timer, it waits for ever.
    #[track_caller]
    pub fn delay(&self, delay: Duration) -> impl Future<Output = ()> {
        let due = self.now().saturating_add(delay);
        let awaited = self.awaited(move |scheduler, work| {
            let left = due.saturating_sub(scheduler.rl.now());
            scheduler.arm(left, work)
        });
        async { _ = awaited.await }
    }

    /// Waits for the host's next frame, and gives its timestamp.
    #[track_caller]
    pub fn next_frame(&self) -> impl Future<Output = Duration> {
        self.awaited(|scheduler, work| scheduler.await_frame(work))
    }

    /// A future that, when first polled, schedules a job, and that is ready once that job runs.
    #[track_caller]
    fn awaited(
        &self,
        schedule: impl FnOnce(Scheduler<'_>, Work) -> JobId,
    ) -> impl Future<Output = Duration> {
        let own = self.scheduler().called_as(JobKind::Future).call;
        async move {
            let signal = Rc::new(Signal::default());
            let task = self.shared.polling.borrow().upgrade().map(|task| task.alarm.id);
            let call = match task.and_then(|task| self.engine().call_of(task)) {
                Some(of_task) => Call { location: own.location, ..of_task },
                None => own,
            };
            let raised = signal.clone();
            let id = schedule(Scheduler { rl: self, call }, self.store(move |rl| raised.raise(rl)));
            let _cancel = CancelOnDrop(self, id);
            if id == JobId::SPENT
                && let Some(task) = task
            {
                // Refused by a limit, and reported. Nothing could wake the future now.
                self.cancel(task);
            }
            poll_fn(|cx| signal.poll(self, cx)).await
        }
    }
}

impl Scheduler<'_> {
    /// See [`RunLoop::spawn`].
    #[track_caller]
    pub fn spawn<R: Outcome>(
        self,
        queue: Queue,
        job: impl AsyncFnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        // No cycle outlives the owner, whose drop cancels every future.
        let lent = RunLoop { shared: self.rl.shared.clone(), is_owner: false };
        let future = Box::pin(async move { job(&lent).await.into_result() });
        self.called_as(JobKind::Future).start_future(queue, future)
    }

    #[track_caller]
    fn start_future(self, queue: Queue, future: LocalFuture) -> JobId {
        let rl = self.rl;
        let index = or_panic(rl.shared.queues.require(queue));
        let (future, task) = (Cell::new(Some(future)), RefCell::new(None));
        let work = rl.shared.closures.store_repeated(Rc::new(move |rl| {
            let mut task = task.borrow_mut();
            if let Some(future) = future.take() {
                *task = rl.engine().running_job().map(|job| Task::new(rl, job.id, future));
            }
            task.as_ref().map_or(Ok(()), |task| task.poll(rl))
        }));
        let in_loop = rl.engine().is_in_loop();
        if in_loop {
            return rl.join(|_| or_panic(self.enqueue(queue, work, PastLimit::Report)));
        }
        let id = self.add(work, |engine, call, work| engine.park(call, index, work));
        if id != JobId::SPENT {
            rl.shared.inbox.wake_future(id);
        }
        id
    }
}

type LocalFuture = Pin<Box<dyn Future<Output = JobResult>>>;

pub(super) struct Task {
    /// `None` while it is being polled, and once it has ended.
    future: Cell<Option<LocalFuture>>,
    alarm: Arc<Alarm>,
    missed_poll: Cell<bool>,
}

impl Task {
    fn new(rl: &RunLoop, id: JobId, future: LocalFuture) -> Rc<Self> {
        let alarm =
            Alarm { id, rung: AtomicBool::new(false), inbox: Arc::downgrade(&rl.shared.inbox) };
        Rc::new(Self {
            future: Cell::new(Some(future)),
            alarm: Arc::new(alarm),
            missed_poll: Cell::new(false),
        })
    }

    fn poll(self: &Rc<Self>, rl: &RunLoop) -> JobResult {
        self.alarm.rung.swap(false, Ordering::AcqRel);
        let Some(mut future) = self.future.take() else {
            // It flushed a loop from inside its own poll.
            self.missed_poll.set(true);
            return Ok(());
        };
        let waker = Waker::from(self.alarm.clone());
        let outer = rl.shared.polling.replace(Rc::downgrade(self));
        let polled = catch(|| future.as_mut().poll(&mut Context::from_waker(&waker)));
        rl.shared.polling.replace(outer);
        let ended = match polled {
            Ok(Poll::Ready(result)) => Ok(result),
            Err(panic) => Err(panic),
            Ok(Poll::Pending) => {
                self.future.set(Some(future));
                if self.missed_poll.take() {
                    waker.wake();
                }
                return Ok(());
            }
        };
        if rl.engine().is_stoppable(self.alarm.id) {
            rl.engine().stop(self.alarm.id);
        }
        rl.shield("drop", std::panic::Location::caller(), || drop(future));
        ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// A cancelled future wakes the host, which may be waiting for the run loop to become idle.
impl Drop for Task {
    fn drop(&mut self) {
        if self.future.get_mut().is_some() {
            self.alarm.wake_by_ref();
        }
    }
}

/// A future's waker.
struct Alarm {
    id: JobId,
    /// Set from a wake until the next poll, so that more wakes cost nothing.
    rung: AtomicBool,
    inbox: std::sync::Weak<Inbox<RunLoop>>,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.rung.swap(true, Ordering::AcqRel)
            && let Some(inbox) = self.inbox.upgrade()
        {
            inbox.wake_future(self.id);
        }
    }
}

/// Passes from an awaited job to the future that awaits it.
#[derive(Default)]
struct Signal {
    /// The frame's timestamp, once the job has run.
    raised: Cell<Option<Duration>>,
    waiter: Cell<Option<(Waker, Weak<Task>)>>,
}

impl Signal {
    fn poll(&self, rl: &RunLoop, cx: &Context<'_>) -> Poll<Duration> {
        if let Some(timestamp) = self.raised.get() {
            return Poll::Ready(timestamp);
        }
        let task = rl.shared.polling.borrow().clone();
        self.waiter.set(Some((cx.waker().clone(), task)));
        Poll::Pending
    }

    /// Polls the waiting future here, so that it goes on in this queue of this loop.
    fn raise(&self, rl: &RunLoop) -> JobResult {
        self.raised.set(Some(rl.shared.frame_time.get()));
        let Some((waker, task)) = self.waiter.take() else { return Ok(()) };
        let task = task.upgrade().filter(|task| rl.is_pending(task.alarm.id));
        // The waker may be a combinator's, which must hear of this. The host need not.
        task.iter().for_each(|task| task.alarm.rung.store(true, Ordering::Release));
        rl.shield("waker", std::panic::Location::caller(), || waker.wake());
        task.map_or(Ok(()), |task| task.poll(rl))
    }
}

struct CancelOnDrop<'a>(&'a RunLoop, JobId);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cancel(self.1);
    }
}
