//! The boundary between a run loop, which decides, and a host, which waits.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;
use std::task::Waker;
use std::time::Duration;

use crate::failure::Failure;

/// Gives a run loop its clock, and wakes it when it asks.
///
/// The run loop says what it needs only when that changes. The host answers each request once,
/// later, with a call to [`RunLoop::drive`](crate::RunLoop::drive), and never from inside one of
/// these methods. A needless call is harmless.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::{Host, RunLoop, Wake};
/// use std::task::Waker;
///
/// /// A simulation that its caller drives, and whose time stands still.
/// struct Frozen;
///
/// impl Host for Frozen {
///     fn now(&self) -> Duration { Duration::ZERO }
///     fn set_deadline(&self, _: Option<Duration>) {}
///     fn waker(&self) -> Waker { Waker::noop().clone() }
/// }
///
/// let rl = RunLoop::builder().build_on(Frozen)?;
/// rl.next(|_| println!("due at once"));
/// rl.drive(Wake::Deadline);
/// assert!(rl.is_idle());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Host: 'static {
    /// The time since any fixed moment. It must never go backwards.
    fn now(&self) -> Duration;

    /// Replaces the host's one timer. At `deadline`, the host clears the timer and drives with
    /// [`Wake::Deadline`]. `None` clears it now.
    fn set_deadline(&self, deadline: Option<Duration>);

    /// A waker that makes the host drive with [`Wake::Turn`] soon. It is woken for autoruns, and
    /// from any thread for posts and futures.
    fn waker(&self) -> Waker;

    /// Asks for the turn in which a flush that spent its [budget](crate::Builder::budget) goes
    /// on. The host should let its other work run first.
    fn request_resume(&self) {
        self.waker().wake();
    }

    /// Asks for a turn in which [idle work](crate::RunLoop::schedule_idle) can have a slice. The
    /// host should handle its input and paint first.
    fn request_idle_turn(&self) {
        self.request_resume();
    }

    /// Whether something of the host's own is waiting, such as a key or a paint. If so, a slice of
    /// idle work ends early. It is asked after each item, so it must be cheap.
    fn has_urgent_work(&self) -> bool {
        false
    }

    /// Asks for one [`Wake::Frame`]. A host with no frames of its own returns false, and the run
    /// loop uses the timer, at 60 Hz.
    fn request_frame(&self) -> bool {
        false
    }

    /// Withdraws the request for a frame.
    fn cancel_frame(&self) {}

    /// Whether the host's other work, or its own accounts, need a turn before more futures are
    /// polled. It is asked after each poll that is pending. If so, a flush that the host started
    /// pauses, as it does for its [budget](crate::Builder::budget).
    fn must_yield(&self) -> bool {
        false
    }

    /// Says that the turn which `must_yield` asks for cannot come, because a `finish` holds the
    /// thread. The host is to settle its accounts as if it had.
    #[doc(hidden)]
    fn forgo_turn(&self) {}

    /// Says that the last pending work has ended or been cancelled, for a host that is waiting
    /// until the run loop [is idle](crate::RunLoop::is_idle). It needs no answer.
    fn became_idle(&self) {}

    /// Blocks until `deadline` or until the waker is woken, for [`finish`](crate::RunLoop::finish).
    /// A host that cannot block returns false.
    fn wait(&self, _deadline: Duration) -> bool {
        false
    }

    /// Says that blocking work is starting. What this gives is dropped, on another thread, once that
    /// work has ended and has woken the host. A host whose clock skips ahead must not let it until then.
    fn guard_blocking_work(&self) -> Option<Box<dyn Send>> {
        None
    }

    /// Logs a failure that had no error handler and is not resumed as a panic: to `tracing`, or
    /// to standard error if no subscriber takes it.
    fn log_failure(&self, failure: &Failure) {
        log_failure(failure);
    }

    /// The same, for a warning. Only a browser's host needs another way.
    #[doc(hidden)]
    fn log_warning(&self, warning: &str) {
        log(&warning, |text| tracing::warn!(target: "runelope", "{text}"));
    }
}

pub(crate) fn log_failure(failure: &Failure) {
    log(failure, |text| tracing::error!(target: "runelope", "{text:#}"));
}

/// Hands a text to `tracing`, and prints it if no subscriber takes it.
fn log(text: &dyn fmt::Display, to_tracing: fn(&dyn fmt::Display)) {
    /// With per-layer filters, being printed is the only sure sign that an event was taken.
    struct Noticed<'a>(&'a dyn fmt::Display, Cell<bool>);

    impl fmt::Display for Noticed<'_> {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            self.1.set(true);
            self.0.fmt(f)
        }
    }

    let noticed = Noticed(text, Cell::new(false));
    to_tracing(&noticed);
    // A browser has no standard error, and the code that would print to it is large.
    if !noticed.1.get() && !cfg!(all(target_family = "wasm", target_os = "unknown")) {
        eprintln!("runelope: {text:#}");
    }
}

/// Lets the code that drives a run loop keep hold of its host.
impl<H: Host + ?Sized> Host for Rc<H> {
    fn now(&self) -> Duration {
        H::now(self)
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        H::set_deadline(self, deadline);
    }

    fn waker(&self) -> Waker {
        H::waker(self)
    }

    fn request_resume(&self) {
        H::request_resume(self);
    }

    fn request_idle_turn(&self) {
        H::request_idle_turn(self);
    }

    fn has_urgent_work(&self) -> bool {
        H::has_urgent_work(self)
    }

    fn request_frame(&self) -> bool {
        H::request_frame(self)
    }

    fn cancel_frame(&self) {
        H::cancel_frame(self);
    }

    fn must_yield(&self) -> bool {
        H::must_yield(self)
    }

    fn forgo_turn(&self) {
        H::forgo_turn(self);
    }

    fn became_idle(&self) {
        H::became_idle(self);
    }

    fn wait(&self, deadline: Duration) -> bool {
        H::wait(self, deadline)
    }

    fn guard_blocking_work(&self) -> Option<Box<dyn Send>> {
        H::guard_blocking_work(self)
    }

    fn log_failure(&self, failure: &Failure) {
        H::log_failure(self, failure);
    }

    fn log_warning(&self, warning: &str) {
        H::log_warning(self, warning);
    }
}

/// Why a host drives its run loop. In each case a waiting autorun flushes first, by itself,
/// and idle work has a slice last.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::Wake;
/// # let rl = runelope::TestLoop::new();
/// rl.request_frame(|_, timestamp| assert_eq!(timestamp.as_millis(), 16));
/// rl.drive(Wake::Frame(Duration::from_millis(16)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wake {
    /// The waker was woken. Posts and woken futures run.
    Turn,
    /// The timer fired. Due timers run, as well as all that runs in a turn.
    Deadline,
    /// A frame has come, with this timestamp on the host's clock. Frame requests run.
    Frame(Duration),
}
