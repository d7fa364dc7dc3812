//! The test host: a virtual clock, and a run loop that moves only when the test says so.

use std::cell::Cell;
use std::fmt::Write;
use std::ops::Deref;
use std::rc::Rc;
use std::task::Waker;
use std::time::Duration;

use super::{Host, Wake};
use crate::failure::error::{Error, or_panic};
use crate::{Builder, Failure, JobInfo, JobKind, Keep, RunLoop};

const DEFAULT_PATIENCE: usize = 100_000;
/// A wake uses up one unit of patience for each job that it runs, up to this many. So a heavy
/// runaway ends sooner, while one large burst costs little.
const MOST_SPENT_IN_A_WAKE: u64 = 5;
/// How many times its patience `settle` has for wakes that bring only background work.
const BACKGROUND_PATIENCE: usize = 20;
/// How many more jobs than there were may be waiting after a wake. Timers that double would run out
/// of memory long before they ran out of wakes.
const MOST_GROWTH: usize = 1_000_000;
/// How much of the pending work a message lists.
const MOST_LISTED: usize = 20;
/// How far apart `settle` puts frames.
const FRAME_GAP: Duration = Duration::from_millis(16);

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
}

/// A test's virtual clock, for jobs that stand for slow work.
#[derive(Clone, Debug)]
pub struct TestClock(Rc<Cell<Duration>>);

impl TestClock {
    /// Lets time pass while nothing else runs, as it does in a slow job or a sleeping laptop.
    pub fn spend(&self, time: Duration) {
        self.0.set(self.0.get().saturating_add(time));
    }

    fn reach(&self, time: Duration) {
        self.0.set(self.0.get().max(time));
    }
}

#[derive(Debug)]
struct TestHost {
    clock: TestClock,
    wants_frame: Cell<bool>,
}

impl Host for TestHost {
    fn now(&self) -> Duration {
        self.clock.0.get()
    }

    /// Nothing to arm: the test loop asks for the deadline when it moves the clock.
    fn set_deadline(&self, _deadline: Option<Duration>) {}

    /// Turns come when the test gives them.
    fn waker(&self) -> Waker {
        Waker::noop().clone()
    }

    fn request_frame(&self) -> bool {
        self.wants_frame.set(true);
        true
    }

    fn cancel_frame(&self) {
        self.wants_frame.set(false);
    }

    fn log_failure(&self, failure: &Failure) {
        // The first line may reach a trace, so the place goes on the second.
        panic!("a job failed, and there is no error handler\n{failure}");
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
        let host =
            Rc::new(TestHost { clock: TestClock(Rc::default()), wants_frame: Cell::new(false) });
        let rl = builder.strict_by_default().build_on(host.clone())?;
        rl.record(Keep::Everything);
        Ok(Self { rl, host, patience: Cell::new(DEFAULT_PATIENCE) })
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

    /// Gives one turn: a waiting autorun flushes, and then posts and woken futures run.
    #[track_caller]
    pub fn turn(&self) {
        self.drive(Wake::Turn);
    }

    /// Gives a turn, and then lets time pass, stopping at each deadline on the way. Timers that
    /// are due at the very end run too. It gives no frames.
    ///
    /// # Panics
    ///
    /// If work goes on for ever with no time passing, as an endless chain of `next` does.
    #[track_caller]
    pub fn advance(&self, time: Duration) {
        let end = self.now().saturating_add(time);
        let (mut spent, crowd) = (0, self.records() + MOST_GROWTH);
        while let Some(wake) = self.next_wake().filter(|&wake| wake <= end.max(self.now())) {
            if wake > self.now() {
                spent = 0;
            } else if spent > self.patience.get() || (spent > 0 && self.records() > crowd) {
                self.give_up(
                    "`advance` cannot finish: work keeps coming with no time passing",
                    true,
                );
            }
            let jobs = self.counters().jobs;
            self.wake_at(wake);
            spent += self.cost_since(jobs);
        }
        self.host.clock.reach(end);
        self.lapse_windows();
    }

    /// Gives a frame if one was asked for, and says whether it did. No time passes.
    #[track_caller]
    pub fn frame(&self) -> bool {
        // A waiting autorun may be about to ask for the frame.
        if !self.host.wants_frame.get() && self.next_wake() == Some(Duration::ZERO) {
            self.turn();
        }
        let wanted = self.host.wants_frame.take();
        if wanted {
            self.drive(Wake::Frame(self.now()));
        }
        wanted
    }

    /// Gives turns, time and frames until the run loop [is idle](RunLoop::is_idle). The first
    /// frame comes at once, and later ones at least 16 ms apart.
    ///
    /// # Panics
    ///
    /// Inside a loop, and if it cannot finish, as with endless polling or a future that nothing
    /// will wake. The message lists what is pending, and where each item was scheduled.
    #[track_caller]
    pub fn settle(&self) {
        self.assert_outside_loops("settle");
        let mut next_frame = self.now();
        let (mut most_waiting, crowd) = (0, self.records() + MOST_GROWTH);
        let (mut spent, mut background_wakes, mut lull, mut standstill) = (0, 0, 0, 0);
        while !self.is_settled() {
            let patience = self.patience.get();
            most_waiting = most_waiting.max(self.records());
            let allowed =
                patience.saturating_add(most_waiting.saturating_mul(MOST_SPENT_IN_A_WAKE as usize));
            if spent >= allowed || standstill > allowed || most_waiting > crowd {
                self.give_up("`settle` cannot finish: work keeps coming", true);
            } else if background_wakes > patience.saturating_mul(BACKGROUND_PATIENCE) {
                self.give_up("`settle` cannot finish: background work fills too long a wait", true);
            } else if lull == patience && !self.pending().iter().any(will_come) {
                self.give_up(
                    "`settle` cannot finish: background work does not wake this work",
                    true,
                );
            }

            let (before, arrivals) = (self.now(), self.engine().foreground_arrivals);
            let queued = self.engine().waiting_loop().is_some() || self.inbox().has_posts();
            let jobs = self.counters().jobs;
            self.wake_next(&mut next_frame);
            let cost = self.cost_since(jobs);
            standstill = if self.now() > before { 0 } else { standstill + cost };
            if queued || self.engine().foreground_arrivals > arrivals {
                (spent, lull) = (spent + cost, 0);
            } else {
                (background_wakes, lull) = (background_wakes + 1, lull + 1);
            }
        }
    }

    /// Gives whichever comes first of the next wake and the next frame.
    #[track_caller]
    fn wake_next(&self, next_frame: &mut Duration) {
        let frame = self.host.wants_frame.get().then_some(self.now().max(*next_frame));
        match (self.next_wake(), frame) {
            (Some(wake), frame) if frame.is_none_or(|frame| wake <= frame) => self.wake_at(wake),
            (_, Some(frame)) => {
                self.host.clock.reach(frame);
                *next_frame = frame.saturating_add(FRAME_GAP);
                self.frame();
            }
            (_, None) => self.give_up("`settle` cannot finish: nothing will wake this work", false),
        }
    }

    /// How much patience a wake used up, given the count of jobs before it.
    fn cost_since(&self, jobs: u64) -> usize {
        (self.counters().jobs - jobs).clamp(1, MOST_SPENT_IN_A_WAKE) as usize
    }

    fn records(&self) -> usize {
        self.engine().records()
    }

    #[track_caller]
    fn wake_at(&self, time: Duration) {
        self.host.clock.reach(time);
        self.drive(Wake::Deadline);
    }

    #[track_caller]
    fn give_up(&self, why: &str, out_of_patience: bool) -> ! {
        let pending = self.pending();
        let mut message = format!("{why}\npending at {:?}:", self.now());
        for job in pending.iter().take(MOST_LISTED) {
            let _ = write!(message, "\n  {job}");
        }
        if pending.len() > MOST_LISTED {
            let _ = write!(message, "\n  and {} more", pending.len() - MOST_LISTED);
        }
        message += "\nhelp: end or cancel that work, or mark it with `background`";
        if out_of_patience {
            let patience = self.patience.get();
            let _ = write!(
                message,
                "\nhelp: if it does end, raise `TestLoop::set_patience` from {patience}"
            );
        }
        panic!("{message}");
    }
}

/// Whether it is foreground work that time alone will bring.
fn will_come(job: &JobInfo) -> bool {
    !job.background && job.due.map_or(job.kind != JobKind::Future, |due| due < Duration::MAX)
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
