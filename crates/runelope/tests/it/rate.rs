//! Debounce and throttle.

use insta::assert_snapshot;
use runelope::{Edge, TestLoop, Window};

use crate::support::{Log, ms};

/// Calls with one key at these times, each labelled with its time.
fn calls_at(times: &[u64], throttle: bool, window: Window) -> String {
    let test = TestLoop::new();
    for &time in times {
        test.advance(ms(time) - test.now());
        let call = test.label(format!("call {time}"));
        if throttle {
            call.throttle("key", window, |_| ())
        } else {
            call.debounce("key", window, |_| ())
        };
    }
    test.settle();
    test.trace().to_string()
}

const WAIT: Window = Window::new(ms(100));
const TIMES: [u64; 4] = [0, 60, 120, 400];

#[test]
fn debounce_trails_by_default() {
    assert_snapshot!(calls_at(&TIMES, false, WAIT), @r#"
    loop timers at 220ms
      actions "call 120" (debounce, merged 2)
    loop timers at 500ms
      actions "call 400" (debounce)
    "#);
}

#[test]
fn debounce_on_the_leading_edge() {
    assert_snapshot!(calls_at(&TIMES, false, WAIT.edge(Edge::Leading)), @r#"
    loop join at 0ms
      actions "call 0" (debounce)
    dropped actions "call 60" (debounce) at 60ms
    dropped actions "call 120" (debounce) at 120ms
    loop join at 400ms
      actions "call 400" (debounce)
    "#);
}

#[test]
fn debounce_on_both_edges_trails_only_after_another_call() {
    assert_snapshot!(calls_at(&TIMES, false, WAIT.edge(Edge::Both)), @r#"
    loop join at 0ms
      actions "call 0" (debounce)
    loop timers at 220ms
      actions "call 120" (debounce, merged 1)
    loop join at 400ms
      actions "call 400" (debounce)
    "#);
}

#[test]
fn max_wait_ends_a_debounce_that_never_rests() {
    assert_snapshot!(calls_at(&[0, 60, 120, 180], false, WAIT.max_wait(ms(150))), @r#"
    loop timers at 150ms
      actions "call 120" (debounce, merged 2)
    loop timers at 280ms
      actions "call 180" (debounce)
    "#);
}

#[test]
fn throttle_leads_by_default() {
    assert_snapshot!(calls_at(&TIMES, true, WAIT), @r#"
    loop join at 0ms
      actions "call 0" (throttle)
    dropped actions "call 60" (throttle) at 60ms
    loop join at 120ms
      actions "call 120" (throttle)
    loop join at 400ms
      actions "call 400" (throttle)
    "#);
}

#[test]
fn throttle_on_the_trailing_edge() {
    assert_snapshot!(calls_at(&TIMES, true, WAIT.edge(Edge::Trailing)), @r#"
    loop timers at 100ms
      actions "call 60" (throttle, merged 1)
    loop timers at 220ms
      actions "call 120" (throttle)
    loop timers at 500ms
      actions "call 400" (throttle)
    "#);
}

#[test]
fn throttle_on_both_edges_keeps_its_runs_apart() {
    assert_snapshot!(calls_at(&TIMES, true, WAIT.edge(Edge::Both)), @r#"
    loop join at 0ms
      actions "call 0" (throttle)
    loop timers at 100ms
      actions "call 60" (throttle)
    loop timers at 200ms
      actions "call 120" (throttle)
    loop join at 400ms
      actions "call 400" (throttle)
    "#);
}

#[test]
fn a_debounce_moves_earlier_or_later_and_ties_go_by_its_last_call() {
    let test = TestLoop::new();
    let id = test.debounce(1, ms(500), |_| ());
    assert_eq!(test.label("moved earlier").debounce(1, ms(10), |_| ()), id);
    test.debounce(2, ms(5), |_| ());
    test.label("timer").later(ms(50), |_| ());
    test.label("moved later").debounce(2, ms(50), |_| ());
    let due: Vec<_> = test.pending().iter().map(|job| job.due.unwrap()).collect();
    assert_eq!(due, [ms(10), ms(50), ms(50)]);
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "moved earlier" (debounce, merged 1)
    loop timers at 50ms
      actions "timer" (timer)
      actions "moved later" (debounce, merged 1)
    "#);
}

#[test]
fn once_debounce_and_throttle_keys_are_apart() {
    let test = TestLoop::new();
    test.run(|rl| {
        rl.once("key", |_| ());
        rl.debounce("key", ms(10), |_| ());
        rl.throttle("key", ms(10), |_| ());
    });
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop run at 0ms
      actions (throttle)
      actions
    loop timers at 10ms
      actions (debounce)
    ");
}

#[test]
fn a_window_is_closed_once_it_is_due_even_if_the_host_is_late() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.debounce(1, ms(10), log.job("due"));
    let spent = test.throttle(2, ms(10), log.job("leading"));
    test.throttle(3, ms(10), |_| ());
    test.clock().spend(ms(10));
    assert!(!test.cancel(spent));
    test.debounce(1, ms(10), log.job("next window"));
    test.throttle(3, ms(10), log.job("leading again"));
    test.settle();
    assert_eq!(log.take(), ["leading", "leading again", "due", "next window"]);
}

#[test]
fn a_window_of_no_length_merges_until_the_host_wakes() {
    let test = TestLoop::new();
    (0..3).for_each(|_| _ = test.debounce(1, ms(0), |_| ()));
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop timers at 0ms
      actions (debounce, merged 2)
    ");
}

#[test]
fn an_empty_window_is_not_pending_but_can_be_cancelled() {
    let test = TestLoop::new();
    let id = test.throttle(1, ms(10), |_| ());
    assert!(test.is_idle() && !test.is_pending(id) && test.pending().is_empty());
    assert!(test.cancel(id));
    assert_ne!(test.throttle(1, ms(10), |_| ()), id);
    assert_eq!(test.counters().jobs, 2);
}

#[test]
fn flushing_runs_what_is_pending_now_and_only_once() {
    let test = TestLoop::new();
    test.label("save").debounce("key", ms(300), |_| ());
    (0..2).for_each(|_| _ = test.throttle("key", WAIT.edge(Edge::Both), |_| ()));
    test.advance(ms(50));
    assert!(test.flush_debounce("key") && !test.flush_debounce("key"));
    assert!(test.flush_throttle("key") && !test.flush_throttle("key"));
    test.label("in the next window").throttle("key", WAIT, |_| ());
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      actions (throttle)
    loop join at 50ms
      actions "save" (debounce)
    loop join at 50ms
      actions (throttle)
    loop timers at 150ms
      actions "in the next window" (throttle)
    "#);
}
