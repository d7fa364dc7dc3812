//! The run loop: the engine, its host, and every place where user code is called.
//!
//! The child modules each add one group of methods. All of them follow one rule: the engine is
//! never borrowed while user code runs, and whatever was read before it ran is checked again.

mod blocking;
mod builder;
mod cancel;
mod channel;
mod drive;
mod failures;
mod flush;
#[cfg(feature = "futures")]
mod futures;
mod hooks;
mod keys;
mod loops;
mod observe;
mod rate;
mod remote;
mod schedule;
mod scheduler;
mod scope;
mod timers;

use std::cell::{Cell, RefCell, RefMut};
use std::fmt;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Duration;

use ahash::RandomState;

pub use self::builder::Builder;
pub use self::channel::Sender;
pub use self::loops::OpenLoop;
pub use self::remote::{PostError, Remote};
pub use self::scheduler::Scheduler;
pub use self::scope::Scope;
use crate::counters::Counters;
use crate::engine::Engine;
use crate::hooks::Hooks;
use crate::host::Host;
use crate::inbox::Inbox;
use crate::job_info::JobInfo;
use crate::queue::{Queue, QueueList};
use crate::slab::Slab;
use crate::thread_host::ThreadHost;
use crate::time::{self, Nanos};
use crate::trace::Trace;
use crate::work::{Closures, Work};

/// Ordered queues of jobs, and the timers that feed them.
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
/// [`WeakRunLoop`], and other threads a [`Remote`].
///
/// Dropping it runs nothing. Each waiting closure is dropped once, and `tracing` gets a warning if
/// that lost work.
pub struct RunLoop {
    shared: Rc<Shared>,
    /// False for the handles that are lent to callbacks, whose drop ends nothing.
    is_owner: bool,
}

struct Shared {
    engine: RefCell<Engine>,
    closures: Closures<RunLoop>,
    hooks: RefCell<Hooks<RunLoop>>,
    /// The handlers of channels, which stay on this thread.
    handlers: RefCell<Slab<channel::Handler>>,
    queues: QueueList,
    hasher: RandomState,
    inbox: Arc<Inbox<RunLoop>>,

    host: Box<dyn Host>,
    /// The same host again, if it is the default one.
    thread_host: Option<ThreadHost>,
    budget: Option<Nanos>,
    frame_time: Cell<Duration>,
    stopped: Cell<bool>,

    trace: RefCell<Trace>,
    trace_capacity: Cell<usize>,
    in_subscriber: Cell<bool>,
    sweeping: Cell<bool>,
    #[cfg(feature = "futures")]
    polling: RefCell<Weak<futures::Task>>,
}

impl RunLoop {
    /// The host's time: how long since its clock started.
    pub fn now(&self) -> Duration {
        self.shared.host.now()
    }

    /// The queues, in the order in which they flush.
    pub fn queues(&self) -> &[Queue] {
        self.shared.queues.as_slice()
    }

    /// Running totals of what the run loop has done.
    pub fn counters(&self) -> Counters {
        self.engine().counters
    }

    /// Everything that is still to run, oldest first, with where each was scheduled.
    pub fn pending(&self) -> Vec<JobInfo> {
        let mut pending = self.engine().pending();
        pending.extend(self.shared.inbox.waiting());
        pending
    }

    /// Whether nothing is pending but [`background`](Self::background) work.
    pub fn is_idle(&self) -> bool {
        let engine = self.engine();
        engine.is_idle() && engine.waiting_loop().is_none() && !self.shared.inbox.has_posts()
    }

    /// A handle for callbacks that are not handed the run loop.
    pub fn downgrade(&self) -> WeakRunLoop {
        WeakRunLoop(Rc::downgrade(&self.shared))
    }

    /// How many timers, windows, frame requests and futures there are, outside any loop.
    pub(crate) fn waiting(&self) -> usize {
        self.engine().records()
    }

    #[inline]
    fn engine(&self) -> RefMut<'_, Engine> {
        self.shared.engine.borrow_mut()
    }

    #[inline]
    fn now_nanos(&self) -> Nanos {
        time::nanos(self.now())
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
#[derive(Clone, Debug, Default)]
pub struct WeakRunLoop(Weak<Shared>);

impl WeakRunLoop {
    /// Calls `f` with the run loop, unless that has been dropped. This opens no loop.
    pub fn with<R>(&self, f: impl FnOnce(&RunLoop) -> R) -> Option<R> {
        let rl = RunLoop { shared: self.0.upgrade()?, is_owner: false };
        let closed = rl.engine().is_closed();
        (!closed).then(|| f(&rl))
    }
}
