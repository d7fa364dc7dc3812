//! The state machine: what waits, where, and what comes next.
//!
//! The engine reads no clock and runs no user code, not even a destructor: what must be dropped
//! goes onto `litter`. So it can be borrowed for the whole of any method here, and is consistent
//! whenever it is not borrowed. The child modules each add one group of methods.

mod asks;
mod counters;
mod deadlines;
mod flush;
mod jobs;
mod keys;
mod limits;
mod lists;
mod loops;
mod record;
mod scopes;
mod settings;
mod timers;
mod windows;

use std::collections::VecDeque;

use slab::Slab;
use tracing::Span;

pub(crate) use self::asks::Ask;
pub use self::counters::Counters;
pub(crate) use self::flush::Step;
pub(crate) use self::keys::{Key, KeySpace};
pub(crate) use self::limits::Obstacle;
pub(crate) use self::loops::{Level, LoopId};
pub(crate) use self::record::fill;
use self::record::{Job, NONE, Records, Side, Slot, State};
pub use self::settings::Flush;
pub(crate) use self::settings::Settings;
pub(crate) use self::windows::Opening;
use crate::job::id::Owner;
use crate::job::info::{Caller, JobInfo};
use crate::job::queue::QueueList;
use crate::job::reason::Reason;
use crate::run_loop::Work;

/// Storage for this many jobs is kept however few are waiting.
pub(crate) const KEPT_JOBS: usize = 4096;

pub(crate) struct Engine {
    owner: Owner,
    queues: QueueList,
    settings: Settings,
    closed: bool,
    /// A job in a chain shorter than this is far from the limit. It is zero once closed.
    easy_chain: u32,
    newest_serial: u64,

    jobs: Records,
    census: Census,
    /// The frame requests, and then each level's queues, which are kept from loop to loop.
    lists: Vec<lists::List>,
    /// Where the innermost loop's queues start in `lists`.
    first_list: usize,
    /// The innermost loop's lists before this one are empty, so a rescan need not look at them.
    first_busy: usize,
    loops: Vec<loops::Loop>,
    /// Whether any flush has ever paused. Most run loops never look for one.
    has_paused: bool,
    /// The innermost job on the call stack, and the length of the chain that ends in it.
    running: Slot,
    chain: u32,
    timers: timers::Timers,
    keys: keys::Keys,
    windows: Side<windows::Window>,
    scopes: Slab<scopes::Members>,
    allowance: limits::Allowance,
    told: asks::Told,

    /// How many `join` bodies are running in a loop that they did not open.
    pub(crate) joins: usize,
    /// Whether a flush stops to say that it enters or leaves a queue.
    announce_queues: bool,
    pub(crate) counters: Counters,
    /// How often the host has queued a job that is not background work.
    pub(crate) foreground_arrivals: u64,
    pub(crate) litter: VecDeque<Litter>,
}

/// What the engine has let go of, with the place to blame if its destructor panics.
pub(crate) enum Litter {
    Work(Work, Caller),
    Key(Key, Caller),
    Span(Span),
    /// A queued call that a newer one has overtaken, for the trace.
    Overtaken(Box<JobInfo>),
}

#[derive(Default)]
struct Census {
    /// The jobs that are not pending work: background ones, and windows that hold no call.
    resting: usize,
    /// The newest serial, and the number of jobs, when the last outermost loop closed.
    at_last_close: (u64, usize),
    /// The most jobs that there may have been at once since memory was last given back.
    peak: usize,
    /// How many jobs there have been in the small loops since the last large one.
    since_peak: usize,
}

impl Engine {
    pub(crate) fn new(owner: Owner, queues: QueueList, settings: Settings) -> Self {
        Self {
            owner,
            queues,
            settings,
            closed: false,
            easy_chain: settings.max_chain.saturating_sub(limits::TRAIL as u32),
            newest_serial: 0,
            jobs: Records::new(),
            census: Census::default(),
            lists: vec![lists::List::new(lists::FRAME_REQUESTS)],
            first_list: 0,
            first_busy: 0,
            loops: Vec::new(),
            has_paused: false,
            running: NONE,
            chain: 0,
            timers: timers::Timers::default(),
            keys: keys::Keys::default(),
            windows: Side::default(),
            scopes: Slab::new(),
            allowance: limits::Allowance::default(),
            told: asks::Told::default(),
            joins: 0,
            announce_queues: false,
            counters: Counters::default(),
            foreground_arrivals: 0,
            litter: VecDeque::new(),
        }
    }

    pub(crate) fn announce_queues(&mut self, announce: bool) {
        self.announce_queues = announce;
        if !announce {
            self.lists.iter_mut().for_each(|list| list.entered = false);
        }
    }

    /// From now on nothing is accepted.
    pub(crate) fn close(&mut self) {
        (self.closed, self.easy_chain) = (true, 0);
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed
    }

    pub(crate) fn records(&self) -> usize {
        self.jobs.len()
    }

    /// Whether `pending` would list nothing but background work.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        let ending = |job: &&Job| job.state == State::LastRun && !job.is_resting();
        let ending = self.call_stack().map(|slot| &self.jobs[slot]).filter(ending);
        self.jobs.len() == self.census.resting + ending.count()
    }

    #[inline]
    fn next_serial(&mut self) -> u64 {
        self.newest_serial += 1;
        self.newest_serial
    }

    /// Gives memory back once the loops have become much smaller than the largest was. Waiting
    /// for that spares a run of large loops from allocating it all again each time.
    #[inline]
    pub(crate) fn shrink_if_oversized(&mut self, reason: Reason) {
        let now = (self.newest_serial, self.jobs.len());
        let (serial, live) = std::mem::replace(&mut self.census.at_last_close, now);
        if self.jobs.capacity() > KEPT_JOBS {
            // Each job takes a serial, so this bounds the recent peak at no cost for each job.
            let recent = live.saturating_add((self.newest_serial - serial) as usize);
            // A busy sender's bursts swing in size, so the small ones must add up first.
            let census = &mut self.census;
            census.since_peak =
                if recent < census.peak / 4 { census.since_peak + recent } else { 0 };
            if reason != Reason::Inbox || !(1..census.peak * 4).contains(&census.since_peak) {
                self.shrink_to(recent);
            }
        }
    }

    #[inline(never)]
    fn shrink_to(&mut self, recent: usize) {
        self.census.peak = self.census.peak.max(recent).min(self.jobs.capacity());
        // One late job can pin the whole vector, so its going is a second chance.
        let peak = if self.jobs.len() == 0 { self.jobs.capacity() } else { self.census.peak };
        if peak > KEPT_JOBS && recent < peak / 4 {
            self.census.peak = self.jobs.len();
            self.jobs.shrink();
            self.scopes.shrink_to_fit();
            self.timers.shrink();
            self.keys.shrink();
            self.windows.shrink();
        } else if self.jobs.len() == 0 && recent > KEPT_JOBS {
            // The next burst is then written in the order of memory.
            self.jobs.relink(0);
        }
    }
}
