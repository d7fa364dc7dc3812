//! Lending futures and blocking work to an async runtime, of which the core knows nothing.

use std::rc::Rc;

#[cfg(feature = "blocking")]
use super::Futures;
use super::LocalFuture;
use crate::RunLoop;

/// What `runelope-tokio` attaches.
pub trait Attachment {
    /// Wraps a future, so that its polls and its drop happen inside the runtime.
    fn adopt_future(&self, future: LocalFuture) -> LocalFuture;

    /// The same, for work that is about to go to another thread.
    fn adopt_blocking_work(&self, work: Box<dyn FnOnce() + Send>) -> Box<dyn FnOnce() + Send>;
}

impl RunLoop {
    /// Attaches a runtime for as long as the run loop lives, unless there is one already.
    #[doc(hidden)]
    pub fn attach_runtime(&self, runtime: Rc<dyn Attachment>) {
        self.futures().runtime.get_or_init(|| runtime);
    }

    #[doc(hidden)]
    pub fn has_runtime(&self) -> bool {
        self.futures().runtime.get().is_some()
    }
}

#[cfg(feature = "blocking")]
impl Futures {
    pub(crate) fn adopt_blocking_work(
        &self,
        work: Box<dyn FnOnce() + Send>,
    ) -> Box<dyn FnOnce() + Send> {
        match self.runtime.get() {
            Some(runtime) => runtime.adopt_blocking_work(work),
            None => work,
        }
    }
}
