//! Scopes.

use insta::assert_snapshot;
use runelope::{Edge, Queue, TestLoop, Window};

use crate::support::{Log, ms};

#[test]
fn dropping_a_scope_cancels_every_kind_of_work_in_it() {
    let test = TestLoop::new();
    let scope = test.scope();
    test.run(|rl| {
        rl.within(&scope).schedule(Queue::RENDER, |_| ());
        rl.within(&scope).later(ms(1), |_| ());
        rl.within(&scope).every(ms(1), |_| ());
        rl.within(&scope).debounce(1, ms(1), |_| ());
        rl.within(&scope).request_frame(|_, _| ());
        rl.label("unscoped").schedule(Queue::RENDER, |_| ());
        drop(scope);
    });
    assert!(test.is_idle());
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      cancelled render
      cancelled actions (timer)
      cancelled actions (repeating timer)
      cancelled actions (debounce)
      cancelled actions (frame request)
      render "unscoped"
    "#);
}

#[test]
fn a_dead_scope_does_nothing_even_in_strict_mode_or_to_a_live_key() {
    let (test, log) = (TestLoop::new(), Log::default());
    let dead = test.scope().id();
    let _reuses_the_slot = test.scope();
    test.debounce(1, ms(1), log.job("live"));
    let ids = [
        test.within(dead).schedule(Queue::RENDER, log.tracked("job")),
        test.within(dead).debounce(1, ms(1), log.tracked("debounce")),
        test.within(dead).throttle(1, ms(1), log.tracked("throttle")),
    ];
    assert_eq!(ids.map(|id| test.is_pending(id)), [false; 3]);
    test.settle();
    assert_eq!(log.take(), ["drop job", "drop debounce", "drop throttle", "live"]);
}

#[test]
fn a_merged_job_belongs_to_the_scope_of_its_newest_call() {
    let test = TestLoop::new();
    let (older, newer) = (test.scope(), test.scope());
    test.within(&older).debounce(1, ms(1), |_| ());
    let id = test.within(&newer).debounce(1, ms(1), |_| ());
    drop(older);
    assert!(test.is_pending(id));
    drop(newer);
    assert!(!test.is_pending(id));
}

#[test]
fn the_window_that_follows_a_trailing_run_ends_with_the_scope() {
    let test = TestLoop::new();
    let (scope, window) = (test.scope(), Window::new(ms(10)).edge(Edge::Both));
    (0..2).for_each(|_| _ = test.within(&scope).throttle(1, window, |_| ()));
    test.advance(ms(10));
    drop(scope);
    test.throttle(1, window, |_| ());
    assert_eq!(test.counters().jobs, 3);
}
