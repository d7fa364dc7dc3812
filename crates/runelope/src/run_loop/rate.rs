//! Debounce and throttle.

use std::hash::Hash;
use std::rc::Rc;

use super::{RunLoop, Scheduler, Work};
use crate::engine::{Call, Key, KeySpace};
use crate::event::EventKind;
use crate::id::JobId;
use crate::job_info::{JobInfo, JobKind};
use crate::outcome::Outcome;
use crate::time::Nanos;
use crate::window::{Edge, Window};

impl RunLoop {
    /// Runs a job once the calls with this key have stopped for a while.
    ///
    /// The first call opens a [`Window`], and each call moves its end. By default the last call
    /// runs, at that end, as a timer does. All calls in a window return its id.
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
    #[track_caller]
    pub fn debounce<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().debounce(key, window, job)
    }

    /// Runs a job at most once in each [`Window`] for this key.
    ///
    /// The first call opens the window, and later calls leave its end alone. By default the first
    /// call runs, at once, through [`join`](Self::join). With [`Edge::Both`] a trailing run opens
    /// the next window, so that runs stay apart. All calls in a window return its id.
    #[track_caller]
    pub fn throttle<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().throttle(key, window, job)
    }

    /// Ends this key's debounce window now, and runs its waiting call through
    /// [`join`](Self::join). False, with nothing changed, if no call is waiting.
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        let found = self.find_key(KeySpace::Debounce, self.hash_key(&key), &key);
        found.is_some_and(|id| self.flush_window(id))
    }

    /// [`flush_debounce`](Self::flush_debounce), for a throttle window.
    pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        let found = self.find_key(KeySpace::Throttle, self.hash_key(&key), &key);
        found.is_some_and(|id| self.flush_window(id))
    }

    fn flush_window(&self, id: JobId) -> bool {
        self.is_pending(id)
            && self.join(|_| {
                let now = self.now_nanos();
                let started = self.engine().start_window_now(id, now);
                let ran = started.map(|job| self.execute(job)).is_some();
                self.tell_host();
                ran
            })
    }
}

impl Scheduler<'_> {
    /// See [`RunLoop::debounce`].
    #[track_caller]
    pub fn debounce<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(JobKind::Debounce).limit_rate(KeySpace::Debounce, key, window.into(), job)
    }

    /// See [`RunLoop::throttle`].
    #[track_caller]
    pub fn throttle<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(JobKind::Throttle).limit_rate(KeySpace::Throttle, key, window.into(), job)
    }

    /// The closure is stored last, so that a panic in `Hash` or `Eq` drops it.
    #[inline]
    fn limit_rate<K: Hash + Eq + 'static, R: Outcome>(
        mut self,
        space: KeySpace,
        key: K,
        window: Window,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let rl = self.rl;
        let hash = rl.hash_key(&key);
        let now = rl.now_nanos();
        let found = rl.find_key(space, hash, &key);
        let id = match found.and_then(|id| rl.engine().call_in_window(id, &self.call, window, now))
        {
            Some((id, Edge::Leading)) => self.drop_call(id, rl.store(job)),
            Some((id, _)) => self.merge(id, job),
            None => self.open_window(Key { value: Rc::new(key), hash }, window, now, rl.store(job)),
        };
        rl.tidy();
        id
    }

    fn drop_call(self, window: JobId, work: Work) -> JobId {
        let Self { rl, call: Call { label, location, .. } } = self;
        rl.engine().counters.merged += 1;
        let open = rl.is_observed().then(|| rl.engine().describe(window)).flatten();
        if let Some(open) = open {
            rl.emit(EventKind::Dropped(JobInfo { label, location, ..open }));
        }
        rl.discard(work, location);
        window
    }

    fn open_window(self, key: Key, window: Window, now: Nanos, work: Work) -> JobId {
        let rl = self.rl;
        let default =
            if self.call.kind == JobKind::Debounce { Edge::Trailing } else { Edge::Leading };
        let edge = window.edge.unwrap_or(default);
        if !rl.engine().accepts(&self.call) {
            rl.discard(work, self.call.location);
            return JobId::SPENT;
        }
        if edge == Edge::Trailing {
            return self.add(work, |engine, call, work| {
                engine.open_window(call, key, (window, edge), now, Some(work))
            });
        }
        let id = rl.engine().open_window(self.call.clone(), key, (window, edge), now, None);
        rl.join(|_| self.run_at_once(work));
        id
    }

    fn run_at_once(self, work: Work) {
        let rl = self.rl;
        let queue = rl.shared.queues.default();
        let id = self.add(work, |engine, call, work| engine.park(call, queue, work));
        if rl.is_pending(id) {
            let started = rl.engine().start(id.slot);
            rl.execute(started);
        }
    }
}
