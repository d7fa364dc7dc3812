//! What a refused call returns.

use std::fmt;

/// A call that the run loop refused. Its text names the cause and the fix.
///
/// ```
/// # use runelope::RunLoop;
/// let error = RunLoop::builder().max_chain(0).build().unwrap_err();
/// assert!(error.to_string().contains("make it at least 1"));
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    /// Traces keep the first line, so it holds no source location and its wording is permanent.
    message: String,
}

/// Why a call was refused.
///
/// ```
/// # use runelope::{ErrorKind, Queue};
/// # let test = runelope::TestLoop::new();
/// let outside_a_loop = test.try_schedule(Queue::RENDER, |_| ());
/// assert_eq!(outside_a_loop.unwrap_err().kind(), ErrorKind::NoOpenLoop);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The builder's settings make no run loop.
    Config,
    /// The run loop has no queue of that name.
    UnknownQueue,
    /// Strict mode is on and no loop is open.
    NoOpenLoop,
    /// The loop is not the innermost one, is running a job, or has ended already.
    EndOutOfOrder,
    /// See [`Builder::max_chain`](crate::Builder::max_chain).
    ChainLimit,
    /// See [`Builder::max_jobs_per_flush`](crate::Builder::max_jobs_per_flush).
    FlushLimit,
    /// See [`Builder::max_nesting`](crate::Builder::max_nesting).
    NestingLimit,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message }))
    }

    /// Why the call was refused.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.0.kind, self.0.message)
    }
}

impl std::error::Error for Error {}

/// Turns a `try_` form into its panicking twin, blaming the user's line.
#[track_caller]
#[inline]
pub(crate) fn or_panic<T>(result: Result<T, Error>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => refuse(error),
    }
}

#[cold]
#[track_caller]
fn refuse(error: Error) -> ! {
    panic!("{error}")
}
