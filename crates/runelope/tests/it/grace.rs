//! Work that can be asked to stop: cancellations, and a task's grace.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use runelope::model::{Context, Model};
use runelope::task::{Cancellation, Policy, Stopped, Task};
use runelope::{JobResult, Queue, RunLoop, TestLoop};

use crate::finish::labels;
use crate::support::{Log, ms, on_drop, panic_message};

const GRACEFUL: Policy = Policy::RESTART.grace(ms(100));

/// Runs until it is cancelled, and then takes 30 ms to clean up.
fn serve(log: &Log, name: &'static str) -> impl AsyncFnOnce(&RunLoop) + use<> {
    let log = log.clone();
    async move |rl| {
        log.push(format!("{name} starts at {:?}", rl.now()));
        rl.cancellation().cancelled().await;
        rl.delay(ms(30)).await;
        assert!(rl.cancellation().is_cancelled());
        log.push(format!("{name} ends at {:?}", rl.now()));
    }
}

fn log_result(rl: &RunLoop, log: &Log, task: Task<()>) {
    let log = log.clone();
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let result = task.await;
        log.push(format!("{result:?} at {:?}", rl.now()));
    });
}

/// Each way to cancel the task "run" of a model.
type Cancel = fn(&TestLoop, &mut Option<Model<Task<()>>>);
const CANCELS: [Cancel; 5] = [
    |test, model| assert!(test.cancel(model.as_ref().unwrap().read(Task::id).unwrap())),
    |_, model| model.as_ref().unwrap().update(|_, cx| assert!(cx.cancel_tasks("run"))),
    |_, model| {
        let restart = |cx: &Context<_>| cx.perform("run", Policy::RESTART, async |_, _| ());
        model.as_ref().unwrap().update(move |_, cx| _ = restart(cx));
    },
    |_, model| *model = None,
    |test, model| {
        test.on_error(|_, _| ());
        model.take().unwrap().close(Duration::ZERO);
        test.advance(Duration::ZERO);
    },
];

#[test]
fn the_token_is_set_by_any_cancel_and_by_the_end() {
    let end: Cancel = |test, _| test.settle();
    let cancel_timers: Cancel = |test, _| test.cancel_timers();
    for cancel in CANCELS.into_iter().chain([end, cancel_timers]) {
        let (test, token) = (TestLoop::new(), Rc::new(RefCell::new(None::<Cancellation>)));
        let kept = token.clone();
        let mut model = Some(Model::build(&test, |cx| {
            cx.perform("run", Policy::RESTART, async move |_, rl| {
                kept.replace(Some(rl.cancellation()));
                rl.delay(ms(1000)).await;
            })
        }));
        let token = token.take().unwrap();
        assert!(!token.is_cancelled());
        let cancelled = token.cancelled();
        let waiter = std::thread::spawn(|| futures::executor::block_on(cancelled));
        cancel(&test, &mut model);
        assert!(token.is_cancelled());
        waiter.join().unwrap();
    }
}

#[test]
fn a_task_that_cancels_itself_or_loses_its_run_loop_sees_that_at_once() {
    let (test, token) = (TestLoop::new(), Rc::new(RefCell::new(None)));
    let kept = token.clone();
    test.perform("run", Policy::RESTART, async |rl| {
        let stop = rl.cancellation();
        rl.cancel_tasks("run");
        assert!(stop.is_cancelled() && rl.cancellation().is_cancelled());
    });
    test.perform("other", GRACEFUL, async move |rl| {
        kept.replace(Some(rl.cancellation()));
        std::future::pending::<()>().await;
    });
    test.turn();
    drop(test);
    assert!(token.borrow().as_ref().unwrap().is_cancelled());
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn outside_a_task_the_panic_says_where_to_ask() {
    assert!(panic_message(|| TestLoop::new().cancellation()).contains("inside the closure"));
}

#[test]
fn however_it_is_cancelled_it_cleans_up_and_is_pending_until_then() {
    for cancel in CANCELS {
        let (test, log) = (TestLoop::new(), Log::default());
        let task = serve(&log, "old");
        let mut model = Some(Model::build(&test, |cx| {
            cx.perform("run", GRACEFUL, async move |_, rl| task(rl).await)
        }));
        cancel(&test, &mut model);
        assert!(labels(test.pending()).contains(&"run".into()));
        assert!(test.finish(ms(1000)).is_empty());
        assert_eq!(log.take(), ["old starts at 0ns", "old ends at 30ms"]);
    }
}

#[test]
fn quitting_waits_for_the_clean_up_of_a_background_task() {
    for cancel in CANCELS {
        let (test, log) = (TestLoop::new(), Log::default());
        let task = serve(&log, "old");
        let mut model = Some(Model::build(&test, |cx| {
            cx.background().perform("run", GRACEFUL, async move |_, rl| task(rl).await)
        }));
        assert!(test.is_idle());
        cancel(&test, &mut model);
        assert!(test.finish(ms(1000)).is_empty());
        assert_eq!(log.take(), ["old starts at 0ns", "old ends at 30ms"]);
    }
}

#[test]
fn only_the_newest_waits_for_the_place_and_the_waiters_hear_at_once() {
    let (test, log) = (TestLoop::new(), Log::default());
    for name in ["a", "b", "c"] {
        log_result(&test, &log, test.perform("run", GRACEFUL, serve(&log, name)));
        test.advance(ms(10));
    }
    let counts = test.task_counts("run");
    assert_eq!((counts.running, counts.waiting), (1, 1));
    test.advance(ms(10));
    assert_eq!(
        log.take(),
        [
            "a starts at 0ns",
            "Err(Cancelled) at 10ms",
            "Err(Dropped) at 20ms",
            "a ends at 40ms",
            "c starts at 40ms"
        ]
    );
}

#[test]
fn with_a_limit_the_newest_tasks_get_the_places() {
    let (test, log) = (TestLoop::new(), Log::default());
    for name in ["a", "b", "c", "d", "e"] {
        test.perform("run", GRACEFUL.limit(2), serve(&log, name));
        test.advance(ms(1));
    }
    test.advance(ms(100));
    let started: String =
        log.take().iter().filter(|it| it.contains("starts")).map(|it| &it[..1]).collect();
    assert_eq!(started, "abde");
}

#[test]
fn one_that_does_not_listen_is_dropped_when_its_grace_is_over_even_if_its_model_goes_meanwhile() {
    let (test, log) = (TestLoop::new(), Log::default());
    let dropped = on_drop({
        let log = log.clone();
        move || log.push("dropped")
    });
    let app = Model::build(&test, |cx| {
        Some(cx.child(|cx| {
            cx.perform("run", GRACEFUL, async move |_, rl| {
                let _dropped = dropped;
                rl.delay(ms(60_000)).await;
            });
        }))
    });
    app.update(|child, _| child.as_ref().unwrap().update(|(), cx| _ = cx.cancel_tasks("run")));
    test.advance(ms(40));
    app.update(|child, _| *child = None);
    assert!(log.take().is_empty() && app.finish(ms(1000)).is_empty());
    assert_eq!(
        (log.take(), test.now(), test.pending().len()),
        (vec!["dropped".into()], ms(100), 0)
    );
}

#[test]
fn a_failure_while_it_cleans_up_is_heard_and_its_value_is_not() {
    let test = TestLoop::new();
    let failures = Log::of_failures(&test);
    let tasks = [Ok(()), Err("cannot kill it".into())].map(|result: JobResult| {
        test.perform("run", GRACEFUL.limit(2), async |rl| {
            rl.cancellation().cancelled().await;
            result
        })
    });
    test.spawn(Queue::ACTIONS, async |_| {
        assert_eq!(
            futures::future::join_all(tasks).await,
            [(); 2].map(|()| Err(Stopped::Cancelled))
        );
    });
    test.turn();
    assert!(test.cancel_tasks("run") && !test.cancel_tasks("run"));
    test.settle();
    let heard = failures.take();
    assert!(heard.len() == 1 && heard[0].contains("cannot kill it"), "{heard:?}");
}

#[test]
fn ten_thousand_clean_up_at_once() {
    let (test, log) = (TestLoop::new(), Log::default());
    for _ in 0..20_000 {
        test.perform("run", GRACEFUL.limit(10_000), serve(&log, "it"));
        test.turn();
    }
    test.advance(ms(30));
    assert_eq!((log.take().len(), test.task_counts("run").running), (30_000, 10_000));
}

#[test]
fn blocking_work_hears_that_its_task_was_restarted() {
    let rl = RunLoop::new();
    for _ in 0..5 {
        let (started, has_started) = std::sync::mpsc::channel();
        rl.run(|rl| {
            rl.perform("scan", Policy::RESTART, async |rl| {
                let stop = rl.cancellation();
                let scan = move || {
                    started.send(()).unwrap();
                    futures::executor::block_on(stop.cancelled());
                };
                Ok(rl.spawn_blocking(scan).await?)
            });
        });
        rl.step();
        has_started.recv().unwrap();
    }
    rl.cancel_tasks("scan");
    assert!(rl.finish(ms(60_000)).is_empty());
}
