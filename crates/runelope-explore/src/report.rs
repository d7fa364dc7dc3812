//! A failure, in words.

use std::fmt;
use std::time::Duration;

use runelope::{JobInfo, Occasion};

use crate::replay::{REPLAY, command};
use crate::run::{Failed, MILLISECOND, Subject};

/// A longer trace loses its start.
const MOST_LINES: usize = 200;

/// A run that failed. It prints as the disturbances in words, the test's own message, the trace, and
/// a line that replays it.
///
/// ```
/// # use std::time::Duration;
/// let explored = runelope_explore::Explorer::new(100).try_run(|test| {
///     test.later(Duration::from_millis(10), |rl| assert_eq!(rl.now().as_millis(), 10));
///     test.settle();
/// });
/// assert!(explored.unwrap_err().to_string().contains("late"));
/// ```
pub struct Report {
    pub(crate) failed: Box<Failed>,
    /// Which run found it, of how many. `None` for a replay.
    pub(crate) run: Option<(u32, u32)>,
    /// Whether its schedule gives the same failure each time.
    pub(crate) is_repeatable: bool,
}

impl Report {
    /// The schedule, as [`Explorer::replay`](crate::Explorer::replay) and `RUNELOPE_REPLAY` take it.
    pub fn schedule(&self) -> String {
        self.failed.record.schedule.to_string()
    }
}

fn millis(time: Duration) -> String {
    format!("{} ms", time.as_micros() as f64 / 1000.0)
}

fn name(what: &str, job: &JobInfo) -> String {
    let label = job.label.as_ref().map(|label| format!(" {label:?}")).unwrap_or_default();
    format!("the {what}{label} from {}", job.location)
}

fn in_words(subject: &Subject, nth: u32, amount: u32) -> String {
    match subject {
        Subject::Host(Occasion::Wake(due)) => {
            format!("the wake for {} came {amount} ms late", millis(*due))
        }
        Subject::Host(Occasion::Input(came)) => {
            format!("the wake for the input at {} came {amount} ms late", millis(*came))
        }
        Subject::Host(Occasion::Frame(due)) if amount == 1 => {
            format!("the frame for {} was dropped", millis(*due))
        }
        Subject::Host(Occasion::Frame(due)) => {
            format!("{amount} frames were dropped, from the one for {}", millis(*due))
        }
        Subject::Host(Occasion::Job(job)) => format!("{} took {amount} ms", name("job", job)),
        Subject::Host(Occasion::Blocking(job)) => {
            format!("{} took {amount} ms", name("blocking work", job))
        }
        Subject::Host(Occasion::Guard(name)) => {
            format!("the thread with the guard {name:?} took {amount} ms")
        }
        Subject::Host(other) => format!("{other:?} took {amount} ms"),
        Subject::Drawn { least, location } => format!(
            "delay {nth}, drawn at {location}, was {} and not {}",
            millis(*least + MILLISECOND * amount),
            millis(*least)
        ),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Failed { record, panic, trace } = &*self.failed;
        match self.run {
            Some((run, runs)) => write!(f, "run {run} of {runs} failed")?,
            None => write!(f, "the replayed run failed")?,
        }
        writeln!(
            f,
            "{}",
            if record.schedule.len() == 0 { " on a punctual host" } else { ", when" }
        )?;
        if let Some(rate) = record.schedule.frame_rate {
            writeln!(f, "  frames came at {rate} Hz")?;
        }
        for (place, subject) in &record.subjects {
            writeln!(f, "  {}", in_words(subject, place.1, record.schedule.amounts[place]))?;
        }

        let location = panic.location.as_ref().map(|at| format!(" at {at}")).unwrap_or_default();
        writeln!(f, "\nthe test panicked{location}:")?;
        panic.message.lines().try_for_each(|line| writeln!(f, "  {line}"))?;

        writeln!(f, "\ntrace:")?;
        let trace = trace.to_string();
        let left_out = trace.lines().count().saturating_sub(MOST_LINES);
        if left_out > 0 {
            writeln!(f, "  ({left_out} earlier lines)")?;
        }
        trace.lines().skip(left_out).try_for_each(|line| writeln!(f, "  {line}"))?;
        if !self.is_repeatable {
            return write!(
                f,
                "\nit did not fail again in step with its schedule, so that is not the cause\n\
                 help: look for state that outlives a run, such as a static, a file or the real clock"
            );
        }
        write!(f, "\nto replay it:\n  {REPLAY}={} {}", record.schedule, command())
    }
}

/// As it prints, since a test that returns an error shows this.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Report {}
