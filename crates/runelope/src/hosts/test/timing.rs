//! A test host that is not punctual.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;
use std::time::Duration;

use super::{TestHost, TestLoop};
use crate::{JobInfo, RunLoop};

/// Something that takes time on a real host, and none on a [`TestLoop`] until it is
/// [told](TestLoop::set_timing) otherwise.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::Occasion;
/// # let rl = runelope::TestLoop::new();
/// # let test = runelope::TestLoop::new();
/// test.set_timing(|occasion| match occasion {
///     Occasion::Wake(_) => Duration::from_millis(30),
///     _ => Duration::ZERO,
/// });
/// test.later(Duration::from_millis(10), |rl| assert_eq!(rl.now().as_millis(), 40));
/// test.settle();
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Occasion {
    /// The wake for this deadline may come late.
    Wake(Duration),
    /// The frame that is due at this time may come late.
    Frame(Duration),
    /// This job has just run, or has come to a `yield_if_needed`, and may have taken a while.
    Job(JobInfo),
    /// This blocking work has just been started, and may take a while.
    Blocking(JobInfo),
    /// The [guard](TestLoop::guard) of this name has just been made. What other threads send from
    /// now on may arrive only after a while.
    Guard(Cow<'static, str>),
    /// Input has come at this time, and the wake for it may come late. Any earlier wake reads it too.
    Input(Duration),
}

type Delays = dyn Fn(&Occasion) -> Duration;

#[derive(Default)]
pub(super) struct Timing {
    delays: RefCell<Option<Rc<Delays>>>,
    /// The explorer's, which come on top of the test's own.
    extra_delays: OnceCell<Box<Delays>>,
    wake: Plan,
    frame: Plan,
    input: Plan,
    /// How long jobs have been made to take, in all.
    pub(super) added: Cell<Duration>,
}

/// When something is due, and when it will come. Each is asked about once.
type Plan = Cell<Option<(Duration, Duration)>>;

impl TestLoop {
    /// Has `delay` say how much virtual time each [`Occasion`] takes from now on. A late wake or
    /// frame may fall after the end of an [`advance`](Self::advance), and then comes in a later
    /// one. `runelope-explore` searches for longer timings that fail a test, and keeps this one as
    /// the least.
    pub fn set_timing(&self, delay: impl Fn(&Occasion) -> Duration + 'static) {
        let _older = self.host.timing.delays.replace(Some(Rc::new(delay)));
        self.events().tell_of_each_job();
    }

    /// Adds to whatever timing the test sets. Only `runelope-explore` needs this.
    #[doc(hidden)]
    pub fn add_to_timing(&self, delay: impl Fn(&Occasion) -> Duration + 'static) {
        self.host.timing.extra_delays.get_or_init(|| Box::new(delay));
        self.events().tell_of_each_job();
    }
}

impl TestHost {
    pub(super) fn let_job_take_time(&self, rl: &RunLoop) {
        if self.timing.is_set()
            && let Some(job) = rl.running_job()
        {
            let took = self.timing.delay(&Occasion::Job(job));
            self.timing.added.set(self.timing.added.get().saturating_add(took));
            self.clock.spend(took);
        }
    }
}

impl Timing {
    fn is_set(&self) -> bool {
        self.delays.borrow().is_some() || self.extra_delays.get().is_some()
    }

    pub(super) fn delay(&self, occasion: &Occasion) -> Duration {
        let delays = self.delays.borrow().clone();
        let least = delays.map_or(Duration::ZERO, |delays| delays(occasion));
        least.saturating_add(self.extra_delays.get().map_or(Duration::ZERO, |it| it(occasion)))
    }

    pub(super) fn wake_for(&self, due: Duration) -> Duration {
        self.plan(&self.wake, due, Occasion::Wake)
    }

    pub(super) fn frame_for(&self, due: Duration) -> Duration {
        self.plan(&self.frame, due, Occasion::Frame)
    }

    /// When the wake comes for input that is waiting now.
    pub(super) fn input_for(&self, now: Duration) -> Duration {
        let came = self.input.get().map_or(now, |(came, _)| came);
        self.plan(&self.input, came, Occasion::Input)
    }

    pub(super) fn note_no_input(&self) {
        self.input.take();
    }

    fn plan(&self, plan: &Plan, due: Duration, occasion: fn(Duration) -> Occasion) -> Duration {
        let known = plan.get().filter(|&(planned_for, _)| planned_for == due);
        let (_, comes) =
            known.unwrap_or_else(|| (due, due.saturating_add(self.delay(&occasion(due)))));
        plan.set(Some((due, comes)));
        comes
    }

    pub(super) fn note_wake(&self, now: Duration) {
        self.wake.set(self.wake.get().filter(|&(due, _)| due > now));
    }

    pub(super) fn note_frame(&self) {
        self.frame.take();
    }
}

impl fmt::Debug for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Timing").finish_non_exhaustive()
    }
}
