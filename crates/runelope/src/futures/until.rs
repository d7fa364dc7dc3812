//! The future that a `run_until` is waiting for.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::{Rc, Weak};
use std::sync::atomic::Ordering;
use std::task::Poll;

use super::Spawned;
use crate::engine::LoopId;
use crate::failure::{Panic, catch, resume};
use crate::{JobId, RunLoop};

/// A future that a host is driving its run loop for. Dropping this cancels it.
pub struct Until<'a, T> {
    rl: &'a RunLoop,
    id: JobId,
    progress: Rc<Progress>,
    result: Rc<Cell<Option<Result<T, Panic>>>>,
}

#[derive(Default)]
struct Progress {
    future: RefCell<Weak<Spawned>>,
    ended_in: Cell<Option<LoopId>>,
}

/// Those of one run loop, which come before its input. An async host may have several.
#[derive(Default)]
pub(super) struct Untils(RefCell<Vec<Rc<Progress>>>);

impl Untils {
    pub(super) fn of(rl: &RunLoop) -> Rc<Self> {
        rl.local(Self::default)
    }

    pub(super) fn has_any_ended(&self) -> bool {
        self.0.borrow().iter().any(|progress| progress.ended_in.get().is_some())
    }

    pub(super) fn woken(&self) -> Vec<JobId> {
        let untils = self.0.borrow();
        let futures = untils.iter().filter_map(|progress| progress.future.borrow().upgrade());
        let woken = futures.filter(|future| future.alarm.rung.load(Ordering::Acquire));
        woken.map(|future| future.alarm.id).collect()
    }
}

impl<'a, T: 'static> Until<'a, T> {
    /// Spawns the future. It is background work, so that a `finish` does not wait for it.
    #[track_caller]
    pub fn start(rl: &'a RunLoop, future: impl IntoFuture<Output = T> + 'static) -> Self {
        let (progress, result) = (Rc::new(Progress::default()), Rc::new(Cell::new(None)));
        Untils::of(rl).0.borrow_mut().push(progress.clone());
        let (noted, given) = (progress.clone(), result.clone());
        let call = rl.background().label("run_until");
        let id = call.spawn(rl.default_queue(), async move |rl| {
            noted.future.replace(Rc::downgrade(&rl.futures().polled_future()));
            let mut future = pin!(async { future.await });
            let ended = poll_fn(|cx| match catch(|| future.as_mut().poll(cx)) {
                Ok(polled) => polled.map(Ok),
                Err(panic) => Poll::Ready(Err(panic)),
            });
            given.set(Some(ended.await));
            noted.ended_in.set(rl.engine().loops.innermost());
        });
        Self { rl, id, progress, result }
    }

    /// Whether the future has ended and its loop is flushed, or else it never will be.
    pub fn is_over(&self) -> bool {
        match self.progress.ended_in.get() {
            Some(ended_in) => !self.rl.engine().loops.is_open(ended_in),
            None => !self.rl.is_pending(self.id) || self.rl.is_stopped(),
        }
    }

    /// Gives the future's value.
    ///
    /// # Panics
    ///
    /// If it has none. The future's own panic resumes here.
    #[track_caller]
    pub fn end(self) -> T {
        match self.result.take() {
            Some(Ok(value)) => value,
            Some(Err(panic)) => resume(panic),
            None if self.rl.is_stopped() => panic!(
                "the run loop was stopped before the future of `run_until` had ended\n\
                 help: to leave `run_until`, end its future, and do not call `stop`"
            ),
            None => panic!(
                "the future of `run_until` was cancelled before it had ended\n\
                 help: `cancel_timers` cancels each future that waits in `delay`, and so does \
                 `or_cancel` of a cancelled task"
            ),
        }
    }
}

impl<T> Drop for Until<'_, T> {
    fn drop(&mut self) {
        Untils::of(self.rl).0.borrow_mut().retain(|other| !Rc::ptr_eq(other, &self.progress));
        self.rl.cancel(self.id);
        self.rl.ask_for_turn_of_input();
    }
}

impl<T> fmt::Debug for Until<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Until").field("id", &self.id).finish_non_exhaustive()
    }
}
