//! `settle`, `advance` and the list of pending work.

use insta::assert_snapshot;
use runelope::{Queue, RunLoop, TestLoop};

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
    test.set_patience(1000);
    test.label("poll").every(ms(1000), |_| ());
    let place = format!("{}:{}:24", file!(), line!() - 1);
    assert_snapshot!(panic_message(|| test.settle()).replace(&place, "HERE"), @r#"
    `settle` cannot finish: work keeps coming
    pending at 1005s:
      repeating timer "poll" on actions, due at 1006000ms, scheduled at HERE
    help: end or cancel that work, or mark it with `background`
    help: if it does end, raise `TestLoop::set_patience` from 1000
    "#);
}

#[test]
fn an_endless_next_chain_fails_settle_and_advance() {
    fn again(rl: &RunLoop) {
        rl.label("again").next(again);
    }
    let test = TestLoop::new();
    test.set_patience(1000);
    again(&test);
    assert!(panic_message(|| test.settle()).contains(r#"timer "again" on actions"#));
    assert!(panic_message(|| test.advance(ms(1))).contains("no time passing"));
}

#[test]
fn settle_finishes_more_timers_than_its_own_limit_on_wakes() {
    let test = TestLoop::new();
    test.set_patience(100);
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

#[test]
fn background_ticks_do_not_use_up_settles_patience() {
    let test = TestLoop::new();
    test.set_patience(10_000);
    test.background().every(ms(16), |rl| _ = rl.schedule(Queue::RENDER, |_| ()));
    test.later(ms(600_000), |_| ());
    test.settle();
    assert_eq!(test.now(), ms(600_000));
}

#[test]
fn settle_gives_up_on_background_work_that_stops_the_clock_or_fills_years() {
    fn spin(rl: &RunLoop) {
        rl.background().next(spin);
    }
    let starts: [fn(&RunLoop); 2] = [spin, |rl| _ = rl.background().every(ms(1), |_| ())];
    for start in starts {
        let test = TestLoop::new();
        test.set_patience(100);
        start(&test);
        test.later(ms(1 << 40), |_| ());
        assert!(panic_message(|| test.settle()).ends_with("`TestLoop::set_patience` from 100"));
    }
}

#[test]
fn an_autorun_whose_only_job_was_cancelled_is_idle_and_settle_still_closes_it() {
    let test = crate::support::lenient();
    test.cancel(test.schedule(Queue::ACTIONS, |_| ()));
    assert!(test.is_idle() && test.pending().is_empty());
    test.settle();
    test.run(|rl| rl.label("job").schedule(Queue::ACTIONS, |rl| assert!(rl.is_idle())));
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      cancelled actions
    loop run at 0ms
      actions "job"
    "#);
}
