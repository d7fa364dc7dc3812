//! What can go wrong, and what the error handler is told.

pub mod unwind;

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::panic::Location;

pub(crate) use self::unwind::{Panic, catch, holding, resume, text_of};
use crate::job::error::Error;
use crate::job::outcome::JobResult;
use crate::job::queue::Queue;
use crate::job::text::Labelled;

/// An error may be its own source.
const MOST_SOURCES: usize = 64;

/// What a trace says on every platform, since its text is permanent.
pub(crate) const CUT_OFF: &str = "cut off: its model was closed before it was done";

/// Something that went wrong inside the run loop, and where it came from.
///
/// Print it with `{:#}` to have an error's sources too, each on a line of its own.
///
/// ```
/// # use runelope::JobResult;
/// # let rl = runelope::TestLoop::new();
/// rl.on_error(|_, failure| assert_eq!(failure.label.as_deref(), Some("load")));
/// rl.label("load").next(|_| -> JobResult { Err("no such file".into()) });
/// rl.settle();
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What went wrong.
    pub cause: Cause,
    /// The job's queue. A hook or a destructor has none.
    pub queue: Option<Queue>,
    /// The label of the job, or of the [`attempt`](crate::RunLoop::attempt).
    pub label: Option<Cow<'static, str>>,
    /// Where the job was scheduled, or the hook added.
    pub location: &'static Location<'static>,
}

/// What went wrong. `{:#}` prints an error's sources too.
///
/// ```
/// # use runelope::Cause;
/// # let rl = runelope::TestLoop::new();
/// rl.on_error(|_, failure| match &failure.cause {
///     Cause::Returned(error) => eprintln!("Something went wrong: {error}"),
///     _ => eprintln!("This is a bug: {failure:#}"),
/// });
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Cause {
    /// The job panicked, with this payload. In a browser, a JavaScript exception counts as a panic,
    /// and the payload is a `String`.
    Panicked(Box<dyn Any + Send>),
    /// The job returned this error.
    Returned(Box<dyn std::error::Error>),
    /// The job was past a limit, and was never queued.
    Refused(Error),
    /// The job was still waiting, or under way, when its model's [`close`](crate::Model::close)
    /// reached its limit. In a browser, it may instead be a future or a task that had not ended
    /// when the page was left.
    CutOff,
}

impl Cause {
    pub(crate) fn of(outcome: Result<JobResult, Panic>) -> Option<Self> {
        match outcome {
            Ok(Ok(())) => None,
            Ok(Err(error)) => Some(Self::Returned(error)),
            Err(panic) => Some(Self::Panicked(panic)),
        }
    }

    /// Whether a future has passed on, with `?`, that a task was cancelled or dropped.
    #[cfg(feature = "futures")]
    fn is_anothers_cancellation(&self) -> bool {
        use crate::job::stopped::Stopped;
        let Self::Returned(error) = self else { return false };
        let errors = std::iter::successors(Some(&**error), |error| error.source());
        errors.take(MOST_SOURCES).any(|error| {
            matches!(error.downcast_ref(), Some(Stopped::Cancelled | Stopped::Dropped))
        })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panicked(payload) => match text_of(&**payload) {
                Some(message) => write!(f, "panicked: {message}"),
                None => f.write_str("panicked"),
            },
            Self::Returned(error) => {
                write!(f, "failed: {error}")?;
                if f.alternate() {
                    let sources = std::iter::successors(error.source(), |error| error.source());
                    for source in sources.take(MOST_SOURCES) {
                        write!(f, "\n  caused by: {source}")?;
                    }
                }
                Ok(())
            }
            Self::Refused(error) => write!(f, "refused: {error}"),
            Self::CutOff if cfg!(target_family = "wasm") => f.write_str(
                "cut off: the page was left, or its model was closed, before it was done",
            ),
            Self::CutOff => f.write_str(CUT_OFF),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = Labelled(self.label.as_deref());
        match self.queue {
            Some(queue) => write!(f, "job{label} on {queue}, scheduled at")?,
            None => write!(f, "callback{label} from")?,
        }
        write!(f, " {}, ", self.location)?;
        fmt::Display::fmt(&self.cause, f)?;
        #[cfg(feature = "futures")]
        if f.alternate() && self.cause.is_anothers_cancellation() {
            f.write_str(
                "\nhelp: to be cancelled along with a task, await `task.or_cancel()` and not `task`",
            )?;
        }
        Ok(())
    }
}

impl std::error::Error for Failure {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match &self.cause {
            // The error's own text is in this failure's already.
            Cause::Returned(error) => error.source(),
            Cause::Panicked(_) | Cause::Refused(_) | Cause::CutOff => None,
        }
    }
}
