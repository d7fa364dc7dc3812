//! The host suite, on each native host. The calloop example and `cargo xtask web test` run it too.

use std::cell::RefCell;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use runelope::{EmbeddedLoop, Needs, Queue, RunLoop, TestLoop};
use runelope_host_suite::{
    CASES, Case, Elsewhere, REAL_IO, inside_and_outside_runtimes, on_another_thread, real_io,
    stop_if_hung,
};
use runelope_tokio::TokioLoop;

fn on_a_thread(case: &Case) {
    let rl = case.builder().build().unwrap();
    stop_if_hung(&rl, on_another_thread);
    let verdict = case.start(&rl, on_another_thread);
    rl.run_until_stopped();
    assert_eq!(verdict.get(), Ok(()), "{}", case.name);
}

#[test]
fn the_thread_host() {
    CASES.iter().for_each(on_a_thread);
    inside_and_outside_runtimes(|| on_a_thread(&REAL_IO));
}

#[test]
fn the_test_host() {
    thread_local!(static OUTSIDE: RefCell<TestLoop> = RefCell::default());
    for case in CASES {
        OUTSIDE.take();
        let test = TestLoop::from_builder(case.builder()).unwrap();
        let verdict = case.start(&test, |delay, f| {
            _ = OUTSIDE.with_borrow(|outside| outside.later(delay, |_| f()))
        });
        for _ in 0..20 {
            OUTSIDE.with_borrow(|outside| outside.advance(Duration::from_millis(16)));
            test.advance(Duration::from_millis(16));
            test.frame();
        }
        assert_eq!(verdict.get(), Ok(()), "{}", case.name);
    }
}

/// Real I/O takes real time, so a test has it on tokio's threads.
#[test]
fn real_io_on_the_test_host() {
    inside_and_outside_runtimes(|| {
        let test = TestLoop::new();
        runelope_tokio::attach_to_test(&test);
        test.spawn(Queue::ACTIONS, async |rl| Ok(runelope_tokio::spawn(rl, real_io()).await??));
        test.settle();
        assert_eq!((test.now(), test.counters().jobs), (Duration::ZERO, 3));
    });
}

/// In a toolkit that is a channel, and redraws as soon as it is asked.
fn in_a_toolkit(case: &Case) {
    let (wake, woken) = mpsc::channel();
    let rl = EmbeddedLoop::from_builder(case.builder(), move || _ = wake.send(())).unwrap();
    stop_if_hung(&rl, on_another_thread);
    let verdict = case.start(&rl, on_another_thread);
    let mut needs = Needs::default();
    while !rl.is_stopped() {
        needs = if needs.frame {
            rl.redraw()
        } else {
            let left = |at: Instant| at.saturating_duration_since(Instant::now());
            let _ = woken.recv_timeout(needs.wake_at.map_or(Duration::MAX, left));
            rl.wake()
        };
    }
    assert_eq!(verdict.get(), Ok(()), "{}", case.name);
}

#[test]
fn the_embedded_host() {
    CASES.iter().for_each(in_a_toolkit);
    inside_and_outside_runtimes(|| in_a_toolkit(&REAL_IO));
}

async fn on_tokio(cases: &[Case]) {
    let in_a_task: Elsewhere = |delay, f| {
        tokio::spawn(async move {
            tokio::time::sleep(delay).await;
            f();
        });
    };
    for case in cases {
        let rl = TokioLoop::from_builder(case.builder()).unwrap();
        stop_if_hung(&rl, in_a_task);
        let verdict = case.start(&rl, in_a_task);
        rl.run_until_stopped().await;
        assert_eq!(verdict.get(), Ok(()), "{}", case.name);
    }
}

#[tokio::test(start_paused = true)]
async fn the_tokio_host_on_a_paused_clock() {
    on_tokio(&CASES).await;
}

#[tokio::test]
async fn the_tokio_host_on_the_real_clock() {
    on_tokio(&CASES).await;
    on_tokio(&[REAL_IO]).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn real_io_on_the_tokio_host_with_threads() {
    on_tokio(&[REAL_IO]).await;
}

#[tokio::test(start_paused = true)]
async fn a_host_with_no_frames_of_its_own_gives_sixty_a_second() {
    fn animate(rl: &RunLoop) {
        rl.request_frame(|rl, time| _ = (time < Duration::from_secs(1)).then(|| animate(rl)));
    }
    let rl = TokioLoop::new();
    rl.schedule(Queue::ACTIONS, animate);
    rl.run_until_idle().await;
    assert_eq!(rl.counters().frames, 60);
}
