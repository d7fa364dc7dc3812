//! Debounce and throttle: what a call does, and reaching a key's work.

use std::hash::Hash;

use super::{RunLoop, Scheduler};
use crate::engine::{Key, KeySpace, Opening};
use crate::job::time::{Nanos, nanos};
use crate::job::work::Work;
use crate::{Edge, EventKind, JobId, JobInfo, Window};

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
        self.lapse_windows();
        let holder = self.find_key(space, self.hash_key(space, &key), &key);
        holder.map_or([JobId::SPENT; 2], |holder| self.engine().work_of(holder))
    }

    fn newest_call<K: Hash + Eq + 'static>(&self, space: KeySpace, key: K) -> JobId {
        self.work_of(space, key).into_iter().rfind(|&id| self.is_pending(id)).unwrap_or_default()
    }

    /// Runs a window's call, if it is still waiting once there is a loop to run it in.
    pub(super) fn flush_call(&self, id: JobId) -> bool {
        self.is_pending(id) && self.join(|_| self.run_call(id))
    }

    fn run_call(&self, id: JobId) -> bool {
        self.engine().make_way_for(id);
        self.sweep();
        let now = self.now_nanos();
        let started = self.engine().start_call_now(id, now);
        let ran = started.map(|job| self.execute_now(job)).is_some();
        self.tell_host();
        ran
    }

    /// Ends the windows that are due and hold no call. No wake comes for them, so whatever could
    /// see one does this first.
    #[inline]
    pub(crate) fn lapse_windows(&self) {
        if self.engine().has_lapsing_windows() {
            let now = self.now_nanos();
            self.engine().lapse(now);
            self.sweep();
        }
    }
}

impl Scheduler<'_> {
    #[inline(never)]
    pub(super) fn limit_rate<K: Hash + Eq + 'static>(
        self,
        space: KeySpace,
        key: K,
        window: Window,
        work: Work,
    ) -> JobId {
        let rl = self.rl;
        let hash = rl.hash_key(space, &key);
        let now = rl.now_nanos();
        if rl.engine().has_lapsing_windows() {
            rl.engine().lapse(now);
        }
        let holder = rl.find_key(space, hash, &key);
        let mut engine = rl.engine();
        let accepted = engine.accepts(&self.call);
        let open = holder.filter(|_| accepted);
        let edge = open.and_then(|holder| engine.call_in_window(holder, nanos(window.wait), now));
        drop(engine);
        let id = match open.zip(edge) {
            Some((id, Edge::Leading)) => self.drop_call(id, work),
            Some((id, _)) => self.merge(id, work),
            None if accepted => self.open_window((Key::new(key, hash), holder), window, now, work),
            None => {
                rl.discard(work, self.call.location);
                JobId::SPENT
            }
        };
        rl.tidy();
        id
    }

    fn drop_call(self, window: JobId, work: Work) -> JobId {
        let Self { rl, call } = self;
        rl.engine().counters.merged += 1;
        let open = rl.watcher().is_on().then(|| rl.engine().describe(window)).flatten();
        if let Some(open) = open {
            let dropped = JobInfo { label: call.label, location: call.location, ..open };
            rl.watcher().emit(rl, EventKind::Dropped(dropped));
        }
        rl.discard(work, call.location);
        window
    }

    #[inline(never)]
    fn open_window(
        self,
        key: (Key, Option<JobId>),
        window: Window,
        now: Nanos,
        work: Work,
    ) -> JobId {
        let Self { rl, call } = self;
        let Opening { window, leading } = rl.engine().open_window((call, work), key, window, now);
        let announce = |id| {
            if rl.watcher().is_on() {
                rl.watcher().scheduled(rl, id, false);
            }
        };
        match leading {
            None => announce(window),
            Some(leading) => rl.join(|_| {
                announce(leading);
                rl.run_call(leading);
            }),
        }
        window
    }
}
