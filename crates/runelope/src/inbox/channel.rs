//! Messages from other threads, for state that stays on this one.

use std::any::Any;
use std::fmt;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::panic::Location;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Poll, Waker};

use super::mailbox::{Mailbox, Parcel, Post};
use crate::job::error::or_panic;
use crate::job::info::{Call, Caller};
use crate::run_loop::Work;
use crate::{JobResult, PostError, Queue, RunLoop, Scheduler};

type Handler<T> = Box<dyn Fn(&RunLoop, T) -> JobResult>;

/// Sends messages to the handler of a [`channel`](RunLoop::channel), from any thread. They are
/// posts, and share the order, the bound and the end of a [`Remote`](crate::Remote)'s.
///
/// ```
/// # use runelope::Queue;
/// # let rl = runelope::TestLoop::new();
/// let lines = rl.channel(Queue::ACTIONS, |_, line: &str| println!("{line}"));
/// std::thread::spawn(move || lines.send("compiled")).join().unwrap()?;
/// rl.turn();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Sender<T> {
    pub(crate) channel: Arc<Channel>,
    messages: PhantomData<fn(T)>,
}

/// Held by each sender, and by each batch on its way.
pub(crate) struct Channel {
    mailbox: Arc<Mailbox>,
    call: Call,
    queue: Queue,
    handler: usize,
    is_closed: AtomicBool,
}

impl Channel {
    /// Refuses every message from now on.
    pub(crate) fn close(&self) {
        self.is_closed.store(true, Ordering::Release);
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.mailbox.end_channel(self.handler);
    }
}

/// Messages that were sent from one place, with no other post between them.
struct Batch<T> {
    channel: Arc<Channel>,
    messages: Vec<T>,
}

impl<T: Send + 'static> Parcel for Batch<T> {
    fn deliver(self: Box<Self>, scheduler: Scheduler<'_>, queue: Queue) {
        let handlers = scheduler.rl.inbox().handlers.borrow();
        let handler = handlers.get(self.channel.handler).map(|(handler, _)| handler.clone());
        drop(handlers);
        let Some(Ok(handler)) = handler.map(Rc::downcast::<Handler<T>>) else { return };
        for message in self.messages {
            let handler = handler.clone();
            scheduler.clone().enqueue_or_panic(queue, Work::once(move |rl| handler(rl, message)));
        }
    }

    fn jobs(&self) -> usize {
        self.messages.len()
    }
}

impl<T: Send + 'static> Sender<T> {
    #[track_caller]
    pub(crate) fn new(
        Scheduler { rl, call }: Scheduler<'_>,
        queue: Queue,
        handler: Handler<T>,
    ) -> Self {
        or_panic(rl.queue_list().require(queue));
        let handler = rl.inbox().handlers.borrow_mut().insert((Rc::new(handler), call.location));
        let (mailbox, call) = (rl.inbox().mailbox.clone(), Call { background: false, ..call });
        Self {
            channel: Arc::new(Channel { mailbox, call, queue, handler, is_closed: false.into() }),
            messages: PhantomData,
        }
    }

    /// Sends a message, and blocks while the [inbox](crate::Builder::inbox_capacity) is full.
    ///
    /// # Errors
    ///
    /// If the run loop was stopped or dropped, if the channel is a model's and that was dropped, or
    /// if the inbox is full and this is the run loop's own thread.
    /// The message comes back in the error.
    #[track_caller]
    pub fn send(&self, mut message: T) -> Result<(), PostError<T>> {
        loop {
            match self.try_send(message) {
                Err(PostError::Full(returned)) if self.channel.mailbox.wait_for_room() => {
                    message = returned;
                }
                Err(PostError::Full(returned)) => return Err(PostError::WouldDeadlock(returned)),
                sent => return sent,
            }
        }
    }

    /// Sends a message without blocking.
    ///
    /// # Errors
    ///
    /// If the inbox is full or closed. The message comes back in the error.
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), PostError<T>> {
        self.offer(message, Location::caller(), None)
    }

    /// Sends a message, and waits while the inbox is full, on any executor and any thread. If the
    /// future is dropped first, so is the message.
    ///
    /// # Errors
    ///
    /// If the run loop was stopped or dropped. The message comes back in the error.
    #[track_caller]
    pub fn send_async(&self, message: T) -> impl Future<Output = Result<(), PostError<T>>> {
        let (mut unsent, location) = (Some(message), Location::caller());
        poll_fn(move |cx| {
            let message = unsent.take().expect("`send_async` was polled after it had finished");
            match self.offer(message, location, Some(cx.waker().clone())) {
                Err(PostError::Full(message)) => unsent = Some(message),
                sent => return Poll::Ready(sent),
            }
            Poll::Pending
        })
    }

    fn offer(
        &self,
        message: T,
        location: Caller,
        waker: Option<Waker>,
    ) -> Result<(), PostError<T>> {
        let channel = &self.channel;
        if channel.is_closed.load(Ordering::Acquire) {
            return Err(PostError::Closed(message));
        }
        channel.mailbox.post(message, waker, |posts, message| {
            let last = posts.last_mut().filter(|last| std::ptr::eq(last.call.location, location));
            let batch = last
                .and_then(|last| (&mut *last.parcel as &mut dyn Any).downcast_mut::<Batch<T>>());
            match batch.filter(|batch| Arc::ptr_eq(&batch.channel, channel)) {
                Some(batch) => batch.messages.push(message),
                None => posts.push(Post {
                    call: Call { location, ..channel.call.clone() },
                    queue: channel.queue,
                    parcel: Box::new(Batch { channel: channel.clone(), messages: vec![message] }),
                }),
            }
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
