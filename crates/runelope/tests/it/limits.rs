//! The limits, at small settings. The workspace's `tests/runaways.rs` tries the defaults.

use std::cell::Cell;
use std::rc::Rc;

use insta::assert_snapshot;
use runelope::{ErrorKind, Queue, RunLoop, TestLoop};

use crate::support::{Log, mark, ms, panic_message, test_with};

/// A message, with each place in this file replaced by a word.
fn without_places(message: &str) -> String {
    let words = message.split_inclusive([' ', '\n']).map(|word| match word.find(file!()) {
        Some(_) => word.replace(word.trim_end_matches([',', ' ', '\n']), "HERE"),
        None => word.into(),
    });
    words.collect()
}

fn ping(rl: &RunLoop) {
    rl.label("ping")
        .schedule(Queue::ACTIONS, |rl| _ = rl.label("pong").schedule(Queue::SYNC, ping));
}

#[test]
fn a_chain_is_cut_and_the_error_names_its_last_places() {
    let test = test_with(|builder| builder.max_chain(100));
    let failures = Log::of_failures(&test);
    test.run(|rl| {
        mark(rl, Queue::DESTROY, "other work");
        ping(rl);
    });
    assert_eq!(test.counters().jobs, 101);
    assert_snapshot!(without_places(&failures.take().join("\n")), @r#"
    job "ping" on actions, scheduled at HERE, refused: job "ping" on actions is past the limit of 100 jobs in a chain
      called at HERE
      from job "pong" on sync, scheduled at HERE
      from job "ping" on actions, scheduled at HERE
      from job "pong" on sync, scheduled at HERE
      from job "ping" on actions, scheduled at HERE
      from job "pong" on sync, scheduled at HERE
      help: end the cycle, spread the work over loops with `next`, or raise `Builder::max_chain`
    "#);
    test.run(ping);
    assert_eq!((test.counters().jobs, failures.take().len()), (201, 1));
}

#[test]
fn a_refusal_shows_in_the_trace_without_its_places() {
    let test = test_with(|builder| builder.max_chain(2));
    Log::of_failures(&test);
    test.run(ping);
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      actions "ping"
      sync "pong"
        refused: job "ping" on actions is past the limit of 2 jobs in a chain
    "#);
}

fn twice(rl: &RunLoop) {
    (0..2).for_each(|_| _ = rl.schedule(Queue::ACTIONS, twice));
}

#[test]
fn a_flood_is_cut_and_reported_once() {
    let rl = RunLoop::builder().max_jobs_per_flush(1000).build().unwrap();
    let failures = Log::of_failures(&rl);
    rl.run(twice);
    assert_eq!((rl.counters().jobs, rl.counters().refused), (1002, 1004));
    assert_snapshot!(without_places(&failures.take().join("\n")), @"
    job on actions, scheduled at HERE, refused: job on actions is past the limit of 1000 jobs a flush
      called at HERE
      from job on actions, scheduled at HERE
      help: end the cycle, merge repeats with `schedule_once`, or raise `Builder::max_jobs_per_flush`
    ");
}

#[test]
fn the_try_forms_return_a_limit_and_merges_are_not_limited() {
    let test = test_with(|builder| builder.max_jobs_per_flush(1));
    test.run(|rl| {
        (0..5).for_each(|_| _ = mark(rl, Queue::RENDER, "the body is not the flush"));
        rl.schedule(Queue::SYNC, |rl| {
            assert_eq!(rl.try_once(1, |_| ()).unwrap(), rl.try_once(1, |_| ()).unwrap());
            assert_eq!(rl.try_once(2, |_| ()).unwrap_err().kind(), ErrorKind::FlushLimit);
        });
    });
    assert_eq!(test.counters().jobs, 7);
}

#[test]
fn a_timer_starts_a_new_chain() {
    fn poll(rl: &RunLoop) {
        rl.later(ms(1), |rl| _ = rl.schedule(Queue::RENDER, poll));
    }
    let test = test_with(|builder| builder.max_chain(2));
    poll(&test);
    test.advance(ms(10));
    assert_eq!(test.counters().jobs, 20);
}

#[test]
fn endless_nesting_panics_and_every_level_still_flushes() {
    fn nest(rl: &RunLoop) {
        rl.run(|rl| {
            mark(rl, Queue::RENDER, "waiting");
            nest(rl);
        });
    }
    let test = TestLoop::new();
    assert_snapshot!(without_places(&panic_message(|| nest(&test))), @"
    loops are nested 256 deep, which is the limit
      called at HERE
      help: use `join` to stay in the open loop, or raise `Builder::max_nesting`
    ");
    assert_eq!(test.counters().jobs, 256);
    assert!(test.try_run(|_| ()).is_ok());
}

#[test]
fn sync_inside_sync_counts_as_nesting_and_loses_no_job() {
    let test = TestLoop::new();
    let (failures, ran) = (Log::of_failures(&test), Rc::new(Cell::new(0)));
    test.run(|rl| {
        for _ in 0..20_000 {
            let ran = ran.clone();
            rl.schedule(Queue::SYNC, move |rl| {
                ran.set(ran.get() + 1);
                rl.sync();
            });
        }
    });
    assert_eq!((ran.get(), failures.take().len()), (20_000, 1));
}

#[test]
fn a_handler_that_retries_for_ever_meets_the_chain_limit() {
    let test = test_with(|builder| builder.max_chain(10));
    let retry = |rl: &RunLoop| _ = rl.once(1, |_| Err("again".into()));
    test.on_error(move |rl, _| retry(rl));
    assert!(panic_message(|| test.run(retry)).contains("past the limit of 10 jobs in a chain"));
}
