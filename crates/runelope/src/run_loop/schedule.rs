//! Putting jobs on queues, and the autorun that opens when no loop is open.

use std::hash::Hash;
use std::panic::Location;
use std::rc::Rc;

use super::{RunLoop, Scheduler, Work};
use crate::engine::{Call, Key, KeySpace, Obstacle};
use crate::error::{Error, or_panic};
use crate::event::{EventKind, Reason};
use crate::failure::{Cause, Failure};
use crate::id::JobId;
use crate::job_info::{Caller, JobKind};
use crate::outcome::Outcome;
use crate::queue::{Queue, QueueIndex};

impl RunLoop {
    /// Appends a job to a queue of the innermost open loop.
    ///
    /// With no loop open it opens an autorun, which the host flushes on its next turn. Past a
    /// [limit](crate::Builder::max_chain), the job is dropped, the error handler is told, and the
    /// id is spent.
    ///
    /// # Panics
    ///
    /// If there is no such queue, or if no loop is open in [strict](crate::Builder::strict) mode.
    #[track_caller]
    #[inline]
    pub fn schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.enqueue_plain(queue, self.store(job))
    }

    /// [`schedule`](Self::schedule), with every refusal returned.
    ///
    /// # Errors
    ///
    /// If there is no such queue, if no loop is open in strict mode, or past a limit.
    #[track_caller]
    pub fn try_schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.scheduler().try_schedule(queue, job)
    }

    /// [`schedule`](Self::schedule), unless a job with this key waits in that queue of the
    /// innermost loop. That job then keeps its place and its id, and takes this call's closure,
    /// label and scope.
    ///
    /// Keys are compared by type and equality. A key is free again once its job starts.
    ///
    /// # Panics
    ///
    /// As [`schedule`](Self::schedule) does.
    #[track_caller]
    #[inline]
    pub fn schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().schedule_once(queue, key, job)
    }

    /// [`schedule_once`](Self::schedule_once), with every refusal returned.
    ///
    /// # Errors
    ///
    /// As for [`try_schedule`](Self::try_schedule).
    #[track_caller]
    pub fn try_schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.scheduler().try_schedule_once(queue, key, job)
    }

    /// [`schedule_once`](Self::schedule_once) on the default queue.
    ///
    /// # Panics
    ///
    /// If no loop is open in [strict](crate::Builder::strict) mode.
    #[track_caller]
    pub fn once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().once(key, job)
    }

    /// [`once`](Self::once), with every refusal returned.
    ///
    /// # Errors
    ///
    /// If no loop is open in strict mode, or past a limit.
    #[track_caller]
    pub fn try_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.scheduler().try_once(key, job)
    }

    /// The commonest call, which usually needs no record.
    #[track_caller]
    #[inline]
    fn enqueue_plain(&self, queue: Queue, work: Work) -> JobId {
        let location = Location::caller();
        let index = self.shared.queues.index_of(queue).filter(|_| !self.is_observed());
        match index.and_then(|index| self.engine().enqueue_plain(index, work, location)) {
            Some(id) => id,
            None => self.scheduler().enqueue_or_panic(queue, work),
        }
    }

    pub(super) fn default_queue(&self) -> Queue {
        self.shared.queues.get(self.shared.queues.default())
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

/// What a call does when it is past a limit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PastLimit {
    Return,
    /// Not a panic, which would abort on wasm, and of which a runaway would raise millions.
    Report,
}

#[expect(clippy::missing_errors_doc, reason = "each method points to its twin")]
impl Scheduler<'_> {
    /// See [`RunLoop::schedule`].
    #[track_caller]
    #[inline]
    pub fn schedule<R: Outcome>(
        self,
        queue: Queue,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let work = self.rl.store(job);
        self.enqueue_or_panic(queue, work)
    }

    /// See [`RunLoop::try_schedule`].
    #[track_caller]
    pub fn try_schedule<R: Outcome>(
        self,
        queue: Queue,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        let work = self.rl.store(job);
        self.called_as(JobKind::Job).enqueue(queue, work, PastLimit::Return)
    }

    /// See [`RunLoop::schedule_once`].
    #[track_caller]
    #[inline]
    pub fn schedule_once<R: Outcome>(
        self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        or_panic(self.called_as(JobKind::Job).enqueue_once(queue, key, job, PastLimit::Report))
    }

    /// See [`RunLoop::try_schedule_once`].
    #[track_caller]
    pub fn try_schedule_once<R: Outcome>(
        self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.called_as(JobKind::Job).enqueue_once(queue, key, job, PastLimit::Return)
    }

    /// See [`RunLoop::once`].
    #[track_caller]
    pub fn once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let queue = self.rl.default_queue();
        self.schedule_once(queue, key, job)
    }

    /// See [`RunLoop::try_once`].
    #[track_caller]
    pub fn try_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<JobId, Error> {
        let queue = self.rl.default_queue();
        self.try_schedule_once(queue, key, job)
    }

    #[track_caller]
    #[inline(never)]
    fn enqueue_or_panic(self, queue: Queue, work: Work) -> JobId {
        or_panic(self.called_as(JobKind::Job).enqueue(queue, work, PastLimit::Report))
    }

    pub(super) fn enqueue(
        self,
        queue: Queue,
        work: Work,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let known = self.rl.shared.queues.require(queue);
        let queue = known.inspect_err(|_| self.rl.discard(work, self.call.location))?;
        self.push(queue, work, None, past_limit)
    }

    /// The closure is stored last, so that a panic in `Hash` or `Eq` drops it.
    #[inline]
    pub(super) fn enqueue_once<K: Hash + Eq + 'static, R: Outcome>(
        mut self,
        queue: Queue,
        key: K,
        job: impl FnOnce(&RunLoop) -> R + 'static,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let rl = self.rl;
        let queue = rl.shared.queues.require(queue)?;
        let hash = rl.hash_key(&key);
        // The autorun's hooks may use this key, so it opens before the key is looked for.
        if rl.engine().innermost().is_none() {
            self.open_autorun_if_allowed();
        }
        let found = rl.find_key(KeySpace::Once(queue), hash, &key);
        match found.filter(|_| rl.engine().admit_merge(&self.call).is_ok()) {
            Some(id) => Ok(self.merge(id, job)),
            None => {
                self.push(queue, rl.store(job), Some(Key { value: Rc::new(key), hash }), past_limit)
            }
        }
    }

    #[cold]
    fn open_autorun_if_allowed(&self) {
        if self.rl.engine().admit_merge(&self.call) == Err(Obstacle::NeedsAutorun) {
            self.rl.open_autorun();
            self.rl.tell_host();
        }
    }

    #[inline]
    pub(super) fn merge<R: Outcome>(
        &mut self,
        id: JobId,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let rl = self.rl;
        let older = rl.engine().merge(id.slot, &mut self.call);
        let Some((work, location)) = older else {
            rl.replace_work(id, None, rl.store(job));
            return id;
        };
        match rl.shared.closures.swap(work, job) {
            Ok(replaced) => {
                if rl.is_observed() {
                    rl.emit_scheduled(id, EventKind::Merged);
                }
                rl.shield("drop", location, || drop(replaced));
            }
            Err(job) => rl.replace_work(id, older, rl.store(job)),
        }
        id
    }

    fn push(
        self,
        queue: QueueIndex,
        work: Work,
        key: Option<Key>,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let Self { rl, call } = self;
        let mut engine = rl.engine();
        if let Err(obstacle) = engine.admit(&call) {
            drop(engine);
            return Self { rl, call }.overcome(obstacle, queue, work, key, past_limit);
        }
        let id = engine.enqueue(call, queue, work, key);
        drop(engine);
        if rl.is_observed() {
            rl.emit_scheduled(id, EventKind::Scheduled);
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
            Obstacle::ChainLimit | Obstacle::FlushLimit => {
                rl.refuse(obstacle, &self.call, queue, past_limit)
            }
        };
        rl.discard(work, self.call.location);
        result
    }
}

impl RunLoop {
    fn replace_work(&self, id: JobId, older: Option<(Work, Caller)>, work: Work) {
        self.engine().set_work(id.slot, work);
        if self.is_observed() {
            self.emit_scheduled(
                id,
                if older.is_some() { EventKind::Merged } else { EventKind::Scheduled },
            );
        }
        older.into_iter().for_each(|(older, location)| self.discard(older, location));
    }

    fn refuse(
        &self,
        limit: Obstacle,
        call: &Call,
        queue: QueueIndex,
        past_limit: PastLimit,
    ) -> Result<JobId, Error> {
        let mut engine = self.engine();
        engine.counters.refused += 1;
        if past_limit == PastLimit::Return {
            return Err(engine.refusal(limit, call, queue));
        }
        if engine.blame(call.location) {
            let cause = Cause::Refused(engine.refusal(limit, call, queue));
            drop(engine);
            let queue = Some(self.shared.queues.get(queue));
            self.fail(Failure { cause, queue, label: call.label.clone(), location: call.location });
        }
        Ok(JobId::SPENT)
    }
}
