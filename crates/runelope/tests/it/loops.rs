//! `run`, `join`, `bind`, `begin` and `end`, `sync`, and dropping the run loop.

use insta::assert_snapshot;
use runelope::{ErrorKind, Queue, RunLoop, TestLoop};

use crate::support::{Log, mark, ms, panic_message};

#[test]
fn a_nested_run_has_its_own_queues_and_join_does_not() {
    let test = TestLoop::new();
    let answer = test.run(|rl| {
        mark(rl, Queue::SYNC, "outer");
        rl.run(|rl| mark(rl, Queue::RENDER, "nested"));
        rl.join(|rl| mark(rl, Queue::RENDER, "joined"));
        42
    });
    assert_eq!(answer, 42);
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      loop run at 0ms
        render "nested"
      sync "outer"
      render "joined"
    "#);
}

#[test]
fn bind_joins_and_does_not_keep_the_run_loop_alive() {
    let test = TestLoop::new();
    let callback = test.bind(|rl, label| rl.is_pending(mark(rl, Queue::RENDER, label)));
    assert_eq!(callback("alone"), Some(true));
    test.run(|_| callback("inside"));
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      render "alone"
    loop run at 0ms
      render "inside"
    "#);
    drop(test);
    assert_eq!(callback("too late"), None);
}

#[test]
fn sync_runs_the_bindings_now_with_those_that_they_add() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.sync();
    test.run(|rl| {
        rl.schedule(Queue::ACTIONS, log.job("action"));
        let second = log.job("second binding");
        rl.schedule(Queue::SYNC, |rl| _ = rl.schedule(Queue::SYNC, second));
        rl.sync();
        log.push("after sync");
    });
    assert_eq!(log.take(), ["second binding", "after sync", "action"]);
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      sync
      sync
      actions
    ");
}

#[test]
fn an_end_out_of_order_is_an_error_and_loses_nothing() {
    let test = TestLoop::new();
    let outer = test.begin();
    mark(&test, Queue::RENDER, "outer");
    let inner = test.begin();
    mark(&test, Queue::RENDER, "inner");
    assert_snapshot!(panic_message(|| outer.end()), @"a loop inside this one is still open; end loops in the reverse of the order in which they began (this one's jobs stay, and will flush as an autorun)");
    inner.end();
    test.turn();
    assert_snapshot!(test.trace(), @r#"
    loop begin at 0ms
      loop begin at 0ms
        render "inner"
      render "outer"
    "#);
}

#[test]
fn a_dropped_begin_flushes_nothing_until_the_hosts_turn() {
    let (test, log) = (TestLoop::new(), Log::default());
    let open = test.begin();
    test.schedule(Queue::RENDER, log.job("kept"));
    drop(open);
    assert!(log.take().is_empty());
    test.turn();
    assert_eq!(log.take(), ["kept"]);
}

#[test]
fn a_loop_left_open_inside_a_run_is_flushed_with_it() {
    let test = TestLoop::new();
    let escaped = test.run(|rl| {
        mark(rl, Queue::RENDER, "outer");
        let open = rl.begin();
        mark(rl, Queue::RENDER, "left open");
        open
    });
    assert_eq!(escaped.try_end().unwrap_err().kind(), ErrorKind::EndOutOfOrder);
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      loop begin at 0ms
        render "left open"
      render "outer"
    "#);
}

#[test]
fn a_job_cannot_end_its_own_loop() {
    let test = TestLoop::new();
    let open = test.begin();
    test.schedule(Queue::SYNC, |_| {
        assert!(open.try_end().unwrap_err().to_string().contains("own jobs"))
    });
    mark(&test, Queue::RENDER, "kept");
    test.sync();
    test.settle();
    assert_eq!(test.counters().jobs, 2);
}

#[test]
fn dropping_the_run_loop_drops_each_closure_once_and_runs_none() {
    let (rl, log) = (RunLoop::new(), Log::default());
    rl.schedule(Queue::RENDER, log.tracked("first"));
    rl.schedule(Queue::RENDER, log.tracked("second"));
    rl.once("key", log.tracked("once"));
    rl.later(ms(5), log.tracked("timer"));
    rl.every(ms(5), log.tracked("repeating"));
    rl.debounce("key", ms(5), log.tracked("debounce"));
    let handler = log.tracked("handler");
    rl.on_error(move |rl, _| handler(rl));
    drop(rl);
    let expected = ["first", "second", "once", "timer", "repeating", "debounce", "handler"];
    assert_eq!(log.take(), expected.map(|name| format!("drop {name}")));
}

#[test]
fn counters_count() {
    let rl = RunLoop::new();
    Log::of_failures(&rl);
    rl.once("key", |_| ());
    rl.once("key", |_| Err("no".into()));
    rl.cancel(rl.later(ms(5), |_| ()));
    rl.run_until_idle();
    rl.run(|_| ());
    assert_snapshot!(format!("{:?}", rl.counters()), @"Counters { loops: 2, autoruns: 1, frames: 0, jobs: 1, merged: 1, cancelled: 1, failed: 1, refused: 0, wakes: 1 }");
}
