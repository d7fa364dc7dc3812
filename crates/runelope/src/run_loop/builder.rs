//! Making a run loop.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use ahash::RandomState;

use super::idle::Slices;
use super::{Pace, RunLoop, Shared};
use crate::engine::{Engine, Flush, Settings};
use crate::events::Events;
use crate::inbox::Inbox;
use crate::job::error::{Error, ErrorKind};
use crate::job::id::Owner;
use crate::job::queue::{Queue, QueueList};
use crate::job::time;
use crate::run_loop::Host;

/// The settings of a run loop.
///
/// ```
/// use runelope::{Flush, Queue, RunLoop};
///
/// let like_ember = RunLoop::builder().queues(Queue::EMBER).flush(Flush::Batch).build()?;
/// # Ok::<(), runelope::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "call `build` to get the run loop"]
pub struct Builder {
    queues: Vec<Queue>,
    default_queue: Queue,
    engine: Settings,
    /// Unset, it is left to the host: the test host is strict.
    strict: Option<bool>,
    budget: Option<Duration>,
    idle_slice: Duration,
    inbox_capacity: usize,
}

impl Builder {
    pub(crate) fn with_defaults() -> Self {
        Self {
            queues: Queue::DEFAULTS.into(),
            default_queue: Queue::ACTIONS,
            engine: Settings {
                flush: Flush::default(),
                strict: false,
                preempt: false,
                announce_queues: false,
                max_chain: 10_000,
                max_jobs_per_flush: 5_000_000,
                max_nesting: 256,
            },
            strict: None,
            budget: None,
            idle_slice: Duration::from_millis(5),
            inbox_capacity: usize::MAX,
        }
    }

    /// The queues, in the order in which they flush. The default is [`Queue::DEFAULTS`].
    pub fn queues(self, queues: impl IntoIterator<Item = Queue>) -> Self {
        Self { queues: queues.into_iter().collect(), ..self }
    }

    /// The queue of `once`, timers and frame requests. The default is [`Queue::ACTIONS`].
    pub fn default_queue(self, default_queue: Queue) -> Self {
        Self { default_queue, ..self }
    }

    /// How a flush picks its next job. The default is [`Flush::Rescan`].
    pub fn flush(self, flush: Flush) -> Self {
        Self { engine: Settings { flush, ..self.engine }, ..self }
    }

    /// Refuses jobs that are scheduled with no open loop, instead of opening an autorun. It is
    /// off by default, except on the test host.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict: Some(strict), ..self }
    }

    /// The longest chain of jobs that are each scheduled by the last. The default is 10,000.
    ///
    /// A line of observers counts as one job, unless it comes back to one that it has called.
    pub fn max_chain(self, chain: u32) -> Self {
        Self { engine: Settings { max_chain: chain, ..self.engine }, ..self }
    }

    /// The most jobs that are scheduled during one flush, with those of the loops nested in it.
    /// The default is 5,000,000.
    pub fn max_jobs_per_flush(self, jobs_per_flush: usize) -> Self {
        Self { engine: Settings { max_jobs_per_flush: jobs_per_flush, ..self.engine }, ..self }
    }

    /// The most loops, and calls of `sync`, that are open inside one another. The default is 256.
    pub fn max_nesting(self, nesting: usize) -> Self {
        Self { engine: Settings { max_nesting: nesting, ..self.engine }, ..self }
    }

    /// Lets a flush that the host started pause between jobs once it has taken this long. It goes
    /// on in order, as a waiting autorun. `run` and frames never pause. There is none by default.
    ///
    /// A frame that comes during a pause may see a change that has reached only some of its observers.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Gives due timers and posts a loop of their own at each pause of a flush that has a
    /// [`budget`](Self::budget), as frames have. By default they wait until that flush has ended.
    pub fn preempt(self, preempt: bool) -> Self {
        Self { engine: Settings { preempt, ..self.engine }, ..self }
    }

    /// How long a slice of [idle work](RunLoop::schedule_idle) lasts. The default is 5 ms.
    pub fn idle_slice(self, idle_slice: Duration) -> Self {
        Self { idle_slice, ..self }
    }

    /// The most posts from other threads that may wait to be received. There is no bound by
    /// default.
    pub fn inbox_capacity(self, inbox_capacity: usize) -> Self {
        Self { inbox_capacity, ..self }
    }

    /// Builds the run loop on another host.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_on(self, host: impl Host) -> Result<RunLoop, Error> {
        self.assemble(Box::new(host), false)
    }

    pub(crate) fn strict_by_default(self) -> Self {
        Self { strict: self.strict.or(Some(true)), ..self }
    }

    pub(crate) fn assemble(
        self,
        host: Box<dyn Host>,
        has_slow_clock: bool,
    ) -> Result<RunLoop, Error> {
        let sizes = [
            ("max_chain", self.engine.max_chain as usize),
            ("max_jobs_per_flush", self.engine.max_jobs_per_flush),
            ("max_nesting", self.engine.max_nesting),
            ("inbox_capacity", self.inbox_capacity),
        ];
        if let Some((name, _)) = sizes.iter().find(|(_, size)| *size == 0) {
            let message = format!("`{name}` is 0, which allows nothing; make it at least 1");
            return Err(Error::new(ErrorKind::Config, message));
        }
        let queues = QueueList::new(self.queues, self.default_queue)?;
        let owner = Owner::unique();
        let settings = Settings { strict: self.strict.unwrap_or(false), ..self.engine };
        let shared = Shared {
            engine: RefCell::new(Engine::new(owner, queues.clone(), settings)),
            failures: Default::default(),
            is_dropping: Default::default(),
            events: Events::new(has_slow_clock),
            hooks: Default::default(),
            inbox: Inbox::new(host.waker(), queues.clone(), self.inbox_capacity),
            #[cfg(feature = "futures")]
            futures: Default::default(),
            gate: Default::default(),
            input: Default::default(),
            read_journal: Default::default(),
            finish: Default::default(),
            pace: Pace {
                budget: self.budget.map(time::nanos).filter(|&budget| budget < time::NEVER),
                host_wants_turn: false.into(),
            },
            slices: Slices::of_length(self.idle_slice),
            frame_times: Default::default(),
            simulation: Default::default(),
            locals: RefCell::default(),
            owner,
            queues,
            hasher: RandomState::new(),
            host,
        };
        Ok(RunLoop { shared: Rc::new(shared), is_owner: true })
    }
}
