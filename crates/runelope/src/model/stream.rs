//! A stream whose items are calls on a model.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{self, Poll, Waker};

use futures_core::Stream;

use super::Context;
use crate::job::info::{Call, Role};
use crate::job::time::Nanos;
use crate::run_loop::Work;
use crate::{JobId, JobResult, Outcome, Queue, RunLoop, Scheduler, WeakRunLoop};

/// How many items share a loop. After that, the host has its turn.
const MOST_ITEMS_A_LOOP: usize = 1024;

type Handler<T> = Box<dyn Fn(&RunLoop, T) -> JobResult>;

impl<S> Context<'_, S> {
    #[track_caller]
    pub(crate) fn start_stream<T: 'static, R: Outcome>(
        &self,
        queue: Queue,
        stream: impl Stream<Item = T> + 'static,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> JobId {
        let feed = Rc::new(Feed {
            rl: self.rl.downgrade(),
            call: self.call().called_as(Role::Job).call,
            queue,
            handler: Box::new(self.handler(handler)),
            future: Cell::default(),
            batch: RefCell::default(),
            unhandled: Cell::new(0),
            batch_end: Cell::new(None),
            batch_size: Cell::new(MOST_ITEMS_A_LOOP),
            after_batch: Cell::default(),
            is_taking_back: Cell::new(false),
            taken_back: RefCell::default(),
        });
        let mut reader =
            Reader { feed: feed.clone(), stream: Some(Box::pin(stream)), is_reading: false };
        let read = async move |rl: &RunLoop| poll_fn(|cx| reader.poll(rl, cx)).await;
        feed.future.set(self.call().background().spawn(queue, read));
        feed.note_readiness(self.rl, true);
        feed.future.get()
    }
}

/// What a stream's future shares with the jobs of its items.
struct Feed<T> {
    rl: WeakRunLoop,
    /// The options of each item's job.
    call: Call,
    queue: Queue,
    handler: Handler<T>,
    future: Cell<JobId>,
    /// The jobs of the newest batch. The next waits for them all, which keeps the items in order.
    batch: RefCell<Vec<JobId>>,
    unhandled: Cell<usize>,
    batch_end: Cell<Option<Nanos>>,
    /// It shrinks when items are taken back, so that few are queued in vain, and then grows again.
    batch_size: Cell<usize>,
    after_batch: Cell<AfterBatch>,
    /// Set once a `finish` or a `close` has wanted a turn in the middle of this batch.
    is_taking_back: Cell<bool>,
    taken_back: RefCell<VecDeque<T>>,
}

#[derive(Default)]
enum AfterBatch {
    #[default]
    Nothing,
    Wake(Waker),
    /// The stream has ended. Its future stays until then, so that its id can still cancel.
    End(Waker),
}

impl<T: 'static> Feed<T> {
    fn note_readiness(&self, rl: &RunLoop, is_ready: bool) {
        if !self.call.background {
            rl.engine().note_stream(self.future.get(), is_ready);
        }
    }

    fn enqueue(self: &Rc<Self>, rl: &RunLoop, value: T) {
        self.unhandled.update(|unhandled| unhandled + 1);
        rl.count_stream_items(1);
        let item = Item { feed: self.clone(), value: Some(value) };
        let job = Scheduler { rl, call: self.call.clone() }
            .enqueue_or_panic(self.queue, Work::once(move |rl| item.handle(rl)));
        self.batch.borrow_mut().push(job);
    }

    fn is_batch_over(&self, rl: &RunLoop) -> bool {
        rl.is_turn_of_finish_over() || self.batch_end.get().is_some_and(|end| rl.now_nanos() >= end)
    }

    /// Keeps the rest of the batch for a later turn.
    fn take_back(&self, rl: &RunLoop) {
        self.is_taking_back.set(true);
        self.batch_size.set(1);
        self.note_readiness(rl, true);
        for job in self.batch.take().into_iter().rev().filter(|&job| rl.is_pending(job)) {
            rl.withdraw(job);
        }
    }

    fn end_batch(&self) {
        match self.after_batch.take() {
            AfterBatch::End(_) if self.taken_back.borrow().is_empty() => {
                self.rl.with(|rl| rl.withdraw(self.future.get()));
            }
            AfterBatch::End(waker) | AfterBatch::Wake(waker) => waker.wake(),
            AfterBatch::Nothing if self.is_taking_back.get() => {
                self.rl.with(|rl| rl.inbox().mailbox().wake(self.future.get()));
            }
            AfterBatch::Nothing => {}
        }
    }
}

/// What an item's job holds.
struct Item<T: 'static> {
    feed: Rc<Feed<T>>,
    value: Option<T>,
}

impl<T> Item<T> {
    fn handle(mut self, rl: &RunLoop) -> JobResult {
        let (feed, value) = (self.feed.clone(), self.value.take());
        if feed.unhandled.get() > 1 && feed.is_batch_over(rl) {
            feed.take_back(rl);
        }
        // First, since on wasm a handler that panics would skip this.
        drop(self);
        value.map_or(Ok(()), |value| (feed.handler)(rl, value))
    }
}

impl<T> Drop for Item<T> {
    fn drop(&mut self) {
        let feed = &self.feed;
        if let Some(value) = self.value.take_if(|_| feed.is_taking_back.get()) {
            feed.taken_back.borrow_mut().push_front(value);
        }
        feed.unhandled.update(|unhandled| unhandled - 1);
        feed.rl.with(|rl| rl.count_stream_items(-1));
        if feed.unhandled.get() == 0 {
            feed.end_batch();
        }
    }
}

/// What a stream's future holds.
struct Reader<T: 'static> {
    feed: Rc<Feed<T>>,
    /// `None` once it has ended.
    stream: Option<Pin<Box<dyn Stream<Item = T>>>>,
    /// It stays set if the stream panics.
    is_reading: bool,
}

impl<T> Reader<T> {
    fn poll(&mut self, rl: &RunLoop, cx: &mut task::Context<'_>) -> Poll<()> {
        let feed = self.feed.clone();
        if feed.unhandled.get() > 0 {
            feed.after_batch.set(AfterBatch::Wake(cx.waker().clone()));
            feed.note_readiness(rl, true);
            return Poll::Pending;
        }
        feed.is_taking_back.set(false);
        feed.batch.borrow_mut().clear();
        feed.batch_end.set(rl.end_of_batch(feed.call.scope));
        self.is_reading = true;
        let may_have_more = self.enqueue_batch(rl, cx);
        self.is_reading = false;
        feed.note_readiness(rl, may_have_more);
        if may_have_more {
            cx.waker().wake_by_ref();
        } else if self.stream.is_none() && feed.unhandled.get() == 0 {
            return Poll::Ready(());
        } else if self.stream.is_none() {
            feed.after_batch.set(AfterBatch::End(cx.waker().clone()));
        }
        Poll::Pending
    }

    /// True if the stream may have more items at once.
    fn enqueue_batch(&mut self, rl: &RunLoop, cx: &mut task::Context<'_>) -> bool {
        let size = &self.feed.batch_size;
        let most = size.replace((size.get() * 2).min(MOST_ITEMS_A_LOOP));
        for _ in 0..most {
            match self.next_item(cx) {
                Poll::Ready(Some(item)) if rl.is_pending(self.feed.future.get()) => {
                    self.feed.enqueue(rl, item);
                }
                Poll::Ready(_) => {
                    self.stream = None;
                    return false;
                }
                // When tokio wants its turn, it has every channel say that it is empty.
                Poll::Pending => return rl.host().must_yield(),
            }
            // The time may go into making the items, as when the stream reads or parses.
            if self.feed.is_batch_over(rl) {
                break;
            }
        }
        true
    }

    fn next_item(&mut self, cx: &mut task::Context<'_>) -> Poll<Option<T>> {
        let taken_back = self.feed.taken_back.borrow_mut().pop_front();
        match (taken_back, &mut self.stream) {
            (None, Some(stream)) => stream.as_mut().poll_next(cx),
            (taken_back, _) => Poll::Ready(taken_back),
        }
    }
}

/// A cancelled stream takes its queued items along. One that panicked leaves them to be handled, and
/// if its model was dropped, that has seen to them.
impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        let (feed, batch) = (&self.feed, self.feed.batch.take());
        feed.after_batch.take();
        feed.rl.with(|rl| {
            if !self.is_reading && rl.engine().is_alive(feed.call.scope) {
                rl.cancel_all(&batch);
            }
        });
    }
}
