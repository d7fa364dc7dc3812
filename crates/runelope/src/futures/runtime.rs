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

    /// Gives a way to make a call inside the runtime, which does not keep that going.
    fn entrance(&self) -> Entrance;
}

type Entrance = Rc<dyn Fn(&mut dyn FnMut())>;

/// A result that is dropped inside the runtime, unless it is claimed first. Its destructor may spawn
/// a task, as a pooled connection's does.
pub(crate) struct Unclaimed<T> {
    value: Option<T>,
    entrance: Option<Entrance>,
}

impl<T> Unclaimed<T> {
    pub(crate) fn new(rl: &RunLoop, value: T) -> Self {
        let entrance = rl.futures().runtime.get().map(|runtime| runtime.entrance());
        Self { value: Some(value), entrance }
    }

    pub(crate) fn claim(mut self) -> T {
        self.value.take().expect("it is taken only here, and on drop")
    }
}

impl<T> Drop for Unclaimed<T> {
    fn drop(&mut self) {
        if let Some(enter) = self.entrance.as_ref().filter(|_| self.value.is_some()) {
            enter(&mut || self.value = None);
        }
    }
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
