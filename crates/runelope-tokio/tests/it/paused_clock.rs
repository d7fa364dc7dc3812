//! A paused clock, beside threads and outside its runtime.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use runelope_tokio::TokioLoop;
use tokio::runtime::{Builder, Runtime};

const SECOND: Duration = Duration::from_secs(1);

fn paused() -> Runtime {
    Builder::new_current_thread().enable_time().start_paused(true).build().unwrap()
}

#[tokio::test(start_paused = true)]
async fn no_time_passes_while_blocking_work_is_under_way() {
    let (rl, done) = (TokioLoop::new(), Rc::new(Cell::new(0)));
    for _ in 0..20 {
        let done = done.clone();
        let slow_disk = || (0..2_000_000_u64).map(std::hint::black_box).sum::<u64>();
        rl.spawn_blocking_then(slow_disk, move |_, _| done.update(|done| done + 1));
    }
    assert!(rl.finish_async(SECOND * 3600).await.is_empty());
    assert_eq!((done.get(), rl.now()), (20, Duration::ZERO));
    rl.later(SECOND, |_| ());
    rl.run_until_idle().await;
    assert_eq!(rl.now(), SECOND);
}

#[test]
fn the_clock_stays_the_runtimes_outside_block_on_and_never_goes_back() {
    let runtime = paused();
    let rl = runtime.block_on(async { TokioLoop::new() });
    runtime.block_on(async { tokio::time::advance(SECOND * 60).await });
    assert_eq!(rl.now(), SECOND * 60);
    rl.later(SECOND * 10, |_| ());
    runtime.block_on(rl.run_until_idle());
    assert_eq!(rl.now(), SECOND * 70);

    drop(runtime);
    rl.later(SECOND * 10, |_| ());
    paused().block_on(rl.run_until_idle());
    assert_eq!(rl.now().as_secs(), 80);
}

#[tokio::test(start_paused = true)]
async fn the_clock_goes_on_once_blocking_work_has_ended_though_the_driver_is_not_polled() {
    let rl = TokioLoop::new();
    let (release, released) = std::sync::mpsc::channel::<()>();
    rl.spawn_blocking_then(move || _ = released.recv(), |_, _| ());
    let mut driver = std::pin::pin!(rl.run_until_idle());
    for _ in 0..3 {
        assert!(futures::FutureExt::now_or_never(&mut driver).is_none());
    }
    drop(release);
    tokio::time::sleep(SECOND).await;
    driver.await;
    assert_eq!((rl.now(), rl.counters().jobs), (SECOND, 1));
}

#[tokio::test(start_paused = true)]
async fn attached_futures_keep_the_paused_clock() {
    let rl = TokioLoop::new();
    runelope_tokio::attach(&rl);
    rl.spawn(runelope::Queue::ACTIONS, async |rl| {
        tokio::spawn(tokio::time::sleep(SECOND * 3600)).await?;
        let in_real_time = async { tokio::time::sleep(Duration::from_millis(1)).await };
        Ok(runelope_tokio::spawn(rl, in_real_time).await?)
    });
    rl.run_until_idle().await;
    assert_eq!(rl.now(), SECOND * 3600);
}
