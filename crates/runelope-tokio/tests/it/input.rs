//! Input and `run_until`, beside tokio's channels and its cooperative budget.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use futures::stream;
use runelope::model::{Context, Model};
use runelope::{Queue, RunLoop, TestLoop};
use runelope_tokio::{TokioLoop, attach, attach_to_test};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{sleep, timeout};

const SECOND: Duration = Duration::from_secs(1);

/// Each key must have been heard by 300 futures, which is more than one budget pays for.
fn hear_each_key_300_times(rl: &RunLoop, keys: u32) -> (Model<()>, oneshot::Receiver<()>) {
    let (heard, (tell, told)) = (Rc::new(Cell::new(0)), watch::channel(()));
    let (quit, has_quit) = oneshot::channel();
    let quit = Cell::new(Some(quit));
    let model = Model::build(rl, |cx| {
        for _ in 0..300 {
            let (heard, mut told) = (heard.clone(), told.clone());
            cx.spawn(Queue::ACTIONS, async move |_, _| {
                while told.changed().await.is_ok() {
                    heard.update(|heard| heard + 1);
                }
            });
        }
        cx.input(stream::iter(0..=keys), move |(), cx: &Context<()>, key| {
            assert_eq!(heard.get(), key * 300 + key * 200);
            tell.send(()).unwrap();
            for _ in 0..200 {
                let heard = heard.clone();
                cx.spawn(Queue::ACTIONS, async move |_, _| {
                    tokio::task::coop::consume_budget().await;
                    heard.update(|heard| heard + 1);
                });
            }
            if key == keys {
                quit.take().unwrap().send(()).unwrap();
            }
        });
    });
    (model, has_quit)
}

#[tokio::test]
async fn the_polls_that_a_spent_budget_cut_short_come_before_the_next_key() {
    let rl = TokioLoop::new();
    let (_model, has_quit) = hear_each_key_300_times(&rl, 20);
    rl.run_until(has_quit).await.unwrap();
}

#[test]
fn attached_tokio_gives_each_poll_its_own_budget() {
    let rl = RunLoop::new();
    attach(&rl);
    let (_model, has_quit) = hear_each_key_300_times(&rl, 20);
    rl.run_until(has_quit).unwrap();
}

#[tokio::test]
async fn a_flood_that_a_key_begins_does_not_starve_the_next_keys() {
    let (rl, messages) = (TokioLoop::new(), Rc::new(Cell::new(0)));
    let (quit, mut has_quit) = mpsc::unbounded_channel();
    let counted = messages.clone();
    let _model = Model::build(&rl, |cx| {
        cx.input(stream::iter(0..10), move |(), cx: &Context<()>, key| {
            let messages = counted.clone();
            match key {
                0 => drop(cx.spawn::<()>(Queue::ACTIONS, async move |_, _| {
                    loop {
                        tokio::task::coop::consume_budget().await;
                        messages.update(|messages| messages + 1);
                    }
                })),
                9 => quit.send(counted.get()).unwrap(),
                _ => {}
            }
        });
    });
    let before_last_key = rl.run_until(async move { has_quit.recv().await }).await.unwrap();
    assert!(before_last_key < 2000, "{before_last_key}");
}

#[test]
fn a_stream_is_polled_inside_tokio_and_on_the_tests_clock() {
    let test = TestLoop::new();
    attach_to_test(&test);
    let times = Model::build(&test, |cx| {
        let keys = stream::unfold((), async |()| Some((sleep(SECOND).await, ())));
        cx.input(keys, |times: &mut Vec<_>, cx, ()| times.push(cx.run_loop().now().as_secs()));
        Vec::new()
    });
    test.run_until(async { sleep(SECOND * 7 / 2).await });
    assert_eq!(times.read(Vec::clone), Ok(vec![1, 2, 3]));
}

#[tokio::test(start_paused = true)]
async fn finish_async_takes_no_key_and_a_run_until_that_is_dropped_leaves_nothing() {
    let rl = TokioLoop::new();
    let keys = Model::build(&rl, |cx| {
        cx.input(stream::iter(0..3), |keys, _, _| *keys += 1);
        cx.spawn(Queue::ACTIONS, async |_, rl| rl.delay(SECOND).await);
        0
    });
    assert!(rl.finish_async(SECOND * 2).await.is_empty());
    assert_eq!(keys.read(|keys| *keys), Ok(0));
    assert!(timeout(SECOND, rl.run_until(std::future::pending::<()>())).await.is_err());
    assert_eq!((keys.read(|keys| *keys), rl.pending().len()), (Ok(3), 0));
}
