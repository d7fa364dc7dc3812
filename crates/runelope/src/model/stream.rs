//! A stream whose items are calls on a model.

use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Poll, ready};

use futures_core::Stream;

use super::Context;
use crate::job::info::Role;
use crate::run_loop::Work;
use crate::{JobId, JobResult, Outcome, Queue, RunLoop, Scheduler};

/// How many items share a loop. After that, the host has its turn.
const MOST_ITEMS_A_LOOP: usize = 1024;

type Handler<T> = Rc<dyn Fn(&RunLoop, T) -> JobResult>;

impl<S> Context<'_, S> {
    /// Hands each item of a stream to `handler`, in a job of its own on this queue.
    ///
    /// Waiting for the next item is [background](Self::background) work, so it holds up neither
    /// `finish` nor a test. Items that are ready share a loop, up to about a thousand, so an endless
    /// stream starves nothing. The stream is dropped with the model, or when the id is cancelled.
    ///
    /// ```
    /// # use runelope::{Model, Queue, TestLoop};
    /// # let rl = TestLoop::new();
    /// let (server, incoming) = futures::channel::mpsc::unbounded();
    /// let inbox = Model::build(&rl, |cx| {
    ///     cx.stream(Queue::ACTIONS, incoming, |inbox: &mut Vec<_>, _, message| inbox.push(message));
    ///     Vec::new()
    /// });
    /// server.unbounded_send("hello").unwrap();
    /// rl.settle();
    /// assert_eq!(inbox.read(Vec::clone), Ok(vec!["hello"]));
    /// ```
    ///
    /// # Panics
    ///
    /// If there is no such queue.
    #[track_caller]
    pub fn stream<T: 'static, R: Outcome>(
        &self,
        queue: Queue,
        stream: impl Stream<Item = T> + 'static,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> JobId {
        let for_items = self.call().called_as(Role::Job).call;
        let handler: Handler<T> = Rc::new(self.handler(handler));
        self.call().background().spawn(queue, async move |rl| {
            let mut stream = pin!(stream);
            poll_fn(|cx| {
                for _ in 0..MOST_ITEMS_A_LOOP {
                    let Some(item) = ready!(stream.as_mut().poll_next(cx)) else {
                        return Poll::Ready(());
                    };
                    let (call, handler) = (for_items.clone(), handler.clone());
                    let job = Work::once(move |rl| handler(rl, item));
                    Scheduler { rl, call }.enqueue_or_panic(queue, job);
                }
                cx.waker().wake_by_ref();
                Poll::Pending
            })
            .await;
        })
    }
}
