//! Debounce and throttle: what a call does, and reaching a key's work.

use std::hash::Hash;

use super::{RunLoop, Scheduler};
use crate::engine::{Key, KeySpace, Opening};
use crate::job::info::Role;
use crate::job::time::{Nanos, nanos};
use crate::run_loop::Work;
use crate::{Edge, EventKind, JobId, JobInfo, Outcome, Window};

/// Takes a leading call, to flush it as soon as it can run. With none, it runs at once.
pub(crate) type Lead<'a> = Option<&'a dyn Fn(JobId)>;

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
    pub(crate) fn flush_call(&self, id: JobId) -> bool {
        self.is_pending(id) && self.join(|_| self.run_call(id))
    }

    fn run_call(&self, id: JobId) -> bool {
        self.engine().make_way_for(id);
        self.sweep();
        let now = self.now_nanos();
        let started = self.engine().start_call_now(id, now);
        let ran = started.map(|role| self.execute(role)).is_some();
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
    #[track_caller]
    #[inline]
    pub(crate) fn limit_rate<const THROTTLE: bool, R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: Window,
        lead: Lead<'_>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let call = self.called_as(if THROTTLE { Role::Throttle } else { Role::Debounce });
        call.call_window::<THROTTLE, _>(key, window, Work::once(job), lead)
    }

    #[inline(never)]
    fn call_window<const THROTTLE: bool, K: Hash + Eq + 'static>(
        mut self,
        key: K,
        window: Window,
        work: Work,
        lead: Lead<'_>,
    ) -> JobId {
        let (rl, space) = (self.rl, if THROTTLE { KeySpace::Throttle } else { KeySpace::Debounce });
        let hash = rl.hash_key(space, &key);
        let now = rl.now_nanos();
        let lapsing = rl.engine().has_lapsing_windows();
        if lapsing {
            rl.engine().lapse(now);
        }
        let holder = rl.find_key(space, hash, &key);
        let mut engine = rl.engine();
        if let Some(id) = holder
            && engine.accepts(&self.call)
            && let Some((edge, changed)) =
                engine.call_in_window(id, &self.call, nanos(window.wait), now)
        {
            drop(engine);
            match edge {
                Edge::Leading => self.drop_call(id, work),
                _ => _ = self.merge(id, work),
            }
            // Most calls change nothing that the host knows of.
            if changed || lapsing {
                rl.tidy();
            }
            return id;
        }
        drop(engine);
        self.open_window((Key::new(key, hash), holder), window, now, work, lead)
    }

    #[inline(never)]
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

    #[inline(never)]
    fn open_window(
        self,
        key: (Key, Option<JobId>),
        window: Window,
        now: Nanos,
        work: Work,
        lead: Lead<'_>,
    ) -> JobId {
        let Self { rl, mut call } = self;
        if !rl.engine().accepts(&call) {
            rl.discard(work, call.location);
            rl.sweep();
            return JobId::SPENT;
        }
        let Opening { window, leading } =
            rl.engine().open_window((&mut call, work), key, window, now);
        match (leading, lead) {
            (None, _) => _ = rl.announce_job(window),
            (Some(leading), Some(lead)) => lead(rl.announce_job(leading)),
            (Some(leading), None) => _ = rl.join(|_| rl.run_call(rl.announce_job(leading))),
        }
        rl.tidy();
        window
    }
}
