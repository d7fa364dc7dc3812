//! Messages from other threads, for state that stays on this one.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use super::schedule::PastLimit;
use super::{PostError, Remote, RunLoop, Scheduler};
use crate::error::or_panic;
use crate::job_info::{Caller, JobKind};
use crate::outcome::{JobResult, Outcome};
use crate::queue::Queue;
use crate::slab::Slot;

/// A `Typed<T>`, with where its channel was made.
pub(super) type Handler = (Rc<dyn Any>, Caller);

type Typed<T> = Box<dyn Fn(&RunLoop, T) -> JobResult>;

impl RunLoop {
    /// Makes a [`Sender`], each of whose messages is handed to `handler` in a job on this queue.
    ///
    /// A posted job must be `Send`, so it cannot hold an `Rc`. The handler can, because only the
    /// messages cross threads. It is dropped after the last sender and the last message.
    ///
    /// ```
    /// # use std::{cell::RefCell, rc::Rc};
    /// # use runelope::{Queue, RunLoop};
    /// let (rl, lines) = (RunLoop::new(), Rc::new(RefCell::new(Vec::new())));
    /// let shown = lines.clone();
    /// let sender = rl.channel(Queue::ACTIONS, move |_, line: String| shown.borrow_mut().push(line));
    /// std::thread::spawn(move || sender.send("done".into())).join().unwrap()?;
    /// rl.run_until_idle();
    /// assert_eq!(*lines.borrow(), ["done"]);
    /// # Ok::<(), runelope::PostError<String>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn channel<T: Send + 'static, R: Outcome>(
        &self,
        queue: Queue,
        handler: impl Fn(&Self, T) -> R + 'static,
    ) -> Sender<T> {
        self.scheduler().channel(queue, handler)
    }

    pub(super) fn drop_handler(&self, channel: Slot) {
        let mut handlers = self.shared.handlers.borrow_mut();
        let removed = handlers.get(channel).is_some().then(|| handlers.remove(channel));
        drop(handlers);
        removed
            .into_iter()
            .for_each(|(handler, location)| self.shield("drop", location, || drop(handler)));
    }
}

impl Scheduler<'_> {
    /// See [`RunLoop::channel`]. Each message's job has this label and scope.
    #[track_caller]
    pub fn channel<T: Send + 'static, R: Outcome>(
        self,
        queue: Queue,
        handler: impl Fn(&RunLoop, T) -> R + 'static,
    ) -> Sender<T> {
        let Self { rl, call } = self.called_as(JobKind::Job);
        or_panic(rl.shared.queues.require(queue));
        let handler: Typed<T> = Box::new(move |rl, message| handler(rl, message).into_result());
        let slot = rl.shared.handlers.borrow_mut().insert((Rc::new(handler), call.location));
        let mut remote = rl.remote();
        (remote.label, remote.scope) = (call.label, call.scope);
        Sender { channel: Arc::new(Channel { remote, queue, slot }), messages: PhantomData }
    }
}

/// Sends messages to the handler of a [`channel`](RunLoop::channel), from any thread. They are
/// posts, and share the order, the bound and the end of a [`Remote`]'s.
pub struct Sender<T> {
    channel: Arc<Channel>,
    messages: PhantomData<fn(T)>,
}

/// Held by each sender, and by each message on its way.
struct Channel {
    remote: Remote,
    queue: Queue,
    slot: Slot,
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.remote.inbox.end_channel(self.slot);
    }
}

impl<T: Send + 'static> Sender<T> {
    /// Sends a message, and blocks while the [inbox](crate::Builder::inbox_capacity) is full. On the
    /// run loop's own thread, use [`try_send`](Self::try_send).
    ///
    /// # Errors
    ///
    /// If the run loop was stopped or dropped. The message comes back in the error.
    #[track_caller]
    pub fn send(&self, mut message: T) -> Result<(), PostError<T>> {
        loop {
            match self.try_send(message) {
                Err(PostError::Full(returned)) => message = returned,
                sent => return sent,
            }
            self.channel.remote.wait_for_room();
        }
    }

    /// Sends a message without blocking.
    ///
    /// # Errors
    ///
    /// If the inbox is full or closed. The message comes back in the error.
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), PostError<T>> {
        let channel = self.channel.clone();
        self.channel.remote.send(JobKind::Job, channel.queue, message, move |scheduler, message| {
            let rl = scheduler.rl;
            let handler =
                rl.shared.handlers.borrow().get(channel.slot).map(|(handler, _)| handler.clone());
            let handler = handler.and_then(|handler| handler.downcast::<Typed<T>>().ok());
            let work = rl.store(move |rl| handler.map_or(Ok(()), |handler| handler(rl, message)));
            scheduler.enqueue(channel.queue, work, PastLimit::Report)
        })
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self { channel: self.channel.clone(), messages: PhantomData }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("queue", &self.channel.queue).finish_non_exhaustive()
    }
}
