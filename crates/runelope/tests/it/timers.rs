//! `later`, `next`, `every` and `cancel_timers`.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use insta::assert_snapshot;
use runelope::{JobId, Moment, Queue, TestLoop};

use crate::support::{Log, lenient, mark, ms};

#[test]
fn time_stops_at_each_deadline_and_ties_go_by_arming() {
    let test = TestLoop::new();
    for (label, delay) in [("last", 20), ("first", 10), ("second", 10)] {
        test.label(label).later(ms(delay), |_| ());
    }
    test.advance(ms(9));
    assert_eq!(test.counters().jobs, 0);
    test.advance(ms(11));
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "first" (timer)
      actions "second" (timer)
    loop timers at 20ms
      actions "last" (timer)
    "#);
}

#[test]
fn a_late_host_runs_all_due_timers_in_one_loop_by_deadline() {
    let test = TestLoop::new();
    test.label("second").later(ms(20), |_| ());
    test.label("first").later(ms(10), |_| ());
    test.clock().spend(ms(50));
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 50ms
      actions "first" (timer)
      actions "second" (timer)
    "#);
}

#[test]
fn next_never_runs_in_the_loop_that_asked_even_from_a_begin_hook() {
    let test = TestLoop::new();
    let mut first = true;
    test.on(Moment::Begin, move |rl| {
        if std::mem::take(&mut first) {
            rl.label("from the hook").next(|_| ());
        }
    });
    test.next(|rl| _ = rl.label("from the job").next(|_| ()));
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 0ms
      actions (timer)
    loop timers at 0ms
      actions "from the hook" (timer)
      actions "from the job" (timer)
    "#);
}

#[test]
fn a_timer_that_is_due_and_queued_can_be_cancelled() {
    let test = TestLoop::new();
    let second = Rc::new(Cell::new(JobId::default()));
    let doomed = second.clone();
    test.label("first").later(ms(10), move |rl| assert!(rl.cancel(doomed.get())));
    second.set(test.label("second").later(ms(10), |_| ()));
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "first" (timer)
        cancelled actions "second" (timer)
    "#);
}

#[test]
fn cancel_timers_leaves_jobs_frames_and_the_autorun() {
    let test = lenient();
    mark(&test, Queue::RENDER, "queued");
    test.request_frame(|_, _| ());
    test.later(ms(5), |_| ());
    test.every(ms(5), |_| ());
    test.debounce(1, ms(5), |_| ());
    test.cancel_timers();
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      cancelled actions (timer)
      cancelled actions (repeating timer)
      cancelled actions (debounce)
      render "queued"
    loop frame at 0ms
      actions (frame request)
    "#);
}

#[test]
fn a_repeating_timer_neither_drifts_nor_bursts() {
    let test = TestLoop::new();
    let (clock, mut costs) = (test.clock(), [3, 35, 0, 0].into_iter());
    test.every(ms(10), move |_| clock.spend(ms(costs.next().unwrap())));
    test.advance(ms(70));
    assert_snapshot!(test.trace(), @"
    loop timers at 10ms
      actions (repeating timer)
    loop timers at 20ms
      actions (repeating timer)
    loop timers at 60ms
      actions (repeating timer)
    loop timers at 70ms
      actions (repeating timer)
    ");
}

#[test]
fn a_repeating_timer_outlives_a_failure_and_can_cancel_itself() {
    let test = TestLoop::new();
    Log::of_failures(&test);
    let own = Rc::new(Cell::new(JobId::default()));
    let id = own.clone();
    own.set(test.every(ms(10), move |rl| {
        assert!(rl.now() > ms(10), "first tick");
        assert!(rl.cancel(id.get()) && !rl.cancel(id.get()));
    }));
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop timers at 10ms
      actions (repeating timer)
        panicked: first tick
    loop timers at 20ms
      actions (repeating timer)
        cancelled actions (repeating timer)
    ");
}

#[test]
fn cancel_timers_ends_a_repeating_timer_whose_tick_is_queued_or_running() {
    let test = TestLoop::new();
    test.label("running").every(ms(10), |rl| rl.cancel_timers());
    test.label("queued").every(ms(10), |_| ());
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "running" (repeating timer)
        cancelled actions "running" (repeating timer)
      actions "queued" (timer)
    "#);
}

#[test]
fn the_longest_delay_neither_overflows_nor_fires() {
    let test = TestLoop::new();
    test.advance(ms(1));
    let ids = [test.later(Duration::MAX, |_| ()), test.every(Duration::MAX, |_| ())];
    test.advance(Duration::MAX);
    assert_eq!(ids.map(|id| test.cancel(id)), [true; 2]);
    assert_eq!(test.counters().jobs, 0);
}

#[test]
fn step_says_how_long_the_caller_may_wait() {
    let test = TestLoop::new();
    assert_eq!(test.step(), None);
    test.later(ms(30), |_| ());
    test.clock().spend(ms(10));
    assert_eq!(test.step(), Some(ms(20)));
    test.clock().spend(ms(20));
    assert_eq!((test.step(), test.counters().jobs), (None, 1));
}
