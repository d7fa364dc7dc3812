//! The run loop: its parts, and the calls that open loops, schedule and cancel.
//!
//! All code that calls user code follows one rule: nothing is borrowed while it runs, and whatever
//! was read before it ran is checked again.

mod attempts;
mod batch;
mod builder;
mod callbacks;
mod cancel;
mod defer;
mod drive;
mod drops;
mod enqueue;
mod failures;
mod finish;
mod flush;
mod gate;
mod host;
mod idle;
mod input;
mod keyed;
mod keys;
mod loops;
mod pending;
mod rate;
mod scheduler;
mod scope;
mod simulation;
mod work;

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::fmt;
use std::rc::{Rc, Weak};
use std::time::Duration;

use ahash::RandomState;

pub use self::builder::Builder;
pub(crate) use self::defer::in_frame;
pub(crate) use self::enqueue::PastLimit;
pub(crate) use self::failures::Failures;
use self::finish::FinishUnderWay;
pub use self::finish::Finishing;
pub(crate) use self::gate::Gate;
pub(crate) use self::host::log_failure;
pub use self::host::{Host, Wake};
pub(crate) use self::input::Input;
pub(crate) use self::keyed::Keyed;
pub use self::loops::OpenLoop;
pub use self::scheduler::Scheduler;
pub use self::scope::Scope;
pub(crate) use self::simulation::Simulation;
pub(crate) use self::work::Work;
use crate::JobInfo;
use crate::events::Events;
use crate::events::hooks::Hooks;
use crate::inbox::Inbox;
use crate::job::id::Owner;
use crate::job::queue::QueueList;
use crate::job::time::{self, Nanos};

type Engine = crate::engine::Engine<Work>;

/// Ordered queues of jobs, and the timers that feed them.
///
/// | To | Call |
/// |---|---|
/// | make one, and run it until its work is done | [`new`](Self::new), [`run_until_idle`](Self::run_until_idle) |
/// | handle an event, and then flush what that scheduled | [`run`](Self::run) |
/// | put work on a queue, merging repeats or not | [`schedule_once`](Self::schedule_once), [`schedule`](Self::schedule) |
/// | run it after a delay, or again and again | [`later`](Self::later), [`every`](Self::every) |
/// | wait until typing has stopped | [`debounce`](Self::debounce) |
/// | cut long work into pieces that let keys through | [`schedule_idle`](Self::schedule_idle) |
/// | await a request, and restart it on each key | [`perform`](#method.perform), with the feature `futures` |
/// | quit without losing work | [`finish`](Self::finish) |
/// | hear of failures, and of slow loops | [`on_error`](Self::on_error), [`on_slow`](Self::on_slow) |
///
/// An app that has state makes most of these calls on a [`Model`](crate::Model)'s
/// [`Context`](crate::model::Context).
///
/// ```
/// use runelope::{Queue, RunLoop};
///
/// let rl = RunLoop::new();
/// rl.run(|rl| {
///     rl.schedule(Queue::AFTER_RENDER, |_| println!("scroll to the end"));
///     for rows in 1..=100 {
///         rl.schedule_once(Queue::RENDER, "list", move |_| println!("paint {rows} rows"));
///     }
/// });
/// assert_eq!(rl.counters().jobs, 2); // paint 100 rows, scroll to the end
/// ```
///
/// A run loop has one owner and stays on its thread. Jobs are handed it; other callbacks keep a
/// [`WeakRunLoop`], and other threads a [`Remote`](crate::Remote).
///
/// Dropping it runs nothing. Each waiting closure is dropped once, and `tracing` gets a warning if
/// that lost work.
pub struct RunLoop {
    shared: Rc<Shared>,
    /// False for the handles that are lent to callbacks, whose drop ends nothing.
    is_owner: bool,
}

/// Each part keeps its own state private, and is handed the run loop to call the others.
struct Shared {
    engine: RefCell<Engine>,
    failures: Failures,
    is_dropping: Cell<bool>,
    events: Events,
    hooks: Hooks,
    inbox: Inbox,
    #[cfg(feature = "futures")]
    futures: crate::futures::Futures,
    gate: OnceCell<Rc<dyn Gate>>,
    input: OnceCell<Rc<dyn Input>>,
    /// Set by the first `finish` or `close`, so that a program with neither carries no code for it.
    read_journal: OnceCell<fn(&RunLoop)>,
    finish: FinishUnderWay,
    pace: Pace,
    slices: idle::Slices,
    frame_times: FrameTimes,
    simulation: OnceCell<Rc<dyn Simulation>>,
    locals: RefCell<Vec<Rc<dyn Any>>>,

    owner: Owner,
    queues: QueueList,
    hasher: RandomState,
    host: Box<dyn Host>,
}

/// When a flush must pause.
pub(crate) struct Pace {
    pub(crate) budget: Option<Nanos>,
    /// Whether the host has asked, during this wake, for its turn.
    pub(crate) host_wants_turn: Cell<bool>,
}

#[derive(Default)]
pub(crate) struct FrameTimes {
    /// When a frame was last asked for.
    asked_at: Cell<Duration>,
    /// The timestamp of the frame under way.
    pub(crate) current: Cell<Duration>,
}

impl RunLoop {
    pub(crate) fn list_pending(&self) -> Vec<JobInfo> {
        let mut pending = self.engine().pending();
        pending.extend(self.shared.inbox.waiting(&|_| true).into_iter().map(|(_, post)| post));
        self.explain(pending)
    }

    pub(crate) fn weak(&self) -> WeakRunLoop {
        WeakRunLoop(Rc::downgrade(&self.shared))
    }

    pub(crate) fn local_value<T: 'static>(&self, make: impl FnOnce() -> T) -> Rc<T> {
        let locals = &self.shared.locals;
        let find = || locals.borrow().iter().find_map(|local| local.clone().downcast().ok());
        find().unwrap_or_else(|| {
            let made = Rc::new(make());
            find().unwrap_or_else(|| {
                locals.borrow_mut().push(made.clone());
                made
            })
        })
    }

    #[inline]
    pub(crate) fn engine(&self) -> RefMut<'_, Engine> {
        self.shared.engine.borrow_mut()
    }

    pub(crate) fn failures(&self) -> &Failures {
        &self.shared.failures
    }

    pub(crate) fn events(&self) -> &Events {
        &self.shared.events
    }

    pub(crate) fn hooks(&self) -> &Hooks {
        &self.shared.hooks
    }

    pub(crate) fn inbox(&self) -> &Inbox {
        &self.shared.inbox
    }

    pub(crate) fn frame_times(&self) -> &FrameTimes {
        &self.shared.frame_times
    }

    fn slices(&self) -> &idle::Slices {
        &self.shared.slices
    }

    pub(crate) fn pace(&self) -> &Pace {
        &self.shared.pace
    }

    pub(crate) fn owner(&self) -> Owner {
        self.shared.owner
    }

    pub(crate) fn queue_list(&self) -> &QueueList {
        &self.shared.queues
    }

    pub(crate) fn host(&self) -> &dyn Host {
        &*self.shared.host
    }

    pub(crate) fn now_nanos(&self) -> Nanos {
        time::nanos(self.now())
    }

    #[cfg(feature = "futures")]
    pub(crate) fn futures(&self) -> &crate::futures::Futures {
        &self.shared.futures
    }

    /// A handle for a future to hold. The owner's drop cancels every future, so it makes no cycle.
    #[cfg(feature = "futures")]
    pub(crate) fn lend(&self) -> Self {
        Self { shared: self.shared.clone(), is_owner: false }
    }
}

impl Drop for RunLoop {
    #[inline]
    fn drop(&mut self) {
        if self.is_owner {
            self.shut_down();
        }
    }
}

impl fmt::Debug for RunLoop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunLoop")
            .field("queues", &self.queues())
            .field("counters", &self.counters())
            .finish_non_exhaustive()
    }
}

/// A handle that does not keep its run loop alive. The default one has no run loop.
///
/// ```
/// # let rl = runelope::TestLoop::new();
/// let weak = rl.downgrade();
/// assert_eq!(weak.with(|rl| rl.is_idle()), Some(true));
/// drop(rl);
/// assert_eq!(weak.with(|rl| rl.is_idle()), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct WeakRunLoop(Weak<Shared>);

impl WeakRunLoop {
    /// Calls `f` with the run loop, unless that has been dropped. This opens no loop.
    #[inline]
    pub fn with<R>(&self, f: impl FnOnce(&RunLoop) -> R) -> Option<R> {
        let rl = RunLoop { shared: self.0.upgrade()?, is_owner: false };
        let closed = rl.engine().is_closed();
        (!closed).then(|| f(&rl))
    }

    /// `with`, even while its owner is being dropped.
    #[cfg(feature = "futures")]
    pub(crate) fn upgrade(&self) -> Option<RunLoop> {
        Some(RunLoop { shared: self.0.upgrade()?, is_owner: false })
    }

    /// Whether one of its futures is being polled, even if its owner has gone.
    #[cfg(feature = "futures")]
    pub(crate) fn is_polling(&self) -> bool {
        self.0.upgrade().is_some_and(|shared| shared.futures.is_polling())
    }
}
