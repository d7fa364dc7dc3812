use std::sync::mpsc;

use insta::assert_snapshot;
use runelope::model::Model;
use runelope::task::Policy;
use runelope::{JobKind, Queue, RunLoop, TestLoop};

use crate::support::{Log, ms, panic_message};
use crate::tasks::report;

#[test]
fn the_thread_host_waits_for_the_result() {
    let rl = RunLoop::new();
    let (model, ui) = (Model::new(&rl, None), std::thread::current().id());
    model.update(|_, cx| {
        cx.spawn_blocking_then(|| std::thread::current().id(), |seen, _, id| *seen = id.ok());
    });
    assert_eq!(rl.pending()[0].kind, JobKind::Blocking);
    rl.run_until_idle();
    assert_eq!(model.read(|seen| seen.map(|id| id == ui)), Ok(Some(false)));
}

#[test]
fn on_the_test_host_results_come_in_order_whichever_thread_is_first() {
    let (test, (go, wait)) = (TestLoop::new(), mpsc::channel());
    test.label("slow").spawn_blocking_then(move || wait.recv(), |_, _| ());
    test.label("quick").spawn_blocking_then(move || go.send(()), |_, _| ());
    test.label("timer").later(ms(1), |_| ());
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop inbox at 0ms
      actions "slow" (blocking work)
      actions "quick" (blocking work)
    loop timers at 1ms
      actions "timer" (timer)
    "#);
}

#[test]
fn a_panic_goes_to_the_future_that_awaits_it_or_else_to_the_handler() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    report(&test, &log, test.spawn_blocking::<()>(|| panic!("awaited")));
    test.spawn_blocking::<()>(|| panic!("ignored"));
    test.settle();
    assert_eq!(log.take(), ["Err(Failed(\"panicked: awaited\")) at 0ns"]);
    let failures = failures.take();
    assert!(failures.len() == 1 && failures[0].contains("ignored"), "{failures:?}");
}

#[test]
fn cancelling_drops_the_result_and_waits_for_nothing() {
    let (test, log) = (TestLoop::new(), Log::default());
    let ((go, wait), (result, dropped)) = (mpsc::channel::<()>(), mpsc::channel::<()>());
    let task = test.spawn_blocking(move || (wait.recv(), result));
    assert!(test.cancel(task.id()));
    report(&test, &log, task);
    test.settle();
    assert_eq!(log.take(), ["Err(Cancelled) at 0ns"]);
    drop(go);
    assert!(dropped.recv().is_err());
}

#[test]
fn settle_names_work_that_never_ends() {
    let (test, (_go, wait)) = (TestLoop::new(), mpsc::channel::<()>());
    test.set_work_limit(ms(20));
    test.label("stuck").spawn_blocking(move || wait.recv());
    let message = panic_message(|| test.settle());
    assert!(message.contains("\"stuck\"") && message.contains("set_work_limit"), "{message}");
}

#[test]
fn finish_waits_for_a_write_that_a_flushed_save_starts() {
    for rl in [&RunLoop::new(), &*TestLoop::new()] {
        let log = Log::default();
        let seen = log.clone();
        rl.debounce("save", ms(60_000), move |rl| {
            rl.spawn(Queue::ACTIONS, async move |rl| {
                seen.push(rl.spawn_blocking(|| "written").await.unwrap())
            });
        });
        assert_eq!((rl.finish(ms(30_000)).len(), log.take()), (0, vec!["written".into()]));
    }
}

#[test]
fn a_model_waits_for_a_write_whose_task_was_restarted() {
    for cancels in [false, true] {
        let rl = RunLoop::new();
        let ((started, has_started), (go, wait), (written, is_written)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let model = Model::build(&rl, |cx| {
            cx.perform("save", Policy::RESTART, async move |_, rl| {
                let write =
                    rl.spawn_blocking(move || (started.send(()), wait.recv(), written.send(())));
                let _ = if cancels { write.cancel_on_drop() } else { write }.await;
            });
        });
        has_started.recv().unwrap();
        model.update(|(), cx| _ = cx.perform("save", Policy::RESTART, async |_, _| ()));
        assert_eq!(model.finish(ms(0))[0].kind, JobKind::Blocking);
        go.send(()).unwrap();
        assert!(model.finish(ms(60_000)).is_empty());
        assert_eq!(is_written.try_recv(), Ok(()));
    }
}

#[test]
fn a_result_that_has_arrived_beats_its_timeout() {
    for in_an_autorun in [false, true] {
        let (test, log) = (crate::support::lenient(), Log::default());
        let (seen, clock) = (log.clone(), test.clock());
        test.run(|rl| {
            rl.spawn(Queue::ACTIONS, async move |rl| {
                let inner = rl
                    .perform("read", Policy::DROP, async |rl| Ok(rl.spawn_blocking(|| 7).await?));
                seen.push(format!("{:?}", rl.timeout(ms(200), inner).await));
            })
        });
        if in_an_autorun {
            test.schedule(Queue::ACTIONS, move |_| clock.spend(ms(300)));
        } else {
            clock.spend(ms(300));
        }
        test.settle();
        assert_eq!(log.take(), ["Ok(Ok(7))"]);
    }
}

#[test]
fn a_write_that_has_started_counts_until_it_ends_whatever_has_gone() {
    for what_goes in ["its id", "its model"] {
        for is_scoped in [false, true] {
            let rl = RunLoop::new();
            let ((started, has_started), (go, wait), (written, is_written)) =
                (mpsc::channel(), mpsc::channel(), mpsc::channel());
            let write = move || (started.send(()), wait.recv(), written.send(()));
            let parent = Model::build(&rl, |cx| {
                Some(cx.child(|cx| cx.spawn_blocking_then(write, |_, _, _| unreachable!())))
            });
            has_started.recv().unwrap();
            parent.update(move |child, cx| match what_goes {
                "its id" => _ = cx.cancel(child.as_ref().unwrap().read(|id| *id).unwrap()),
                _ => *child = None,
            });
            let finish = |limit| if is_scoped { parent.finish(limit) } else { rl.finish(limit) };
            assert_eq!(finish(ms(0))[0].kind, JobKind::Blocking);
            go.send(()).unwrap();
            assert!(finish(ms(60_000)).is_empty());
            assert_eq!(is_written.try_recv(), Ok(()));
        }
    }
}

#[test]
fn a_models_finish_lists_its_write_though_the_model_is_dropped_meanwhile() {
    let rl = RunLoop::new();
    let ((started, has_started), (_go, wait)) = (mpsc::channel(), mpsc::channel::<()>());
    let write = move || (started.send(()), wait.recv());
    let model = Model::build(&rl, |cx| cx.spawn_blocking_then(write, |_, _, _| ()));
    has_started.recv().unwrap();
    let weak = model.downgrade();
    rl.next(move |_| drop(model));
    let kinds: Vec<_> = weak.finish(ms(0)).iter().map(|job| job.kind).collect();
    assert_eq!(kinds, [JobKind::Blocking]);
}

#[test]
fn a_models_blocking_work_is_awaited_and_finished_with_it() {
    let test = TestLoop::new();
    let model = runelope::Model::new(&test, 0);
    model.update(|_, cx| {
        let sum = cx.spawn_blocking(|| 3 + 4);
        let waiter = cx.spawn(Queue::ACTIONS, async move |this, _| {
            let sum = sum.await.unwrap();
            this.update(move |total, _| *total = sum);
        });
        assert!(cx.is_pending(waiter));
    });
    assert!(model.finish(ms(1000)).is_empty());
    assert_eq!(model.read(|total| *total), Ok(7));
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_a_tests_finish_waits_for_a_write_that_outlasts_its_grace() {
    let (test, (_never, wait)) = (TestLoop::new(), mpsc::channel::<()>());
    let model = Model::build(&test, |cx| {
        cx.background().every(ms(100), |_, _| ());
        cx.spawn_blocking_then(move || wait.recv_timeout(ms(1500)), |saved, _, _| *saved = true);
        false
    });
    assert!(test.finish(ms(60_000)).is_empty());
    assert_eq!((model.read(|saved| *saved), test.now()), (Ok(true), ms(0)));
}
