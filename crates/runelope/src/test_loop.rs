//! The test host: a virtual clock, and a run loop that moves only when the test says so.

use std::cell::Cell;
use std::fmt::Write;
use std::ops::Deref;
use std::rc::Rc;
use std::task::Waker;
use std::time::Duration;

use crate::error::{Error, or_panic};
use crate::failure::Failure;
use crate::host::{Host, Wake};
use crate::run_loop::{Builder, RunLoop};
use crate::trace::Keep;

/// How many wakes `settle` gives beyond one for each of the most things pending at once, and how many
/// `advance` gives at one instant.
const MOST_WAKES: usize = 10_000;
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
        Ok(Self { rl, host })
    }

    /// The virtual clock.
    pub fn clock(&self) -> TestClock {
        self.host.clock.clone()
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
        let (mut wakes, crowd) = (0, self.waiting() + MOST_GROWTH);
        while let Some(wake) = self.next_wake().filter(|&wake| wake <= end.max(self.now())) {
            wakes = if wake > self.now() { 0 } else { wakes + 1 };
            if wakes > MOST_WAKES || (wakes > 1 && self.waiting() > crowd) {
                self.give_up("`advance` cannot finish: work keeps coming with no time passing");
            }
            self.wake_at(wake);
        }
        self.host.clock.reach(end);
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
        let (mut wakes, mut most_waiting, crowd) = (0, 0, self.waiting() + MOST_GROWTH);
        while !self.is_idle() {
            most_waiting = most_waiting.max(self.waiting());
            let frame = self.host.wants_frame.get().then_some(next_frame.max(self.now()));
            match (self.next_wake(), frame) {
                _ if wakes >= MOST_WAKES + most_waiting || most_waiting > crowd => {
                    self.give_up("`settle` cannot finish: work keeps coming")
                }
                (Some(wake), frame) if frame.is_none_or(|frame| wake <= frame) => {
                    self.wake_at(wake)
                }
                (_, Some(frame)) => {
                    self.host.clock.reach(frame);
                    next_frame = frame.saturating_add(FRAME_GAP);
                    self.frame();
                }
                (_, None) => self.give_up("`settle` cannot finish: nothing will wake this work"),
            }
            wakes += 1;
        }
    }

    #[track_caller]
    fn wake_at(&self, time: Duration) {
        self.host.clock.reach(time);
        self.drive(Wake::Deadline);
    }

    #[track_caller]
    fn give_up(&self, why: &str) -> ! {
        let pending = self.pending();
        let mut message = format!("{why}\npending at {:?}:", self.now());
        for job in pending.iter().take(MOST_LISTED) {
            let _ = write!(message, "\n  {job}");
        }
        if pending.len() > MOST_LISTED {
            let _ = write!(message, "\n  and {} more", pending.len() - MOST_LISTED);
        }
        panic!("{message}\nhelp: end or cancel that work, or mark it with `background`");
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
