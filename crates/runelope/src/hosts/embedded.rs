//! A host for an event loop that someone else owns.

use std::cell::Cell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use parking_lot::Mutex;

use super::Instant;
use super::alarm::Alarm;
use crate::failure::holding;
use crate::job::error::{Error, or_panic};
use crate::job::time;
use crate::{Builder, RunLoop};
use crate::{Host, Wake};

/// How long one call goes on giving turns, unless the run loop has a budget.
const LONGEST_VISIT: Duration = Duration::from_millis(8);

/// A [`RunLoop`] that lives inside a toolkit's event loop, such as winit's or egui's.
///
/// The app calls [`wake`](Self::wake) whenever the toolkit wakes, and [`redraw`](Self::redraw) when
/// it redraws. Each says what the run loop [needs](Needs) next. If it comes to need more than it
/// last said, it wakes the toolkit. A needless call is harmless.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let (wake, woken) = std::sync::mpsc::channel();
/// let rl = runelope::EmbeddedLoop::new(move || _ = wake.send(()));
/// rl.later(Duration::from_millis(5), |_| println!("a timer"));
/// while let Some(at) = rl.wake().wake_at {
///     let _ = woken.recv_timeout(at.saturating_duration_since(Instant::now()));
/// }
/// assert_eq!(rl.counters().jobs, 1);
/// ```
pub struct EmbeddedLoop {
    rl: RunLoop,
    host: Rc<EmbeddedHost>,
}

/// What an [`EmbeddedLoop`] needs of its toolkit. It replaces all that was asked for before.
///
/// ```
/// # use runelope::EmbeddedLoop;
/// let rl = EmbeddedLoop::new(|| ());
/// rl.request_frame(|_, _| ());
/// assert!(rl.wake().frame);
/// assert!(!rl.redraw().frame);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// When to call [`wake`](EmbeddedLoop::wake) next, if nothing else wakes the toolkit first. In a
    /// browser it is the `web-time` crate's `Instant`, as winit's is.
    pub wake_at: Option<Instant>,
    /// Whether to ask the toolkit for a redraw. Only frame requests wait for that.
    pub frame: bool,
}

struct EmbeddedHost {
    started: Instant,
    toolkit: Arc<Toolkit>,
    /// The time by which the toolkit will wake in any case.
    promised: Cell<Option<Duration>>,
    wants_frame: Cell<bool>,
    frame_gap: Cell<Duration>,
    next_frame: Cell<Duration>,
    is_redrawing: Cell<bool>,
}

struct Toolkit {
    wake: Box<dyn Fn() + Send + Sync>,
    /// For `finish`, which blocks the toolkit.
    alarm: Alarm,
    /// Whether the app is inside a call that will tell it what is needed, so that it need not be
    /// woken.
    is_asking: Mutex<bool>,
}

impl std::task::Wake for Toolkit {
    fn wake(self: Arc<Self>) {
        self.alarm.ring();
        if !*self.is_asking.lock() {
            (self.wake)();
        }
    }
}

impl EmbeddedHost {
    fn need_wake_by(&self, time: Duration) {
        if !*self.toolkit.is_asking.lock()
            && self.promised.get().is_none_or(|promised| time < promised)
        {
            self.promised.set(Some(Duration::ZERO));
            (self.toolkit.wake)();
        }
    }
}

impl Host for EmbeddedHost {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        if let Some(deadline) = deadline {
            self.need_wake_by(deadline);
        }
    }

    fn waker(&self) -> Waker {
        self.toolkit.clone().into()
    }

    fn has_urgent_work(&self) -> bool {
        self.is_redrawing.get() && self.wants_frame.get()
    }

    fn request_frame(&self) -> bool {
        self.wants_frame.set(true);
        self.need_wake_by(Duration::ZERO);
        true
    }

    fn cancel_frame(&self) {
        self.wants_frame.set(false);
    }

    fn wait(&self, deadline: Duration) -> bool {
        let can_block = !cfg!(all(target_family = "wasm", target_os = "unknown"));
        if can_block {
            self.toolkit.alarm.sleep_for(deadline.saturating_sub(self.now()));
        }
        can_block
    }
}

impl EmbeddedLoop {
    /// A run loop with the default settings. `wake` may be called from any thread, and must have the
    /// toolkit's thread call [`wake`](Self::wake) or [`redraw`](Self::redraw) soon. It must not call
    /// either itself.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Self {
        or_panic(Self::from_builder(RunLoop::builder(), wake))
    }

    /// A run loop with other settings.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_builder(
        builder: Builder,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let toolkit = Arc::new(Toolkit {
            wake: Box::new(wake),
            alarm: Alarm::default(),
            is_asking: Mutex::new(false),
        });
        let host = Rc::new(EmbeddedHost {
            started: Instant::now(),
            toolkit,
            promised: Cell::default(),
            wants_frame: Cell::new(false),
            frame_gap: Cell::default(),
            next_frame: Cell::default(),
            is_redrawing: Cell::new(false),
        });
        Ok(Self { rl: builder.build_on(host.clone())?, host })
    }

    /// Asks for at most this many frames a second, for a toolkit that redraws as soon as it is asked
    /// and does not wait for the display.
    ///
    /// # Panics
    ///
    /// If it is zero.
    #[track_caller]
    pub fn limit_frame_rate(&self, per_second: u32) {
        self.host.frame_gap.set(time::frame_gap(per_second));
    }

    /// Runs autoruns, due timers, posts and woken futures.
    ///
    /// # Panics
    ///
    /// As [`RunLoop::drive`] does.
    #[track_caller]
    pub fn wake(&self) -> Needs {
        holding(Asking::new(&self.host), |asking| {
            asking.drive(&self.rl);
            asking.answer(&self.rl)
        })
    }

    /// [`wake`](Self::wake), and then a frame if one was requested.
    ///
    /// # Panics
    ///
    /// As [`RunLoop::drive`] does.
    #[track_caller]
    pub fn redraw(&self) -> Needs {
        holding(Asking::new(&self.host), |asking| {
            self.host.is_redrawing.set(true);
            asking.drive(&self.rl);
            self.host.is_redrawing.set(false);
            self.give_frame();
            asking.answer(&self.rl)
        })
    }

    #[track_caller]
    fn give_frame(&self) {
        let host = &self.host;
        if host.wants_frame.take() {
            let (now, gap) = (host.now(), host.frame_gap.get());
            // Counting from when it was due keeps small delays from lowering the rate.
            let after_due = host.next_frame.get() + gap;
            host.next_frame.set(if (now..=now + gap).contains(&after_due) {
                after_due
            } else {
                now + gap
            });
            self.rl.drive(Wake::Frame(now));
        }
    }
}

/// A call of the app's that is to end with an answer.
struct Asking<'a> {
    host: &'a EmbeddedHost,
    has_answered: bool,
}

impl<'a> Asking<'a> {
    fn new(host: &'a EmbeddedHost) -> Self {
        *host.toolkit.is_asking.lock() = true;
        Self { host, has_answered: false }
    }

    /// Futures that wake one another each need a turn, and a toolkit may repaint for every wake. So
    /// this gives them their turns at once, for a while.
    #[track_caller]
    fn drive(&self, rl: &RunLoop) {
        let until = rl.now().saturating_add(rl.pace().budget.map_or(LONGEST_VISIT, time::duration));
        rl.drive(Wake::Deadline);
        while rl.inbox().has_mail() && rl.engine().loops.waiting().is_none() && rl.now() < until {
            rl.drive(Wake::Deadline);
        }
    }

    fn answer(&mut self, rl: &RunLoop) -> Needs {
        let host = self.host;
        self.has_answered = true;
        // First, so that a post is either seen below or wakes the toolkit.
        *host.toolkit.is_asking.lock() = false;
        let is_stopping = rl.inbox().is_closed() && !rl.is_stopped();
        let frame_at = host.wants_frame.get().then(|| host.next_frame.get());
        let frame = frame_at.is_some_and(|at| at <= host.now());
        let wake = if is_stopping { Some(Duration::ZERO) } else { rl.next_wake() };
        let wake = wake.into_iter().chain(frame_at.filter(|_| !frame)).min();
        host.promised.set(wake);
        Needs { wake_at: wake.and_then(|wake| host.started.checked_add(wake)), frame }
    }
}

impl Drop for Asking<'_> {
    fn drop(&mut self) {
        *self.host.toolkit.is_asking.lock() = false;
        self.host.is_redrawing.set(false);
        // A job's panic has taken the place of the answer.
        if !self.has_answered {
            (self.host.toolkit.wake)();
        }
    }
}

impl Deref for EmbeddedLoop {
    type Target = RunLoop;

    fn deref(&self) -> &RunLoop {
        &self.rl
    }
}

impl fmt::Debug for EmbeddedLoop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("EmbeddedLoop").field(&self.rl).finish()
    }
}
