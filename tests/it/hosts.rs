//! The host suite, on each native host. The calloop example and `cargo xtask web test` run it too.

use std::cell::RefCell;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use runelope::{EmbeddedLoop, Needs, Queue, RunLoop, TestLoop};
use runelope_host_suite::{CASES, Elsewhere, on_another_thread, stop_if_hung};
use runelope_tokio::TokioLoop;

#[test]
fn the_thread_host() {
    for case in CASES {
        let rl = case.builder().build().unwrap();
        stop_if_hung(&rl, on_another_thread);
        let verdict = case.start(&rl, on_another_thread);
        rl.run_until_stopped();
        assert_eq!(verdict.get(), Ok(()), "{}", case.name);
    }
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

/// In a toolkit that is a channel, and redraws as soon as it is asked.
#[test]
fn the_embedded_host() {
    for case in CASES {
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
}

async fn on_tokio() {
    let in_a_task: Elsewhere = |delay, f| {
        tokio::spawn(async move {
            tokio::time::sleep(delay).await;
            f();
        });
    };
    for case in CASES {
        let rl = TokioLoop::from_builder(case.builder()).unwrap();
        stop_if_hung(&rl, in_a_task);
        let verdict = case.start(&rl, in_a_task);
        rl.run_until_stopped().await;
        assert_eq!(verdict.get(), Ok(()), "{}", case.name);
    }
}

#[tokio::test(start_paused = true)]
async fn the_tokio_host_on_a_paused_clock() {
    on_tokio().await;
}

#[tokio::test]
async fn the_tokio_host_on_the_real_clock() {
    on_tokio().await;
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
