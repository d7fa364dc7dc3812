//! What the scheduling calls do, once their closures have been erased.

use std::hash::Hash;
use std::time::Duration;

use super::{RunLoop, Scheduler};
use crate::engine::{Engine, Key, KeySpace, Obstacle};
use crate::failure::error::{Error, or_panic};
use crate::job::info::{Call, Role};
use crate::job::queue::QueueIndex;
use crate::job::time::nanos;
use crate::job::work::Work;
use crate::{Cause, Failure, JobId, Queue, Reason};

/// What a call does when it is past a limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PastLimit {
    Return,
    /// Not a panic, which would abort on wasm, and of which a runaway would raise millions.
    Report,
}

impl Scheduler<'_> {
    /// `schedule`. It is apart from `enqueue` so that a call site has no error to handle.
    #[track_caller]
    #[inline(never)]
    pub(crate) fn enqueue_or_panic(self, queue: Queue, work: Work) -> JobId {
        or_panic(self.enqueue_inline(queue, work, PastLimit::Report))
    }

    #[inline(never)]
    pub(crate) fn enqueue(
        self,
        queue: Queue,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        self.enqueue_inline(queue, work, past_limit)
    }

    #[inline(always)]
    fn enqueue_inline(
        self,
        queue: Queue,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        match self.rl.queue_list().index_of(queue) {
            Some(index) => self.push(index, work, None, past_limit),
            None => Err(self.refuse_queue(queue, work)),
        }
    }

    #[cold]
    fn refuse_queue(self, queue: Queue, work: Work) -> Error {
        self.rl.discard(work, self.call.location);
        self.rl.queue_list().unknown(queue)
    }

    #[track_caller]
    #[inline(never)]
    pub(super) fn enqueue_once_or_panic<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
    ) -> JobId {
        or_panic(self.enqueue_once(queue, key, work, PastLimit::Report))
    }

    #[inline]
    pub(crate) fn enqueue_once<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let Some(queue) = rl.queue_list().index_of(queue) else {
            return Err(self.refuse_queue(queue, work));
        };
        let hash = rl.hash_key(KeySpace::Once(queue), &key);
        // The autorun's hooks may use this key, so it opens before the key is looked for.
        if rl.engine().innermost().is_none() {
            self.open_autorun_if_allowed();
        }
        let found = rl.find_key(KeySpace::Once(queue), hash, &key);
        match found.filter(|_| rl.engine().admit_merge(&self.call).is_ok()) {
            Some(id) => Ok(self.merge(id, work)),
            None => self.push_keyed(queue, work, Key::new(key, hash), past_limit),
        }
    }

    #[cold]
    fn open_autorun_if_allowed(&self) {
        if self.rl.engine().admit_merge(&self.call) == Err(Obstacle::NeedsAutorun) {
            self.rl.open_autorun();
            self.rl.tell_host();
        }
    }

    pub(super) fn merge(self, id: JobId, work: Work) -> JobId {
        let Self { rl, call } = self;
        let older = rl.engine().merge(id.slot, call, work);
        if rl.watcher().is_on() {
            rl.watcher().scheduled(rl, id, older.is_some());
        }
        if let Some((older, location)) = older {
            rl.discard(older, location);
        }
        id
    }

    #[inline(never)]
    fn push_keyed(
        self,
        queue: QueueIndex,
        work: Work,
        key: Key,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        self.push(queue, work, Some(key), past_limit)
    }

    #[inline(always)]
    fn push(
        self,
        queue: QueueIndex,
        work: Work,
        key: Option<Key>,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let mut engine = rl.engine();
        if let Err(obstacle) = engine.admit(&self.call) {
            drop(engine);
            return self.overcome(obstacle, queue, work, key, past_limit);
        }
        let id = engine.enqueue(self.call, queue, work);
        if let Some(key) = key {
            engine.give_key(id, key);
        }
        drop(engine);
        if rl.watcher().is_on() {
            rl.watcher().scheduled(rl, id, false);
        }
        Ok(id)
    }

    #[cold]
    fn overcome(
        self,
        obstacle: Obstacle,
        queue: QueueIndex,
        work: Work,
        key: Option<Key>,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let result = match obstacle {
            Obstacle::NeedsAutorun => {
                rl.open_autorun();
                let pushed = self.push(queue, work, key, past_limit);
                rl.tell_host();
                return pushed;
            }
            Obstacle::Dead => Ok(JobId::SPENT),
            Obstacle::Strict => Err(rl.engine().refusal(obstacle, &self.call, queue)),
            Obstacle::ChainLimit | Obstacle::FlushLimit => self.refuse(obstacle, queue, past_limit),
        };
        rl.discard(work, self.call.location);
        result
    }

    fn refuse(
        &self,
        limit: Obstacle,
        queue: QueueIndex,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let Self { rl, call } = self;
        let mut engine = rl.engine();
        engine.counters.refused += 1;
        if past_limit == PastLimit::Return {
            return Err(engine.refusal(limit, call, queue));
        }
        if engine.blame(call.location) {
            let cause = Cause::Refused(engine.refusal(limit, call, queue));
            drop(engine);
            let (queue, label) = (Some(rl.queue_list().get(queue)), call.label.clone());
            rl.failures().report(rl, Failure { cause, queue, label, location: call.location });
        }
        Ok(JobId::SPENT)
    }

    /// Adds work that needs no open loop.
    #[inline]
    pub(crate) fn add(
        self,
        work: Work,
        add: impl FnOnce(&mut Engine, Call, Work) -> JobId,
    ) -> JobId {
        let Self { rl, call } = self;
        let mut engine = rl.engine();
        if !engine.accepts(&call) {
            drop(engine);
            rl.discard(work, call.location);
            return JobId::SPENT;
        }
        let id = add(&mut engine, call, work);
        drop(engine);
        if rl.watcher().is_on() {
            rl.watcher().scheduled(rl, id, false);
        }
        rl.tell_host();
        id
    }

    #[inline(never)]
    pub(crate) fn arm(self, delay: Duration, work: Work) -> JobId {
        let deadline = self.rl.now_nanos().saturating_add(nanos(delay));
        self.add(work, |engine, call, work| engine.add_timer(call, deadline, Some(work)))
    }

    #[track_caller]
    pub(super) fn repeat(self, period: Duration, work: Work) -> JobId {
        assert!(
            !period.is_zero(),
            "a repeating timer's period is zero, so the host could never rest; \
             give `every` a longer one, or use `request_frame`"
        );
        let now = self.rl.now_nanos();
        self.called_as(Role::Repeating)
            .add(work, |engine, call, work| engine.add_repeating(call, now, nanos(period), work))
    }

    #[inline(never)]
    pub(crate) fn await_frame(self, work: Work) -> JobId {
        self.rl.pace().frame_asked_at.set(self.rl.now());
        self.add(work, Engine::request_frame)
    }

    #[inline(never)]
    pub(super) fn await_frame_once<K: Hash + Eq + 'static>(self, key: K, work: Work) -> JobId {
        let rl = self.rl;
        rl.pace().frame_asked_at.set(rl.now());
        let hash = rl.hash_key(KeySpace::Frame, &key);
        match rl.find_key(KeySpace::Frame, hash, &key).filter(|_| rl.engine().accepts(&self.call)) {
            Some(id) => {
                self.merge(id, work);
                rl.tell_host();
                id
            }
            None => self.add(work, |engine, call, work| {
                let id = engine.request_frame(call, work);
                engine.give_key(id, Key::new(key, hash));
                id
            }),
        }
    }
}

impl RunLoop {
    pub(crate) fn default_queue(&self) -> Queue {
        self.queue_list().get(self.queue_list().default())
    }

    /// The host is told later, once there is a job for it to flush.
    #[cold]
    fn open_autorun(&self) {
        let opened = self.engine().open_loop(Reason::Autorun);
        // It is not waiting yet, so that a hook's `run` cannot adopt and close it.
        self.announce_loop(opened, Reason::Autorun);
        self.engine().loop_at(opened.level).waiting = true;
    }
}
