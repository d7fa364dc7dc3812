//! Recorded events, and the text that they print as.
//!
//! Users keep this text in snapshot files, so it is permanent: new detail must be opt-in.

use std::fmt;
use std::time::Duration;

use ahash::RandomState;
use hashbrown::HashMap;

use super::event::{Event, EventKind};
use crate::job::id::JobId;
use crate::job::info::{JobInfo, JobKind};
use crate::job::queue::Queue;
use crate::job::text::{Labelled, Millis, OneLine};

/// How much of its history a run loop records. See [`record`](crate::RunLoop::record).
///
/// ```
/// # use runelope::{Keep, RunLoop};
/// let rl = RunLoop::new();
/// rl.record(Keep::Newest(10));
/// (0..100).for_each(|_| rl.run(|_| ()));
/// assert_eq!(rl.trace().events().len(), 10);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// No events. This is the default, except on the test host.
    Nothing,
    /// At most this many of the newest events, which is safe to leave on in production. However many
    /// calls merge into a job, they take three of those at most.
    Newest(usize),
    /// Every event.
    Everything,
}

impl Keep {
    pub(crate) fn capacity(self) -> usize {
        match self {
            Self::Nothing => 0,
            Self::Newest(events) => events,
            Self::Everything => usize::MAX,
        }
    }
}

/// What a run loop did. It prints as text made for snapshot tests.
///
/// ```text
/// loop run at 0ms
///   render "list" (merged 99)
///   afterRender "measure"
///     failed: no such row
/// loop timers at 300ms
///   actions "save" (debounce)
/// ```
///
/// The same program prints the same text in every release.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub(super) events: Vec<Event>,
    pub(super) forgotten: u64,
    pub(super) queues: Vec<Queue>,
}

impl Trace {
    /// The events, oldest first.
    pub fn events(&self) -> impl DoubleEndedIterator<Item = &Event> + ExactSizeIterator {
        self.events.iter()
    }

    /// How many older events [`Keep::Newest`] left out.
    pub fn forgotten(&self) -> u64 {
        self.forgotten
    }

    /// The run loop's queues, in the order in which they flush.
    pub fn queues(&self) -> &[Queue] {
        &self.queues
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.forgotten > 0 {
            writeln!(f, "(earlier events left out)")?;
        }
        let mut merges = Merges::default();
        let mut lines = self.events.iter().filter_map(|event| merges.line(event)).peekable();
        let mut clock = None;
        while let Some(line) = lines.next() {
            write!(f, "{}{}", "  ".repeat(line.depth), line.text)?;
            let mut calls = 1;
            while line.folds && lines.next_if_eq(&line).is_some() {
                calls += 1;
            }
            if calls > 1 {
                write!(f, " x{calls}")?;
            }
            if clock.replace(line.time) != Some(line.time) || line.opens_loop {
                write!(f, " at {}", Millis(line.time))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

#[derive(PartialEq)]
struct Line {
    depth: usize,
    time: Duration,
    text: String,
    opens_loop: bool,
    /// Whether a run of equal lines prints as one, with a count.
    folds: bool,
}

/// Counts each waiting job's merges, which print on that job's line.
#[derive(Default)]
struct Merges(HashMap<JobId, u64, RandomState>);

impl Merges {
    fn line(&mut self, event: &Event) -> Option<Line> {
        let text = match &event.kind {
            EventKind::LoopOpened(reason) => format!("loop {reason}"),
            EventKind::LoopResumed => "loop resumed".into(),
            EventKind::LoopAdopted(reason) => format!("adopted by {reason}"),
            EventKind::LoopPaused => "loop paused".into(),
            EventKind::JobStarted(job) => self.job(job),
            EventKind::Cancelled(job) => format!("cancelled {}", self.job(job)),
            EventKind::Dropped(job) => format!("dropped {}", self.job(job)),
            EventKind::AttemptStarted(label) => format!("- {}", OneLine(label)),
            // The rest of a message may hold source locations.
            EventKind::Failed(cause) => OneLine(cause.lines().next().unwrap_or("")).to_string(),
            EventKind::Merged(job) => return self.count(job, 1),
            EventKind::MergedMany(job, calls) => return self.count(job, *calls),
            EventKind::Scheduled(_)
            | EventKind::JobEnded
            | EventKind::AttemptEnded
            | EventKind::LoopClosed => return None,
        };
        Some(Line {
            depth: event.depth,
            time: event.time,
            text,
            opens_loop: matches!(event.kind, EventKind::LoopOpened(_) | EventKind::LoopResumed),
            folds: matches!(event.kind, EventKind::Dropped(_)),
        })
    }

    /// A merge has no line of its own.
    fn count(&mut self, job: &JobInfo, calls: u64) -> Option<Line> {
        *self.0.entry(job.id).or_default() += calls;
        None
    }

    fn job(&mut self, job: &JobInfo) -> String {
        let notes = match (job.kind, self.0.remove(&job.id)) {
            (JobKind::Job, None) => String::new(),
            (JobKind::Job, Some(merges)) => format!(" (merged {merges})"),
            (kind, None) => format!(" ({kind})"),
            (kind, Some(merges)) => format!(" ({kind}, merged {merges})"),
        };
        format!("{}{}{notes}", OneLine(job.queue.name()), Labelled(job.label.as_deref()))
    }
}
