//! Idle work, which runs in slices so that the host has turns between them.

use std::cell::Cell;
use std::time::Duration;

use super::{Engine, RunLoop, Scheduler, Work};
use crate::engine::Level;
use crate::failure::Panic;
use crate::job::time::{self, Nanos};
use crate::{JobId, Reason};

/// On a virtual clock, a job that schedules itself would never end its slice. So a slice runs only
/// this many jobs that are newer than itself with no time passing.
const MOST_NEW_JOBS_AT_AN_INSTANT: u32 = 64;

#[derive(Default)]
pub(crate) struct Slices {
    length: Nanos,
    /// When the newest slice ends.
    end: Cell<Nanos>,
    /// Slices do not nest, so a wake from inside one gives none.
    is_running: Cell<bool>,
    /// The wake and the outermost loop that it belongs to.
    #[cfg(feature = "futures")]
    owner: Cell<(u64, u64)>,
    /// Set by the first idle job, so that a program with none carries no code for them.
    pub(super) give: Cell<Option<GiveSlice>>,
}

type GiveSlice = fn(&RunLoop) -> Option<Panic>;

impl Slices {
    pub(super) fn of_length(length: Duration) -> Self {
        Self {
            length: time::nanos(length),
            #[cfg(feature = "futures")]
            owner: Cell::new((u64::MAX, 0)),
            ..Self::default()
        }
    }

    pub(super) fn length(&self) -> Nanos {
        self.length
    }
}

impl Scheduler<'_> {
    pub(crate) fn await_slice(self, work: Work) -> JobId {
        self.rl.slices().give.set(Some(RunLoop::give_slice));
        self.defer(work, Engine::add_idle)
    }
}

impl RunLoop {
    #[cfg(feature = "futures")]
    pub(crate) fn slice_length(&self) -> Nanos {
        self.slices().length
    }

    /// Runs a slice if there is idle work. Gives the panic that the caller must resume.
    pub(super) fn give_slice(&self) -> Option<Panic> {
        let slices = self.slices();
        if !self.engine().has_idle_work() || slices.is_running.replace(true) {
            return None;
        }
        let opened = self.engine().open_loop(Reason::Idle);
        self.begin_slice();
        self.announce_loop(opened, Reason::Idle);
        let panic = self.flush_after(opened.level, None, || self.run_idle_jobs(opened.level));
        slices.is_running.set(false);
        // Only now is the host asked for the next, which so comes behind all that it has waiting.
        self.engine().host_requests.slice_came();
        panic
    }

    /// Queues each job only when it is to run, so that there are none to take back at the end.
    fn run_idle_jobs(&self, level: Level) {
        let newest_at_opening = self.engine().loops.all()[level].serial_at_opening;
        let (mut instant, mut new_jobs) = (0, 0);
        while new_jobs < MOST_NEW_JOBS_AT_AN_INSTANT {
            let Some(serial) = self.engine().queue_idle_job() else { return };
            self.flush_queues(level, 0..self.queue_list().default() + 1);
            let Some(now) = self.time_if_slice_lasts() else { return };
            new_jobs = if now == instant { new_jobs } else { 0 };
            new_jobs += u32::from(serial > newest_at_opening);
            instant = now;
        }
    }

    #[inline(never)]
    fn begin_slice(&self) {
        let slices = self.slices();
        slices.end.set(self.now_nanos().saturating_add(slices.length));
        #[cfg(feature = "futures")]
        slices.owner.set(self.engine().wake_and_outermost_loop());
    }

    /// Lets the futures of any loop share a slice, which begins when the first of them is polled.
    #[cfg(feature = "futures")]
    #[inline]
    pub(crate) fn begin_slice_once(&self) {
        let slices = self.slices();
        let is_new = slices.owner.get() != self.engine().wake_and_outermost_loop();
        if is_new && !slices.is_running.get() {
            self.begin_slice();
        }
    }

    /// The time, or `None` if the slice is spent or something more urgent has come.
    pub(crate) fn time_if_slice_lasts(&self) -> Option<Nanos> {
        let is_wanted = self.host().has_urgent_work()
            || self.pace().host_wants_turn.get()
            || self.inbox().has_urgent_work(self)
            || self.has_ready_input();
        let (now, mut engine) = (self.now_nanos(), self.engine());
        let is_due = engine.has_due_timer(now) || engine.host_requests.is_timed_frame_due(now);
        let end = &self.slices().end;
        if is_wanted || is_due || self.shared.finish.is_turn_over(|| now) {
            // A host may say so only once.
            end.set(0);
        }
        (now < end.get()).then_some(now)
    }
}
