//! The time budget.

use insta::assert_snapshot;
use runelope::{ErrorKind, Queue, RunLoop, TestClock, TestLoop};

use crate::support::{Log, mark, ms, test_with};

fn budgeted() -> TestLoop {
    test_with(|builder| builder.budget(ms(5)))
}

fn slow_jobs(rl: &RunLoop, clock: &TestClock, count: u32) {
    for n in 0..count {
        let clock = clock.clone();
        rl.label(format!("slow {n}")).schedule(Queue::ACTIONS, move |_| clock.spend(ms(3)));
    }
}

fn paused() -> TestLoop {
    let test = budgeted();
    let clock = test.clock();
    test.next(move |rl| slow_jobs(rl, &clock, 5));
    assert_eq!(test.step(), Some(ms(0)));
    test
}

#[test]
fn a_flush_pauses_and_goes_on_in_order_before_timers_and_posts() {
    let test = paused();
    test.next(|_| ());
    test.remote().post(Queue::SYNC, |_| ()).unwrap();
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 0ms
      actions (timer)
      actions "slow 0"
      actions "slow 1" at 3ms
    loop paused at 6ms
    loop resumed at 6ms
      actions "slow 2"
      actions "slow 3" at 9ms
    loop paused at 12ms
    loop resumed at 12ms
      actions "slow 4"
    loop inbox at 15ms
      sync
    loop timers at 15ms
      actions (timer)
    "#);
}

#[test]
fn a_frame_comes_between_two_parts_of_a_flush_and_never_pauses() {
    let test = paused();
    let clock = test.clock();
    test.request_frame(move |rl, _| slow_jobs(rl, &clock, 3));
    test.frame();
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop timers at 0ms
      actions (timer)
      actions "slow 0"
      actions "slow 1" at 3ms
    loop paused at 6ms
    loop resumed at 6ms
      actions "slow 2"
      actions "slow 3" at 9ms
    loop paused at 12ms
    loop frame at 12ms
      actions (frame request)
      actions "slow 0"
      actions "slow 1" at 15ms
      actions "slow 2" at 18ms
    loop resumed at 21ms
      actions "slow 4"
    "#);
}

#[test]
fn run_adopts_a_paused_flush_and_finishes_it() {
    let test = paused();
    test.run(|rl| mark(rl, Queue::RENDER, "paint"));
    assert!(test.is_idle());
    assert_snapshot!(test.trace(), @r#"
    loop timers at 0ms
      actions (timer)
      actions "slow 0"
      actions "slow 1" at 3ms
    loop paused at 6ms
    loop resumed at 6ms
      adopted by run
      actions "slow 2"
      actions "slow 3" at 9ms
      actions "slow 4" at 12ms
      render "paint" at 15ms
    "#);
}

#[test]
fn strictness_does_not_depend_on_a_pause() {
    let test = paused();
    assert_eq!(test.try_once(1, |_| ()).unwrap_err().kind(), ErrorKind::NoOpenLoop);
    assert!(test.join(|rl| rl.try_once(1, |_| ())).is_ok());
}

#[test]
fn pausing_does_not_renew_the_limit_on_jobs() {
    fn twice(rl: &RunLoop) {
        (0..2).for_each(|_| _ = rl.schedule(Queue::ACTIONS, twice));
    }
    let test = test_with(|builder| builder.budget(ms(0)).max_jobs_per_flush(100));
    let failures = Log::of_failures(&test);
    test.next(twice);
    test.settle();
    assert_eq!((test.counters().jobs, failures.take().len()), (101, 1));
}

#[test]
fn timers_and_posts_take_turns_when_every_flush_pauses() {
    let (test, log) = (budgeted(), Log::default());
    let (clock, timers) = (test.clock(), log.clone());
    test.every(ms(1), move |rl| {
        timers.push("timer");
        slow_jobs(rl, &clock, 3);
    });
    test.clock().spend(ms(1));
    test.step();
    let remote = test.remote();
    remote.post(Queue::ACTIONS, |_| ()).unwrap();
    test.step();
    assert!(test.trace().to_string().contains("loop inbox"), "{}", test.trace());
}

/// A job of 1 ms that schedules itself this many times.
fn grind(rl: &RunLoop, clock: TestClock, left: u32) {
    clock.spend(ms(1));
    if left > 1 {
        rl.schedule(Queue::ACTIONS, move |rl| grind(rl, clock, left - 1));
    }
}

#[test]
fn with_preempt_timers_and_posts_run_at_each_pause() {
    for (preempt, grinders, expected) in
        [(false, 1, [800, 800]), (true, 1, [10, 30]), (true, 2, [10, 30])]
    {
        let (test, log) =
            (test_with(|builder| builder.budget(ms(5)).preempt(preempt)), Log::default());
        for delay in [0, 3].into_iter().take(grinders) {
            let clock = test.clock();
            test.later(ms(delay), move |rl| grind(rl, clock, 800));
        }
        let (caret, posted) = (log.clone(), log.clone());
        test.later(ms(30), move |rl| caret.push(rl.now().as_millis()));
        let sender = test.channel(Queue::ACTIONS, move |rl, ()| posted.push(rl.now().as_millis()));
        test.step();
        sender.send(()).unwrap();
        test.settle();
        assert_eq!(log.take(), expected.map(|time| time.to_string()));
    }
}

#[test]
fn preempting_keeps_the_order_of_posts_and_of_timers() {
    let (test, log) = (test_with(|builder| builder.budget(ms(5)).preempt(true)), Log::default());
    let (clock, heard) = (test.clock(), log.clone());
    let sender = test.channel(Queue::ACTIONS, move |_, n: u64| {
        clock.spend(ms(3));
        heard.push(n);
    });
    let timers = Log::default();
    for n in 0..40 {
        let (clock, timers) = (test.clock(), timers.clone());
        test.later(ms(n), move |_| {
            clock.spend(ms(3));
            timers.push(n);
        });
    }
    for n in 0..40 {
        sender.send(n).unwrap();
        if n % 5 == 4 {
            test.step();
        }
    }
    test.settle();
    let in_order: Vec<_> = (0..40).map(|n| n.to_string()).collect();
    assert_eq!([log.take(), timers.take()], [in_order.clone(), in_order]);
}
