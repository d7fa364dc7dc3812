//! Quitting with much to do.

use std::cell::Cell;
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use futures::stream::poll_fn;
use runelope::model::{Context, Model};
use runelope::task::Policy;
use runelope::{Queue, RunLoop, TestLoop};
use runelope_tokio::TokioLoop;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, mpsc};

use super::{Cost, cost_of};

const LIMIT: Duration = Duration::from_secs(60);

/// How many things were done.
type Count = Rc<Cell<usize>>;

fn runtime() -> Runtime {
    Builder::new_current_thread().enable_time().build().expect("tokio starts")
}

/// Measures how a model is quit while this many messages are ready in a channel of tokio's.
fn quit_with_messages(size: usize, quit: impl AsyncFnOnce(&TokioLoop, Model<Count>)) -> Cost {
    let (runtime, handled) = (runtime(), Count::default());
    let _entered = runtime.enter();
    let (rl, (sender, mut messages)) = (TokioLoop::new(), mpsc::unbounded_channel());
    let model = Model::build(&rl, |cx: &Context<Count>| {
        let messages = poll_fn(move |task| messages.poll_recv(task));
        cx.stream(Queue::ACTIONS, messages, |handled, _, ()| handled.update(|count| count + 1));
        handled.clone()
    });
    (0..size).for_each(|_| sender.send(()).expect("the channel is open"));
    let cost = cost_of(&rl, || runtime.block_on(quit(&rl, model)));
    assert_eq!(handled.get(), size, "messages were lost");
    cost
}

pub(super) fn close_with_messages(size: usize) -> Cost {
    quit_with_messages(size, async |rl, model| {
        model.close(LIMIT);
        rl.run_until_idle().await;
    })
}

pub(super) fn finish_with_messages(size: usize) -> Cost {
    quit_with_messages(size, async |_, model| {
        assert!(model.finish(Duration::from_secs(2)).is_empty());
    })
}

pub(super) fn finish_after_stop(size: usize) -> Cost {
    let runtime = runtime();
    let _entered = runtime.enter();
    let (rl, permits) = (TokioLoop::new(), Rc::new(Semaphore::new(size)));
    for _ in 0..size {
        let permits = permits.clone();
        rl.spawn(Queue::ACTIONS, async move |_| drop(permits.acquire().await));
    }
    rl.remote().stop();
    cost_of(&rl, || assert!(runtime.block_on(rl.finish_async(LIMIT)).is_empty()))
}

pub(super) fn close_a_parent(size: usize) -> Cost {
    let (rl, saved) = (RunLoop::new(), Count::default());
    let child = |cx: &Context<Count>| {
        cx.debounce("save", LIMIT, |saved, _| saved.update(|count| count + 1));
        saved.clone()
    };
    let parent = Model::build(&rl, |cx| (0..size).map(|_| cx.child(child)).collect::<Vec<_>>());
    let cost = cost_of(&rl, || {
        parent.close(LIMIT);
        rl.run_until_idle();
    });
    assert_eq!(saved.get(), size, "saves were lost");
    cost
}

pub(super) fn finish_each_model(size: usize) -> Cost {
    let rl = RunLoop::new();
    let upload = |cx: &Context<()>| {
        cx.perform("upload", Policy::ENQUEUE, async |_, _| pending::<()>().await);
    };
    let models: Vec<_> = (0..size).map(|_| Model::build(&rl, upload)).collect();
    cost_of(&rl, || {
        for model in &models {
            assert_eq!(model.finish(Duration::ZERO).len(), 1);
        }
    })
}

pub(super) fn time_out_together(size: usize) -> Cost {
    let test = TestLoop::new();
    for request in 0..size {
        test.spawn(Queue::ACTIONS, async move |rl| {
            let task = rl.perform(request, Policy::RESTART, async |_| pending::<()>().await);
            let id = task.id();
            if rl.timeout(LIMIT, task).await.is_err() {
                rl.cancel(id);
            }
        });
    }
    test.advance(Duration::ZERO);
    // A real host wakes a little after a deadline.
    test.clock().spend(LIMIT + Duration::from_millis(1));
    cost_of(&test, || test.settle())
}
