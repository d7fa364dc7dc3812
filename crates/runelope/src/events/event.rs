//! The one stream of events behind snapshots, timelines and `tracing`.

use std::time::Duration;

use crate::job::info::JobInfo;
use crate::job::reason::Reason;

/// One thing that a run loop did.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::TestLoop::new();
/// rl.later(Duration::from_secs(1), |_| ());
/// rl.settle();
/// assert_eq!(rl.trace().events().last().map(|event| event.time.as_secs()), Some(1));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// When, on the host's clock.
    pub time: Duration,
    /// How many loops, jobs and attempts enclose it. A start and its end have the same depth.
    pub depth: usize,
    /// What happened.
    pub kind: EventKind,
}

/// What happened.
///
/// ```
/// # use runelope::EventKind;
/// # let rl = runelope::TestLoop::new();
/// rl.cancel(rl.next(|_| ()));
/// assert!(rl.trace().events().any(|event| matches!(event.kind, EventKind::Cancelled(_))));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum EventKind {
    /// A loop opened.
    LoopOpened(Reason),
    /// `run` or `begin` took a waiting autorun as its loop.
    LoopAdopted(Reason),
    /// A flush spent its budget.
    LoopPaused,
    /// A paused flush went on.
    LoopResumed,
    /// A loop closed.
    LoopClosed,
    /// A job was accepted.
    Scheduled(JobInfo),
    /// A call replaced the closure of a waiting job.
    Merged(JobInfo),
    /// This many calls merged into a waiting job. A model's repeated notifies are told of in this
    /// way, when the observer's job is about to start. So are a job's merges after its second, in a
    /// [bounded](crate::Keep::Newest) trace.
    MergedMany(JobInfo, u64),
    /// A call will not run: it fell in a leading window, or a newer call of its key ran first.
    Dropped(JobInfo),
    /// A job, timer or window was cancelled.
    Cancelled(JobInfo),
    /// A job started.
    JobStarted(JobInfo),
    /// The innermost job ended.
    JobEnded,
    /// An [`attempt`](crate::RunLoop::attempt) with this label started.
    AttemptStarted(String),
    /// The innermost attempt ended.
    AttemptEnded,
    /// Something failed. This is the text of its [`Cause`](crate::Cause), with an error's sources.
    Failed(String),
}
