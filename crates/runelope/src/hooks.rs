//! The hooks and error handlers of a run loop.

use std::cell::RefCell;
use std::rc::Rc;

use crate::failure::Failure;
use crate::job_info::Caller;
use crate::queue::Queue;

/// When a hook runs. See [`on`](crate::RunLoop::on).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Moment {
    /// A loop has just opened.
    Begin,
    /// A loop's queues are empty and it is about to close. What the hook schedules still runs in
    /// that loop.
    End,
    /// A flush has reached this queue, and found work in it.
    Before(Queue),
    /// A flush has emptied this queue, and every earlier one.
    After(Queue),
}

/// A hook is handed the failure only if it is an error handler.
pub(crate) type Callback<Cx> = Rc<RefCell<dyn FnMut(&Cx, Option<&Failure>)>>;

pub(crate) struct Hook<Cx> {
    pub(crate) serial: u64,
    /// `None` for an error handler.
    pub(crate) moment: Option<Moment>,
    pub(crate) location: Caller,
    pub(crate) callback: Callback<Cx>,
}

/// Hooks, in the order in which they were added.
pub(crate) struct Hooks<Cx> {
    hooks: Vec<Hook<Cx>>,
    newest: u64,
}

impl<Cx> Hooks<Cx> {
    pub(crate) fn new() -> Self {
        Self { hooks: Vec::new(), newest: 0 }
    }

    pub(crate) fn add(
        &mut self,
        moment: Option<Moment>,
        location: Caller,
        callback: Callback<Cx>,
    ) -> u64 {
        self.newest += 1;
        self.hooks.push(Hook { serial: self.newest, moment, location, callback });
        self.newest
    }

    pub(crate) fn remove(&mut self, serial: u64) -> Option<Hook<Cx>> {
        let index = self.hooks.iter().position(|hook| hook.serial == serial)?;
        Some(self.hooks.remove(index))
    }

    pub(crate) fn take_all(&mut self) -> Vec<Hook<Cx>> {
        std::mem::take(&mut self.hooks)
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.hooks.is_empty()
    }

    pub(crate) fn newest(&self) -> u64 {
        self.newest
    }

    pub(crate) fn watch_queues(&self) -> bool {
        let moments = self.hooks.iter().filter_map(|hook| hook.moment);
        moments.into_iter().any(|moment| matches!(moment, Moment::Before(_) | Moment::After(_)))
    }

    /// The first hook for `moment` that was added after the hook `serial`.
    pub(crate) fn after(&self, serial: u64, moment: Option<Moment>) -> Option<Hook<Cx>> {
        let hook = self.hooks.iter().find(|hook| hook.serial > serial && hook.moment == moment)?;
        Some(Hook { callback: hook.callback.clone(), ..*hook })
    }
}
