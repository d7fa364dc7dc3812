//! The settings of a search, and the search.

use std::env;
use std::ops::RangeInclusive;
use std::time::Duration;

use runelope::{Builder, RunLoop, TestLoop};

use crate::dice::Dice;
use crate::replay::REPLAY;
use crate::run::{self, Failed, Source};
use crate::schedule::Schedule;
use crate::shrink::shrink;
use crate::{Report, extremes};

const RUNS: &str = "RUNELOPE_RUNS";

/// [`explore`](crate::explore), with settings.
///
/// ```
/// # use std::time::Duration;
/// runelope_explore::Explorer::new(200)
///     .settings(runelope::RunLoop::builder().budget(Duration::from_millis(8)))
///     .max_delay(Duration::from_millis(50))
///     .frame_rates(60..=144)
///     .run(|test| test.settle());
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing is explored until `run` is called"]
pub struct Explorer {
    runs: u32,
    seed: u64,
    settings: Builder,
    max_delay: Duration,
    frame_rates: RangeInclusive<u32>,
    replay: Option<Schedule>,
}

fn variable(name: &str) -> Option<String> {
    let value = env::var_os(name)?.to_string_lossy().trim().to_owned();
    Some(value).filter(|value| !value.is_empty())
}

impl Explorer {
    /// An explorer that makes this many runs.
    ///
    /// # Panics
    ///
    /// If it is zero.
    #[track_caller]
    pub fn new(runs: u32) -> Self {
        assert!(runs > 0, "0 runs would test nothing; ask for 1 or more");
        let (settings, max_delay) = (RunLoop::builder(), Duration::from_secs(5));
        Self { runs, seed: 0, settings, max_delay, frame_rates: 30..=240, replay: None }
    }

    /// Chooses other schedules. A seed gives the same ones on every machine. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The settings of each [`TestLoop`].
    pub fn settings(self, settings: Builder) -> Self {
        Self { settings, ..self }
    }

    /// The most that one wake or frame is late by, and that one job or piece of blocking work takes.
    /// The default is five seconds.
    pub fn max_delay(self, max_delay: Duration) -> Self {
        Self { max_delay, ..self }
    }

    /// The frame rates of all runs but the punctual one, in Hz. The default is `30..=240`.
    ///
    /// # Panics
    ///
    /// If the range is empty, or starts at zero.
    #[track_caller]
    pub fn frame_rates(self, frame_rates: RangeInclusive<u32>) -> Self {
        assert!(
            !frame_rates.is_empty() && *frame_rates.start() > 0,
            "{frame_rates:?} is no range of frame rates; give one such as `30..=240`"
        );
        Self { frame_rates, ..self }
    }

    /// Runs only this [schedule](Report::schedule), as `RUNELOPE_REPLAY` does.
    ///
    /// # Panics
    ///
    /// If the text is not a schedule.
    #[track_caller]
    pub fn replay(self, schedule: &str) -> Self {
        match schedule.parse() {
            Ok(schedule) => Self { replay: Some(schedule), ..self },
            Err(why) => panic!("{why}"),
        }
    }

    /// Runs the test.
    ///
    /// # Panics
    ///
    /// With a [`Report`] if a run panics, and as [`try_run`](Self::try_run) does.
    #[track_caller]
    pub fn run(&self, test: impl Fn(&TestLoop)) {
        if let Err(report) = self.try_run(test) {
            panic!("{report}");
        }
    }

    /// [`run`](Self::run), with an error in place of the panic.
    ///
    /// # Errors
    ///
    /// The first failure, shrunk.
    ///
    /// # Panics
    ///
    /// If the settings are refused, or an environment variable cannot be read.
    #[track_caller]
    pub fn try_run(&self, test: impl Fn(&TestLoop)) -> Result<(), Report> {
        match variable(REPLAY).filter(|_| self.replay.is_none()) {
            Some(schedule) => self.clone().replay(&schedule).search(&test),
            None => self.search(&test),
        }
    }

    #[track_caller]
    fn search(&self, test: &dyn Fn(&TestLoop)) -> Result<(), Report> {
        let new_loop =
            || TestLoop::from_builder(self.settings.clone()).unwrap_or_else(|why| panic!("{why}"));
        let play = |source| run::play(new_loop(), source, self.max_delay, test);
        let replay = |schedule| play(Source::Fixed(schedule)).map(drop);
        if let Some(schedule) = self.replay.clone() {
            return replay(schedule).map_err(|failed| Report {
                failed,
                run: None,
                is_repeatable: true,
            });
        }

        let runs = match variable(RUNS) {
            None => self.runs,
            Some(text) => match text.parse() {
                Ok(runs) => self.runs.max(runs),
                Err(_) => panic!("{RUNS} is `{text}`; set it to a number of runs, such as 10000"),
            },
        };
        let allows = |rate| self.frame_rates.contains(&rate);
        let report = |run: u32, found: Box<Failed>| {
            let fails_again = |failed: &Failed| {
                let again = replay(failed.record.schedule.clone()).err();
                again.filter(|again| again.panic.is_like(&failed.panic))
            };
            let shrunk = fails_again(&found).map(|again| shrink(again, &replay, &allows));
            // The first run has shown that the punctual schedule passes.
            let shrunk = shrunk.filter(|shrunk| run == 1 || shrunk.record.schedule.len() > 0);
            let shrunk = shrunk.filter(|shrunk| fails_again(shrunk).is_some());
            let is_repeatable = shrunk.is_some();
            Report { failed: shrunk.unwrap_or(found), run: Some((run, runs)), is_repeatable }
        };

        let choices = play(Source::Punctual).map_err(|found| report(1, found))?;
        let usual_rate = (!allows(60)).then_some(*self.frame_rates.start());
        let extremes = extremes::of(&choices, usual_rate).take(runs as usize / 2);
        let dice = (2..).map(|roll| Source::Dice(Dice::new(self.seed, roll, &self.frame_rates)));
        for (run, source) in (2..=runs).zip(extremes.map(Source::Fixed).chain(dice)) {
            play(source).map_err(|found| report(run, found))?;
        }
        Ok(())
    }
}
