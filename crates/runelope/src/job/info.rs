//! Descriptions of jobs, for traces and for the list of pending work.

use std::borrow::Cow;
use std::fmt;
use std::panic::Location;
use std::time::Duration;

use super::id::{JobId, ScopeId};
use super::queue::{Queue, QueueIndex, QueueList};

pub(crate) type Label = Cow<'static, str>;
pub(crate) type Caller = &'static Location<'static>;

/// The call that made a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum JobKind {
    /// `schedule`, `schedule_once` or `once`.
    Job,
    /// `later` or `next`.
    Timer,
    /// `every`.
    Repeating,
    /// `debounce`.
    Debounce,
    /// `throttle`.
    Throttle,
    /// `request_frame` or `request_frame_once`.
    Frame,
    /// `spawn`, or something that a future awaits.
    Future,
    /// `spawn_blocking`, whose result this job hands over.
    Blocking,
}

impl fmt::Display for JobKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Job => "job",
            Self::Timer => "timer",
            Self::Repeating => "repeating timer",
            Self::Debounce => "debounce",
            Self::Throttle => "throttle",
            Self::Frame => "frame request",
            Self::Future => "future",
            Self::Blocking => "blocking work",
        })
    }
}

/// A [`JobKind`], with a future told apart from the jobs that it awaits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Job,
    Timer,
    Repeating,
    Debounce,
    Throttle,
    Frame,
    #[cfg_attr(not(feature = "futures"), expect(dead_code))]
    Future,
    #[cfg_attr(not(feature = "futures"), expect(dead_code))]
    Awaited,
    #[cfg_attr(not(feature = "blocking"), expect(dead_code))]
    Blocking,
}

impl Role {
    #[inline]
    pub(crate) fn kind(self) -> JobKind {
        match self {
            Self::Job => JobKind::Job,
            Self::Timer => JobKind::Timer,
            Self::Repeating => JobKind::Repeating,
            Self::Debounce => JobKind::Debounce,
            Self::Throttle => JobKind::Throttle,
            Self::Frame => JobKind::Frame,
            Self::Future | Self::Awaited => JobKind::Future,
            Self::Blocking => JobKind::Blocking,
        }
    }
}

/// What a scheduling call says about its job.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) label: Option<Label>,
    pub(crate) location: Caller,
    pub(crate) scope: Option<ScopeId>,
    pub(crate) role: Role,
    pub(crate) background: bool,
}

impl Call {
    /// A description of the job before it has an id.
    pub(crate) fn describe(&self, queue: Queue) -> JobInfo {
        let Self { ref label, location, role, background, .. } = *self;
        let (id, kind, label) = (JobId::SPENT, role.kind(), label.clone());
        JobInfo { id, kind, queue, label, location, due: None, background }
    }
}

/// A description of one job. It prints as one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobInfo {
    /// Its id. A post that the run loop has not yet received has a spent one.
    pub id: JobId,
    /// The call that made it.
    pub kind: JobKind,
    /// The queue that it is on, or will go onto.
    pub queue: Queue,
    /// Its label.
    pub label: Option<Cow<'static, str>>,
    /// Where it was scheduled.
    pub location: &'static Location<'static>,
    /// In the list of pending work, the host time at which a timer or window is due.
    pub due: Option<Duration>,
    /// Whether it was marked as [`background`](crate::RunLoop::background).
    pub background: bool,
}

/// All there is to say of most jobs.
#[derive(Clone, Copy)]
pub(crate) struct Brief {
    pub(crate) id: JobId,
    pub(crate) label: Option<&'static str>,
    pub(crate) location: Caller,
    pub(crate) queue: QueueIndex,
    pub(crate) role: Role,
}

impl JobInfo {
    pub(crate) fn of(
        Brief { id, label, location, queue, role }: Brief,
        queues: &QueueList,
    ) -> Self {
        let (kind, queue, label) = (role.kind(), queues.get(queue), label.map(Cow::Borrowed));
        Self { id, kind, queue, label, location, due: None, background: false }
    }
}

impl fmt::Display for JobInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.background {
            f.write_str("background ")?;
        }
        write!(f, "{}{} on {}", self.kind, Labelled(self.label.as_deref()), self.queue)?;
        match self.due {
            Some(Duration::MAX) => f.write_str(", never due")?,
            Some(due) => write!(f, ", due at {}", Millis(due))?,
            None => {}
        }
        write!(f, ", scheduled at {}", self.location)
    }
}

/// Prints text on one line.
///
/// `escape_debug` would do, but its output follows the compiler's Unicode tables, and traces must
/// not change.
pub(crate) struct OneLine<'a>(pub(crate) &'a str);

impl fmt::Display for OneLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '\n' => f.write_str("\\n"),
            '\r' => f.write_str("\\r"),
            '\t' => f.write_str("\\t"),

            // Controls, line separators, and the marks that reorder the rest of a line.
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => {
                write!(f, "\\u{{{:x}}}", u32::from(c))
            }
            _ => write!(f, "{c}"),
        })
    }
}

/// Prints a space and the label in quotes, or nothing.
pub(crate) struct Labelled<'a>(pub(crate) Option<&'a str>);

impl fmt::Display for Labelled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(label) = self.0 else { return Ok(()) };
        f.write_str(" \"")?;
        label.chars().try_for_each(|c| match c {
            '"' | '\\' => write!(f, "\\{c}"),
            _ => OneLine(c.encode_utf8(&mut [0; 4])).fmt(f),
        })?;
        f.write_str("\"")
    }
}

/// Prints a time in milliseconds, exactly and with no trailing zeros.
pub(crate) struct Millis(pub(crate) Duration);

impl fmt::Display for Millis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Printing a `u128` would add a kilobyte to a wasm program.
        let whole = u64::try_from(self.0.as_millis()).unwrap_or(u64::MAX);
        match self.0.subsec_nanos() % 1_000_000 {
            0 => write!(f, "{whole}ms"),
            part => write!(f, "{whole}.{}ms", format!("{part:06}").trim_end_matches('0')),
        }
    }
}
