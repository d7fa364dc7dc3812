//! Real work on other threads, which a test must wait for.
//!
//! So that a trace does not depend on the threads' speed, the test waits for each piece in turn, and
//! only then takes its result. One that is slow may be waiting for the run loop, so after a moment's
//! grace the run loop goes on beside it.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Waker;
use std::time::{Duration, Instant};

use super::{Occasion, TestLoop};
use crate::hosts::alarm::Alarm;
use crate::job::info::Caller;
use crate::{JobId, RunLoop};

const GRACE: Duration = Duration::from_secs(1);
/// Slow work on another thread may be waiting for a paused runtime's task, whose wake is not heard
/// here. So the runtime gets a turn this often, in real time.
const RUNTIME_TURN_GAP: Duration = Duration::from_millis(2);
const DEFAULT_LIMIT: Duration = Duration::from_secs(10);

/// Has a [`TestLoop`] wait for another thread until this is dropped.
///
/// ```
/// # use runelope::Queue;
/// # let test = runelope::TestLoop::new();
/// let (guard, remote) = (test.guard("download"), test.remote());
/// std::thread::spawn(move || {
///     let _until_posted = guard;
///     remote.post(Queue::ACTIONS, |_| println!("downloaded")).is_ok()
/// });
/// test.settle();
/// assert_eq!(test.counters().jobs, 1);
/// ```
#[derive(Debug)]
#[must_use = "move the guard into the thread, which drops it when its work is done"]
pub struct WorkGuard {
    done: Arc<AtomicBool>,
    alarm: Arc<Alarm>,
}

#[derive(Debug, Default)]
pub(super) struct Threads {
    list: RefCell<Vec<ThreadWork>>,
    alarm: Arc<Alarm>,
    limit: Cell<Option<Duration>>,
}

#[derive(Debug)]
struct ThreadWork {
    owner: Owner,
    /// In virtual time.
    due: Duration,
    done: Arc<AtomicBool>,
    /// When the wait for it began, once it has had its grace.
    slow_since: Option<Instant>,
}

#[derive(Debug)]
enum Owner {
    Guard(Cow<'static, str>, Caller),
    #[cfg_attr(not(feature = "blocking"), expect(dead_code))]
    Job(JobId),
}

impl TestLoop {
    /// Makes a guard for a thread to hold while it works. [`settle`](Self::settle) waits until it is
    /// dropped, and takes what the thread has posted. [`advance`](Self::advance) waits for a second.
    ///
    /// ```
    /// let test = runelope::TestLoop::new();
    /// let (guard, remote) = (test.guard("indexer"), test.remote());
    /// std::thread::spawn(move || {
    ///     remote.post(runelope::Queue::ACTIONS, |_| println!("indexed")).unwrap();
    ///     drop(guard);
    /// });
    /// test.settle();
    /// assert_eq!(test.counters().jobs, 1);
    /// ```
    #[track_caller]
    pub fn guard(&self, name: impl Into<Cow<'static, str>>) -> WorkGuard {
        let name = name.into();
        let takes = self.host.timing.delay(&Occasion::Guard(name.clone()));
        if !takes.is_zero() {
            self.inbox().mailbox().delay_other_threads(true);
        }
        self.host
            .threads
            .add(Owner::Guard(name, Location::caller()), self.now().saturating_add(takes))
    }

    /// Sets how long, in real time, [`settle`](Self::settle) waits for one [guard](Self::guard) or
    /// piece of blocking work before it panics and names it. The default is ten seconds.
    pub fn set_work_limit(&self, limit: Duration) {
        self.host.threads.limit.set(Some(limit));
    }
}

/// The guard for blocking work to hold.
#[cfg(feature = "blocking")]
pub(super) fn blocking_guard(
    host: &super::TestHost,
    rl: &RunLoop,
    id: JobId,
) -> Option<Box<dyn Send>> {
    let job = rl.engine().describe(id)?;
    let takes = host.timing.delay(&Occasion::Blocking(job));
    Some(Box::new(host.threads.add(Owner::Job(id), rl.now().saturating_add(takes))))
}

impl super::TestHost {
    pub(super) fn longest_sleep(&self) -> Duration {
        if self.has_runtime() { RUNTIME_TURN_GAP } else { Duration::MAX }
    }
}

impl Drop for WorkGuard {
    fn drop(&mut self) {
        self.done.store(true, Ordering::Release);
        self.alarm.ring();
    }
}

impl ThreadWork {
    fn is_done(&self) -> bool {
        self.done.load(Ordering::Acquire)
    }

    fn is_guard(&self) -> bool {
        matches!(self.owner, Owner::Guard(..))
    }

    /// What to call it, if anyone waits for it.
    fn name(&self, rl: &RunLoop) -> Option<String> {
        match &self.owner {
            Owner::Guard(name, location) => {
                Some(format!("the guard \"{name}\", made at {location}"))
            }
            Owner::Job(id) => {
                let job = rl.is_pending(*id).then(|| rl.engine().describe(*id))?;
                job.filter(|job| !job.background).map(|job| job.to_string())
            }
        }
    }
}

impl Threads {
    fn add(&self, owner: Owner, due: Duration) -> WorkGuard {
        let done = Arc::<AtomicBool>::default();
        self.list.borrow_mut().push(ThreadWork {
            owner,
            due,
            done: done.clone(),
            slow_since: None,
        });
        WorkGuard { done, alarm: self.alarm.clone() }
    }

    pub(super) fn limit(&self) -> Duration {
        self.limit.get().unwrap_or(DEFAULT_LIMIT)
    }

    pub(super) fn waker(&self) -> Waker {
        self.alarm.clone().into()
    }

    /// Ready once the waker has been woken, or some work has ended.
    pub(super) fn news(&self) -> impl Future<Output = ()> + use<> {
        self.alarm.clone().rung()
    }

    pub(super) fn has_guards(&self) -> bool {
        self.list.borrow().iter().any(ThreadWork::is_guard)
    }

    pub(super) fn has_new_guards(&self, now: Duration) -> bool {
        let is_new = |work: &ThreadWork| work.due <= now && work.slow_since.is_none();
        self.list.borrow().iter().any(|work| work.is_guard() && is_new(work))
    }

    /// When there is next something to `collect`.
    pub(super) fn next_due(&self) -> Option<Duration> {
        let list = self.list.borrow();
        list.iter()
            .filter(|work| work.slow_since.is_none() || work.is_done())
            .map(|work| work.due)
            .min()
    }

    /// Takes the work that is due, in order, if it ends within its grace. True if any did.
    pub(super) fn collect(&self, rl: &RunLoop) -> bool {
        let (mut list, mut began) = (self.list.borrow_mut(), None);
        let before = list.len();
        list.retain_mut(|work| {
            if matches!(work.owner, Owner::Job(id) if !rl.is_pending(id) && !rl.engine().is_abandoned(id)) {
                return false;
            } else if work.due > rl.now() {
                return true;
            }
            while !work.is_done() && work.slow_since.is_none() {
                let began = *began.get_or_insert_with(Instant::now);
                let until = began + GRACE.min(self.limit());
                self.alarm.sleep(Some(until));
                work.slow_since = (Instant::now() >= until).then_some(began);
            }
            let is_done = work.is_done();
            if let (Owner::Job(id), true) = (&work.owner, is_done) {
                rl.inbox().mailbox().wake(*id);
            }
            !is_done
        });
        if !list.iter().any(|work| work.is_guard() && work.due > rl.now()) {
            rl.inbox().mailbox().delay_other_threads(false);
        }
        list.len() < before
    }

    /// Sleeps as `wait_for_slow` does, also for work that was cancelled. Work that has really taken
    /// longer than the `finish`'s limit is left to be listed.
    pub(super) fn wait_in_finish(&self, rl: &RunLoop, limit: Duration, at_most: Duration) -> bool {
        let is_awaited = |work: &&ThreadWork| match work.owner {
            Owner::Guard(..) => true,
            Owner::Job(id) => rl.engine().outstanding(id).is_some(),
        };
        let list = self.list.borrow();
        let slow = list.iter().filter(is_awaited).filter_map(|work| work.slow_since).max();
        let left = slow.and_then(|since| limit.min(self.limit()).checked_sub(since.elapsed()));
        let Some(left) = left.filter(|_| self.next_due().is_none_or(|due| due > rl.now())) else {
            return false;
        };
        self.alarm.sleep_for(left.min(at_most));
        true
    }

    /// Sleeps until there is news from another thread, or for `at_most`. False if no slow work is
    /// waited for.
    pub(super) fn wait_for_slow(&self, rl: &RunLoop, at_most: Duration) -> Result<bool, String> {
        let list = self.list.borrow();
        let slow = list.iter().find_map(|work| Some((work.slow_since?, work.name(rl)?)));
        let (Some((since, name)), limit) = (slow, self.limit()) else { return Ok(false) };
        if since.elapsed() >= limit {
            return Err(format!(
                "it has waited {limit:?} of real time for {name}\n\
                 help: no virtual time passes meanwhile, so if a timer is to stop that work, have \
                 it take virtual time with `TestLoop::set_timing`\n\
                 help: or else end that work, or raise `TestLoop::set_work_limit`"
            ));
        }
        self.alarm.sleep_for(limit.saturating_sub(since.elapsed()).min(at_most));
        Ok(true)
    }
}
