//! Queues, flush policies, keys and cancelling.

use insta::assert_snapshot;
use runelope::{ErrorKind, Flush, JobId, Queue, RunLoop, TestLoop};

use crate::support::{Log, mark, panic_message, test_with};

#[test]
fn queues_flush_in_their_order() {
    let test = test_with(|builder| builder.queues(Queue::EMBER));
    test.run(|rl| Queue::EMBER.into_iter().rev().for_each(|queue| _ = rl.schedule(queue, |_| ())));
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      sync
      actions
      routerTransitions
      render
      afterRender
      destroy
    ");
}

#[test]
fn own_queues_have_their_own_default() {
    let (input, paint) = (Queue::new("input"), Queue::new("paint"));
    let test = test_with(|builder| builder.queues([input, paint]).default_queue(paint));
    test.run(|rl| {
        rl.once("key", |_| ());
        rl.schedule(Queue::new("input"), |_| ());
        rl.sync();
    });
    assert_eq!(Queue::new("render"), Queue::RENDER);
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      input
      paint
    ");
}

#[test]
fn bad_settings_are_builder_errors() {
    let builder = RunLoop::builder;
    let errors = [
        builder().queues([]),
        builder().queues([Queue::ACTIONS, Queue::new("actions")]),
        builder().queues([Queue::RENDER, Queue::DESTROY]),
        builder().max_nesting(0),
    ]
    .map(|builder| format!("{:?}", builder.build().unwrap_err()));
    assert_snapshot!(errors.join("\n"), @"
    Config: the list of queues is empty; give `Builder::queues` at least one
    Config: the queue `actions` is listed twice; name each queue once
    Config: the default queue `actions` is not in the list; give `Builder::default_queue` one of `render`, `destroy`
    Config: `max_nesting` is 0, which allows nothing; make it at least 1
    ");
}

#[test]
fn an_unknown_queue_is_refused_before_anything_opens() {
    let (rl, log) = (RunLoop::new(), Log::default());
    let error = rl.try_schedule(Queue::new("rendr"), log.tracked("job")).unwrap_err();
    assert_eq!((error.kind(), rl.counters().loops), (ErrorKind::UnknownQueue, 0));
    assert_eq!(log.take(), ["drop job"]);
    assert_snapshot!(panic_message(|| rl.schedule(Queue::ROUTER_TRANSITIONS, |_| ())), @"there is no queue named `routerTransitions`; use one of `sync`, `actions`, `render`, `afterRender`, `destroy`, or add it with `Builder::queues`");
}

fn render_job_that_dirties_a_binding(flush: Flush) -> String {
    let test = test_with(|builder| builder.flush(flush));
    test.run(|rl| {
        rl.label("first").schedule(Queue::RENDER, |rl| {
            mark(rl, Queue::SYNC, "binding");
            rl.label("newer").schedule_once(Queue::RENDER, "key", |_| ());
        });
        rl.label("older").schedule_once(Queue::RENDER, "key", |_| ());
    });
    test.trace().to_string()
}

#[test]
fn rescan_lets_earlier_work_cut_in_and_merges_until_the_job_starts() {
    assert_snapshot!(render_job_that_dirties_a_binding(Flush::Rescan), @r#"
    loop run at 0ms
      render "first"
      sync "binding"
      render "newer" (merged 1)
    "#);
}

#[test]
fn batch_finishes_its_batch_and_frees_keys_when_it_takes_them() {
    assert_snapshot!(render_job_that_dirties_a_binding(Flush::Batch), @r#"
    loop run at 0ms
      render "first"
      render "older"
      sync "binding"
      render "newer"
    "#);
}

#[test]
fn a_merge_keeps_the_place_and_id_and_drops_the_older_closure() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.run(|rl| {
        let id = rl.schedule_once(Queue::RENDER, "list", log.tracked("old"));
        rl.schedule(Queue::RENDER, log.job("other"));
        assert_eq!(rl.schedule_once(Queue::RENDER, "list", log.tracked("same type")), id);
        assert_eq!(rl.schedule_once(Queue::RENDER, "list", log.job("other type")), id);
    });
    assert_eq!(log.take(), ["drop old", "drop same type", "other type", "other"]);
}

#[test]
fn keys_are_apart_by_type_value_queue_and_loop() {
    let test = TestLoop::new();
    test.run(|rl| {
        rl.once(1_u32, |_| ());
        rl.once(1_i32, |_| ());
        rl.once(2_u32, |_| ());
        rl.schedule_once(Queue::RENDER, 1_u32, |_| ());
        rl.run(|rl| rl.once(1_u32, |_| ()));
        rl.schedule_once(Queue::ACTIONS, 1_u32, |_| ());
    });
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      loop run at 0ms
        actions
      actions (merged 1)
      actions
      actions
      render
    ");
}

#[test]
fn cancel_is_true_exactly_when_it_stops_something() {
    let (test, other) = (TestLoop::new(), TestLoop::new());
    let ran = test.run(|rl| {
        let doomed = rl.label("doomed").once("key", |_| ());
        other.run(|other| {
            let twin = other.once("key", |_| ());
            assert!(!other.cancel(doomed) && other.is_pending(twin));
        });
        rl.run(|rl| assert!(rl.is_pending(doomed) && rl.cancel(doomed)));
        assert!(!rl.is_pending(doomed) && !rl.cancel(doomed) && !rl.cancel(JobId::default()));
        rl.label("key is free").once("key", |_| ())
    });
    assert!(!test.cancel(ran));
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      loop run at 0ms
        cancelled actions "doomed"
      actions "key is free"
    "#);
}

#[test]
fn unlabelled_jobs_are_cancelled_and_listed_like_any_other() {
    let (rl, log) = (RunLoop::new(), Log::default());
    rl.run(|rl| {
        let ids = ["a", "b", "c", "d"].map(|name| rl.schedule(Queue::RENDER, log.tracked(name)));
        assert!(rl.cancel(ids[2]) && rl.cancel(ids[0]) && !rl.cancel(ids[2]));
        let pending: Vec<_> = rl.pending().iter().map(|job| (job.id, job.queue)).collect();
        assert_eq!(pending, [(ids[1], Queue::RENDER), (ids[3], Queue::RENDER)]);
    });
    assert_eq!(log.take(), ["drop c", "drop a", "b", "drop b", "d", "drop d"]);
    assert!(rl.is_idle());
}

#[test]
fn a_large_closure_runs_and_merges_like_a_small_one() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.run(|rl| {
        for n in 0..3_u8 {
            let (large, log) = ([n; 4096], log.clone());
            rl.once("key", move |_| log.push(large[4095]));
        }
    });
    assert_eq!(log.take(), ["2"]);
}

#[test]
fn a_held_job_is_pending_and_merges_until_it_is_released() {
    let (test, log) = (TestLoop::new(), Log::default());
    let scope = test.scope();
    let [first, second] =
        ["old", "new"].map(|line| test.hold_once(Queue::RENDER, 1, log.job(line)));
    let scoped = test.within(&scope).hold(Queue::SYNC, log.job("cancelled"));
    assert_eq!((first, test.pending().len()), (second, 2));
    drop(scope);
    test.run(|rl| {
        assert!(rl.release(first) && !rl.release(first) && !rl.release(scoped));
        rl.schedule_once(Queue::RENDER, 1, log.job("another space"));
    });
    assert_eq!(log.take(), ["new", "another space"]);
}

#[test]
fn a_local_is_made_once_and_dropped_with_its_run_loop() {
    let (rl, other) = (RunLoop::new(), RunLoop::new());
    assert_eq!([rl.local(|| 1), rl.local(|| 2), other.local(|| 3)].map(|local| *local), [1, 1, 3]);
    let weak = std::rc::Rc::downgrade(&rl.local(|| "text"));
    drop(rl);
    assert_eq!(weak.upgrade(), None);
}
