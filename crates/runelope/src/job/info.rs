//! Descriptions of jobs, for traces and for the list of pending work.

use std::borrow::Cow;
use std::fmt;
use std::panic::Location;
use std::time::Duration;

use super::id::{JobId, ScopeId};
use super::queue::Queue;
use super::text::{Labelled, Millis};

pub(crate) type Label = Cow<'static, str>;
pub(crate) type Caller = &'static Location<'static>;

/// The call that made a job.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::JobKind;
/// # let rl = runelope::TestLoop::new();
/// rl.debounce("save", Duration::from_secs(1), |_| ());
/// assert_eq!(rl.pending()[0].kind, JobKind::Debounce);
/// ```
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
    /// `schedule_idle`.
    Idle,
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
            Self::Idle => "idle job",
        })
    }
}

/// A [`JobKind`], with a future told apart from the jobs that it awaits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Job,
    Timer,
    Debounce,
    Throttle,
    Frame,
    Idle,
    Repeating,
    Future,
    Awaited,
    #[cfg_attr(not(feature = "blocking"), allow(dead_code))]
    Blocking,
    /// A model's update that was postponed. An update that need not wait is no job, so this one
    /// shows as pending work, but not in traces or counters.
    Update,
    /// One step of a model's `close`.
    Close,
    /// The timer of a `close`. It keeps the run loop from being idle, but is otherwise background work.
    CloseLimit,
}

impl Role {
    pub(crate) fn is_window(self) -> bool {
        matches!(self, Self::Debounce | Self::Throttle)
    }

    /// Whether its closure is kept after a run, for another.
    pub(crate) fn repeats(self) -> bool {
        matches!(self, Self::Repeating | Self::Future)
    }

    pub(crate) fn kind(self) -> JobKind {
        match self {
            Self::Job | Self::Update | Self::Close => JobKind::Job,
            Self::Timer | Self::CloseLimit => JobKind::Timer,
            Self::Repeating => JobKind::Repeating,
            Self::Debounce => JobKind::Debounce,
            Self::Throttle => JobKind::Throttle,
            Self::Frame => JobKind::Frame,
            Self::Idle => JobKind::Idle,
            Self::Future | Self::Awaited => JobKind::Future,
            Self::Blocking => JobKind::Blocking,
        }
    }
}

/// Whether the gate is asked before a job starts, and why.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gated {
    No,
    /// It needs the state of the model whose scope it is in.
    ForModel,
    ForObserver,
}

/// What a future waits for, as far as the run loop knows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WaitsFor {
    Unknown,
    /// It is a task that its policy does not yet let start.
    Place,
    /// It is a stream's. That is background work, but once it is woken, `finish` must look at it.
    Item,
    /// It is a stream's, which may have more items at once.
    Turn,
}

/// What a scheduling call says about its job.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) label: Option<Label>,
    pub(crate) location: Caller,
    /// Whether `location` was given, and so is not to be the caller's.
    pub(crate) is_placed: bool,
    pub(crate) scope: Option<ScopeId>,
    pub(crate) role: Role,
    pub(crate) background: bool,
    pub(crate) gated: Gated,
    /// It is a cancelled task in its grace, or blocking work that one of the scope's futures began,
    /// whose handle may have been passed on.
    pub(crate) outlives_scope: bool,
}

impl Call {
    /// A call with no options, made at the caller's line.
    #[track_caller]
    #[inline]
    pub(crate) fn new(role: Role) -> Self {
        Self {
            label: None,
            location: Location::caller(),
            is_placed: false,
            scope: None,
            role,
            background: false,
            gated: Gated::No,
            outlives_scope: false,
        }
    }

    /// A description of the job before it has an id.
    pub(crate) fn describe(&self, queue: Queue) -> JobInfo {
        let Self { ref label, location, role, background, .. } = *self;
        let (id, kind, label) = (JobId::SPENT, role.kind(), label.clone());
        JobInfo {
            id,
            kind,
            queue,
            label,
            location,
            due: None,
            background,
            waits_for_place: false,
            awaited_by: None,
        }
    }
}

/// A description of one job. It prints as one line. With `{:#}`, the line of a pending future also
/// says whether it is under way or waits for a place, and that of what it awaits gives its number.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::TestLoop::new();
/// rl.label("remind").later(Duration::from_secs(1), |_| ());
/// assert!(rl.pending()[0].to_string().starts_with(r#"timer "remind" on actions, due at 1000ms"#));
/// ```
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
    /// In the list of pending work, whether it is a task that waits for its policy to give it a
    /// place.
    pub waits_for_place: bool,
    /// In the list of pending work, the future that is awaiting this delay, frame, queue or slice.
    /// That future is listed too, so the two are one piece of work.
    pub awaited_by: Option<JobId>,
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
        write!(f, ", scheduled at {}", self.location)?;
        if !f.alternate() || self.kind != JobKind::Future {
            return Ok(());
        }
        match (self.awaited_by, self.waits_for_place) {
            (Some(future), _) => write!(f, " (awaited by #{})", future.serial),
            (None, true) => write!(f, " (#{}, waiting for a place)", self.id.serial),
            (None, false) => write!(f, " (#{}, under way)", self.id.serial),
        }
    }
}

/// Who has heard of the start of a job or an attempt, and so must hear of its end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Heard {
    No,
    /// Only the stopwatch.
    Timed,
    /// Whoever wants events, too.
    Told,
    /// And a subscriber, whose span has been entered.
    InSpan,
}
