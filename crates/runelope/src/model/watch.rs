//! Hearing when the models that one has read change.

use std::fmt;
use std::rc::{Rc, Weak};

use super::graph::NodeId;
use super::registry::Registry;
use super::waves::Waves;
use super::{Unavailable, WeakModel};
use crate::job::id::Owner;
use crate::job::info::{Call, Tie};
use crate::{JobResult, RunLoop, Scheduler};

pub(crate) struct Watch(Rc<Observer>);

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
    /// `model` is the one that the callback may change, whose own observers wait for it.
    pub(super) fn changing(
        model: Option<NodeId>,
        options: Scheduler<'_>,
        callback: Callback,
    ) -> Self {
        let Scheduler { rl, call } = options;
        let (waves, call) = (Registry::of(rl).waves.clone(), Call { tie: Tie::Observer, ..call });
        Self(Rc::new_cyclic(|this: &Weak<Observer>| {
            let node = waves.add_observer(this.clone(), model);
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
        cell.core.node.get().into_iter().for_each(|model| self.0.waves.link(model, self.0.node));
        Ok(())
    }
}

impl Observer {
    pub(super) fn call(self: Rc<Self>, rl: &RunLoop) -> JobResult {
        let watch = Watch(self);
        (watch.0.callback)(rl, &watch)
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
