//! What a hook is told of a slow loop, and the text that it prints as.

use std::borrow::Cow;
use std::fmt;
use std::panic::Location;
use std::time::Duration;

use super::site::{Kind, Site};
use crate::job::queue::QueueIndex;
use crate::job::text::Labelled;
use crate::{Queue, Reason, RunLoop};

/// The text adds up the rest in one line.
const MOST_LINES: usize = 5;

/// A loop that held the thread for too long. See [`on_slow`](crate::RunLoop::on_slow).
///
/// ```text
/// a loop held the thread for 312 ms, from the update at src/main.rs:40
///   291 ms  actions "highlight" at src/editor.rs:88, scheduled by "on_key"
///    14 ms  render "row" x1000 at src/list.rs:31
/// ```
///
/// Unlike a trace, this text is for people, and its wording may change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slow {
    /// How long it held the thread.
    pub time: Duration,
    /// Why the loop was opened.
    pub reason: Reason,
    /// The call that opened it, such as a `run` or an `update`, unless the host did.
    pub origin: Option<Place>,
    /// Each place that took any of the time, costliest first.
    pub costs: Vec<Cost>,
    pub(super) is_part_of_a_flush: bool,
}

/// One place's share of a [`Slow`] loop.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::TestLoop::new();
/// rl.on_slow(Duration::from_millis(50), |_, slow| {
///     for cost in &slow.costs {
///         println!("{:?} in {} calls at {}", cost.time, cost.calls, cost.place.location);
///     }
/// });
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// What ran.
    pub place: Place,
    /// Its own time, without that of the jobs, updates and attempts that ran inside it.
    pub time: Duration,
    /// How many times it ran.
    pub calls: u64,
    /// What scheduled it, if it is a job and that was done in a loop that was timed. It has no label
    /// if the jobs from its place have had different formatted ones.
    pub scheduled_by: Option<Place>,
}

/// A job, a component's callback, a hook, or the body of a call such as `run` or `update`.
///
/// Calls from one line are one place, unless they have different constant labels. If their labels
/// were formatted, the place has that of the slowest.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::TestLoop::new();
/// rl.on_slow(Duration::from_millis(50), |_, slow| {
///     if let Some(origin) = &slow.origin {
///         println!("it began with {origin}");
///     }
/// });
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// Its label. A body that has none has its call's name, such as `update`.
    pub label: Option<Cow<'static, str>>,
    /// The queue that it ran on. A body and a hook have none.
    pub queue: Option<Queue>,
    /// Where it was scheduled or called. For a component, that is where it was made, and for a
    /// future that a delay, a frame or a slice has woken, where it awaited that.
    pub location: &'static Location<'static>,
    kind: Kind,
}

impl Place {
    /// `queue` is that of the job which a callback was a part of.
    pub(super) fn new(rl: &RunLoop, site: &Site<'_>, queue: Option<QueueIndex>) -> Self {
        let kind = site.key.kind;
        let (label, queue) = match (kind, site.own_label()) {
            (Kind::Job(_, queue), label) => (label, Some(queue)),
            (Kind::Part(""), label) => (label, queue),
            (Kind::Part(method), Some(name)) => (Some(format!("{method} {name}").into()), queue),
            _ => (Some(site.name()), queue),
        };
        let queue = queue.map(|queue| rl.queue_list().get(queue));
        Self { label, queue, location: site.location(), kind }
    }

    /// The label that the user gave it.
    fn own_label(&self) -> Option<&str> {
        self.label
            .as_deref()
            .filter(|&label| !matches!(self.kind, Kind::Body(call) if call == label))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, calls: u64) -> fmt::Result {
        match (self.kind, self.queue, self.own_label()) {
            (Kind::Body(call), _, label) => write!(f, "the {call}{}", Labelled(label))?,
            (Kind::Job(role, _), Some(queue), None) => write!(f, "{queue} {}", role.kind())?,
            (_, Some(queue), label) => write!(f, "{queue}{}", Labelled(label))?,
            (_, None, label) => write!(f, "the callback{}", Labelled(label))?,
        }
        if calls > 1 {
            write!(f, " x{calls}")?;
        }
        write!(f, " at {}:{}", self.location.file(), self.location.line())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, 1)
    }
}

impl Slow {
    /// Whether its loop had been waiting for the host.
    pub(super) fn was_waiting(&self) -> bool {
        self.reason == Reason::Autorun || self.is_part_of_a_flush
    }

    fn write_headline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.reason {
            _ if self.is_part_of_a_flush => "a part of a paused flush",
            Reason::Idle => "a slice of idle work",
            _ => "a loop",
        };
        write!(f, "{what} held the thread for {} ms", millis(self.time))?;
        match (&self.origin, self.reason) {
            (Some(origin), _) => write!(f, ", from {origin}"),
            (None, Reason::Timers) => f.write_str(", from timers"),
            (None, Reason::Frame) => f.write_str(", from a frame"),
            (None, Reason::Inbox) => f.write_str(", from posts or woken futures"),
            (None, Reason::Input) => f.write_str(", from input"),
            (None, Reason::Idle) => Ok(()),
            (None, _) => f.write_str(", from an autorun"),
        }
    }

    /// The headline has named the origin already, and a future that goes on needs no explaining.
    fn write_cause(&self, f: &mut fmt::Formatter<'_>, cost: &Cost) -> fmt::Result {
        let Some(cause) = &cost.scheduled_by else { return Ok(()) };
        match cause.own_label() {
            label @ Some(_) if label == cost.place.own_label() => Ok(()),
            label @ Some(_) => write!(f, ", scheduled by{}", Labelled(label)),
            None if self.origin.as_ref() == Some(cause) || *cause == cost.place => Ok(()),
            None => write!(f, ", scheduled by {cause}"),
        }
    }
}

impl fmt::Display for Slow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_headline(f)?;
        // A hundredth of the time is not worth a line.
        let is_worth_a_line = |cost: &&Cost| cost.time > self.time / 100;
        let lines = self.costs.iter().take(MOST_LINES).take_while(is_worth_a_line).count().max(1);
        let (costliest, rest) = self.costs.split_at(lines.min(self.costs.len()));
        let width = millis(self.time).len().max(3);
        for cost in costliest {
            write!(f, "\n  {:>width$} ms  ", millis(cost.time))?;
            cost.place.write(f, cost.calls)?;
            self.write_cause(f, cost)?;
        }
        let time_of_rest: Duration = rest.iter().map(|cost| cost.time).sum();
        if time_of_rest > self.time / 100 {
            let places = if rest.len() == 1 { "place" } else { "places" };
            write!(f, "\n  {:>width$} ms  {} other {places}", millis(time_of_rest), rest.len())?;
        }
        Ok(())
    }
}

/// To the nearest tenth below ten, and to the nearest whole above.
fn millis(time: Duration) -> String {
    let tenths = u64::try_from((time.as_micros() + 50) / 100).unwrap_or(u64::MAX);
    match (tenths / 10, tenths % 10) {
        (whole @ ..10, tenth @ 1..) => format!("{whole}.{tenth}"),
        (whole, tenth) => (whole + u64::from(tenth >= 5)).to_string(),
    }
}
