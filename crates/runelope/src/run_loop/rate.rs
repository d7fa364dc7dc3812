//! Debounce and throttle: what a call does, and reaching a key's work.

use std::hash::Hash;

use super::{RunLoop, Scheduler, also_on_run_loop};
use crate::engine::{KeySpace, Opening};
use crate::job::info::Role;
use crate::job::key::Key;
use crate::job::time::{Nanos, nanos};
use crate::run_loop::Work;
use crate::{EventKind, JobId, JobInfo, Outcome, Window};

also_on_run_loop!(
    /// Runs a job once the calls with this key have stopped for a while.
    ///
    /// The first call opens a [`Window`], and each call moves its end. By default the last call
    /// runs, at that end, as a timer does. All calls in a window return its id. However late the
    /// host is, an older call never runs after a newer one.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let test = runelope::TestLoop::new();
    /// for query in ["r", "ru", "run"] {
    ///     test.debounce("search", Duration::from_millis(300), move |_| assert_eq!(query, "run"));
    ///     test.advance(Duration::from_millis(100));
    /// }
    /// test.settle();
    /// assert_eq!(test.now(), Duration::from_millis(500));
    /// ```
    pub fn debounce<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Debounce).call_window(key, window.into(), Work::once(job))
    }

    /// Runs a job at most once in each [`Window`] for this key, so that its runs start at least a
    /// wait apart.
    ///
    /// The first call opens the window, and later calls leave its end alone. By default the first
    /// call runs, at once, through [`join`](Self::join). With [`Edge::Both`](crate::Edge::Both) a
    /// trailing run opens the next window. All calls in a window return its id.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let rl = runelope::TestLoop::new();
    /// for _scroll_event in 0..10 {
    ///     rl.throttle("scroll", Duration::from_millis(100), |_| println!("load more rows"));
    ///     rl.advance(Duration::from_millis(20));
    /// }
    /// assert_eq!(rl.counters().jobs, 2);
    /// ```
    pub fn throttle<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Throttle).call_window(key, window.into(), Work::once(job))
    }
);

impl RunLoop {
    /// Runs the newest waiting call of this debounce key now, through [`join`](Self::join), and ends
    /// its window. A call that is due and queued is waiting too. False, with nothing changed, if
    /// there is none.
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.flush_call(self.newest_call(KeySpace::Debounce, key))
    }

    /// [`flush_debounce`](Self::flush_debounce), for a throttle key.
    pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.flush_call(self.newest_call(KeySpace::Throttle, key))
    }

    /// Cancels every waiting call of this debounce key, and closes its window. True exactly when it
    /// stopped a call or an open window.
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.cancel_all(&self.work_of(KeySpace::Debounce, key))
    }

    /// [`cancel_debounce`](Self::cancel_debounce), for a throttle key.
    pub fn cancel_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.cancel_all(&self.work_of(KeySpace::Throttle, key))
    }

    /// Whether this debounce key has a call waiting, in its window or in a queue.
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.newest_call(KeySpace::Debounce, key) != JobId::SPENT
    }

    /// [`is_debounce_pending`](Self::is_debounce_pending), for a throttle key.
    pub fn is_throttle_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.newest_call(KeySpace::Throttle, key) != JobId::SPENT
    }

    fn work_of<K: Hash + Eq + 'static>(&self, space: KeySpace, key: K) -> [JobId; 2] {
        self.end_due_windows();
        let holder = self.find_key(space, self.hash_key(space, &key), &key);
        holder.map_or([JobId::SPENT; 2], |holder| self.engine().work_of(holder))
    }

    fn newest_call<K: Hash + Eq + 'static>(&self, space: KeySpace, key: K) -> JobId {
        self.work_of(space, key).into_iter().rfind(|&id| self.is_pending(id)).unwrap_or_default()
    }

    /// Runs a window's call, if it is still waiting once there is a loop to run it in.
    pub(crate) fn flush_call(&self, id: JobId) -> bool {
        self.is_pending(id)
            && self.join(|_| {
                let was_waiting = self.run_call(id);
                // One that was postponed is as good as started: no later call of its key drops it.
                if self.is_pending(id) {
                    let now = self.now_nanos();
                    self.engine().note_call_started(id.slot, now);
                    self.tidy();
                }
                was_waiting
            })
    }

    /// Runs a window's call now, or as soon as its model is free. False if it was not waiting.
    fn run_call(&self, id: JobId) -> bool {
        if self.is_pending(id) {
            self.engine().overtake(id.slot);
            self.run_pending_drops();
        }
        let now = self.now_nanos();
        let Some(slot) = self.engine().take_call(id, now) else { return false };
        if !self.start_unless_postponed(slot) && !self.admit_postponed(id) {
            self.cancel(id);
        }
        self.tell_host();
        true
    }

    /// Ends the windows that are due and hold no call. No wake comes for them, so whatever could
    /// see one does this first.
    pub(crate) fn end_due_windows(&self) {
        if self.engine().has_empty_windows() {
            let now = self.now_nanos();
            self.engine().end_due_windows(now);
            self.run_pending_drops();
        }
    }
}

impl Scheduler<'_> {
    /// `debounce` and `throttle`, by the call's role.
    #[inline(never)]
    pub(crate) fn call_window<K: Hash + Eq + 'static>(
        self,
        key: K,
        window: Window,
        work: Work,
    ) -> JobId {
        let (rl, is_throttle) = (self.rl, self.call.role == Role::Throttle);
        let space = if is_throttle { KeySpace::Throttle } else { KeySpace::Debounce };
        let (hash, now) = (rl.hash_key(space, &key), rl.now_nanos());
        if rl.engine().has_empty_windows() {
            rl.engine().end_due_windows(now);
            rl.run_pending_drops();
        }
        let holder = rl.find_key(space, hash, &key);
        if !rl.engine().accepts(&self.call) {
            rl.discard(work, self.call.location);
            return JobId::SPENT;
        }
        let end = now.saturating_add(nanos(window.wait));
        let found = holder.and_then(|id| rl.engine().call_in_window(id.slot, &self.call, end));
        let (Some(id), Some(found)) = (holder, found) else {
            return self.open_window((Key::new(key, hash), holder), window, now, work);
        };
        if found.is_held {
            self.merge(id, work)
        } else {
            self.drop_call(id, work)
        }
        if found.concerns_host {
            rl.tell_host();
        }
        id
    }

    /// A call has fallen in a leading window.
    fn drop_call(self, window: JobId, work: Work) {
        let Self { rl, call } = self;
        rl.engine().counters.merged += 1;
        let open = rl.watcher().is_on().then(|| rl.engine().describe(window)).flatten();
        if let Some(open) = open {
            let dropped = JobInfo { label: call.label, location: call.location, ..open };
            rl.watcher().emit(rl, EventKind::Dropped(dropped));
        }
        rl.discard(work, call.location);
    }

    fn open_window(
        self,
        key: (Key, Option<JobId>),
        window: Window,
        now: Nanos,
        work: Work,
    ) -> JobId {
        let Self { rl, call } = self;
        let Opening { window, leading } = rl.engine().open_window((call, work), key, window, now);
        match leading {
            None => rl.watcher().scheduled(rl, window),
            Some(leading) => rl.join(|_| {
                rl.watcher().scheduled(rl, leading);
                rl.run_call(leading);
            }),
        }
        rl.tidy();
        window
    }
}
