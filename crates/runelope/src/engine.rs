//! The state machine: what waits, where, and what comes next.
//!
//! The engine reads no clock and runs no user code, not even a destructor: what must be dropped
//! goes onto `litter`. So it can be borrowed for the whole of any method here, and is consistent
//! whenever it is not borrowed. The child modules each add one group of methods.

mod asks;
mod deadlines;
mod flush;
mod jobs;
mod keys;
mod limits;
mod lists;
mod loops;
mod plain;
mod record;
mod scopes;
mod timers;
mod windows;

use std::any::Any;
use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashTable;
use tracing::Span;

pub(crate) use self::asks::Ask;
pub(crate) use self::flush::{Started, Step};
pub(crate) use self::keys::{Key, KeySpace};
pub(crate) use self::limits::Obstacle;
pub(crate) use self::loops::{Level, LoopId};
pub(crate) use self::record::Call;
use crate::config::{Flush, Limits};
use crate::counters::Counters;
use crate::id::Owner;
use crate::job_info::Caller;
use crate::queue::QueueList;
use crate::slab::Slab;
use crate::work::Work;

/// Storage for this many jobs is kept however few are waiting.
const KEPT_JOBS: usize = 4096;

pub(crate) struct Engine {
    owner: Owner,
    queues: QueueList,
    policy: Flush,
    limits: Limits,
    strict: bool,
    closed: bool,
    newest_serial: u64,

    jobs: Slab<record::Job>,
    census: Census,
    /// The frame requests, and then each level's queues, which are kept from loop to loop.
    lists: Vec<lists::List>,
    /// Where the innermost loop's queues start in `lists`.
    first_list: record::ListIndex,
    /// The innermost loop's lists before this one are empty, so a rescan need not look at them.
    first_busy: record::ListIndex,
    loops: Vec<loops::Loop>,
    /// The jobs on the call stack, innermost last.
    running: Vec<lists::Entry>,
    timers: timers::Timers,
    keys: HashTable<keys::Entry>,
    windows: Slab<windows::OpenWindow>,
    scopes: Slab<scopes::Members>,
    allowance: limits::Allowance,
    told: asks::Told,

    /// How many `join` bodies are running in a loop that they did not open.
    pub(crate) joins: usize,
    /// How many attempts are on the call stack.
    pub(crate) attempts: usize,
    /// Whether a flush stops to say that it enters or leaves a queue.
    announce_queues: bool,
    pub(crate) counters: Counters,
    pub(crate) litter: VecDeque<Litter>,
}

/// A value whose destructor is user code, with the place to blame if that panics.
pub(crate) enum Litter {
    Work(Work, Caller),
    Key(Rc<dyn Any>, Caller),
    Span(Rc<Span>),
}

#[derive(Default)]
struct Census {
    /// The jobs that have a record.
    live: usize,
    /// The live jobs that are not pending work: background ones, and empty windows.
    resting: usize,
    /// The newest serial, and the number live, when the last outermost loop closed.
    at_last_close: (u64, usize),
    /// The most jobs that there may have been at once since memory was last given back.
    peak: usize,
}

impl Engine {
    pub(crate) fn new(queues: QueueList, policy: Flush, limits: Limits, strict: bool) -> Self {
        Self {
            owner: Owner::unique(),
            queues,
            policy,
            limits,
            strict,
            closed: false,
            newest_serial: 0,
            jobs: Slab::default(),
            census: Census::default(),
            lists: vec![lists::List::default()],
            first_list: 0,
            first_busy: 0,
            loops: Vec::new(),
            running: Vec::new(),
            timers: timers::Timers::default(),
            keys: HashTable::new(),
            windows: Slab::default(),
            scopes: Slab::default(),
            allowance: limits::Allowance::default(),
            told: asks::Told::default(),
            joins: 0,
            attempts: 0,
            announce_queues: false,
            counters: Counters::default(),
            litter: VecDeque::new(),
        }
    }

    pub(crate) fn owner(&self) -> Owner {
        self.owner
    }

    pub(crate) fn announce_queues(&mut self, announce: bool) {
        self.announce_queues = announce;
        if !announce {
            self.lists.iter_mut().for_each(|list| list.entered = false);
        }
    }

    /// From now on nothing is accepted.
    pub(crate) fn close(&mut self) {
        self.closed = true;
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed
    }

    pub(crate) fn records(&self) -> usize {
        self.census.live
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.census.live == self.census.resting && !self.has_plain_jobs()
    }

    #[inline]
    fn next_serial(&mut self) -> u64 {
        self.newest_serial += 1;
        self.newest_serial
    }

    /// Gives memory back once the loops have become much smaller than the largest was. Waiting
    /// for that spares a run of large loops from allocating it all again each time.
    #[inline]
    pub(crate) fn shrink_if_oversized(&mut self) -> bool {
        let census = &mut self.census;
        let (serial, live) =
            std::mem::replace(&mut census.at_last_close, (self.newest_serial, census.live));
        // Each job takes a serial, so this bounds the recent peak at no cost for each job.
        let recent = live.saturating_add((self.newest_serial - serial) as usize);
        census.peak = census.peak.max(recent);
        let oversized = census.peak > KEPT_JOBS && recent < census.peak / 4;
        if oversized {
            self.shrink();
        }
        oversized
    }

    #[cold]
    fn shrink(&mut self) {
        self.census.peak = self.census.live;
        self.jobs.shrink();
        self.lists.iter_mut().for_each(lists::List::shrink);
        self.scopes.shrink();
        self.timers.shrink();
        self.keys.shrink_to_fit(keys::Entry::table_hash);
        self.windows.shrink();
        self.litter.shrink_to_fit();
    }
}
