//! Living among other tasks. The suite that every host passes is in the workspace's `tests`.

use std::cell::Cell;
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Queue, RunLoop};
use runelope_tokio::TokioLoop;
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{advance, sleep};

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
    tokio::time::timeout(SECOND * 9, async { tokio::join!(rl.run_until_idle(), cancel) })
        .await
        .unwrap();
    assert_eq!((rl.now(), rl.counters().jobs), (SECOND * 2, 3));
}
