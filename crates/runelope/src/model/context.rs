//! Scheduling on a model.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::rc::Rc;

use super::cell::ModelCell;
use super::{Model, WeakModel};
use crate::job::info::{Call, Gated, Role};
use crate::job::key::ScopedKey;
use crate::{JobId, JobResult, Outcome, Queue, RunLoop, Scheduler, ScopeId, Sender, Site};

/// Schedules work on a model. Each of its jobs is handed the model's state and this context, so a
/// method such as `Self::save` can be a job.
///
/// | To | Call |
/// |---|---|
/// | put work on a queue, merging repeats or not | [`schedule_once`](Self::schedule_once), [`schedule`](Self::schedule) |
/// | run it after a delay, or again and again | [`later`](Self::later), [`every`](Self::every) |
/// | wait until typing has stopped | [`debounce`](Self::debounce) |
/// | cut long work into pieces that let keys through | [`schedule_idle`](Self::schedule_idle) |
/// | await a request, and restart it on each key | [`perform`](#method.perform), with the feature `futures` |
/// | say that the model has changed, or follow another | [`notify`](Self::notify), [`observe`](Self::observe) |
/// | give another library a callback | [`bind`](Self::bind) |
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
    pub(crate) rl: &'a RunLoop,
    pub(crate) cell: &'a Rc<ModelCell<S>>,
    pub(crate) label: Option<Cow<'static, str>>,
    pub(crate) background: bool,
}

/// # The model
impl<'a, S> Context<'a, S> {
    #[inline]
    pub(super) fn new(rl: &'a RunLoop, cell: &'a Rc<ModelCell<S>>) -> Self {
        Self { rl, cell, label: None, background: false }
    }

    /// Gives the run loop, for the calls that are not a model's own.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
    }

    /// Gives the model's scope, for work that is scheduled on the run loop itself.
    pub fn scope(&self) -> ScopeId {
        self.cell.core.scope
    }

    /// Gives a weak handle to this model.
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
    /// assert!(app.finish(Duration::ZERO).is_empty());
    /// assert_eq!(app.read(|tabs| tabs[0].read(|saved| *saved)), Ok(Ok(true)));
    /// ```
    #[track_caller]
    pub fn child<T>(&self, make: impl FnOnce(&Context<T>) -> T) -> Model<T> {
        Model::build_under(self.rl, Some(self.scope()), make)
    }

    /// [`label`](Self::label), unless it has one already.
    #[doc(hidden)]
    pub fn label_or(&self, label: Option<Cow<'static, str>>) -> Self {
        Self { label: self.label.clone().or(label), ..*self }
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

    /// Keeps a value for as long as the model lives.
    #[cfg(feature = "futures")]
    pub(crate) fn keep(&self, value: impl Any) {
        self.cell.core.kept.borrow_mut().push(Box::new(value));
    }

    pub(crate) fn close_when_dropped<T>(&self, sender: &Sender<T>) {
        self.cell.core.close_when_dropped(&sender.channel);
    }

    #[inline]
    pub(crate) fn call(&self) -> Scheduler<'a> {
        self.call_labelled(self.label.clone())
    }

    #[inline]
    pub(crate) fn call_for<K: 'static>(&self, key: &K) -> Scheduler<'a> {
        self.call_labelled(self.label.clone().or_else(|| label_of(key)))
    }

    #[inline]
    fn call_labelled(&self, label: Option<Cow<'static, str>>) -> Scheduler<'a> {
        let (scope, background) = (Some(self.scope()), self.background);
        let call =
            Call { label, scope, background, gated: Gated::ForModel, ..Call::new(Role::Job) };
        Scheduler { rl: self.rl, call }
    }

    #[inline]
    pub(crate) fn own<K>(&self, key: K) -> ScopedKey<K> {
        ScopedKey(self.scope().serial, key)
    }

    #[inline]
    pub(crate) fn job<R: Outcome, F>(
        &self,
        job: F,
    ) -> impl FnOnce(&RunLoop) -> JobResult + use<S, R, F>
    where
        F: FnOnce(&mut S, &Context<S>) -> R + 'static,
    {
        self.model().job(job)
    }

    /// For a job that is handed one more thing.
    pub(crate) fn job_with<A: 'static, R: Outcome, F>(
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
    pub(crate) fn handler<A: 'static, R: Outcome, F>(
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
