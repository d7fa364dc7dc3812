//! `settle`, `advance` and the list of pending work.

use insta::assert_snapshot;
use runelope::{RunLoop, TestLoop};

use crate::support::{ms, panic_message};

#[test]
fn settle_runs_background_work_on_its_way_but_does_not_wait_for_it() {
    let test = TestLoop::new();
    test.label("poll").background().every(ms(10), |_| ());
    test.label("save").later(ms(15), |_| ());
    test.settle();
    assert_eq!((test.now(), test.pending().len()), (ms(15), 1));
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "poll" (repeating timer)
    loop timers at 15ms
      actions "save" (timer)
    "#);
}

#[test]
fn settle_fails_on_endless_polling_and_says_where_it_was_scheduled() {
    let test = TestLoop::new();
    test.label("poll").every(ms(1000), |_| ());
    let place = format!("{}:{}:24", file!(), line!() - 1);
    assert_snapshot!(panic_message(|| test.settle()).replace(&place, "HERE"), @r#"
    `settle` cannot finish: work keeps coming
    pending at 10001s:
      repeating timer "poll" on actions, due at 10002000ms, scheduled at HERE
    help: end or cancel that work, or mark it with `background`
    "#);
}

#[test]
fn an_endless_next_chain_fails_settle_and_advance() {
    fn again(rl: &RunLoop) {
        rl.label("again").next(again);
    }
    let test = TestLoop::new();
    again(&test);
    assert!(panic_message(|| test.settle()).contains(r#"timer "again" on actions"#));
    assert!(panic_message(|| test.advance(ms(1))).contains("no time passing"));
}

#[test]
fn settle_finishes_more_timers_than_its_own_limit_on_wakes() {
    let test = TestLoop::new();
    test.next(|rl| (1..20_000).for_each(|n| _ = rl.later(ms(n), |_| ())));
    test.settle();
    assert_eq!(test.counters().jobs, 20_000);
}

#[test]
fn settle_spaces_frames_so_that_an_animation_ends() {
    fn animate(rl: &RunLoop) {
        rl.request_frame(|rl, time| {
            if time < ms(30) {
                animate(rl);
            }
        });
    }
    let test = TestLoop::new();
    animate(&test);
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop frame at 0ms
      actions (frame request)
    loop frame at 16ms
      actions (frame request)
    loop frame at 32ms
      actions (frame request)
    ");
}

#[test]
fn settle_inside_a_loop_is_misuse() {
    let test = TestLoop::new();
    assert!(panic_message(|| test.run(|_| test.settle())).contains("cannot settle inside a loop"));
}
