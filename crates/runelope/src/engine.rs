//! The state machine: what waits, where, and what comes next.
//!
//! The engine reads no clock and runs no user code, not even a destructor: what must be dropped
//! goes onto `pending_drops`. So it can be borrowed for the whole of any method, and is consistent
//! whenever it is not borrowed. It stores each job's closure, of the type `W`, and never calls it.
//!
//! The state is in `parts`. The other modules hold the rules that span several parts.

mod counters;
mod flush;
mod inspect;
mod keys;
mod observers;
mod outstanding;
mod parts;
mod postpone;
mod rate;
mod refusal;
mod schedule;
mod settings;
mod stop;
mod wake;

use std::collections::VecDeque;
use std::time::Duration;

use tracing::Span;

pub use self::counters::Counters;
pub(crate) use self::flush::Step;
pub(crate) use self::keys::KeySpace;
pub(crate) use self::outstanding::Outstanding;
pub(crate) use self::parts::by_slot::BySlot;
use self::parts::call_stack::CallStack;
use self::parts::host_requests::HostRequests;
pub(crate) use self::parts::host_requests::Request;
use self::parts::jobs::Jobs;
pub(crate) use self::parts::jobs::{KEPT_JOBS, Started};
use self::parts::keys::Keys;
use self::parts::limits::Limits;
use self::parts::loops::Loops;
pub(crate) use self::parts::loops::{Level, LoopId};
use self::parts::queues::Queues;
use self::parts::scopes::Scopes;
use self::parts::timers::Timers;
use self::parts::windows::Windows;
pub(crate) use self::postpone::AtGate;
pub(crate) use self::rate::Opening;
pub(crate) use self::refusal::Obstacle;
pub use self::settings::Flush;
pub(crate) use self::settings::Settings;
use crate::job::id::Owner;
use crate::job::info::{Caller, JobInfo};
use crate::job::key::Key;
use crate::job::queue::QueueList;

pub(crate) struct Engine<W> {
    settings: Settings,
    names: QueueList,
    /// Set when the run loop's owner is dropped. Nothing is accepted from then on.
    closed: bool,

    jobs: Jobs<W>,
    queues: Queues,
    timers: Timers,
    windows: Windows,
    keys: Keys,
    scopes: Scopes,
    call_stack: CallStack,
    limits: Limits,
    pub(crate) loops: Loops,
    pub(crate) host_requests: HostRequests,
    pub(crate) counters: Counters,

    origins: BySlot<Origin>,
    pub(crate) pending_drops: VecDeque<PendingDrop<W>>,
}

/// What led to a job. Few jobs have any part.
#[derive(Default)]
struct Origin {
    /// The jobs before it in its chain, which are kept only near the chain limit.
    trail: Vec<JobInfo>,
    /// The span that its own is to follow from.
    cause: Option<Span>,
    /// The timestamp of the frame in which it was postponed.
    frame_time: Option<Duration>,
}

/// What the engine has let go of, with the place to blame if its destructor panics.
pub(crate) enum PendingDrop<W> {
    Work(W, Caller),
    Key(Key, Caller),
    Span(Span),
    /// A queued call that a newer one has overtaken, for the trace.
    OvertakenCall(Box<JobInfo>),
}

impl<W> Engine<W> {
    pub(crate) fn new(owner: Owner, names: QueueList, settings: Settings) -> Self {
        Self {
            settings,
            closed: false,
            jobs: Jobs::new(owner),
            queues: Queues::new(names.len()),
            timers: Timers::default(),
            windows: Windows::default(),
            keys: Keys::default(),
            scopes: Scopes::new(owner),
            call_stack: CallStack::default(),
            limits: Limits::new(settings.max_chain, settings.max_jobs_per_flush),
            loops: Loops::default(),
            host_requests: HostRequests::default(),
            counters: Counters::default(),
            origins: BySlot::default(),
            pending_drops: VecDeque::new(),
            names,
        }
    }

    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.settings.strict
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed
    }

    #[cold]
    fn grow(&mut self) {
        let slots = self.jobs.grow();
        self.queues.resize(slots);
        self.scopes.resize(slots);
    }

    /// Gives a burst's memory back, once the loops have become much smaller than it was.
    #[inline]
    pub(crate) fn shrink_if_oversized(&mut self) {
        if let Some(slots) = self.jobs.shrink_if_oversized() {
            self.shrink_parts(slots);
        }
    }

    #[cold]
    fn shrink_parts(&mut self, slots: usize) {
        self.queues.resize(slots);
        self.scopes.resize(slots);
        self.scopes.shrink();
        self.timers.shrink();
        self.windows.shrink();
        self.keys.shrink();
        self.origins.shrink();
    }
}
