//! Scheduling on a model.

use std::any::Any;
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use super::cell::ModelCell;
use super::{Model, WeakModel};
use crate::failure::holding;
use crate::job::info::{Call, Role, Tie};
use crate::job::key::ScopedKey;
use crate::{Error, JobId, JobResult, Outcome, Queue, RunLoop, Scheduler, ScopeId, Sender, Site};

/// What a model's jobs are handed beside its state. It has the run loop's scheduling calls, for jobs
/// that are handed both in turn, so a method such as `Self::save` can be a job.
///
/// - The work is in the model's scope, and its keys are the model's own.
/// - A key that is a string is also the label, unless [`label`](Self::label) gives another.
/// - A job that would run inside a call on the same model, as a leading or flushed one would, runs
///   right after that call returns, in the same loop.
///
/// ```
/// # use runelope::{Model, Queue};
/// # use runelope::model::Context;
/// # let rl = runelope::TestLoop::new();
/// fn add_row(rows: &mut Vec<u32>, cx: &Context<Vec<u32>>) {
///     rows.push(7);
///     cx.schedule_once(Queue::RENDER, "paint", |rows, _| println!("{rows:?}"));
/// }
/// Model::new(&rl, Vec::new()).update(add_row);
/// ```
pub struct Context<'a, S: 'static> {
    pub(super) rl: &'a RunLoop,
    pub(super) cell: &'a Rc<ModelCell<S>>,
    pub(super) label: Option<Cow<'static, str>>,
    background: bool,
}

#[expect(clippy::missing_errors_doc, reason = "each method points to the run loop's")]
impl<'a, S> Context<'a, S> {
    #[inline]
    pub(super) fn new(rl: &'a RunLoop, cell: &'a Rc<ModelCell<S>>) -> Self {
        Self { rl, cell, label: None, background: false }
    }

    /// The run loop.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
    }

    /// The model's scope, for work that is scheduled on the run loop itself.
    pub fn scope(&self) -> ScopeId {
        self.cell.core.scope
    }

    /// A handle to this model.
    #[inline]
    pub fn model(&self) -> WeakModel<S> {
        WeakModel(Rc::downgrade(self.cell))
    }

    /// Makes a model whose work is this one's too, for [`finish`](WeakModel::finish) and
    /// [`close`](Model::close). It is made as by [`Model::build`], and lives as long as it is kept.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let app = Model::build(&rl, |cx| {
    ///     vec![cx.child(|cx| {
    ///         cx.debounce("save", Duration::from_secs(60), |saved, _| *saved = true);
    ///         false
    ///     })]
    /// });
    /// app.finish(Duration::ZERO);
    /// assert_eq!(app.read(|tabs| tabs[0].read(|saved| *saved)), Ok(Ok(true)));
    /// ```
    #[track_caller]
    pub fn child<T>(&self, make: impl FnOnce(&Context<T>) -> T) -> Model<T> {
        Model::build_under(self.rl, Some(self.scope()), make)
    }

    /// See [`RunLoop::label`].
    #[must_use = "the label is on the returned context"]
    #[inline]
    pub fn label(&self, label: impl Into<Cow<'static, str>>) -> Self {
        Self { label: Some(label.into()), ..*self }
    }

    /// [`label`](Self::label), unless it has one already.
    #[doc(hidden)]
    pub fn label_or(&self, label: Option<Cow<'static, str>>) -> Self {
        Self { label: self.label.clone().or(label), ..*self }
    }

    /// See [`RunLoop::background`].
    #[must_use = "the mark is on the returned context"]
    pub fn background(&self) -> Self {
        Self { label: self.label.clone(), background: true, ..*self }
    }

    /// See [`RunLoop::schedule`].
    #[track_caller]
    #[inline]
    pub fn schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().schedule(queue, self.job(job))
    }

    /// See [`RunLoop::try_schedule`].
    #[track_caller]
    pub fn try_schedule<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.call().try_schedule(queue, self.job(job))
    }

    /// See [`RunLoop::schedule_once`].
    #[track_caller]
    #[inline]
    pub fn schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).schedule_once(queue, self.own(key), self.job(job))
    }

    /// See [`RunLoop::try_schedule_once`].
    #[track_caller]
    pub fn try_schedule_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.call_for(&key).try_schedule_once(queue, self.own(key), self.job(job))
    }

    /// See [`RunLoop::once`].
    #[track_caller]
    pub fn once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.schedule_once(self.rl.default_queue(), key, job)
    }

    /// See [`RunLoop::try_once`].
    #[track_caller]
    pub fn try_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> Result<JobId, Error> {
        self.try_schedule_once(self.rl.default_queue(), key, job)
    }

    /// See [`RunLoop::later`].
    #[track_caller]
    pub fn later<R: Outcome>(
        &self,
        delay: Duration,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().later(delay, self.job(job))
    }

    /// See [`RunLoop::next`].
    #[track_caller]
    pub fn next<R: Outcome>(&self, job: impl FnOnce(&mut S, &Context<S>) -> R + 'static) -> JobId {
        self.call().next(self.job(job))
    }

    /// See [`RunLoop::every`].
    #[track_caller]
    pub fn every<R: Outcome>(
        &self,
        period: Duration,
        job: impl FnMut(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        let (model, job) = (self.model(), Rc::new(RefCell::new(job)));
        self.call().every(period, move |rl| {
            let job = job.clone();
            // Only a call that has the state borrows it.
            model.clone().job(move |state, cx| holding(job.borrow_mut(), |job| job(state, cx)))(rl)
        })
    }

    /// See [`RunLoop::schedule_idle`].
    #[track_caller]
    pub fn schedule_idle<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().schedule_idle(self.job(job))
    }

    /// See [`RunLoop::request_frame`].
    #[track_caller]
    pub fn request_frame<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, Duration) -> R + 'static,
    ) -> JobId {
        self.call().request_frame(self.job_with(job))
    }

    /// See [`RunLoop::request_frame_once`].
    #[track_caller]
    pub fn request_frame_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, Duration) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).request_frame_once(self.own(key), self.job_with(job))
    }

    /// See [`RunLoop::hold`]. Only `runelope-render` needs this.
    #[doc(hidden)]
    #[track_caller]
    pub fn hold<R: Outcome>(
        &self,
        queue: Queue,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call().hold(queue, self.job(job))
    }

    /// See [`RunLoop::hold_once`]. Only `runelope-render` needs this.
    #[doc(hidden)]
    #[track_caller]
    pub fn hold_once<R: Outcome>(
        &self,
        queue: Queue,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).hold_once(queue, self.own(key), self.job(job))
    }

    /// See [`RunLoop::channel`]. Once the model is dropped, sending gives an error.
    #[track_caller]
    pub fn channel<T: Send + 'static, R: Outcome>(
        &self,
        queue: Queue,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> Sender<T> {
        let sender = self.call().channel(queue, self.handler(handler));
        self.cell.core.close_when_dropped(&sender.channel);
        sender
    }

    /// Makes a callback for other libraries that [updates](WeakModel::update) the model.
    #[track_caller]
    pub fn bind<A: 'static, R: Outcome, F>(&self, f: F) -> impl Fn(A) + use<S, A, R, F>
    where
        F: Fn(&mut S, &Context<S>, A) -> R + 'static,
    {
        let (model, f) = (self.model(), Rc::new(f));
        let (label, location) = (self.label.clone(), Location::caller());
        move |argument| {
            let (body, f) = (Site::body("update", location).labelled(label.as_ref()), f.clone());
            model.update_as(&body, move |state, cx| f(state, cx, argument));
        }
    }

    /// See [`RunLoop::cancel`].
    pub fn cancel(&self, id: JobId) -> bool {
        self.rl.cancel(id)
    }

    #[inline]
    pub(super) fn call(&self) -> Scheduler<'a> {
        self.call_labelled(self.label.clone())
    }

    #[inline]
    pub(super) fn call_for<K: 'static>(&self, key: &K) -> Scheduler<'a> {
        self.call_labelled(self.label.clone().or_else(|| label_of(key)))
    }

    #[inline]
    fn call_labelled(&self, label: Option<Cow<'static, str>>) -> Scheduler<'a> {
        let (scope, background) = (Some(self.scope()), self.background);
        let call = Call { label, scope, background, tie: Tie::Model, ..Call::new(Role::Job) };
        Scheduler { rl: self.rl, call }
    }

    #[inline]
    pub(super) fn own<K>(&self, key: K) -> ScopedKey<K> {
        ScopedKey(self.scope().serial, key)
    }

    #[inline]
    pub(super) fn job<R: Outcome, F>(
        &self,
        job: F,
    ) -> impl FnOnce(&RunLoop) -> JobResult + use<S, R, F>
    where
        F: FnOnce(&mut S, &Context<S>) -> R + 'static,
    {
        self.model().job(job)
    }

    /// For a job that is handed one more thing.
    pub(super) fn job_with<A: 'static, R: Outcome, F>(
        &self,
        job: F,
    ) -> impl FnOnce(&RunLoop, A) -> JobResult + use<S, A, R, F>
    where
        F: FnOnce(&mut S, &Context<S>, A) -> R + 'static,
    {
        let model = self.model();
        move |rl, argument| model.job(move |state, cx| job(state, cx, argument))(rl)
    }

    /// The same, for one that runs many times.
    pub(super) fn handler<A: 'static, R: Outcome, F>(
        &self,
        handler: F,
    ) -> impl Fn(&RunLoop, A) -> JobResult + use<S, A, R, F>
    where
        F: Fn(&mut S, &Context<S>, A) -> R + 'static,
    {
        let (model, handler) = (self.model(), Rc::new(handler));
        move |rl, argument| {
            let handler = handler.clone();
            model.clone().job(move |state, cx| handler(state, cx, argument))(rl)
        }
    }
}

/// The label that a key gives its job: itself, if it is a string.
#[doc(hidden)]
#[inline]
pub fn label_of<K: 'static>(key: &K) -> Option<Cow<'static, str>> {
    let key: &dyn Any = key;
    let borrowed = key.downcast_ref::<&'static str>().map(|&text| text.into());
    borrowed
        .or_else(|| key.downcast_ref::<String>().map(|text| text.clone().into()))
        .or_else(|| key.downcast_ref().cloned())
}

impl<S> fmt::Debug for Context<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("label", &self.label).finish_non_exhaustive()
    }
}
