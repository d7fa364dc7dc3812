//! An app's state, with no `Rc` or `RefCell`.
//!
//! A job outlives the call that scheduled it, so it cannot borrow the app. Sharing the app through
//! cells leads to cycles, and to a borrow panic when a call such as a flush runs a job at once. A
//! [`Model`] owns the state instead, and hands it to each job that was scheduled on its [`Context`].
//!
//! ```
//! use std::time::Duration;
//! use runelope::model::{Context, Model};
//!
//! #[derive(Default)]
//! struct Notes { text: String, saved: String }
//!
//! impl Notes {
//!     fn on_key(&mut self, cx: &Context<Self>, key: char) {
//!         self.text.push(key);
//!         cx.debounce("save", Duration::from_millis(500), Self::save);
//!     }
//!
//!     fn save(&mut self, _: &Context<Self>) {
//!         self.saved.clone_from(&self.text);
//!     }
//! }
//!
//! let test = runelope::TestLoop::new();
//! let notes = Model::new(&test, Notes::default());
//! "hello".chars().for_each(|key| notes.update(move |notes, cx| notes.on_key(cx, key)));
//! test.settle();
//! assert_eq!(notes.read(|notes| notes.saved.clone())?, "hello");
//! # Ok::<(), runelope::model::Unavailable>(())
//! ```

mod cell;
mod context;
mod core;
mod derive;
mod formula;
mod graph;
mod labels;
mod observe;
mod registry;
mod stale;
#[cfg(feature = "futures")]
mod stream;
mod watch;
mod waves;

use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::time::Duration;

use self::cell::ModelCell;
pub use self::context::{Context, label_of};
use self::core::AnyModel;
pub use self::watch::Watch;
use crate::{Cause, JobInfo, Outcome, RunLoop, Scope, ScopeId, Site};

/// Owns an app's state, and all the work that is scheduled on its [`Context`].
///
/// It has one owner. Dropping it cancels that work, where [`close`](Self::close) finishes it. No job,
/// observer or future keeps it alive. Everyone else holds a [`WeakModel`], whose methods it has too.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::Model;
/// # let rl = runelope::TestLoop::new();
/// let counter = Model::new(&rl, 0);
/// counter.update(|_, cx| _ = cx.later(Duration::from_secs(1), |count, _| *count += 1));
/// rl.settle();
/// assert_eq!(counter.read(|count| *count), Ok(1));
/// ```
#[must_use = "dropping a model cancels its work"]
pub struct Model<S: 'static> {
    handle: WeakModel<S>,
    /// Before the state, so that no job is left when that is dropped.
    _scope: Scope,
    cell: Rc<ModelCell<S>>,
}

/// A handle that does not keep its [`Model`] alive.
///
/// Every method is legal in strict mode, inside a loop or not, and from inside any job.
///
/// ```
/// # use runelope::Model;
/// # let rl = runelope::TestLoop::new();
/// let counter = Model::new(&rl, 0);
/// let for_a_callback = counter.downgrade();
/// for_a_callback.update(|count, _| *count += 1);
/// assert_eq!(counter.read(|count| *count), Ok(1));
/// ```
pub struct WeakModel<S: 'static>(Weak<ModelCell<S>>);

/// Why a model's state could not be lent.
///
/// ```
/// # use runelope::Model;
/// # use runelope::model::Unavailable;
/// # let rl = runelope::TestLoop::new();
/// let weak = Model::new(&rl, 0).downgrade();
/// assert_eq!(weak.read(|count| *count), Err(Unavailable::Gone));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unavailable {
    /// The caller is inside a call on the same model, which may have its state half changed. In a
    /// [formula](Model::derive), it may also be a model that cannot be brought up to date just now.
    Busy,
    /// The model was dropped, or its run loop, without which it can only be read.
    Gone,
}

impl<S> Model<S> {
    /// A model on this run loop. It does not keep the run loop alive.
    pub fn new(rl: &RunLoop, state: S) -> Self {
        Self::in_scope(rl, rl.scope(), Some(state))
    }

    /// A model that can observe and schedule as it is made. `make` is called through
    /// [`join`](RunLoop::join). What would run on the model meanwhile is postponed until it has its
    /// state.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let seconds = Model::build(&rl, |cx| {
    ///     cx.background().every(Duration::from_secs(1), |seconds, _| *seconds += 1);
    ///     0
    /// });
    /// rl.advance(Duration::from_secs(3));
    /// assert_eq!(seconds.read(|seconds| *seconds), Ok(3));
    /// ```
    #[track_caller]
    pub fn build(rl: &RunLoop, make: impl FnOnce(&Context<S>) -> S) -> Self {
        Self::build_under(rl, None, make)
    }

    #[track_caller]
    fn build_under(
        rl: &RunLoop,
        parent: Option<ScopeId>,
        make: impl FnOnce(&Context<S>) -> S,
    ) -> Self {
        rl.join_as(&Site::body("build", Location::caller()), |rl| {
            let model = Self::in_scope(rl, rl.scope_under(parent), None);
            let Ok(()) = model.cell.build::<Infallible>(rl, |cx| Ok(make(cx)));
            model
        })
    }

    fn in_scope(rl: &RunLoop, scope: Scope, state: Option<S>) -> Self {
        let cell = ModelCell::new(rl, scope.id(), state);
        Self { handle: WeakModel(Rc::downgrade(&cell)), _scope: scope, cell }
    }

    /// Gets the model's work done while the app goes on, and then drops it.
    ///
    /// This returns at once, and is legal anywhere, on any host. From the host's next turn, the
    /// model's debounces and throttles are flushed. It lives until its foreground work is done,
    /// timers included, or until `limit` has passed, and is then dropped. The error handler gets
    /// a [`Cause::CutOff`] for each piece of work that was left.
    ///
    /// Work that needs no wait is still done after the limit. So a model whose work never ends may
    /// outlive it by a second, or by 16 turns of a slow host.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let room = Model::new(&rl, "a draft");
    /// room.update(|_, cx| {
    ///     cx.debounce("save", Duration::from_secs(60), |draft, _| println!("saved {draft}"));
    /// });
    /// room.close(Duration::from_secs(5));
    /// rl.settle();
    /// assert!(rl.trace().to_string().contains(r#""save" (debounce)"#) && rl.now().is_zero());
    /// ```
    #[track_caller]
    pub fn close(self, limit: Duration) {
        let (rl, scope, location) =
            (self.cell.core.rl.clone(), self.cell.core.scope, Location::caller());
        rl.with(|rl| rl.close_scope(scope, Box::new(self), limit, location));
    }

    /// Gives a [`WeakModel`], and not a second owner. It is here only to say so.
    #[deprecated = "a model has one owner, so this gives a `WeakModel`; call `downgrade`"]
    #[expect(clippy::should_implement_trait, reason = "a model cannot be cloned")]
    #[doc(hidden)]
    pub fn clone(&self) -> WeakModel<S> {
        self.downgrade()
    }

    /// Gives a weak handle, for other models and for callbacks.
    pub fn downgrade(&self) -> WeakModel<S> {
        self.handle.clone()
    }
}

impl<S> WeakModel<S> {
    /// Calls `change` with the state, through [`join`](RunLoop::join), and treats an error that it
    /// returns as a job's. Inside a call on the same model, it runs right after that call. If the
    /// model is gone it does not run.
    ///
    /// It does not tell the model's observers. Call [`cx.notify()`](Context::notify) for that.
    ///
    /// A panic in `change` resumes here. In a browser, where the caller may be plain JavaScript, the
    /// error handler hears of it instead, and this returns.
    ///
    /// ```
    /// # use runelope::Model;
    /// # let rl = runelope::TestLoop::new();
    /// let text = Model::new(&rl, String::new());
    /// text.update(|text, cx| {
    ///     text.push('a');
    ///     cx.notify();
    /// });
    /// ```
    #[track_caller]
    pub fn update<R: Outcome>(&self, change: impl FnOnce(&mut S, &Context<S>) -> R + 'static) {
        self.update_as(&Site::body("update", Location::caller()), change);
    }

    /// `update`, under the name and at the place of `body`.
    #[track_caller]
    fn update_as<R: Outcome>(
        &self,
        body: &Site<'_>,
        change: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) {
        let Some(cell) = self.upgrade() else { return };
        let update = |rl: &RunLoop| {
            if cell.is_lent() || cell.core.has_postponed() {
                cell.postpone_call(rl, body, change);
            } else if let Ok(Err(error)) = cell.lend(rl, change).map(Outcome::into_result) {
                rl.report_part(&body.name(), body.location(), Cause::Returned(error));
            }
        };
        let rl = &cell.core.rl;
        rl.call_back(body, || rl.with(|rl| rl.join_as(body, update)));
    }

    /// Calls `change` with the state now, and gives its value. Unlike [`update`](Self::update) it
    /// cannot wait, so the closure may borrow.
    ///
    /// ```
    /// # use runelope::Model;
    /// # let rl = runelope::TestLoop::new();
    /// let stack = Model::new(&rl, vec![1, 2]);
    /// assert_eq!(stack.try_update(|stack, _| stack.pop()), Ok(Some(2)));
    /// ```
    ///
    /// # Errors
    ///
    /// Inside a call on the same model, or if it is gone.
    #[track_caller]
    pub fn try_update<R>(
        &self,
        change: impl FnOnce(&mut S, &Context<S>) -> R,
    ) -> Result<R, Unavailable> {
        let cell = self.upgrade().ok_or(Unavailable::Gone)?;
        let body = Site::body("update", Location::caller());
        let lend = |rl: &RunLoop| cell.lend(rl, change).map_err(|_| Unavailable::Busy);
        cell.core.rl.with(|rl| rl.join_as(&body, lend)).unwrap_or(Err(Unavailable::Gone))
    }

    /// Lends the state to `look`. This opens no loop, and runs nothing.
    ///
    /// So between a change and the `sync` queue, a [derived](Model::derive) model still has its old
    /// value. In strict mode such a read is logged as a warning, once for each line.
    ///
    /// ```
    /// # use runelope::Model;
    /// # let rl = runelope::TestLoop::new();
    /// let text = Model::new(&rl, String::from("hello"));
    /// assert_eq!(text.read(String::len), Ok(5));
    /// ```
    ///
    /// # Errors
    ///
    /// Inside an update or a job of the same model, which has the state already, or if it is gone.
    #[track_caller]
    pub fn read<R>(&self, look: impl FnOnce(&S) -> R) -> Result<R, Unavailable> {
        let cell = self.upgrade().ok_or(Unavailable::Gone)?;
        if let Some(check_read) = cell.core.check_read.get() {
            check_read(&cell.core, Location::caller());
        }
        cell.read(look).ok_or(Unavailable::Busy)
    }

    /// Gets this model's work done, as [`RunLoop::finish`] does, and gives what is left. That work
    /// is its own, its [children](Context::child)'s, its channels' messages, and the blocking work
    /// that its tasks began, even if they have since been cancelled.
    ///
    /// Inside a call on the same model, nothing can run on it. What this flushes is then postponed,
    /// and listed.
    ///
    /// If the model or its run loop has been dropped, the list is empty. That does not mean that the
    /// work was done: the drop cancelled it. So call this before you drop either.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::Model;
    /// # let rl = runelope::TestLoop::new();
    /// let saved = Model::new(&rl, false);
    /// saved.update(|_, cx| _ = cx.debounce("save", Duration::from_secs(60), |it, _| *it = true));
    /// assert!(saved.finish(Duration::from_secs(2)).is_empty());
    /// assert_eq!(saved.read(|it| *it), Ok(true));
    /// ```
    #[track_caller]
    #[must_use = "this is the work that was not done; check that it is empty, or tell the user"]
    pub fn finish(&self, limit: Duration) -> Vec<JobInfo> {
        let Some((rl, scope)) = self.upgrade().map(|cell| (cell.core.rl.clone(), cell.core.scope))
        else {
            return Vec::new();
        };
        rl.with(|rl| rl.within(scope).finish(limit)).unwrap_or_default()
    }

    fn upgrade(&self) -> Option<Rc<ModelCell<S>>> {
        self.0.upgrade().filter(|cell| !cell.core.is_dropped())
    }
}

impl<S> Drop for Model<S> {
    fn drop(&mut self) {
        self.cell.core.leave();
    }
}

impl<S> Deref for Model<S> {
    type Target = WeakModel<S>;

    fn deref(&self) -> &WeakModel<S> {
        &self.handle
    }
}

impl<S> Clone for WeakModel<S> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Handles to one model are equal, so a handle can be a key, or among a component's props.
impl<S> PartialEq for WeakModel<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl<S> Eq for WeakModel<S> {}

impl<S> Hash for WeakModel<S> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.as_ptr().hash(hasher);
    }
}

impl<S> fmt::Debug for Model<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&std::any::type_name::<S>()).finish()
    }
}

impl<S> fmt::Debug for WeakModel<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WeakModel").field(&std::any::type_name::<S>()).finish()
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Busy => {
                "the model is inside one of its own calls; use the state that the call was handed, \
                 or `update`, which waits for it to return"
            }
            Self::Gone => {
                "the model or its run loop was dropped; keep both for as long as they are used"
            }
        })
    }
}

impl std::error::Error for Unavailable {}
