//! Hearing when the models that one has read change.

use std::fmt;
use std::rc::{Rc, Weak};

use super::core::{AnyModel, Core};
use super::formula::Formula;
use super::graph::NodeId;
use super::registry::Registry;
use super::waves::Waves;
use super::{Unavailable, WeakModel};
use crate::failure::holding;
use crate::job::id::Owner;
use crate::job::info::{Call, Caller, Gated};
use crate::{JobResult, Outcome, RunLoop, Scheduler};

/// Notes which models are read through it, and calls back when one of them notifies.
///
/// This is how anything that is not a model follows one. Derived models and the adapters'
/// components are built on it, and another framework can be too.
///
/// ```
/// # use runelope::{Model, TestLoop, model::Watch};
/// # let rl = TestLoop::new();
/// let unread = Model::new(&rl, 0);
/// let watch = Watch::new(rl.label("title"), |_| println!("the title is out of date"));
/// assert_eq!(watch.read(&unread, |count| format!("{count} unread"))?, "0 unread");
/// unread.update(|count, cx| {
///     *count += 1;
///     cx.notify();
/// });
/// assert!(rl.trace().to_string().contains(r#"sync "title""#));
/// # Ok::<(), runelope::model::Unavailable>(())
/// ```
///
/// The callback is an [observer](super::Context::observe): it runs on the `sync` queue, once for any
/// number of notifies, and never sees half a change. Dropping the watch ends it.
#[must_use = "dropping a watch ends it"]
pub struct Watch(Rc<Observer>);

type Callback = Box<dyn Fn(&RunLoop, &Watch) -> JobResult>;

pub(super) struct Observer {
    waves: Rc<Waves>,
    owner: Owner,
    pub(super) node: NodeId,
    /// The options of its jobs.
    pub(super) call: Call,
    callback: Callback,
    /// Only a derived model's has one.
    pub(super) formula: Option<Formula>,
}

impl Watch {
    /// A watch of no models yet. Give it the run loop, or a call with the [label](RunLoop::label)
    /// and the [scope](RunLoop::within) that the callback's jobs are to have.
    pub fn new<'a, R: Outcome>(
        options: impl Into<Scheduler<'a>>,
        on_change: impl Fn(&RunLoop) -> R + 'static,
    ) -> Self {
        let callback = Box::new(move |rl: &RunLoop, _: &Self| on_change(rl).into_result());
        Self::changing(None, None, options.into(), callback)
    }

    /// [`WeakModel::read`], and the model is watched from now on.
    ///
    /// # Errors
    ///
    /// As for [`WeakModel::read`]. A model that is only busy is still watched. In a
    /// [formula](super::Model::derive), a model that cannot be brought up to date counts as busy.
    ///
    /// # Panics
    ///
    /// If the model is on another run loop.
    #[track_caller]
    pub fn read<S, R>(
        &self,
        model: &WeakModel<S>,
        look: impl FnOnce(&S) -> R,
    ) -> Result<R, Unavailable> {
        let cell = model.upgrade().ok_or(Unavailable::Gone)?;
        self.begin_read(&*cell)?;
        cell.read(look).ok_or(Unavailable::Busy)
    }

    /// Forgets the models that were read. Call it before reading anew, as for a new render, so that
    /// those which are not read again are no longer watched.
    pub fn clear(&self) {
        self.0.waves.unlink_all(self.0.node);
    }

    /// Watches again what the last [`clear`](Self::clear) forgot. This is for when reading anew has
    /// failed, and so has not shown which models are needed.
    #[doc(hidden)]
    pub fn undo_clear(&self) {
        self.0.waves.relink(self.0.node);
    }

    pub(super) fn formula(&self) -> &Formula {
        self.0.formula.as_ref().expect("only a derived model asks")
    }

    pub(super) fn call_back_soon(&self, rl: &RunLoop, location: Caller) {
        self.0.waves.call_soon(rl, &self.0, location);
    }

    /// `model` is the one that the callback may change, whose own observers wait for it.
    pub(super) fn changing(
        model: Option<NodeId>,
        formula: Option<Formula>,
        options: Scheduler<'_>,
        callback: Callback,
    ) -> Self {
        let Scheduler { rl, call } = options;
        let (waves, call) =
            (Registry::of(rl).waves.clone(), Call { gated: Gated::ForObserver, ..call });
        Self(Rc::new_cyclic(|this: &Weak<Observer>| {
            let node = waves.add_observer(rl, this.clone(), model);
            Observer { waves, owner: rl.owner(), node, call, callback, formula }
        }))
    }

    /// Notes a model, without reading it.
    #[track_caller]
    pub(super) fn add(&self, model: &Core) -> Result<(), Unavailable> {
        self.0.waves.link(self.node_of(model)?, self.0.node);
        Ok(())
    }

    #[track_caller]
    fn begin_read(&self, model: &dyn AnyModel) -> Result<(), Unavailable> {
        let (Observer { waves, node, call, formula, .. }, core) = (&*self.0, model.core());
        // A formula's own model is busy whenever it runs, so to wait for that would never end.
        let Some(formula) = formula.as_ref().filter(|_| call.scope != Some(core.scope)) else {
            return self.add(core);
        };
        let prepared = formula.prepare(waves, self.node_of(core)?, *node);
        // Only now, or the model's notify would call this formula for a change that it has seen.
        self.add(core)?;
        if model.is_changing() {
            formula.note_busy_source();
        }
        prepared
    }

    #[track_caller]
    fn node_of(&self, model: &Core) -> Result<NodeId, Unavailable> {
        assert!(
            model.scope.owner == self.0.owner,
            "the other model is on another run loop; make both on the same one"
        );
        model.node.get().ok_or(Unavailable::Gone)
    }
}

impl Observer {
    pub(super) fn call(self: Rc<Self>, rl: &RunLoop) -> JobResult {
        holding(Watch(self), |watch| (watch.0.callback)(rl, watch))
    }
}

impl Drop for Observer {
    fn drop(&mut self) {
        self.waves.remove_observer(self.node);
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("label", &self.0.call.label).finish_non_exhaustive()
    }
}
