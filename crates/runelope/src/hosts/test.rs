//! The test host: a virtual clock, and a run loop that moves only when the test says so.

mod clock;
mod pacing;
mod runtime;
mod threads;
mod timing;

use std::cell::{Cell, OnceCell};
use std::ops::Deref;
use std::rc::Rc;
use std::task::Waker;
use std::time::Duration;

pub use self::clock::TestClock;
pub use self::runtime::PausedRuntime;
use self::threads::Threads;
pub use self::threads::WorkGuard;
pub use self::timing::Occasion;
use self::timing::Timing;
use crate::job::error::{Error, or_panic};
use crate::job::time;
use crate::run_loop::Simulation;
use crate::{Builder, Failure, JobKind, Keep, RunLoop, WeakRunLoop};
use crate::{Host, Wake};

const DEFAULT_PATIENCE: usize = 100_000;
/// How many items one slice may have with no time passing, before it is taken to be endless.
#[cfg(feature = "futures")]
const MOST_ITEMS_AT_AN_INSTANT: u32 = 20_000_000;
const NOBODY_WAITED: &str = "\nhelp: a task's failure goes to the error handler unless someone is \
    awaiting that task when it fails. In `a.await; b.await`, nobody awaits `b` until `a` has \
    ended, so await both at once, with `join`";
const DEFAULT_FRAME_GAP: Duration = Duration::from_millis(16);

/// A [`RunLoop`] for tests: strict, on a virtual clock that starts at zero, and recording a trace.
///
/// ```
/// use std::time::Duration;
///
/// let test = runelope::TestLoop::new();
/// test.label("save").later(Duration::from_secs(60), |_| ());
/// test.settle();
/// assert_eq!(test.trace().to_string(), "loop timers at 60000ms\n  actions \"save\" (timer)\n");
/// ```
///
/// With no error handler, an error that a job returns fails the test, as a panic does.
#[derive(Debug)]
pub struct TestLoop {
    rl: RunLoop,
    host: Rc<TestHost>,
    patience: Cell<usize>,
    frame_gap: Cell<Duration>,
}

#[derive(Debug)]
struct TestHost {
    clock: TestClock,
    rl: OnceCell<WeakRunLoop>,
    /// When the frame that is wanted was asked for.
    frame_request: Cell<Option<Duration>>,
    /// The time, and how many items of long futures have ended at it since the last slice was asked
    /// for.
    items: Cell<(Duration, u32)>,
    timing: Timing,
    threads: Threads,
}

impl Simulation for TestHost {
    fn after_job(&self, rl: &RunLoop) {
        self.let_job_take_time(rl);
    }

    fn wait_for_thread(&self, rl: &RunLoop, limit: Duration) -> bool {
        self.run_runtime();
        self.threads.wait_in_finish(rl, limit, self.longest_sleep())
    }

    #[cfg(feature = "futures")]
    fn collect_from_threads(&self, rl: &RunLoop) {
        self.threads.collect(rl);
    }

    #[cfg(feature = "blocking")]
    fn guard_result(&self, rl: &RunLoop, job: crate::JobId) -> Option<Box<dyn Send>> {
        threads::blocking_guard(self, rl, job)
    }
}

impl Host for TestHost {
    fn now(&self) -> Duration {
        self.clock.now()
    }

    /// Nothing to arm: the test loop asks for the deadline when it moves the clock.
    fn set_deadline(&self, _deadline: Option<Duration>) {}

    /// Turns come when the test gives them, so this ends only a wait for real work.
    fn waker(&self) -> Waker {
        self.threads.waker()
    }

    fn request_idle_turn(&self) {
        self.items.take();
    }

    /// Nothing is ever urgent here, but this is where an item of a long future ends.
    #[cfg(feature = "futures")]
    fn has_urgent_work(&self) -> bool {
        let Some(rl) = self.rl.get().filter(|rl| rl.is_polling()) else { return false };
        rl.with(|rl| self.let_job_take_time(rl));
        let (instant, items) = self.items.get();
        self.items.set((self.now(), if instant == self.now() { items + 1 } else { 0 }));
        assert!(
            items < MOST_ITEMS_AT_AN_INSTANT,
            "a future keeps calling `yield_if_needed` with no virtual time passing, so its slice \
             never ends; have each item take time with `TestClock::spend`"
        );
        false
    }

    fn request_frame(&self) -> bool {
        self.frame_request.set(Some(self.now()));
        true
    }

    fn cancel_frame(&self) {
        self.frame_request.set(None);
    }

    fn wait(&self, deadline: Duration) -> bool {
        let thread_work = self.threads.next_due().filter(|&due| due <= deadline);
        if self.has_runtime() {
            let has_mail = || self.rl.get().and_then(|rl| rl.with(|rl| rl.inbox().has_work(rl)));
            let until = thread_work.unwrap_or(deadline);
            self.run_runtime_until(|| Some(if has_mail()? { Duration::ZERO } else { until }));
            if self.now() < until {
                return true;
            }
        }
        self.clock.reach(thread_work.unwrap_or_default());
        let collected = self.rl.get().and_then(|rl| rl.with(|rl| self.threads.collect(rl)));
        // Work that has just been found slow is waited for next, with no time passing.
        if collected != Some(true) && thread_work.is_none() {
            self.clock.reach(deadline);
        }
        true
    }

    fn log_failure(&self, failure: &Failure) {
        // The first line may reach a trace, so the place goes on the second.
        let kind = self.rl.get().and_then(|rl| rl.with(RunLoop::running_job)?).map(|job| job.kind);
        let is_async = matches!(kind, Some(JobKind::Future | JobKind::Blocking));
        let help = if is_async { NOBODY_WAITED } else { "" };
        panic!("a job failed, and there is no error handler\n{failure:#}{help}");
    }
}

impl TestLoop {
    /// A test loop with the default queues.
    pub fn new() -> Self {
        or_panic(Self::from_builder(RunLoop::builder()))
    }

    /// A test loop with other settings. It is strict unless the builder says otherwise.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_builder(builder: Builder) -> Result<Self, Error> {
        let host = Rc::new(TestHost {
            clock: TestClock::new(),
            rl: OnceCell::new(),
            frame_request: Cell::new(None),
            items: Cell::default(),
            timing: Timing::default(),
            threads: Threads::default(),
        });
        let rl = builder.strict_by_default().build_on(host.clone())?;
        rl.record(Keep::Everything);
        rl.simulate_with(host.clone());
        host.rl.get_or_init(|| rl.downgrade());
        Ok(Self {
            rl,
            host,
            patience: DEFAULT_PATIENCE.into(),
            frame_gap: DEFAULT_FRAME_GAP.into(),
        })
    }

    /// The virtual clock.
    pub fn clock(&self) -> TestClock {
        self.host.clock.clone()
    }

    /// Sets how many wakes [`settle`](Self::settle) gives before it takes the work to be endless,
    /// and [`advance`](Self::advance) at one instant. The default is 100,000. A wake that runs
    /// several jobs counts for up to five.
    pub fn set_patience(&self, wakes: usize) {
        self.patience.set(wakes);
    }

    /// Sets how many frames a second [`settle`](Self::settle) and
    /// [`advance_with_frames`](Self::advance_with_frames) give. Until then they are 16 ms apart.
    ///
    /// # Panics
    ///
    /// If it is zero.
    #[track_caller]
    pub fn set_frame_rate(&self, per_second: u32) {
        self.frame_gap.set(time::frame_gap(per_second));
    }

    /// Gives one turn: a waiting autorun flushes, and then input, posts and woken futures run.
    #[track_caller]
    pub fn turn(&self) {
        self.host.run_runtime();
        self.wake(Wake::Turn);
    }

    #[track_caller]
    fn wake(&self, wake: Wake) {
        self.drive(wake);
        if !self.has_ready_input() {
            self.host.timing.note_no_input();
        }
    }

    /// Gives a frame if one was asked for, and says whether it did. No time passes.
    #[track_caller]
    pub fn frame(&self) -> bool {
        // A waiting autorun may be about to ask for the frame.
        if self.host.frame_request.get().is_none()
            && (self.next_ordinary_wake() == Some(Duration::ZERO) || self.has_ready_input())
        {
            self.turn();
        }
        let wanted = self.host.frame_request.take().is_some();
        if wanted {
            self.host.timing.note_frame();
            self.wake(Wake::Frame(self.now()));
        }
        wanted
    }
}

impl Default for TestLoop {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for TestLoop {
    type Target = RunLoop;

    fn deref(&self) -> &RunLoop {
        &self.rl
    }
}
