//! Debounce and throttle.

use insta::assert_snapshot;
use runelope::{Edge, RunLoop, TestLoop, Window};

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
fn on_a_late_host_only_a_window_that_holds_no_call_is_closed() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.debounce(1, ms(10), log.job("due"));
    let spent = test.throttle(2, ms(10), log.job("leading"));
    test.throttle(3, ms(10), |_| ());
    test.clock().spend(ms(10));
    assert!(!test.cancel(spent));
    test.debounce(1, ms(10), log.job("newer"));
    test.throttle(3, ms(10), log.job("leading again"));
    test.settle();
    assert_eq!(log.take(), ["leading", "leading again", "newer"]);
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

#[test]
fn a_late_host_never_runs_old_text_after_new() {
    for (flush, expected) in [(true, vec!["v2"]), (false, vec![])] {
        let (test, log) = (TestLoop::new(), Log::default());
        test.debounce("k", ms(100), log.job("v1"));
        test.clock().spend(ms(101));
        let second = test.debounce("k", ms(100), log.job("v2"));
        assert!(if flush { test.flush_debounce("k") } else { test.cancel(second) });
        test.settle();
        assert_eq!(log.take(), expected);
    }
}

#[test]
fn a_key_reaches_a_call_that_is_due_and_queued() {
    type Act = fn(&RunLoop) -> bool;
    let acts: [(Act, &[&str]); 2] =
        [(|rl| rl.flush_debounce("k"), &["save"]), (|rl| rl.cancel_debounce("k"), &[])];
    for (act, expected) in acts {
        let (test, log) = (TestLoop::new(), Log::default());
        test.later(ms(50), move |rl| {
            assert!(rl.is_debounce_pending("k") && !rl.is_throttle_pending("k"));
            assert!(act(rl) && !act(rl) && !rl.is_debounce_pending("k"));
        });
        test.debounce("k", ms(50), log.job("save"));
        test.settle();
        assert_eq!(log.take(), expected);
    }
}

#[test]
fn a_newer_call_that_runs_first_drops_the_queued_one() {
    let test = TestLoop::new();
    test.label("quit").later(ms(50), |rl| {
        rl.label("v2").debounce("k", ms(50), |_| ());
        rl.flush_debounce("k");
    });
    test.label("v1").debounce("k", ms(50), |_| ());
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 50ms
      actions "quit" (timer)
        dropped actions "v1" (debounce)
        actions "v2" (debounce)
    "#);
}

const BOTH: Window = WAIT.edge(Edge::Both);

fn log_time(log: &Log) -> impl FnOnce(&RunLoop) + use<> {
    let log = log.clone();
    move |rl| log.push(rl.now().as_millis())
}

#[test]
fn a_throttle_called_all_through_a_slow_job_does_not_pile_up() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.run(|rl| {
        for n in 0..50 {
            let log = log.clone();
            rl.throttle("k", BOTH, move |_| log.push(n));
            test.clock().spend(ms(10));
        }
    });
    test.settle();
    assert_eq!(log.take(), ["0", "49"]);
}

#[test]
fn a_throttles_wait_starts_when_its_queued_run_does() {
    for (edge, slow) in [(Edge::Both, 95), (Edge::Both, 250), (Edge::Trailing, 95)] {
        let (test, log) = (TestLoop::new(), Log::default());
        let clock = test.clock();
        test.later(ms(100), move |_| clock.spend(ms(slow)));
        test.throttle("k", WAIT.edge(edge), |_| ());
        test.throttle("k", WAIT.edge(edge), log_time(&log));
        test.advance(ms(100));
        test.throttle("k", BOTH, log_time(&log));
        test.settle();
        assert_eq!(log.take(), [100 + slow, 200 + slow].map(|time| time.to_string()));
    }
}

#[test]
fn max_wait_with_both_edges_keeps_a_beat() {
    for (wait, last) in [(100, "583"), (200, "600")] {
        let (test, log) = (TestLoop::new(), Log::default());
        while test.now() <= ms(483) {
            test.debounce(
                "k",
                Window::new(ms(wait)).edge(Edge::Both).max_wait(ms(200)),
                log_time(&log),
            );
            test.advance(ms(7));
        }
        test.settle();
        assert_eq!(log.take(), ["0", "200", "400", last]);
    }
}

#[test]
fn a_window_that_holds_no_call_needs_no_wake() {
    let test = TestLoop::new();
    test.throttle("k", ms(60_000), |_| ());
    assert_eq!(test.step(), None);
    assert!(!test.is_throttle_pending("k"));
    assert!(test.cancel_throttle("k") && !test.cancel_throttle("k"));
    test.throttle("k", ms(60_000), |_| ());
    test.clock().spend(ms(60_000));
    assert!(!test.cancel_throttle("k"));
}

#[test]
fn a_leading_call_that_calls_itself_with_no_wait_does_not_overflow_the_stack() {
    fn again(rl: &RunLoop) {
        if rl.counters().jobs < 20_000 {
            rl.throttle("k", ms(0), again);
        }
    }
    let test = TestLoop::new();
    again(&test);
    test.settle();
    assert_eq!(test.counters().jobs, 20_000);
}
