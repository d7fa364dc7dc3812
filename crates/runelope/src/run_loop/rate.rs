//! Debounce and throttle: what a call does, and reaching a key's work.

use std::hash::Hash;

use super::{RunLoop, Scheduler};
use crate::engine::{KeySpace, Opening};
use crate::job::info::Role;
use crate::job::key::Key;
use crate::job::time::{Nanos, nanos};
use crate::run_loop::Work;
use crate::{EventKind, JobId, JobInfo, Site, Window};

impl RunLoop {
    pub(crate) fn work_of<K: Hash + Eq + 'static>(&self, space: KeySpace, key: K) -> [JobId; 2] {
        self.end_due_windows();
        let holder = self.find_key(space, self.hash_key(space, &key), &key);
        holder.map_or([JobId::SPENT; 2], |holder| self.engine().work_of(holder))
    }

    pub(crate) fn newest_call<K: Hash + Eq + 'static>(&self, space: KeySpace, key: K) -> JobId {
        self.work_of(space, key).into_iter().rfind(|&id| self.is_pending(id)).unwrap_or_default()
    }

    /// Runs a window's call, if it is still waiting once there is a loop to run it in.
    #[track_caller]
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
        if found.is_kept {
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
        let open = rl.events().is_on().then(|| rl.engine().describe(window)).flatten();
        if let Some(open) = open {
            let dropped = JobInfo { label: call.label, location: call.location, ..open };
            rl.events().emit(rl, EventKind::Dropped(dropped));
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
        let body = Site::body("leading call", call.location);
        let Opening { window, leading } = rl.engine().open_window((call, work), key, window, now);
        match leading {
            None => rl.events().scheduled(rl, window),
            Some(leading) => rl.join_as(&body, |_| {
                rl.events().scheduled(rl, leading);
                rl.run_call(leading);
            }),
        }
        rl.tidy();
        window
    }
}
