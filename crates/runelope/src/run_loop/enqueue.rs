//! Putting a job on a queue: `schedule` and `schedule_once`, once their closures have been erased.

use std::hash::Hash;

use super::{RunLoop, Scheduler, Work};
use crate::engine::{KeySpace, Obstacle};
use crate::job::error::{Error, or_panic};
use crate::job::key::Key;
use crate::job::queue::QueueIndex;
use crate::{Cause, Failure, JobId, Queue, Reason};

/// What a call does when it is past a limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PastLimit {
    Return,
    /// Not a panic, which would abort on wasm, and of which a runaway would raise millions.
    Report,
}

impl Scheduler<'_> {
    /// `schedule`: a limit is reported, and any other refusal is a panic at the caller's line.
    #[track_caller]
    pub(crate) fn enqueue_or_panic(self, queue: Queue, work: Work) -> JobId {
        or_panic(self.enqueue(queue, || None, work, PastLimit::Report))
    }

    /// The one way onto a queue.
    #[inline(always)]
    pub(crate) fn enqueue(
        mut self,
        queue: Queue,
        key: impl FnOnce() -> Option<Key>,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let Some(index) = rl.queue_list().index_of(queue) else {
            rl.discard(work, self.call.location);
            return Err(rl.queue_list().unknown(queue));
        };
        let mut engine = rl.engine();
        if let Err(obstacle) = engine.admit(&self.call) {
            drop(engine);
            return self.meet_obstacle(obstacle, index, key(), work, past_limit);
        }
        let (id, place) = engine.enqueue(&mut self.call, index);
        *place = Some(work);
        if let Some(key) = key() {
            engine.give_key(id, key);
        }
        drop(engine);
        rl.events().scheduled(rl, id);
        Ok(id)
    }

    /// `schedule_once`, which refuses as `schedule` does.
    #[track_caller]
    #[inline(never)]
    pub(crate) fn enqueue_once_or_panic<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
    ) -> JobId {
        or_panic(self.enqueue_once(queue, key, work, PastLimit::Report))
    }

    /// Merges into the job that holds this key, or else enqueues one that holds it.
    #[inline]
    pub(crate) fn enqueue_once<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let Some(space) = rl.queue_list().index_of(queue).map(KeySpace::Once) else {
            return self.enqueue(queue, || None, work, past_limit);
        };
        let hash = rl.hash_key(space, &key);
        // The autorun's hooks may use this key, so it opens before the key is looked for.
        if rl.engine().admit_merge(&self.call) == Err(Obstacle::NeedsAutorun) {
            rl.open_autorun();
            rl.tell_host();
        }
        match rl.find_key(space, hash, &key) {
            Some(id) if rl.engine().admit_merge(&self.call).is_ok() => {
                self.merge(id, work);
                Ok(id)
            }
            _ => self.enqueue(queue, || Some(Key::new(key, hash)), work, past_limit),
        }
    }

    /// Gives a waiting job this call's closure and options.
    #[inline]
    pub(super) fn merge(self, id: JobId, work: Work) {
        let Self { rl, call } = self;
        let replaced = rl.engine().merge(id.slot, call, work);
        match replaced {
            Some((older, location)) => {
                rl.events().merged(rl, id);
                rl.discard(older, location);
            }
            None => rl.events().scheduled(rl, id),
        }
    }

    /// Opens the autorun that a job needs, or else refuses the job.
    #[cold]
    fn meet_obstacle(
        self,
        obstacle: Obstacle,
        queue: QueueIndex,
        key: Option<Key>,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let refused = match obstacle {
            Obstacle::NeedsAutorun => {
                rl.open_autorun();
                let id = self.enqueue(rl.queue_list().get(queue), || key, work, past_limit);
                rl.tell_host();
                return id;
            }
            Obstacle::Gone => Ok(JobId::SPENT),
            Obstacle::Strict => Err(rl.engine().refusal(obstacle, &self.call, queue)),
            Obstacle::Past(_) => self.refuse(obstacle, queue, past_limit),
        };
        rl.discard(work, self.call.location);
        refused
    }

    pub(super) fn refuse(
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
        if engine.is_first_refusal(call.location) {
            let cause = Cause::Refused(engine.refusal(limit, call, queue));
            drop(engine);
            let (queue, label) = (Some(rl.queue_list().get(queue)), call.label.clone());
            rl.failures().report(rl, Failure { cause, queue, label, location: call.location });
        }
        Ok(JobId::SPENT)
    }
}

impl RunLoop {
    /// The host is told later, once there is a job for it to flush.
    #[cold]
    pub(super) fn open_autorun(&self) {
        let opened = self.engine().open_loop(Reason::Autorun);
        // It is not left to the host yet, so that a hook's `run` cannot adopt and close it.
        self.announce_loop(opened, Reason::Autorun);
        self.engine().loops.leave_to_host(opened.level);
    }
}
