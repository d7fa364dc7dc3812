//! What the scheduling calls do, once their closures have been erased.

use std::hash::Hash;
use std::mem::ManuallyDrop;
use std::time::Duration;

use super::{RunLoop, Scheduler};
use crate::engine::{Engine, Key, KeySpace, Obstacle, fill};
use crate::job::error::{Error, or_panic};
use crate::job::info::{Call, Caller, Role};
use crate::job::queue::QueueIndex;
use crate::job::time::nanos;
use crate::run_loop::Work;
use crate::{Cause, Failure, JobId, Queue, Reason};

/// What a call does when it is past a limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PastLimit {
    Return,
    /// Not a panic, which would abort on wasm, and of which a runaway would raise millions.
    Report,
}

impl Scheduler<'_> {
    /// `schedule`. The choice is made as it is compiled, and both have the one body.
    #[track_caller]
    #[inline(always)]
    pub(crate) fn enqueue_or_panic(self, queue: Queue, work: Work) -> JobId {
        match self.call {
            Call { label: None, scope: None, background: false, role: Role::Job, location } => {
                Self::enqueue_with_no_options(self.rl, location, queue, work)
            }
            _ => self.enqueue_with_options(queue, work),
        }
    }

    #[track_caller]
    #[inline(never)]
    fn enqueue_with_no_options(rl: &RunLoop, location: Caller, queue: Queue, work: Work) -> JobId {
        let call = Call { location, ..rl.scheduler().call };
        Scheduler { rl, call }.enqueue_quickly(queue, work)
    }

    #[track_caller]
    #[inline(never)]
    fn enqueue_with_options(self, queue: Queue, work: Work) -> JobId {
        self.enqueue_quickly(queue, work)
    }

    #[track_caller]
    #[inline(always)]
    fn enqueue_quickly(mut self, queue: Queue, work: Work) -> JobId {
        let mut engine = self.rl.engine();
        if let Some(index) = self.rl.queue_list().standard_index_of(queue)
            && let Some(place) = engine.easy_place(&self.call)
        {
            fill(place, Some(work));
            let id = engine.enqueue(&mut self.call, index);
            drop(engine);
            return self.rl.announce_job(id);
        }
        drop(engine);
        or_panic(self.enqueue(queue, work, PastLimit::Report))
    }

    #[inline(never)]
    pub(crate) fn enqueue(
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

    #[inline(always)]
    pub(crate) fn enqueue_once<K: Hash + Eq + 'static>(
        mut self,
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
        let mut engine = rl.engine();
        if let Some(id) = found.filter(|_| engine.admit_merge(&self.call).is_ok()) {
            drop(engine);
            return Ok(self.merge(id, work));
        } else if let Some(place) = engine.easy_place(&self.call) {
            fill(place, Some(work));
            let id = engine.enqueue(&mut self.call, queue);
            engine.give_key(id, Key::new(key, hash));
            drop(engine);
            return Ok(rl.announce_job(id));
        }
        drop(engine);
        self.push(queue, work, Some(Key::new(key, hash)), past_limit)
    }

    #[cold]
    fn open_autorun_if_allowed(&self) {
        if self.rl.engine().admit_merge(&self.call) == Err(Obstacle::NeedsAutorun) {
            self.rl.open_autorun();
            self.rl.tell_host();
        }
    }

    #[inline(always)]
    pub(super) fn merge(&mut self, id: JobId, work: Work) -> JobId {
        let (rl, mut work) = (self.rl, ManuallyDrop::new(Some(work)));
        rl.engine().merge(id.slot, &mut self.call, &mut work);
        if rl.watcher().is_on() {
            rl.watcher().scheduled(rl, id, work.is_some());
        }
        rl.shield("drop", self.call.location, || *work = None);
        id
    }

    fn push(
        mut self,
        queue: QueueIndex,
        work: Work,
        key: Option<Key>,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let mut engine = self.rl.engine();
        if let Err(obstacle) = engine.admit(&self.call) {
            drop(engine);
            return self.overcome(obstacle, queue, work, key, past_limit);
        }
        fill(engine.next_place(), Some(work));
        let id = engine.enqueue(&mut self.call, queue);
        engine.keep_trail(id);
        if let Some(key) = key {
            engine.give_key(id, key);
        }
        drop(engine);
        Ok(self.rl.announce_job(id))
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
        add: impl FnOnce(&mut Engine, &mut Call, Work) -> JobId,
    ) -> JobId {
        let Self { rl, mut call } = self;
        let mut engine = rl.engine();
        if !engine.accepts(&call) {
            drop(engine);
            rl.discard(work, call.location);
            return JobId::SPENT;
        }
        let id = add(&mut engine, &mut call, work);
        drop(engine);
        rl.announce_job(id);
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
        self.rl.pace().frame_asked_at.set(self.rl.now());
        self.add_once(KeySpace::Frame, key, work, Engine::request_frame)
    }

    #[track_caller]
    pub(super) fn enter_frame(self, before: Queue, work: Work) -> JobId {
        let before = or_panic(self.rl.queue_list().require(before));
        let Some(level) = self.rl.engine().joinable_frame(before) else {
            return self.await_frame(work);
        };
        self.add(work, |engine, call, work| engine.enqueue_at(level, call, work))
    }

    #[track_caller]
    #[inline(never)]
    pub(crate) fn park(self, queue: Queue, work: Work) -> JobId {
        let queue = or_panic(self.rl.queue_list().require(queue));
        self.add(work, |engine, call, work| engine.park(call, queue, work))
    }

    #[track_caller]
    #[inline(never)]
    pub(super) fn park_once<K: Hash + Eq + 'static>(
        self,
        queue: Queue,
        key: K,
        work: Work,
    ) -> JobId {
        let queue = or_panic(self.rl.queue_list().require(queue));
        self.add_once(KeySpace::Held, (queue, key), work, |engine, call, work| {
            engine.park(call, queue, work)
        })
    }

    /// `add`, unless a job in this space has the key.
    fn add_once<K: Hash + Eq + 'static>(
        mut self,
        space: KeySpace,
        key: K,
        work: Work,
        add: impl FnOnce(&mut Engine, &mut Call, Work) -> JobId,
    ) -> JobId {
        let rl = self.rl;
        let hash = rl.hash_key(space, &key);
        if let Some(id) = rl.find_key(space, hash, &key).filter(|_| rl.engine().accepts(&self.call))
        {
            self.merge(id, work);
            rl.tell_host();
            return id;
        }
        self.add(work, |engine, call, work| {
            let id = add(engine, call, work);
            engine.give_key(id, Key::new(key, hash));
            id
        })
    }
}

impl RunLoop {
    /// Appends a [held](Self::hold) job to its queue, through [`join`](Self::join). Like a timer,
    /// it starts a new chain, and no limit refuses it. False if the job is not being held.
    pub fn release(&self, id: JobId) -> bool {
        let held = self.engine().is_held(id);
        held && self.join(|_| {
            let released = self.engine().release(id);
            self.sweep();
            released
        })
    }

    #[inline(always)]
    pub(super) fn announce_job(&self, id: JobId) -> JobId {
        if self.watcher().is_on() {
            self.watcher().scheduled(self, id, false);
        }
        id
    }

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
