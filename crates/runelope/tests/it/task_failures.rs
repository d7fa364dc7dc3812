//! Every failure is heard, and one waiter's end is no other's.

use futures::FutureExt;
use futures::future::try_join;
use insta::assert_snapshot;
use runelope::model::Model;
use runelope::task::{Policy, Stopped, Task};
use runelope::{JobResult, Queue, RunLoop, TestLoop};

use crate::support::{CONFIG_SOURCES, Log, load_config, ms, panic_message};
use crate::tasks::report;

fn fails_after(rl: &RunLoop, millis: u64) -> Task<()> {
    rl.perform::<JobResult>(millis, Policy::ENQUEUE.limit(9), async move |rl| {
        rl.delay(ms(millis)).await;
        Err("no disk".into())
    })
}

fn failures_heard(play: impl FnOnce(&TestLoop)) -> usize {
    let test = TestLoop::new();
    let failures = Log::of_failures(&test);
    play(&test);
    test.settle();
    failures.take().len()
}

#[test]
fn a_waiter_that_is_woken_and_then_gone_has_heard_nothing() {
    let heard = failures_heard(|test| {
        let task = fails_after(test, 10);
        test.perform("waiter", Policy::RESTART, async |_| _ = task.await);
        test.turn();
        test.later(ms(10), |rl| _ = rl.cancel_tasks("waiter"));
    });
    assert_eq!(heard, 1);
}

#[test]
fn a_waiter_that_timed_out_has_heard_nothing_even_if_it_keeps_the_handle() {
    for keeps_it_for in [0, 1000] {
        let test = TestLoop::new();
        let (failures, mut task) = (Log::of_failures(&test), fails_after(&test, 10));
        test.spawn(Queue::ACTIONS, async move |rl| {
            assert!(rl.timeout(ms(5), &mut task).await.is_err());
            rl.delay(ms(keeps_it_for)).await;
        });
        test.advance(ms(10));
        assert_eq!(failures.take().len(), 1);
        test.settle();
        assert_eq!(failures.take().len(), 0);
    }
}

#[test]
fn the_second_failure_under_try_join_goes_to_the_handler() {
    let heard = failures_heard(|test| {
        let both = try_join(fails_after(test, 10), fails_after(test, 10));
        test.spawn(Queue::ACTIONS, async |_| assert!(both.await.is_err()));
    });
    assert_eq!(heard, 1);
}

#[test]
fn a_shared_debounce_that_fails_is_heard_once_unless_a_caller_takes_it() {
    for (cancelled, expected) in [(1, 0), (2, 1)] {
        let heard = failures_heard(|test| {
            let waiters = [(); 2].map(|()| {
                let task = test.debounce_shared::<()>("key", ms(10), |_| panic!("full"));
                test.spawn(Queue::ACTIONS, async |_| _ = task.await)
            });
            test.later(ms(10), move |rl| {
                waiters[..cancelled].iter().for_each(|&id| _ = rl.cancel(id))
            });
        });
        assert_eq!(heard, expected);
    }
}

#[test]
fn a_task_is_listed_and_blamed_at_the_line_that_performed_it() {
    let test = TestLoop::new();
    let (failures, model) = (Log::of_failures(&test), Model::new(&test, ()));
    let place = format!("{}:{}:", file!(), line!() + 2);
    model.update(|(), cx| {
        cx.perform::<JobResult>("load", Policy::DROP, async |_, rl| {
            rl.delay(ms(1)).await;
            Err("no disk".into())
        });
    });
    assert!(test.pending()[0].to_string().contains(&place));
    test.settle();
    assert!(failures.take()[0].contains(&place));
}

#[test]
fn dropping_one_model_leaves_a_shared_delay_or_timeout_to_the_other() {
    for dropped in 0..2 {
        let (test, log) = (TestLoop::new(), Log::default());
        let (delay, timeout) = (test.delay(ms(10)), test.timeout(ms(50), test.delay(ms(20))));
        let shared = async { (delay.await, timeout.await.is_ok()).1 }.shared();
        let waiter = |()| {
            let (shared, log) = (shared.clone(), log.clone());
            Model::build(&test, |cx| {
                _ = cx.spawn(Queue::ACTIONS, async move |_, _| log.push(shared.await))
            })
        };
        let mut models = Vec::from([(); 2].map(waiter));
        test.advance(ms(5));
        drop(models.remove(dropped));
        test.settle();
        assert_eq!((log.take(), test.now()), (vec!["true".into()], ms(20)));
    }
}

#[test]
fn a_timeout_that_was_met_is_no_cancellation() {
    let test = TestLoop::new();
    test.label("load")
        .spawn(Queue::ACTIONS, async |rl| _ = rl.timeout(ms(50), rl.delay(ms(5))).await);
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop inbox at 0ms
      actions "load" (future)
    loop timers at 5ms
      actions "load" (future)
    "#);
    assert_eq!(test.counters().cancelled, 0);
}

#[test]
fn a_call_in_a_dropped_scope_touches_nothing_of_its_keys() {
    let (test, log) = (TestLoop::new(), Log::default());
    let gone = test.scope().id();
    report(&test, &log, test.perform("key", Policy::RESTART, async |rl| rl.delay(ms(5)).await));
    report(&test, &log, test.debounce_shared("key", ms(10), |_| 1));
    test.within(gone).perform("key", Policy::RESTART, async |_| ());
    test.within(gone).debounce_shared("key", ms(10), |_| 2);
    test.settle();
    assert_eq!(log.take(), ["Ok(()) at 5ms", "Ok(1) at 10ms"]);
}

#[test]
fn a_handle_that_cancels_on_drop_spares_other_callers() {
    let (test, log) = (TestLoop::new(), Log::default());
    let call = || test.debounce_shared("key", ms(10), |_| 1).cancel_on_drop();
    report(&test, &log, call());
    drop(call());
    test.settle();
    assert_eq!(log.take(), ["Ok(1) at 10ms"]);
    drop([call(), call(), test.perform("key", Policy::DROP, async |_| Ok(1)).cancel_on_drop()]);
    assert!(test.is_idle());
}

#[test]
fn settle_polls_a_background_future_that_was_woken() {
    let (test, log) = (TestLoop::new(), Log::default());
    let ((wake, woken), done) = (futures::channel::oneshot::channel(), log.job("polled"));
    test.background()
        .spawn(Queue::ACTIONS, async move |rl| woken.await.map(|()| done(rl)).unwrap());
    test.turn();
    wake.send(()).unwrap();
    test.settle();
    assert_eq!(log.take(), ["polled"]);
}

#[test]
fn an_errors_sources_pass_through_the_task_that_awaited_it() {
    let test = TestLoop::new();
    test.spawn(Queue::ACTIONS, async |rl| {
        Ok(rl.perform("load", Policy::DROP, async |rl| load_config(rl)).await?)
    });
    let message = panic_message(|| test.settle());
    assert!(message.contains(CONFIG_SOURCES), "{message}");
}

#[test]
fn a_failure_while_another_task_is_awaited_says_to_use_join() {
    let test = TestLoop::new();
    let (slow, quick) = (fails_after(&test, 20), fails_after(&test, 10));
    test.spawn(Queue::ACTIONS, async |_| _ = (slow.await, quick.await));
    let message = panic_message(|| test.settle());
    assert!(message.contains("no error handler") && message.contains("with `join`"), "{message}");

    let heard = failures_heard(|test| {
        let both = futures::future::join(fails_after(test, 20), fails_after(test, 10));
        test.spawn(Queue::ACTIONS, async |_| _ = both.await);
    });
    assert_eq!(heard, 0);
}

#[test]
fn the_cure_that_the_compiler_names_for_anyhow_works() {
    fn check(is_fine: bool) -> anyhow::Result<u8> {
        anyhow::ensure!(is_fine, "not fine");
        Ok(7)
    }
    let heard = failures_heard(|test| {
        test.perform("wrapped", Policy::DROP, async |_| Ok(check(false)?));
        test.perform("early", Policy::DROP, async |_| {
            if check(true)? == 7 {
                return Err(anyhow::anyhow!("seven").into());
            }
            Ok(())
        });
    });
    assert_eq!(heard, 2);
}

/// Two clicks, each of which awaits a load. Gives what was logged, and what the error handler heard.
fn click_twice(policy: Policy, is_along: bool) -> (Vec<String>, Vec<String>) {
    let (test, log, heard) = (TestLoop::new(), Log::default(), Log::default());
    let failures = heard.clone();
    test.on_error(move |_, failure| failures.push(format!("{failure:#}")));
    for click in 1..=2 {
        let log = log.clone();
        test.spawn(Queue::ACTIONS, async move |rl| {
            let load = rl.perform("load", policy, async |rl| rl.delay(ms(10)).await);
            if is_along {
                load.or_cancel().await?
            } else {
                load.await?
            }
            log.push(click);
            Ok(())
        });
        test.turn();
    }
    test.settle();
    (log.take(), heard.take())
}

#[test]
fn or_cancel_is_silent_where_a_plain_await_fails_and_names_it() {
    for (policy, winner) in [(Policy::RESTART, "2"), (Policy::DROP, "1")] {
        assert_eq!(click_twice(policy, true), (vec![winner.into()], vec![]));
        let (loaded, heard) = click_twice(policy, false);
        assert_eq!((loaded, heard.len()), (vec![winner.into()], 1));
        assert!(heard[0].lines().nth(1).unwrap().contains("`task.or_cancel()`"), "{heard:?}");
    }
}

#[test]
fn or_cancel_goes_up_a_line_of_tasks_and_still_gives_a_failure() {
    let test = TestLoop::new();
    let heard = Log::of_failures(&test);
    let mut task = test.perform(0, Policy::DROP, async |rl| rl.delay(ms(10)).await);
    for key in 1..10_000 {
        task = test.perform(key, Policy::DROP, async |_| Ok(task.or_cancel().await?));
    }
    test.turn();
    test.cancel_tasks(0);
    test.set_patience(usize::MAX);
    assert_eq!((test.run_until(task), heard.take()), (Err(Stopped::Cancelled), vec![]));

    let failing = test.perform::<JobResult>(0, Policy::DROP, async |rl| {
        rl.delay(ms(1)).await;
        Err("no disk".into())
    });
    assert_eq!(test.run_until(failing.or_cancel()), Err(Stopped::Failed("failed: no disk".into())));
}

#[test]
fn or_cancel_leaves_a_waiter_its_grace_and_tells_another_executor() {
    let (test, log) = (TestLoop::new(), Log::default());
    let cleaned = log.clone();
    test.perform("parent", Policy::DROP.grace(ms(100)), async move |rl| {
        let child = rl.perform("child", Policy::DROP, async |rl| rl.delay(ms(50)).await);
        let clean_up = async {
            rl.cancellation().cancelled().await;
            rl.delay(ms(20)).await;
            cleaned.push("cleaned up");
        };
        futures::future::select(Box::pin(child.or_cancel()), Box::pin(clean_up)).await;
    });
    test.turn();
    test.cancel_tasks("child");
    test.settle();
    assert_eq!((log.take(), test.now()), (vec!["cleaned up".into()], ms(20)));

    let task = test.perform("child", Policy::DROP, async |_| ());
    test.cancel_tasks("child");
    assert_eq!(futures::executor::block_on(task.or_cancel()), Err(Stopped::Cancelled));
}

#[test]
fn every_waiter_on_a_shared_or_cancel_is_cancelled() {
    use futures::FutureExt;

    let test = TestLoop::new();
    let load = test.perform("load", Policy::RESTART, async |rl| rl.delay(ms(1000)).await);
    let (load, panes) = (load.or_cancel().shared(), ["list", "detail", "preview"]);
    for pane in panes {
        let load = load.clone();
        test.perform(pane, Policy::DROP, async |_| Ok(load.await?));
    }
    test.advance(ms(1));
    test.cancel_tasks("load");
    test.settle();
    assert_eq!(panes.map(|pane| test.task_counts(pane).running), [0; 3]);
}
