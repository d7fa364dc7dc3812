//! Hearing when the models that one has read change.

use std::fmt;
use std::panic::Location;
use std::rc::{Rc, Weak};

use super::graph::NodeId;
use super::registry::Registry;
use super::waves::Waves;
use super::{Unavailable, WeakModel};
use crate::failure::holding;
use crate::job::id::Owner;
use crate::job::info::{Call, Tie};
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
}

impl Watch {
    /// A watch of no models yet. Give it the run loop, or a call with the [label](RunLoop::label)
    /// and the [scope](RunLoop::within) that the callback's jobs are to have.
    pub fn new<'a, R: Outcome>(
        options: impl Into<Scheduler<'a>>,
        on_change: impl Fn(&RunLoop) -> R + 'static,
    ) -> Self {
        Self::changing(None, options.into(), Box::new(move |rl, _| on_change(rl).into_result()))
    }

    /// [`WeakModel::read`], and the model is watched from now on.
    ///
    /// # Errors
    ///
    /// As for [`WeakModel::read`]. A model that is only busy is still watched.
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
        self.add(model)?;
        model.read(look)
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

    /// Whether a model that it has read may still change in this wave.
    pub(super) fn has_unsettled_model(&self) -> bool {
        self.0.waves.must_wait(self.0.node)
    }

    #[track_caller]
    pub(super) fn call_back_soon(&self, rl: &RunLoop) {
        self.0.waves.call_soon(rl, &self.0, Location::caller());
    }

    /// `model` is the one that the callback may change, whose own observers wait for it.
    pub(super) fn changing(
        model: Option<NodeId>,
        options: Scheduler<'_>,
        callback: Callback,
    ) -> Self {
        let Scheduler { rl, call } = options;
        let (waves, call) = (Registry::of(rl).waves.clone(), Call { tie: Tie::Observer, ..call });
        Self(Rc::new_cyclic(|this: &Weak<Observer>| {
            let node = waves.add_observer(rl, this.clone(), model);
            Observer { waves, owner: rl.owner(), node, call, callback }
        }))
    }

    /// Notes a model, without reading it.
    #[track_caller]
    pub(super) fn add<S>(&self, model: &WeakModel<S>) -> Result<(), Unavailable> {
        let cell = model.upgrade().ok_or(Unavailable::Gone)?;
        assert!(
            cell.core.scope.owner == self.0.owner,
            "the other model is on another run loop; make both on the same one"
        );
        if let Some(model) = cell.core.node.get() {
            self.0.waves.link(model, self.0.node);
        }
        Ok(())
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
