//! Quitting with more to do than one turn of tokio's allows.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use futures::stream::poll_fn;
use runelope::Queue;
use runelope::model::{Context, Model};
use runelope_tokio::TokioLoop;
use tokio::sync::{Semaphore, mpsc};
use tokio::task::coop::consume_budget;

const LIMIT: Duration = Duration::from_secs(2);

type Count = Rc<Cell<usize>>;

fn model_with_messages(rl: &TokioLoop, handled: &Count) -> Model<Count> {
    let (sender, mut messages) = mpsc::unbounded_channel();
    let model = Model::build(rl, |cx: &Context<Count>| {
        let messages = poll_fn(move |task| messages.poll_recv(task));
        cx.stream(Queue::ACTIONS, messages, |handled, _, ()| handled.update(|count| count + 1));
        handled.clone()
    });
    (0..1000).for_each(|_| sender.send(()).unwrap());
    model
}

#[tokio::test(start_paused = true)]
async fn a_close_handles_every_ready_message_before_the_run_loop_is_idle() {
    let (rl, handled) = (TokioLoop::new(), Count::default());
    model_with_messages(&rl, &handled).close(LIMIT);
    rl.run_until_idle().await;
    assert_eq!((handled.get(), rl.now()), (1000, Duration::ZERO));
}

#[tokio::test(start_paused = true)]
async fn a_finish_that_cannot_yield_handles_every_ready_message() {
    let (rl, handled) = (TokioLoop::new(), Count::default());
    let model = model_with_messages(&rl, &handled);
    assert_eq!((model.finish(LIMIT).len(), handled.get()), (0, 1000));
    assert!(rl.counters().wakes < 20, "{:?}", rl.counters());
}

#[tokio::test(start_paused = true)]
async fn so_does_a_task_that_reads_them_even_if_tokio_has_already_stopped_it() {
    for has_begun in [false, true] {
        let (rl, handled) = (TokioLoop::new(), Count::default());
        let ((sender, mut messages), count) = (mpsc::unbounded_channel(), handled.clone());
        (0..1000).for_each(move |_| sender.send(()).unwrap());
        rl.spawn(Queue::ACTIONS, async move |_| {
            while messages.recv().await.is_some() {
                count.update(|count| count + 1);
            }
        });
        if has_begun {
            rl.step();
        }
        assert_eq!((rl.finish(LIMIT).len(), handled.get()), (0, 1000));
    }
}

#[tokio::test]
#[ignore = "`.ci/run` runs it"]
async fn at_full_size_a_finish_that_cannot_yield_lists_a_future_that_never_rests() {
    let rl = TokioLoop::new();
    rl.spawn(Queue::ACTIONS, async |_| {
        for _ in 0..u64::MAX {
            consume_budget().await;
        }
    });
    assert_eq!(rl.finish(Duration::ZERO).len(), 1);
}

#[tokio::test(start_paused = true)]
async fn after_a_stop_each_future_is_polled_about_once() {
    let (rl, permits) = (TokioLoop::new(), Rc::new(Semaphore::new(10_000)));
    for _ in 0..10_000 {
        let permits = permits.clone();
        rl.spawn(Queue::ACTIONS, async move |_| drop(permits.acquire().await));
    }
    rl.remote().stop();
    assert!(rl.finish_async(LIMIT).await.is_empty() && rl.is_stopped());
    assert!(rl.counters().jobs < 10_200, "{:?}", rl.counters());
}
