//! A trace's starts and ends, paired into spans.

use std::collections::HashMap;
use std::time::Duration;

use runelope::{EventKind, JobId, JobInfo, Queue, Trace};

#[derive(Default)]
pub(crate) struct Timeline {
    /// The first is the lane of loops, and of what happens outside any job.
    pub(crate) lanes: Vec<&'static str>,
    /// In the order in which they start.
    pub(crate) spans: Vec<Span>,
    pub(crate) forgotten: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Loop,
    Job,
    Attempt,
    Cancelled,
    Dropped,
    Failed,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Loop => "loop",
            Self::Job => "job",
            Self::Attempt => "attempt",
            Self::Cancelled => "cancelled",
            Self::Dropped => "dropped",
            Self::Failed => "failed",
        }
    }
}

/// When something happened, by the clock and by its place among the drawn events.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    pub(crate) time: Duration,
    pub(crate) step: usize,
}

pub(crate) struct Span {
    pub(crate) kind: Kind,
    pub(crate) lane: usize,
    /// How many spans of its lane enclose it.
    pub(crate) level: usize,
    pub(crate) name: String,
    pub(crate) start: Point,
    pub(crate) end: Point,
    pub(crate) job: Option<JobInfo>,
    pub(crate) merged: u64,
    /// The span of the job that scheduled it, or else of the loop in which that was done.
    pub(crate) cause: Option<usize>,
    pub(crate) failures: Vec<String>,
}

impl Span {
    pub(crate) fn start_millis(&self) -> f64 {
        self.start.time.as_nanos() as f64 / 1e6
    }

    pub(crate) fn duration_millis(&self) -> f64 {
        self.end.time.saturating_sub(self.start.time).as_nanos() as f64 / 1e6
    }
}

#[derive(Default)]
struct Pairing {
    timeline: Timeline,
    now: Point,
    /// The open spans, innermost last.
    open: Vec<usize>,
    /// Each waiting job's merges and cause.
    waiting: HashMap<JobId, (u64, Option<usize>)>,
}

impl Timeline {
    pub(crate) fn new(trace: &Trace) -> Self {
        let lanes =
            ["loops"].into_iter().chain(trace.queues().iter().map(|queue| queue.name())).collect();
        let timeline = Self { lanes, spans: Vec::new(), forgotten: trace.forgotten() };
        let mut pairing = Pairing { timeline, ..Pairing::default() };
        for event in trace.events() {
            pairing.now.time = event.time;
            pairing.add(&event.kind, trace.queues());
        }
        // A trace may be taken from inside a job.
        while let Some(&span) = pairing.open.last() {
            pairing.end(pairing.timeline.spans[span].kind);
        }
        pairing.timeline
    }
}

impl Pairing {
    fn add(&mut self, event: &EventKind, queues: &[Queue]) {
        let lane_of = |job: &JobInfo| {
            queues.iter().position(|&queue| queue == job.queue).map_or(0, |index| index + 1)
        };
        let running = self.innermost(Kind::Job);
        let running_lane = running.map_or(0, |job| self.timeline.spans[job].lane);
        match event {
            EventKind::LoopOpened(reason) => _ = self.start(Kind::Loop, 0, reason.to_string()),
            EventKind::LoopResumed => _ = self.start(Kind::Loop, 0, "resumed".into()),
            EventKind::LoopClosed | EventKind::LoopPaused => self.end(Kind::Loop),
            EventKind::Scheduled(job) | EventKind::Merged(job) => {
                let cause = running.or(self.innermost(Kind::Loop));
                let (merged, known_cause) = self.waiting.entry(job.id).or_default();
                *merged += u64::from(matches!(event, EventKind::Merged(_)));
                *known_cause = cause;
            }
            EventKind::MergedMany(job, calls) => self.waiting.entry(job.id).or_default().0 += calls,
            EventKind::JobStarted(job) => self.start_job(Kind::Job, lane_of(job), job),
            EventKind::JobEnded => self.end(Kind::Job),
            EventKind::Cancelled(job) | EventKind::Dropped(job) => {
                let kind = if matches!(event, EventKind::Dropped(_)) {
                    Kind::Dropped
                } else {
                    Kind::Cancelled
                };
                self.start_job(kind, lane_of(job), job);
                self.end(kind);
            }
            EventKind::AttemptStarted(label) => {
                _ = self.start(Kind::Attempt, running_lane, label.clone())
            }
            EventKind::AttemptEnded => self.end(Kind::Attempt),
            EventKind::Failed(cause) => {
                running
                    .into_iter()
                    .for_each(|job| self.timeline.spans[job].failures.push(cause.clone()));
                let name = cause.lines().next().unwrap_or_default().to_owned();
                self.start(Kind::Failed, running_lane, name).failures.push(cause.clone());
                self.end(Kind::Failed);
            }
            _ => {}
        }
    }

    fn innermost(&self, kind: Kind) -> Option<usize> {
        self.open.iter().copied().rfind(|&span| self.timeline.spans[span].kind == kind)
    }

    fn start(&mut self, kind: Kind, lane: usize, name: String) -> &mut Span {
        let spans = &mut self.timeline.spans;
        let level = self.open.iter().filter(|&&span| spans[span].lane == lane).count();
        let (index, start) = (spans.len(), self.now);
        self.now.step += 1;
        self.open.push(index);
        spans.push(Span {
            kind,
            lane,
            level,
            name,
            start,
            end: start,
            job: None,
            merged: 0,
            cause: None,
            failures: Vec::new(),
        });
        &mut spans[index]
    }

    fn start_job(&mut self, kind: Kind, lane: usize, job: &JobInfo) {
        // A repeating timer keeps its cause from tick to tick. A dropped call is not the window's job.
        let waiting = self.waiting.get_mut(&job.id).filter(|_| kind != Kind::Dropped);
        let (merged, cause) =
            waiting.map_or((0, None), |(merged, cause)| (std::mem::take(merged), *cause));
        let name = match &job.label {
            Some(label) => label.to_string(),
            None => format!("{} at {}:{}", job.kind, job.location.file(), job.location.line()),
        };
        let span = self.start(kind, lane, name);
        (span.job, span.merged, span.cause) = (Some(job.clone()), merged, cause);
    }

    /// An end whose start a bounded trace has forgotten finds nothing open.
    fn end(&mut self, kind: Kind) {
        if let Some(span) = self.innermost(kind) {
            self.open.retain(|&open| open != span);
            self.timeline.spans[span].end = self.now;
        }
    }
}
