//! Letting virtual time pass, and telling endless work from long work.

use std::fmt::Write;
use std::time::Duration;

use super::TestLoop;
use crate::job::time;
use crate::{JobInfo, JobKind, RunLoop, Wake};

/// A wake uses up one unit of patience for each job that it runs, up to this many. So a heavy
/// runaway ends sooner, while one large burst costs little.
const MOST_SPENT_IN_A_WAKE: u64 = 5;
/// How many times its patience `settle` has for wakes that bring only background work.
const BACKGROUND_PATIENCE: usize = 20;
/// How many times its patience `settle` has for the jobs of one burst of input.
const INPUT_PATIENCE: usize = 10;
/// Once nothing else is pending, how many more jobs `settle` runs for background futures that are
/// woken. One that never rests must not keep it for ever.
const BACKGROUND_JOBS: u64 = 20_000;
/// How many more jobs than there were may be waiting after a wake. Timers that double would run out
/// of memory long before they ran out of wakes.
const MOST_GROWTH: usize = 1_000_000;
/// How much of the pending work a message lists.
const MOST_LISTED: usize = 20;

/// What can come next. At one instant they come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Next {
    Turn,
    ThreadWork,
    Deadline,
    Frame,
    Slice,
}

impl TestLoop {
    /// Gives a turn, and then lets time pass, stopping at each deadline on the way. Timers that
    /// are due at the very end run too. Idle work has slices until the time is up. It gives no frames.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let test = runelope::TestLoop::new();
    /// let timer = test.later(Duration::from_secs(2), |_| ());
    /// test.advance(Duration::from_secs(1));
    /// assert!(test.is_pending(timer));
    /// ```
    ///
    /// # Panics
    ///
    /// If work goes on for ever with no time passing, as an endless chain of `next` does.
    #[track_caller]
    pub fn advance(&self, time: Duration) {
        self.pass(time, |_| None);
    }

    /// [`advance`](Self::advance), with frames. They come as a display's do, at each multiple of the
    /// [time between them](Self::set_frame_rate), if one was asked for before it.
    ///
    /// # Panics
    ///
    /// As [`advance`](Self::advance) does.
    #[track_caller]
    pub fn advance_with_frames(&self, time: Duration) {
        let gap = time::nanos(self.frame_gap.get());
        self.pass(time, |asked| Some(time::duration(time::next_tick(0, gap, time::nanos(asked)))));
    }

    /// `frame_for` says when a frame is due that was asked for at some time.
    #[track_caller]
    fn pass(&self, time: Duration, frame_for: impl Fn(Duration) -> Option<Duration>) {
        let end = self.now().saturating_add(time);
        let (mut spent, crowd) = (0, self.records() + MOST_GROWTH);
        // The time that a timing adds to jobs must not push the end on for ever.
        let added = &self.host.timing.added;
        let added_before = added.get();
        let horizon = || end.max(self.now().saturating_sub(added.get() - added_before));
        // Every wake gives idle work a slice, which would push the end on until that work was done.
        // So once slices have used up the time, there is just one more wake, for what came due
        // meanwhile.
        let mut is_time_up = false;
        let next_event = || self.next_event(&frame_for).filter(|&(at, _)| at <= horizon());
        loop {
            let before = self.now();
            self.host.run_runtime_until(|| Some(next_event().map_or(end, |(at, _)| at)));
            let Some((at, next)) = next_event() else { break };
            let was_time_up = is_time_up;
            if was_time_up && next == Next::Slice {
                break;
            }
            if at.max(self.now()) > before {
                spent = 0;
            } else if spent > self.patience.get() || (spent > 0 && self.records() > crowd) {
                self.give_up("advance", "work keeps coming with no time passing", true);
            }
            let (jobs, began) = (self.counters().jobs, self.now().max(at));
            self.give(at, next);
            spent += self.cost_since(jobs);
            if self.now() > began {
                // A slice is always due at once, so time passes during it and not before it.
                if next == Next::Slice {
                    spent = 0;
                }
                is_time_up = self.now() >= end && self.engine().has_idle_work();
            }
            if was_time_up && is_time_up {
                break;
            }
        }
        self.host.clock.reach(end);
        self.end_due_windows();
    }

    /// Gives turns, time and frames until the run loop [is idle](crate::RunLoop::is_idle). The first
    /// frame comes at once, and later ones at least 16 ms apart. No virtual time passes while
    /// blocking work or [guarded](Self::guard) work is under way on another thread.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let rl = runelope::TestLoop::new();
    /// # let test = runelope::TestLoop::new();
    /// test.later(Duration::from_secs(3600), |rl| _ = rl.request_frame(|_, _| ()));
    /// test.settle();
    /// assert_eq!(test.counters().jobs, 2);
    /// ```
    ///
    /// # Panics
    ///
    /// Inside a loop, and if it cannot finish, as with endless polling or a future that nothing
    /// will wake. The message lists what is pending, and where each item was scheduled.
    #[track_caller]
    pub fn settle(&self) {
        let mut jobs_when_idle = None;
        self.run_while("settle", &mut || self.has_work_to_settle(&mut jobs_when_idle));
    }

    /// [`RunLoop::run_until`] on the virtual clock. It gives turns, time and frames as
    /// [`settle`](Self::settle) does, but only as far as the future needs.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let test = runelope::TestLoop::new();
    /// let later = test.later(Duration::from_secs(60), |_| ());
    /// test.run_until(test.delay(Duration::from_secs(5)));
    /// assert!(test.now().as_secs() == 5 && test.is_pending(later));
    /// ```
    ///
    /// # Panics
    ///
    /// As [`RunLoop::run_until`] does, and if the future cannot end, as for `settle`.
    #[cfg(feature = "futures")]
    #[track_caller]
    pub fn run_until<T: 'static>(&self, future: impl IntoFuture<Output = T> + 'static) -> T {
        let until = crate::Until::start(self, future);
        self.run_while("run_until", &mut || {
            self.host.run_runtime();
            // Nothing else would give the turn in which a stop is noticed.
            if self.inbox().is_closed() && !until.is_over() {
                self.turn();
            }
            !until.is_over()
        });
        until.end()
    }

    /// Gives whatever comes next for as long as there is work. `call` is the test's, for messages.
    #[track_caller]
    fn run_while(&self, call: &str, has_work: &mut dyn FnMut() -> bool) {
        self.assert_outside_loops(call);
        let mut next_frame = self.now();
        let (mut most_waiting, crowd) = (0, self.records() + MOST_GROWTH);
        let (mut spent, mut background_wakes, mut lull, mut standstill) = (0, 0, 0, 0);
        let mut jobs_without_input = self.counters().jobs;
        while has_work() {
            let patience = self.patience.get();
            most_waiting = most_waiting.max(self.records());
            let allowed =
                patience.saturating_add(most_waiting.saturating_mul(MOST_SPENT_IN_A_WAKE as usize));
            if !self.has_ready_input() {
                jobs_without_input = self.counters().jobs;
            }
            let jobs_of_burst = (self.counters().jobs - jobs_without_input) as usize;
            if spent >= allowed || standstill > allowed || most_waiting > crowd {
                self.give_up(call, "work keeps coming", true);
            } else if jobs_of_burst > patience.saturating_mul(INPUT_PATIENCE) {
                self.give_up(call, "input keeps coming", true);
            } else if background_wakes > patience.saturating_mul(BACKGROUND_PATIENCE) {
                self.give_up(call, "background work fills too long a wait", true);
            } else if lull == patience && !self.is_time_enough() {
                self.give_up(call, "background work does not wake this work", true);
            }

            let (before, arrivals) = (self.now(), self.engine().foreground_arrivals());
            let queued = self.engine().loops.waiting().is_some() || self.inbox().has_posts();
            let jobs = self.counters().jobs;
            self.wake_next(call, &mut next_frame);
            let cost = self.cost_since(jobs);
            standstill = if self.now() > before { 0 } else { standstill + cost };
            if queued || self.engine().foreground_arrivals() > arrivals {
                (spent, lull) = (spent + cost, 0);
            } else {
                (background_wakes, lull) = (background_wakes + 1, lull + 1);
            }
        }
    }

    #[track_caller]
    fn has_work_to_settle(&self, jobs_when_idle: &mut Option<u64>) -> bool {
        self.host.run_runtime();
        !self.is_settled()
            || self.has_ready_input()
            || self.host.threads.has_guards()
            || self.has_background_poll(jobs_when_idle)
    }

    /// Whether time alone may bring some of the foreground work. A runtime's timers cannot be seen.
    fn is_time_enough(&self) -> bool {
        self.host.has_runtime() || self.pending().iter().any(will_come)
    }

    fn has_background_poll(&self, jobs_when_idle: &mut Option<u64>) -> bool {
        let jobs = self.counters().jobs;
        self.inbox().has_work(self) && jobs - *jobs_when_idle.get_or_insert(jobs) < BACKGROUND_JOBS
    }

    /// Gives whatever comes first.
    #[track_caller]
    fn wake_next(&self, call: &str, next_frame: &mut Duration) {
        let next_event = || self.next_event(|asked| Some(asked.max(*next_frame)));
        let mut event = next_event();
        let needs_no_time =
            event.is_some_and(|(at, next)| at <= self.now() && next < Next::Deadline);
        if !needs_no_time {
            match self.host.threads.wait_for_slow(self, self.host.longest_sleep()) {
                Ok(false) => {}
                Ok(true) => return,
                Err(why) => panic!("`{call}` cannot finish: {why}"),
            }
            if self.host.has_runtime() {
                self.host.run_runtime_until(|| next_event().map(|(at, _)| at));
                event = next_event();
            }
        }
        let Some((at, next)) = event else {
            self.give_up(call, "nothing will wake this work", false)
        };
        if next == Next::Frame {
            *next_frame = at.max(self.now()).saturating_add(self.frame_gap.get());
        }
        self.give(at, next);
    }

    fn next_event(
        &self,
        frame_for: impl Fn(Duration) -> Option<Duration>,
    ) -> Option<(Duration, Next)> {
        let host = &self.host;
        let wake = self.next_ordinary_wake().map(|wake| match wake {
            Duration::ZERO => (wake, Next::Turn),
            _ => (host.timing.wake_for(wake), Next::Deadline),
        });
        let input = self.has_ready_input().then(|| (host.timing.input_for(self.now()), Next::Turn));
        let wake = wake.into_iter().chain(input).min();
        let thread_work = host.threads.next_due().map(|due| (due, Next::ThreadWork));
        let frame = host
            .frame_request
            .get()
            .and_then(frame_for)
            .map(|due| (host.timing.frame_for(due), Next::Frame));
        // Posts from a guarded thread share a loop only if it is waited for before they are taken.
        let wake = wake.filter(|_| {
            !host.threads.has_new_guards(self.now()) || self.engine().loops.waiting().is_some()
        });
        let slice = self.engine().has_idle_work().then_some((Duration::ZERO, Next::Slice));
        [wake, thread_work, frame, slice]
            .into_iter()
            .flatten()
            .min_by_key(|&(at, next)| (at.max(self.now()), next))
    }

    #[track_caller]
    fn give(&self, at: Duration, next: Next) {
        self.host.clock.reach(at);
        match next {
            Next::Turn | Next::Deadline | Next::Slice => {
                self.host.timing.note_wake(self.now());
                self.wake(Wake::Deadline);
            }
            Next::ThreadWork => _ = self.host.threads.collect(self),
            Next::Frame => _ = self.frame(),
        }
    }

    /// How much patience a wake used up, given the count of jobs before it.
    fn cost_since(&self, jobs: u64) -> usize {
        (self.counters().jobs - jobs).clamp(1, MOST_SPENT_IN_A_WAKE) as usize
    }

    fn records(&self) -> usize {
        self.engine().job_count()
    }

    #[track_caller]
    fn give_up(&self, call: &str, why: &str, out_of_patience: bool) -> ! {
        let mut message = format!("`{call}` cannot finish: {why}{}", list_pending(self));
        message += "\nhelp: end or cancel that work, or mark it with `background`";
        if self.host.has_runtime() && !out_of_patience {
            message += "\nhelp: a test does not wait for a real socket or process, unless it is \
                        used inside `runelope_tokio::spawn`\n\
                        help: for a timer of tokio's that is more than a year away, use `advance`";
        }
        if out_of_patience {
            let patience = self.patience.get();
            let _ = write!(
                message,
                "\nhelp: if it does end, raise `TestLoop::set_patience` from {patience}"
            );
        }
        panic!("{message}");
    }
}

/// Lines for a panic's message.
pub(super) fn list_pending(rl: &RunLoop) -> String {
    let pending = rl.pending();
    let mut lines = format!("\npending at {:?}:", rl.now());
    for job in pending.iter().take(MOST_LISTED) {
        let _ = write!(lines, "\n  {job}");
    }
    if pending.len() > MOST_LISTED {
        let _ = write!(lines, "\n  and {} more", pending.len() - MOST_LISTED);
    }
    lines
}

/// Whether it is foreground work that time alone will bring.
fn will_come(job: &JobInfo) -> bool {
    !job.background && job.due.map_or(job.kind != JobKind::Future, |due| due < Duration::MAX)
}
