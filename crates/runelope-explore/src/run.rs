//! One run of a test, under one schedule.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Occasion, RunLoop, TestLoop, Trace};

use crate::dice::Dice;
use crate::extremes::Choices;
use crate::quiet::{self, Panic};
use crate::schedule::{Kind, Place, Schedule};

const PLAIN_FRAME_GAP: Duration = Duration::from_millis(16);

pub(crate) enum Source {
    Punctual,
    Dice(Dice),
    Fixed(Schedule),
}

/// What a disturbance fell on.
#[derive(Debug)]
pub(crate) enum Subject {
    Host(Occasion),
    Drawn { least: Duration, location: &'static Location<'static> },
}

/// What a run has met.
#[derive(Debug, Default)]
pub(crate) struct Record {
    /// Only the disturbances that it got as far as.
    pub(crate) schedule: Schedule,
    pub(crate) subjects: Vec<(Place, Subject)>,
    /// How many occasions of each kind.
    pub(crate) counts: BTreeMap<Kind, u32>,
    /// Only the punctual run notes these.
    choices: Choices,
}

#[derive(Debug)]
pub(crate) struct Failed {
    pub(crate) record: Record,
    pub(crate) panic: Panic,
    pub(crate) trace: Trace,
}

struct Run {
    source: Source,
    record: Record,
}

type Shared = Rc<RefCell<Run>>;

impl Run {
    fn disturb(&mut self, kind: Kind, most: u32, subject: impl FnOnce() -> Subject) -> u32 {
        let count = self.record.counts.entry(kind).or_default();
        *count = count.saturating_add(1);
        let place = (kind, *count);
        let amount = match &mut self.source {
            Source::Punctual => {
                self.record.choices.extend((most > 0).then_some((place, most)));
                0
            }
            Source::Dice(dice) => dice.roll(kind, most),
            Source::Fixed(schedule) => {
                schedule.amounts.get(&place).map_or(0, |&amount| amount.min(most))
            }
        };
        if amount > 0 {
            self.record.schedule.amounts.insert(place, amount);
            self.record.subjects.push((place, subject()));
        }
        amount
    }
}

/// How many whole `unit`s fit.
fn fit(time: Duration, unit: Duration) -> u32 {
    (time.as_nanos() / unit.as_nanos().max(1)).try_into().unwrap_or(u32::MAX)
}

pub(crate) const MILLISECOND: Duration = Duration::from_millis(1);

pub(crate) fn play(
    test_loop: TestLoop,
    source: Source,
    max_delay: Duration,
    test: &dyn Fn(&TestLoop),
) -> Result<Choices, Box<Failed>> {
    let frame_rate = match &source {
        Source::Punctual => None,
        Source::Dice(dice) => dice.frame_rate,
        Source::Fixed(schedule) => schedule.frame_rate,
    };
    let mut record = Record::default();
    record.schedule.frame_rate = frame_rate;
    if let Some(rate) = frame_rate {
        test_loop.set_frame_rate(rate);
    }
    let frame_gap = frame_rate.map_or(PLAIN_FRAME_GAP, |rate| Duration::from_secs(1) / rate);

    let run = Shared::new(RefCell::new(Run { source, record }));
    test_loop.local(|| Some(run.clone()));
    let timing = run.clone();
    test_loop.add_to_timing(move |occasion| {
        let (kind, unit) = match occasion {
            Occasion::Wake(_) => (Kind::Wake, MILLISECOND),
            Occasion::Input(_) => (Kind::Input, MILLISECOND),
            Occasion::Frame(_) => (Kind::Frame, frame_gap),
            Occasion::Job(_) => (Kind::Job, MILLISECOND),
            Occasion::Blocking(_) | Occasion::Guard(_) => (Kind::Blocking, MILLISECOND),
            _ => return Duration::ZERO,
        };
        unit * timing
            .borrow_mut()
            .disturb(kind, fit(max_delay, unit), || Subject::Host(occasion.clone()))
    });

    let so_far = run.clone();
    let schedule: quiet::Schedule = Rc::new(move || so_far.borrow().record.schedule.to_string());
    let ended = quiet::catch(&schedule, || test(&test_loop));
    let trace = test_loop.take_trace();
    let dropped = quiet::catch(&schedule, || drop(test_loop));
    let record = std::mem::take(&mut run.borrow_mut().record);
    match ended.and(dropped) {
        Ok(()) => Ok(record.choices),
        Err(panic) => Err(Box::new(Failed { record, panic, trace })),
    }
}

/// A delay for a fake server, which each schedule draws from `range`, in steps of a millisecond. In
/// the punctual run, and outside [`explore`](crate::explore), it is the start of the range.
///
/// ```
/// # use std::time::Duration;
/// async fn fetch(rl: &runelope::RunLoop, query: String) -> Vec<String> {
///     let latency = Duration::from_millis(20)..Duration::from_millis(400);
///     rl.delay(runelope_explore::delay_in(rl, latency)).await;
///     vec![query]
/// }
/// ```
///
/// # Panics
///
/// If the range is empty.
#[track_caller]
pub fn delay_in(rl: &RunLoop, range: Range<Duration>) -> Duration {
    assert!(
        !range.is_empty(),
        "there is no delay in {range:?}; give a range that ends after it starts"
    );
    let (least, location) = (range.start, Location::caller());
    let most = fit(range.end - least - Duration::from_nanos(1), MILLISECOND);
    let draw = |run: &Shared| {
        run.borrow_mut().disturb(Kind::Drawn, most, || Subject::Drawn { least, location })
    };
    least + MILLISECOND * Option::as_ref(&rl.local(|| None)).map_or(0, draw)
}
