//! Timing an outermost loop, and following what runs in it.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::fmt::{Display, Write};
use std::time::Duration;

use super::causes::Causes;
use super::ledger::{Entry, Ledger};
use super::report::{Cost, Place, Slow};
use super::site::{KeptSite, Site};
use super::ticks::{self, Ticker, Ticks};
use crate::engine::Level;
use crate::failure::Panic;
use crate::job::info::Caller;
use crate::run_loop::Failures;
use crate::{JobId, Reason, RunLoop};

#[derive(Default)]
pub(crate) struct Stopwatch {
    /// The least of the hooks' limits. `None` if there are no hooks.
    limit: Cell<Option<Duration>>,
    /// What has the thread, if that is being timed.
    holder: Cell<Option<Holder>>,
    ticker: Ticker,
    /// Set with the limit, so that a program with no hook of any kind carries no code for reports.
    report: Cell<Option<Report>>,
    lap: RefCell<Lap>,
    label_buffer: Cell<String>,
    /// Whether the hooks are running.
    is_telling: Cell<bool>,
    /// Reports that came when the hooks could not be called.
    untold: RefCell<Vec<Slow>>,
}

type Report = fn(&mut Lap, &RunLoop, Duration, Ticks, bool) -> Option<Slow>;

/// What holds the thread until it ends.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holder {
    Loop(Level),
    /// A body that runs while no loop is under way, such as that of a `join` to a waiting autorun.
    Body,
}

#[derive(Default)]
struct Lap {
    started: Duration,
    first_tick: Ticks,
    reason: Option<Reason>,
    is_resumed: bool,
    has_origin: bool,
    origin: KeptSite,
    ledger: Ledger,
    causes: Causes,
}

impl Lap {
    #[cold]
    fn report(
        &mut self,
        rl: &RunLoop,
        time: Duration,
        last_tick: Ticks,
        is_paused: bool,
    ) -> Option<Slow> {
        let all_ticks = last_tick.saturating_sub(self.first_tick);
        let cost = |entry: &Entry| Cost {
            place: Place::new(rl, &entry.site.get(), entry.queue),
            time: ticks::share(time, entry.ticks, all_ticks),
            calls: entry.calls,
            scheduled_by: entry
                .scheduled_by
                .map(|cause| Place::new(rl, &self.causes.site(cause), None)),
        };
        let mut costs: Vec<_> = self.ledger.close(last_tick).map(cost).collect();
        costs.sort_by_key(|cost| Reverse(cost.time));
        Some(Slow {
            time,
            reason: self.reason?,
            origin: self.has_origin.then(|| Place::new(rl, &self.origin.get(), None)),
            costs,
            is_part_of_a_flush: is_paused || self.is_resumed,
        })
    }
}

impl Stopwatch {
    pub(crate) fn new(is_system_clock: bool) -> Self {
        Self { ticker: Ticker::new(is_system_clock), ..Self::default() }
    }

    pub(crate) fn is_on(&self) -> bool {
        self.limit.get().is_some()
    }

    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        self.holder.get().is_some()
    }

    pub(crate) fn set_limit(&self, limit: Option<Duration>) {
        self.limit.set(limit);
        self.report.set(Some(Lap::report));
        match limit {
            Some(_) => {
                let mut lap = self.lap.borrow_mut();
                lap.ledger.make_room();
                lap.causes.make_room();
            }
            None => self.holder.set(None),
        }
    }

    /// Starts timing, unless something outside `holder` is being timed. True if it did.
    #[inline]
    pub(crate) fn start(
        &self,
        rl: &RunLoop,
        holder: Holder,
        reason: Reason,
        is_resumed: bool,
    ) -> bool {
        self.is_on() && !self.is_running() && self.start_lap(rl, holder, reason, is_resumed)
    }

    #[inline(never)]
    fn start_lap(&self, rl: &RunLoop, holder: Holder, reason: Reason, is_resumed: bool) -> bool {
        // A loop that began before the first hook was added is not timed, and nor is any inside it.
        let is_outermost = match holder {
            Holder::Loop(level) => {
                rl.engine().loops.all().iter().take(level).all(|open| open.waits_for_host())
            }
            Holder::Body => !rl.engine().loops.is_in_loop(),
        };
        if !is_outermost {
            return false;
        }
        let now = rl.now();
        let mut lap = self.lap.borrow_mut();
        let first_tick = self.ticker.at(now);
        lap.ledger.start(first_tick);
        (lap.started, lap.first_tick, lap.has_origin) = (now, first_tick, false);
        (lap.reason, lap.is_resumed) = (Some(reason), is_resumed);
        self.holder.set(Some(holder));
        true
    }

    /// Stops timing if `holder` is what was timed, and tells the hooks if that was slow. Gives the
    /// panic that the caller must resume.
    #[inline]
    pub(crate) fn stop(&self, rl: &RunLoop, holder: Holder, is_paused: bool) -> Option<Panic> {
        if self.holder.get() == Some(holder) {
            self.close_lap_and_tell(rl, is_paused)
        } else {
            None
        }
    }

    #[inline(never)]
    fn close_lap_and_tell(&self, rl: &RunLoop, is_paused: bool) -> Option<Panic> {
        let slow = self.close_lap(rl, is_paused);
        if self.is_telling.get() {
            // A hook is not told of its own work. But its `run` may have adopted the app's.
            self.untold.borrow_mut().extend(slow.filter(Slow::was_waiting));
            return None;
        }
        if slow.is_none() && self.untold.borrow().is_empty() {
            return None;
        }
        self.is_telling.set(true);
        let tell =
            |panic, slow: Slow| Failures::first_of(rl, panic, rl.hooks().tell_of_slow(rl, &slow));
        let panic = self.untold.take().into_iter().chain(slow).fold(None, tell);
        // The hooks may have just added reports. Any that this round adds wait for the next loop.
        let panic = self.untold.take().into_iter().fold(panic, tell);
        self.is_telling.set(false);
        panic
    }

    /// Stops timing, and gives a report if that was slow.
    #[inline]
    fn close_lap(&self, rl: &RunLoop, is_paused: bool) -> Option<Slow> {
        self.holder.set(None);
        let (limit, last_tick) = (self.limit.get()?, self.ticker.read(rl));
        if self.ticker.is_within(last_tick.wrapping_sub(self.lap.borrow().first_tick), limit) {
            return None;
        }
        let now = rl.now();
        let mut lap = self.lap.borrow_mut();
        let time = Some(now.saturating_sub(lap.started)).filter(|&time| time > limit)?;
        self.report.get()?(&mut lap, rl, time, self.ticker.at(now), is_paused)
    }

    /// A loop that was begun has been left to the host, and no longer holds the thread. This is
    /// called from a drop, where nothing may flush, so the hooks hear when the next loop ends.
    pub(crate) fn abandon(&self, rl: &RunLoop, holder: Holder) {
        if self.holder.get() == Some(holder) {
            let slow = self.close_lap(rl, false);
            self.untold.borrow_mut().extend(slow);
        }
    }

    /// Some of a user's code starts.
    #[inline]
    pub(crate) fn enter(&self, rl: &RunLoop, site: &Site<'_>) {
        if self.is_running() {
            self.push(rl, site);
        }
    }

    #[inline(never)]
    fn push(&self, rl: &RunLoop, site: &Site<'_>) {
        self.lap.borrow_mut().ledger.enter(site, None, || self.ticker.read(rl));
    }

    /// The call that has just been entered is what `holder` comes from.
    #[inline]
    pub(crate) fn note_origin(&self, holder: Holder) {
        if self.holder.get() == Some(holder) {
            let Lap { has_origin, origin, ledger, .. } = &mut *self.lap.borrow_mut();
            *has_origin = ledger.innermost().map(|entry| origin.set(&entry.site.get())).is_some();
        }
    }

    /// The code between `begin` and `end` is never left, so it has a place only if it is outermost.
    pub(crate) fn enter_begun(&self, rl: &RunLoop, level: Level, site: &Site<'_>) {
        if self.holder.get() == Some(Holder::Loop(level)) {
            self.enter(rl, site);
            self.note_origin(Holder::Loop(level));
        }
    }

    pub(crate) fn enter_attempt(&self, rl: &RunLoop, label: &dyn Display, location: Caller) {
        if self.is_running() {
            let mut buffer = self.label_buffer.take();
            buffer.clear();
            let _as_far_as_it_goes = write!(buffer, "{label}");
            self.enter(rl, &Site::attempt(&buffer, location));
            self.label_buffer.set(buffer);
        }
    }

    /// The innermost job starts.
    #[inline]
    pub(crate) fn enter_job(&self, rl: &RunLoop) {
        if self.is_running() {
            self.push_job(rl);
        }
    }

    #[inline(never)]
    fn push_job(&self, rl: &RunLoop) {
        let engine = rl.engine();
        let id = engine.running_job();
        let Some((role, queue, label, location)) = engine.outline(id) else { return };
        let Lap { ledger, causes, .. } = &mut *self.lap.borrow_mut();
        ledger.enter(&Site::job(role, queue, location).labelled(label), causes.of(id), || {
            self.ticker.read(rl)
        });
    }

    /// The innermost call ends, and whatever made it goes on.
    #[inline]
    pub(crate) fn leave(&self, rl: &RunLoop) {
        if self.is_running() {
            self.leave_for_next();
            self.follow(rl);
        }
    }

    /// The innermost call ends, and no user's code runs until the next is entered or this is told to
    /// [`follow`](Self::follow). The moment in between is charged to the one that ended.
    #[inline]
    pub(crate) fn leave_for_next(&self) {
        if self.is_running() {
            self.lap.borrow_mut().ledger.leave();
        }
    }

    /// Charges what follows to the innermost call.
    #[inline]
    pub(crate) fn follow(&self, rl: &RunLoop) {
        if self.is_running() {
            self.lap.borrow_mut().ledger.follow(|| self.ticker.read(rl));
        }
    }

    /// The innermost call has given this job its closure.
    #[inline]
    pub(crate) fn note_scheduling(&self, id: JobId) {
        if self.is_running() {
            self.note_cause(id);
        }
    }

    #[inline(never)]
    fn note_cause(&self, id: JobId) {
        let Lap { ledger, causes, .. } = &mut *self.lap.borrow_mut();
        if let Some(Entry { site, as_cause, .. }) = ledger.innermost() {
            let cause = *as_cause.get_or_insert_with(|| causes.id_of(&site.get()));
            causes.set(id, cause);
        }
    }
}
