//! Work that waits outside any loop: timers, frame requests and held jobs.

use std::hash::Hash;
use std::time::Duration;

use super::{Engine, RunLoop, Scheduler, Work};
use crate::engine::KeySpace;
use crate::job::error::or_panic;
use crate::job::info::Call;
use crate::job::key::Key;
use crate::job::time::nanos;
use crate::{JobId, Outcome, Queue};

impl Scheduler<'_> {
    /// Has `add` give the job to the engine, unless its scope or its run loop is gone.
    pub(crate) fn defer(
        self,
        work: Work,
        add: impl FnOnce(&mut Engine, Call, Work) -> JobId,
    ) -> JobId {
        let Self { rl, call } = self;
        if !rl.engine().accepts(&call) {
            rl.discard(work, call.location);
            return JobId::SPENT;
        }
        let id = add(&mut rl.engine(), call, work);
        rl.events().scheduled(rl, id);
        rl.tell_host();
        id
    }

    /// `defer`, unless a job in this space has the key.
    fn defer_once<K: Hash + Eq + 'static>(
        self,
        space: KeySpace,
        key: K,
        work: Work,
        add: impl FnOnce(&mut Engine, Call, Work) -> JobId,
    ) -> JobId {
        let rl = self.rl;
        let hash = rl.hash_key(space, &key);
        let holder = rl.find_key(space, hash, &key);
        if let Some(id) = holder.filter(|_| rl.engine().accepts(&self.call)) {
            self.merge(id, work);
            rl.tell_host();
            return id;
        }
        self.defer(work, |engine, call, work| {
            let id = add(engine, call, work);
            engine.give_key(id, Key::new(key, hash));
            id
        })
    }

    pub(crate) fn arm(self, delay: Duration, work: Work) -> JobId {
        let deadline = self.rl.now_nanos().saturating_add(nanos(delay));
        self.defer(work, |engine, call, work| engine.add_timer(call, deadline, work))
    }

    #[track_caller]
    pub(crate) fn repeat(self, period: Duration, work: Work) -> JobId {
        assert!(
            !period.is_zero(),
            "a repeating timer's period is zero, so the host could never rest; \
             give `every` a longer one, or use `request_frame`"
        );
        let now = self.rl.now_nanos();
        self.defer(work, |engine, call, work| engine.add_repeating(call, now, nanos(period), work))
    }

    pub(crate) fn await_frame(self, work: Work) -> JobId {
        self.rl.frame_times().asked_at.set(self.rl.now());
        self.defer(work, Engine::add_frame_request)
    }

    #[inline(never)]
    pub(crate) fn await_frame_once<K: Hash + Eq + 'static>(self, key: K, work: Work) -> JobId {
        self.rl.frame_times().asked_at.set(self.rl.now());
        self.defer_once(KeySpace::Frame, key, work, Engine::add_frame_request)
    }

    #[track_caller]
    pub(crate) fn enter_frame(self, before: Queue, work: Work) -> JobId {
        let queues = self.rl.queue_list();
        let Some(level) = self.rl.engine().joinable_frame(or_panic(queues.require(before))) else {
            return self.await_frame(work);
        };
        self.defer(work, |engine, call, work| engine.enqueue_at(level, call, work))
    }

    #[track_caller]
    pub(crate) fn park(self, queue: Queue, work: Work) -> JobId {
        let queue = or_panic(self.rl.queue_list().require(queue));
        self.defer(work, |engine, call, work| engine.park(call, queue, work))
    }

    #[track_caller]
    pub(crate) fn hold_work(self, queue: Queue, work: Work) -> JobId {
        let queue = or_panic(self.rl.queue_list().require(queue));
        self.defer(work, |engine, call, work| engine.hold(call, queue, work))
    }

    #[track_caller]
    #[inline(never)]
    pub(crate) fn hold_work_once<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
    ) -> JobId {
        let queue = or_panic(self.rl.queue_list().require(queue));
        self.defer_once(KeySpace::Held, (queue, key), work, |engine, call, work| {
            engine.hold(call, queue, work)
        })
    }
}

impl RunLoop {
    #[track_caller]
    pub(crate) fn release_held(&self, id: JobId) -> bool {
        let held = self.engine().is_held(id);
        held && self.in_a_loop(|_| {
            let released = self.engine().release(id);
            self.run_pending_drops();
            released
        })
    }
}

/// A frame request's closure, as a job.
pub(crate) fn in_frame<R: Outcome>(job: impl FnOnce(&RunLoop, Duration) -> R + 'static) -> Work {
    Work::once(|rl| {
        let kept = rl.engine().kept_frame_time();
        job(rl, kept.unwrap_or(rl.frame_times().current.get()))
    })
}
