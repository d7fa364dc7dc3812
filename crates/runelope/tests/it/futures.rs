//! Local futures.

use std::future::{pending, poll_fn};
use std::pin::pin;
use std::sync::mpsc;
use std::task::Poll;
use std::thread;

use insta::assert_snapshot;
use runelope::{Queue, RunLoop, TestLoop};

use crate::support::{Log, mark, ms, on_drop, panic_message, test_with};

#[test]
fn a_future_goes_on_in_the_queue_timer_or_frame_that_it_awaits() {
    let test = TestLoop::new();
    test.label("toast").spawn(Queue::ACTIONS, async |rl| {
        mark(rl, Queue::RENDER, "show");
        mark(rl, Queue::DESTROY, "last");
        rl.reach(Queue::AFTER_RENDER).await;
        rl.delay(ms(100)).await;
        assert_eq!(rl.next_frame().await, ms(100));
        mark(rl, Queue::RENDER, "hide");
    });
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop inbox at 0ms
      actions "toast" (future)
      render "show"
      afterRender "toast" (future)
      destroy "last"
    loop timers at 100ms
      actions "toast" (future)
    loop frame at 100ms
      actions "toast" (future)
      render "hide"
    "#);
}

#[test]
fn a_future_spawned_in_a_loop_starts_in_it_and_its_failure_is_a_jobs() {
    let test = TestLoop::new();
    Log::of_failures(&test);
    test.run(|rl| {
        rl.spawn(Queue::RENDER, async |_| panic!("at once"));
        rl.spawn(Queue::ACTIONS, async |rl| {
            rl.delay(ms(1)).await;
            Err("later".into())
        });
    });
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      actions (future)
      render (future)
        panicked: at once
    loop timers at 1ms
      actions (future)
        failed: later
    ");
}

#[test]
fn a_scope_drops_its_future_and_what_that_awaits() {
    let (test, log) = (TestLoop::new(), Log::default());
    let (scope, held) = (test.scope(), log.tracked("local"));
    test.within(&scope).spawn(Queue::ACTIONS, async move |rl| {
        rl.delay(ms(10)).await;
        held(rl);
    });
    test.turn();
    drop(scope);
    assert!(test.is_idle());
    assert_eq!(log.take(), ["drop local"]);
}

#[test]
fn a_waker_works_from_another_thread() {
    let (rl, (sender, receiver)) = (RunLoop::new(), mpsc::channel::<std::task::Waker>());
    let waking = thread::spawn(move || receiver.recv().unwrap().wake());
    let mut sender = Some(sender);
    rl.spawn(Queue::ACTIONS, async move |_| {
        poll_fn(|cx| {
            sender.take().map_or(Poll::Ready(()), |sender| {
                sender.send(cx.waker().clone()).unwrap();
                Poll::Pending
            })
        })
        .await;
    });
    rl.run_until_idle();
    waking.join().unwrap();
    assert_eq!(rl.counters().jobs, 2);
}

#[test]
fn settle_names_a_future_that_nothing_will_wake() {
    let test = TestLoop::new();
    test.label("stuck").spawn(Queue::ACTIONS, async |_| pending::<()>().await);
    let message = panic_message(|| test.settle());
    assert!(
        message.contains("nothing will wake") && message.contains(r#"future "stuck""#),
        "{message}"
    );
}

#[test]
fn a_delay_that_loses_a_race_is_cancelled() {
    let test = TestLoop::new();
    test.spawn(Queue::ACTIONS, async |rl| {
        let (mut slow, mut fast) = (pin!(rl.delay(ms(1000))), pin!(rl.delay(ms(1))));
        poll_fn(|cx| {
            if slow.as_mut().poll(cx).is_ready() { Poll::Ready(()) } else { fast.as_mut().poll(cx) }
        })
        .await;
    });
    test.settle();
    assert_eq!(test.now(), ms(1));
}

#[test]
fn a_future_that_flushes_its_own_awaited_job_is_polled_again() {
    let (test, log) = (TestLoop::new(), Log::default());
    let done = log.job("done");
    test.spawn(Queue::ACTIONS, async move |rl| {
        let mut reached = pin!(rl.reach(Queue::SYNC));
        poll_fn(|cx| {
            let polled = reached.as_mut().poll(cx);
            rl.sync();
            polled
        })
        .await;
        done(rl);
    });
    test.settle();
    assert_eq!(log.take(), ["done"]);
}

#[test]
fn a_future_that_awaits_a_queue_for_ever_meets_the_chain_limit() {
    let test = test_with(|builder| builder.max_chain(50));
    let failures = Log::of_failures(&test);
    test.spawn(Queue::ACTIONS, async |rl| {
        loop {
            rl.reach(Queue::RENDER).await
        }
    });
    test.settle();
    assert_eq!(failures.take().len(), 1);
}

#[test]
fn dropping_the_run_loop_drops_a_waiting_future() {
    let (test, log) = (TestLoop::new(), Log::default());
    let dropped = log.clone();
    let guard = on_drop(move || dropped.push("dropped"));
    test.spawn(Queue::ACTIONS, async move |rl| {
        let _guard = guard;
        rl.delay(ms(10)).await;
    });
    test.turn();
    drop(test);
    assert_eq!(log.take(), ["dropped"]);
}

#[test]
fn a_future_goes_with_whatever_it_awaits() {
    let by_id = |rl: &RunLoop| assert!(rl.cancel(rl.pending().pop().unwrap().id));
    type Way = fn(&RunLoop);
    let ways: [(u8, Way); 4] = [(0, RunLoop::cancel_timers), (0, by_id), (1, by_id), (2, by_id)];
    for (awaited, cancel) in ways {
        let (test, log) = (TestLoop::new(), Log::default());
        let held = log.tracked("rest");
        test.run(|rl| {
            rl.spawn(Queue::ACTIONS, async move |rl| {
                match awaited {
                    0 => rl.delay(ms(10)).await,
                    1 => _ = rl.next_frame().await,
                    _ => rl.reach(Queue::DESTROY).await,
                }
                held(rl);
            });
            rl.schedule(Queue::RENDER, cancel);
        });
        assert!(test.is_idle());
        assert_eq!(log.take(), ["drop rest"]);
    }
}

#[test]
fn a_future_that_cancels_its_own_delay_ends() {
    let test = TestLoop::new();
    test.spawn(Queue::ACTIONS, async |rl| {
        let mut delay = pin!(rl.delay(ms(10)));
        poll_fn(|cx| (delay.as_mut().poll(cx), rl.cancel_timers()).0).await;
        unreachable!();
    });
    test.settle();
    assert_eq!(test.now(), ms(0));
}

#[test]
fn a_future_that_drops_its_run_loop_and_then_awaits_it_just_ends() {
    let owner = std::rc::Rc::new(std::cell::Cell::new(None));
    let (rl, log, held) = (RunLoop::new(), Log::default(), owner.clone());
    let rest = log.tracked("rest");
    rl.spawn(Queue::ACTIONS, async move |rl| {
        drop(held.take());
        rl.delay(ms(1)).await;
        rest(rl);
    });
    let weak = rl.downgrade();
    owner.set(Some(rl));
    weak.with(RunLoop::step);
    assert_eq!(log.take(), ["drop rest"]);
}

#[test]
fn settle_finishes_a_long_chain_of_delays() {
    let test = TestLoop::new();
    test.spawn(Queue::ACTIONS, async |rl| {
        for _ in 0..14_400 {
            rl.delay(ms(1000)).await;
        }
    });
    test.settle();
    assert_eq!(test.now().as_secs(), 14_400);
}

#[test]
fn settle_names_a_stuck_future_beside_a_background_ticker() {
    let test = TestLoop::new();
    test.set_patience(100);
    test.background().every(ms(16), |_| ());
    test.label("stuck").spawn(Queue::ACTIONS, async |_| pending::<()>().await);
    assert!(panic_message(|| test.settle()).contains("background work does not wake this work"));
}

#[test]
fn an_awaited_send_waits_for_room_even_on_the_run_loops_own_thread() {
    let (test, log) = (test_with(|builder| builder.inbox_capacity(1)), Log::default());
    let heard = log.clone();
    let sender = test.channel(Queue::ACTIONS, move |_, message: String| heard.push(message));
    for producer in ["a", "b"] {
        let sender = sender.clone();
        test.spawn(Queue::ACTIONS, async move |_| {
            for n in 0..2 {
                sender.send_async(format!("{producer}{n}")).await?;
            }
            Ok(())
        });
    }
    test.settle();
    assert_eq!(log.take(), ["a0", "a1", "b0", "b1"]);
}

#[test]
fn an_awaited_send_ends_when_the_inbox_closes() {
    let (full, test) = (test_with(|builder| builder.inbox_capacity(1)), TestLoop::new());
    let sender = full.channel(Queue::ACTIONS, |_, _: u8| ());
    test.spawn(Queue::ACTIONS, async move |_| {
        sender.send_async(1).await.unwrap();
        assert!(matches!(sender.send_async(2).await, Err(runelope::PostError::Closed(2))));
    });
    test.turn();
    assert!(!test.is_idle());
    drop(full);
    test.settle();
}
