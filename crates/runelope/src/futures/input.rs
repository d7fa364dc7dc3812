//! A person's events, each of which has had its effects before the next is read.
//!
//! An input is a future that reads a stream. Its wakes do not go by the mail, since input goes ahead
//! of that. They put it in a line of its own, and a slice takes one item at a time from that line.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker, ready};

use ahash::RandomState;
use futures_core::Stream;
use hashbrown::HashMap;
use parking_lot::Mutex;

use super::Spawned;
use super::effects::Effects;
use super::until::Untils;
use crate::engine::Level;
use crate::inbox::mailbox::Mailbox;
use crate::job::info::Role;
use crate::run_loop::{Input, Work};
use crate::{JobId, JobResult, RunLoop, Scheduler};

/// A slice ends after this many items even if no time has passed, as on a virtual clock.
const MOST_ITEMS_A_SLICE: usize = 1024;

/// The inputs that may have an item, in the order of their turns.
type Line = Arc<Mutex<VecDeque<JobId>>>;

/// There is one for each run loop that has had an input.
#[derive(Default)]
struct Inputs {
    readers: RefCell<HashMap<JobId, Reader, RandomState>>,
    line: Line,
    /// The input whose turn it is. Any other poll takes nothing from its stream.
    turn: Cell<Option<JobId>>,
    is_in_slice: Cell<bool>,
    effects: Effects,
}

#[derive(Clone)]
struct Reader {
    future: Weak<Spawned>,
    bell: Arc<Bell>,
}

/// A stream's waker.
struct Bell {
    input: JobId,
    is_in_line: AtomicBool,
    line: Line,
    mailbox: Arc<Mailbox>,
}

impl Bell {
    /// False if it was there already.
    fn join_line(&self) -> bool {
        let is_new = !self.is_in_line.swap(true, Ordering::AcqRel);
        if is_new {
            self.line.lock().push_back(self.input);
        }
        is_new
    }
}

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        if self.join_line() {
            self.mailbox.wake_host();
        }
    }
}

/// Keeps an input among the readers until its future is dropped.
struct Registration {
    inputs: Rc<Inputs>,
    bell: Arc<Bell>,
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.inputs.readers.borrow_mut().remove(&self.bell.input);
    }
}

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn start_input<T: 'static>(
        self,
        stream: impl Stream<Item = T> + 'static,
        handler: impl Fn(&RunLoop, T) -> JobResult + 'static,
    ) -> JobId {
        let (rl, inputs) = (self.rl, Inputs::of(self.rl));
        let item_call = self.called_as(Role::Job).call;
        let reading = Scheduler { rl, call: item_call.clone() }.background();
        let handler = Rc::new(handler);
        reading.spawn(rl.default_queue(), async move |rl| {
            let Registration { inputs, bell } = &inputs.register(rl);
            let (mut stream, waker) = (pin!(stream), Waker::from(bell.clone()));
            poll_fn(|_| {
                if inputs.turn.take() != Some(bell.input) {
                    waker.wake_by_ref();
                    return Poll::Pending;
                }
                let next = stream.as_mut().poll_next(&mut Context::from_waker(&waker));
                let Some(item) = ready!(next) else { return Poll::Ready(()) };
                let handler = handler.clone();
                Scheduler { rl, call: item_call.clone() }
                    .enqueue_or_panic(rl.default_queue(), Work::once(move |rl| handler(rl, item)));
                bell.join_line();
                Poll::Pending
            })
            .await;
        })
    }
}

impl Inputs {
    fn of(rl: &RunLoop) -> Rc<Self> {
        let inputs = rl.local(Self::default);
        rl.read_input_with(inputs.clone());
        inputs
    }

    /// Makes an input of the future that is being polled.
    fn register(self: Rc<Self>, rl: &RunLoop) -> Registration {
        let future = rl.futures().polled_future();
        let bell = Arc::new(Bell {
            input: future.alarm.id,
            is_in_line: AtomicBool::new(false),
            line: self.line.clone(),
            mailbox: rl.inbox().mailbox().clone(),
        });
        let reader = Reader { future: Rc::downgrade(&future), bell: bell.clone() };
        self.readers.borrow_mut().insert(bell.input, reader);
        Registration { inputs: self, bell }
    }

    /// The place in line of the first input that may be read now.
    fn next_in_line(&self, rl: &RunLoop) -> Option<usize> {
        let mut line = self.line.lock();
        while line.front().is_some_and(|&input| !rl.is_pending(input)) {
            line.pop_front();
        }
        if line.is_empty() || rl.inbox().is_closed() || Untils::of(rl).has_any_ended() {
            return None;
        }
        line.iter().position(|&input| rl.is_pending(input) && !rl.is_being_finished(input))
    }

    /// Queues the next item of the input whose turn it is, if that has one. False if none has a turn.
    fn read_next(&self, rl: &RunLoop) -> bool {
        let input = self.next_in_line(rl).and_then(|place| self.line.lock().remove(place));
        let Some(input) = input else { return false };
        let Reader { future, bell } = self.readers.borrow()[&input].clone();
        bell.is_in_line.swap(false, Ordering::AcqRel);
        if let Some(future) = future.upgrade() {
            self.turn.set(Some(input));
            _ = rl.futures().poll(rl, &future);
        }
        true
    }
}

impl Input for Inputs {
    fn is_ready(&self, rl: &RunLoop) -> bool {
        !self.is_in_slice.get() && self.next_in_line(rl).is_some()
    }

    fn run_slice(&self, rl: &RunLoop, level: Level) {
        self.is_in_slice.set(true);
        let end = rl.now_nanos().saturating_add(rl.slice_length());
        for items in 0..=MOST_ITEMS_A_SLICE {
            let has_had_effects = self.effects.wait_for_all(rl, level, items == 0);
            let is_over = items == MOST_ITEMS_A_SLICE || (items > 0 && rl.now_nanos() >= end);
            if !has_had_effects || is_over || !self.read_next(rl) {
                break;
            }
        }
        self.is_in_slice.set(false);
    }
}
