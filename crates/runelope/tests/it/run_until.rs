//! `run_until`, the way out that can be undone.

use std::future::pending;
use std::thread;

use futures::StreamExt;
use futures::channel::mpsc::unbounded;
use futures::channel::oneshot;
use runelope::{Queue, RunLoop, TestLoop};

use crate::input::Keyboard;
use crate::support::{Log, ms, panic_message, test_with};

type RunUntil<'a> = &'a dyn Fn(futures::future::LocalBoxFuture<'static, ()>);

fn on_both_hosts(check: impl Fn(&RunLoop, RunUntil<'_>)) {
    let (rl, test) = (RunLoop::new(), TestLoop::new());
    check(&rl, &|future| rl.run_until(future));
    check(&test, &|future| test.run_until(future));
}

#[test]
fn the_keys_behind_quit_wait_until_the_app_goes_back_in() {
    on_both_hosts(|rl, run_until| {
        let (quit, quits) = unbounded();
        let keyboard = Keyboard::new(rl, move |cx, _, key| {
            cx.debounce("save", ms(60_000), |log, _| log.push("save"));
            if key == 'q' {
                quit.unbounded_send(()).unwrap();
            }
        });
        let quits = std::rc::Rc::new(futures::lock::Mutex::new(quits));
        keyboard.press("aqbqc");
        for expected in ["a q save", "b q save"] {
            let quits = quits.clone();
            run_until(Box::pin(async move { quits.lock().await.next().await.unwrap() }));
            assert!(rl.finish(ms(1000)).is_empty());
            assert_eq!(keyboard.seen(), expected);
        }
    });
}

#[test]
fn a_thread_can_still_post_afterwards() {
    on_both_hosts(|rl, run_until| {
        let log = Log::default();
        let saved = log.job("saved");
        let writer = rl.channel(Queue::ACTIONS, move |rl, ()| saved(rl));
        run_until(Box::pin(async {}));
        thread::spawn(move || writer.send(())).join().unwrap().unwrap();
        assert!(rl.finish(ms(1000)).is_empty());
        assert_eq!(log.take(), ["saved"]);
    });
}

#[test]
fn a_wake_from_another_thread_is_polled_before_the_next_key() {
    on_both_hosts(|rl, run_until| {
        let (signal, signalled) = oneshot::channel();
        let signal = std::cell::Cell::new(Some(signal));
        let keyboard = Keyboard::new(rl, move |_, _, _| {
            let signal = signal.take().unwrap();
            thread::spawn(move || signal.send(())).join().unwrap().unwrap();
        });
        keyboard.press("ab");
        run_until(Box::pin(async { signalled.await.unwrap() }));
        assert_eq!(keyboard.seen(), "a");
    });
}

#[test]
fn it_returns_only_when_its_futures_loop_is_flushed_even_under_a_budget() {
    let (test, log) = (test_with(|builder| builder.budget(ms(0))), Log::default());
    let (rl, paint) = (test.downgrade(), log.clone());
    test.run_until(async move {
        for _ in 0..3 {
            rl.with(|rl| rl.schedule(Queue::RENDER, paint.job("paint")));
        }
    });
    assert_eq!(log.take().len(), 3);
}

#[test]
fn on_the_test_host_it_gives_frames_and_waits_for_threads() {
    let test = TestLoop::new();
    let (rl, (drawn, frame)) = (test.downgrade(), oneshot::channel());
    test.later(ms(40), |rl| _ = rl.request_frame(|_, time| _ = drawn.send(time)));
    let answer = test.run_until(async move {
        let time = frame.await.unwrap();
        (time, rl.with(|rl| rl.spawn_blocking(|| 42)).unwrap().await)
    });
    assert_eq!((answer, test.now()), ((ms(40), Ok(42)), ms(40)));
}

#[test]
fn it_says_why_its_future_has_no_value() {
    on_both_hosts(|rl, run_until| {
        let failures = Log::of_failures(rl);
        let message = panic_message(|| run_until(Box::pin(async { panic!("no terminal") })));
        assert_eq!((message, failures.take()), ("no terminal".into(), vec![]));

        rl.later(ms(1), |rl| rl.cancel_timers());
        let message = panic_message(|| run_until(Box::pin(rl.delay(ms(60_000)))));
        assert!(message.starts_with("the future of `run_until` was cancelled"), "{message}");

        let message = rl.run(|_| panic_message(|| run_until(Box::pin(pending()))));
        assert!(message.contains("inside a loop"), "{message}");

        rl.next(|rl| rl.remote().stop());
        let message = panic_message(|| run_until(Box::pin(pending())));
        assert!(message.starts_with("the run loop was stopped"), "{message}");
        assert!(rl.pending().is_empty());
    });
}

#[test]
fn on_the_test_host_it_says_when_nothing_will_wake_its_future() {
    let message = panic_message(|| TestLoop::new().run_until(pending::<()>()));
    assert!(message.starts_with("`run_until` cannot finish: nothing will wake"), "{message}");
}
