//! Living among other tasks. The suite that every host passes is in the workspace's `tests`.

use std::cell::{Cell, RefCell};
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Queue, RunLoop};
use runelope_tokio::TokioLoop;
use tokio::sync::mpsc;
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{advance, sleep, timeout};

const SECOND: Duration = Duration::from_secs(1);

#[tokio::test(start_paused = true)]
async fn tokios_paused_clock_governs_the_timers() {
    let rl = TokioLoop::new();
    let id = rl.later(SECOND * 60, |_| ());
    advance(SECOND * 59).await;
    assert_eq!((rl.step(), rl.is_pending(id)), (Some(SECOND), true));
    rl.run_until_idle().await;
    assert_eq!((rl.now(), rl.counters().jobs), (SECOND * 60, 1));
}

#[tokio::test(start_paused = true)]
async fn an_endless_chain_of_next_does_not_starve_other_tasks() {
    fn spin(rl: &RunLoop) {
        assert!(rl.counters().jobs < 1000, "the other task never ran");
        rl.next(spin);
    }
    let rl = TokioLoop::new();
    let remote = rl.remote();
    spin(&rl);
    tokio::spawn(async move { remote.stop() });
    rl.run_until_stopped().await;
    assert!(rl.is_stopped());
}

#[tokio::test(start_paused = true)]
async fn another_local_task_can_schedule_and_await_while_the_driver_sleeps() {
    let rl = Rc::new(TokioLoop::new());
    let (shared, woke_at) = (rl.clone(), Rc::new(Cell::new(Duration::ZERO)));
    let (far, seen) = (rl.later(SECOND * 1000, |_| ()), woke_at.clone());
    let other_task = async move {
        sleep(SECOND).await;
        shared.delay(SECOND).await;
        shared.schedule(Queue::RENDER, move |rl| seen.set(rl.now()));
        shared.cancel(far);
    };
    LocalSet::new()
        .run_until(async {
            spawn_local(other_task);
            rl.run_until_idle().await;
        })
        .await;
    assert_eq!((woke_at.get(), rl.now()), (SECOND * 2, SECOND * 2));
}

#[tokio::test(start_paused = true)]
async fn a_spawned_future_can_await_tokios_own_and_be_cancelled_from_outside() {
    let rl = TokioLoop::new();
    let id = rl.spawn(Queue::ACTIONS, async |rl| {
        sleep(SECOND).await;
        rl.schedule(Queue::RENDER, |_| ());
        pending::<()>().await;
    });
    let cancel = async {
        sleep(SECOND * 2).await;
        assert!(rl.cancel(id));
    };
    timeout(SECOND * 9, async { tokio::join!(rl.run_until_idle(), cancel) }).await.unwrap();
    assert_eq!((rl.now(), rl.counters().jobs), (SECOND * 2, 3));
}

#[tokio::test(start_paused = true)]
async fn busy_futures_share_the_cooperative_budget() {
    for readers in [2, 3, 7] {
        let (rl, read) = (TokioLoop::new(), Rc::new(RefCell::new(vec![0; readers])));
        let ticked = Rc::new(Cell::new(false));
        for reader in 0..readers {
            let (sender, mut receiver) = mpsc::unbounded_channel();
            (0..20_000).for_each(|n| sender.send(n).unwrap());
            let (read, ticked) = (read.clone(), ticked.clone());
            rl.spawn(Queue::ACTIONS, async move |rl| {
                while receiver.recv().await.is_some() {
                    read.borrow_mut()[reader] += 1;
                    match read.borrow()[reader] {
                        1000 => _ = rl.next(set(&ticked)),
                        10_000 => assert!(
                            ticked.get() && read.borrow().iter().all(|&n| n >= 5000),
                            "{read:?}"
                        ),
                        _ => {}
                    }
                }
            });
        }
        rl.run_until_idle().await;
        assert_eq!(*read.borrow(), vec![20_000; readers]);
    }
}

fn set(flag: &Rc<Cell<bool>>) -> impl FnOnce(&RunLoop) + use<> {
    let flag = flag.clone();
    move |_| flag.set(true)
}

#[tokio::test(start_paused = true)]
async fn every_driver_returns_when_the_run_loop_stops_or_is_idle() {
    let rl = Rc::new(TokioLoop::new());
    let local = LocalSet::new();
    rl.later(SECOND, |_| ());
    let drivers = [true, true, false, false, false].map(|until_idle| {
        let rl = rl.clone();
        local.spawn_local(async move {
            if until_idle {
                rl.run_until_idle().await
            } else {
                rl.run_until_stopped().await
            }
            rl.now().as_secs()
        })
    });
    let remote = rl.remote();
    tokio::spawn(async move {
        sleep(SECOND * 5).await;
        remote.stop();
    });
    timeout(SECOND * 9, local).await.unwrap();
    for (driver, expected) in drivers.into_iter().zip([1, 1, 5, 5, 5]) {
        assert_eq!(driver.await.unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn run_until_idle_returns_when_another_task_ends_the_last_foreground_work() {
    let endings: [fn(&RunLoop); 3] = [
        |rl| assert!(rl.cancel_debounce("save")),
        |rl| assert!(rl.flush_debounce("save")),
        |rl| _ = rl.background().debounce("save", SECOND * 100, |_| ()),
    ];
    for end in endings {
        let rl = TokioLoop::new();
        rl.background().every(SECOND * 50, |_| ());
        rl.debounce("save", SECOND * 100, |_| ());
        tokio::join!(rl.run_until_idle(), async {
            sleep(SECOND).await;
            end(&rl);
        });
        assert_eq!(rl.now(), SECOND);
    }
}

#[test]
fn block_on_drives_it_on_a_multi_thread_runtime() {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_time().build().unwrap();
    let rl = TokioLoop::from_builder(RunLoop::builder().inbox_capacity(1)).unwrap();
    let heard = Rc::new(RefCell::new(Vec::new()));
    let (log, remote) = (heard.clone(), rl.remote());
    let sender = rl.channel(Queue::ACTIONS, move |_, n: u32| log.borrow_mut().push(n));
    runtime.spawn(async move {
        for n in 0..500 {
            sender.send_async(n).await.unwrap();
        }
        while remote.post_later(Duration::from_millis(1), |rl| rl.remote().stop()).is_err() {
            tokio::task::yield_now().await;
        }
    });
    runtime.block_on(rl.run_until_stopped());
    assert!(heard.take().into_iter().eq(0..500));
}

#[tokio::test(start_paused = true)]
async fn a_tokio_task_whose_delay_is_cancelled_is_told_so() {
    let (rl, local) = (Rc::new(TokioLoop::new()), LocalSet::new());
    let shared = rl.clone();
    let task = local.spawn_local(async move { shared.delay(SECOND * 60).await });
    local.run_until(sleep(SECOND)).await;
    rl.cancel_timers();
    let error = timeout(SECOND, local.run_until(task)).await.unwrap().unwrap_err();
    assert!(error.to_string().contains("what this future awaits was cancelled"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn finishing_flushes_and_then_waits_for_tasks_up_to_its_limit() {
    let (rl, saved) = (TokioLoop::new(), Rc::new(Cell::new(false)));
    let save = set(&saved);
    rl.debounce("save", SECOND * 60, |rl| {
        rl.perform("upload", runelope::task::Policy::ENQUEUE, async |rl| {
            sleep(SECOND).await;
            rl.delay(SECOND).await;
            save(rl);
        });
    });
    assert!(rl.finish_async(SECOND * 5).await.is_empty());
    assert_eq!((saved.get(), rl.now()), (true, SECOND * 2));

    let stuck = rl.spawn(Queue::ACTIONS, async |_| pending::<()>().await);
    let left = rl.finish_async(SECOND * 5).await;
    assert_eq!((left.len(), left[0].id, rl.now()), (1, stuck, SECOND * 7));
}

#[tokio::test(start_paused = true)]
async fn finishing_handles_all_that_waits_in_a_channel_of_tokios() {
    let (rl, (sender, mut receiver)) = (TokioLoop::new(), mpsc::unbounded_channel());
    let model = runelope::Model::build(&rl, |cx| {
        let messages = futures::stream::poll_fn(move |cx| receiver.poll_recv(cx));
        cx.stream(Queue::ACTIONS, messages, |count: &mut u32, _, ()| *count += 1);
        0
    });
    (0..1000).for_each(|_| sender.send(()).unwrap());
    assert!(rl.finish_async(Duration::ZERO).await.is_empty());
    assert_eq!(model.read(|count| *count), Ok(1000));
}
