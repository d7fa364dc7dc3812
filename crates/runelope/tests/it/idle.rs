//! Idle work, and futures that yield.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Model, Queue, RunLoop, TestLoop};

use crate::support::{Log, ms, test_with};

/// Schedules idle jobs that take a millisecond each, and gives the count of those that have run.
fn slow_jobs(test: &TestLoop, count: u32) -> Rc<Cell<u32>> {
    let done = Rc::new(Cell::new(0));
    for _ in 0..count {
        let (clock, done) = (test.clock(), done.clone());
        test.label("item").schedule_idle(move |rl| {
            clock.spend(ms(1));
            done.update(|done| done + 1);
            rl.label("progress").schedule_once(Queue::RENDER, "progress", |_| ());
        });
    }
    done
}

fn for_ever(rl: &RunLoop, item: impl Fn() + 'static) {
    rl.schedule_idle(move |rl| {
        item();
        for_ever(rl, item);
    });
}

#[test]
fn a_slice_ends_when_it_is_spent_or_a_timer_is_due_and_renders_once() {
    let test = test_with(|builder| builder.idle_slice(ms(3)));
    slow_jobs(&test, 5);
    test.label("timer").later(ms(4), |_| ());
    test.run(|_| ());
    test.settle();
    insta::assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
    loop idle at 0ms
      actions "item" (idle job)
      actions "item" (idle job) at 1ms
      actions "item" (idle job) at 2ms
      render "progress" (merged 2) at 3ms
    loop idle at 3ms
      actions "item" (idle job)
      render "progress" at 4ms
    loop timers at 4ms
      actions "timer" (timer)
    loop idle at 4ms
      actions "item" (idle job)
      render "progress" at 5ms
    "#);
}

#[test]
fn a_post_ends_the_slice_and_runs_before_the_next_idle_job() {
    let (test, log) = (TestLoop::new(), Log::default());
    let posts = test.channel(Queue::ACTIONS, {
        let log = log.clone();
        move |_, ()| log.push("post")
    });
    test.schedule_idle(move |_| posts.send(()).unwrap());
    test.schedule_idle(log.job("idle"));
    test.settle();
    assert_eq!(log.take(), ["post", "idle"]);
}

#[test]
fn every_kind_of_wake_gives_a_slice_even_when_timers_are_always_due() {
    let test = TestLoop::new();
    let (done, clock) = (slow_jobs(&test, 20), test.clock());
    test.request_frame(|_, _| ());
    assert!(test.frame());
    assert_eq!(done.get(), 5);
    test.background().every(ms(1), move |_| clock.spend(ms(2)));
    test.settle();
    assert_eq!(done.get(), 20);
}

#[test]
fn advance_gives_slices_only_until_its_end() {
    let (test, log) = (TestLoop::new(), Log::default());
    let done = slow_jobs(&test, 100);
    test.advance(ms(10));
    assert_eq!((done.get(), test.now()), (10, ms(10)));
    test.later(ms(3), log.job("timer"));
    test.background().every(ms(1), |_| ());
    test.advance(ms(3));
    assert_eq!((done.get(), log.take()), (14, vec!["timer".into()]));
}

#[test]
fn idle_jobs_can_be_cancelled_scoped_and_in_the_background() {
    let (test, log) = (TestLoop::new(), Log::default());
    let scope = test.scope();
    test.within(&scope).schedule_idle(log.job("scoped"));
    assert!(test.cancel(test.schedule_idle(log.job("cancelled"))));
    test.background().schedule_idle(log.job("background"));
    drop(scope);
    assert!(test.is_idle());
    test.turn();
    assert_eq!(log.take(), ["background"]);
}

#[test]
fn a_failure_takes_no_other_idle_job() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    test.schedule_idle::<()>(|_| panic!("bad page"));
    test.schedule_idle(log.job("next"));
    test.turn();
    assert_eq!((failures.take().len(), log.take()), (1, vec!["next".into()]));
}

#[test]
fn finish_and_close_run_idle_work_whatever_the_limit() {
    let test = TestLoop::new();
    let done = slow_jobs(&test, 10_000);
    assert!(test.finish(Duration::ZERO).is_empty());
    assert_eq!(done.get(), 10_000);

    let model = Model::new(&test, done.clone());
    model.update(|_, cx| _ = cx.schedule_idle(|done, _| done.set(0)));
    model.close(ms(1));
    test.settle();
    assert_eq!(done.get(), 0);
}

#[test]
fn idle_jobs_that_each_finish_a_model_do_not_nest() {
    let (test, log) = (TestLoop::new(), Log::default());
    for _ in 0..300 {
        let model = Model::build(&test, |cx| {
            cx.debounce("save", ms(500), |log: &mut Log, _| log.push("saved"));
            log.clone()
        });
        test.schedule_idle(move |_| assert!(model.finish(ms(100)).is_empty()));
    }
    test.settle();
    assert_eq!((log.take().len(), test.now()), (300, ms(0)));
}

#[test]
fn finish_gives_up_on_endless_idle_work_and_lists_it() {
    let test = TestLoop::new();
    let clock = test.clock();
    for_ever(&test, move || clock.spend(ms(1)));
    assert_eq!(test.finish(ms(100)).len(), 1);
    assert!(test.now() < ms(2000));
}

#[test]
#[should_panic(expected = "work keeps coming")]
fn endless_idle_work_that_takes_no_time_fails_settle() {
    let test = TestLoop::new();
    test.set_patience(100);
    for_ever(&test, || ());
    test.settle();
}

mod yielding {
    use runelope::task::Policy;

    use super::*;

    fn spawn_items(test: &TestLoop, count: u32, each: Duration) -> Rc<Cell<u32>> {
        let (clock, done) = (test.clock(), Rc::new(Cell::new(0)));
        let counted = done.clone();
        test.perform("work", Policy::RESTART.limit(2), async move |rl| {
            for _ in 0..count {
                clock.spend(each);
                counted.update(|done| done + 1);
                rl.yield_if_needed().await;
            }
        });
        done
    }

    #[test]
    fn a_future_goes_straight_on_while_its_slice_lasts() {
        let test = TestLoop::new();
        let done = spawn_items(&test, 10_000, Duration::ZERO);
        test.turn();
        assert_eq!((done.get(), test.counters().jobs), (10_000, 1));
    }

    #[test]
    fn one_slow_item_ends_the_slice_and_run_leaves_the_rest() {
        let test = TestLoop::new();
        let done = test.run(|_| spawn_items(&test, 3, ms(20)));
        assert_eq!(done.get(), 1);
        test.turn();
        assert_eq!(done.get(), 2);
        test.cancel_tasks("work");
        assert!(test.pending().is_empty());
    }

    #[test]
    fn two_futures_take_turns_and_finish_runs_both() {
        let test = TestLoop::new();
        let done = test.run(|_| [(); 2].map(|()| spawn_items(&test, 100, ms(1))));
        (0..4).for_each(|_| test.turn());
        assert_eq!(done.each_ref().map(|done| done.get()), [15, 11]);
        assert!(test.finish(ms(500)).is_empty());
        assert_eq!(done.map(|done| done.get()), [100, 100]);
    }

    #[test]
    fn a_host_that_says_once_that_it_has_urgent_work_gets_its_turn() {
        struct OneKey(Cell<bool>);

        impl runelope::Host for OneKey {
            fn now(&self) -> Duration {
                Duration::ZERO
            }

            fn set_deadline(&self, _: Option<Duration>) {}

            fn waker(&self) -> std::task::Waker {
                std::task::Waker::noop().clone()
            }

            fn has_urgent_work(&self) -> bool {
                self.0.take()
            }
        }

        let host = Rc::new(OneKey(Cell::new(false)));
        let rl = RunLoop::builder().build_on(host.clone()).unwrap();
        rl.schedule_idle(|rl| {
            rl.spawn(Queue::ACTIONS, async move |rl| {
                host.0.set(true);
                rl.yield_if_needed().await;
            });
        });
        rl.step();
        assert!(!rl.is_idle());
        rl.step();
        assert!(rl.is_idle());
    }

    #[test]
    fn a_timing_can_make_any_item_the_last_of_its_slice() {
        let test = TestLoop::new();
        test.set_timing(|_| ms(3));
        let done = test.run(|_| spawn_items(&test, 10, Duration::ZERO));
        assert_eq!(done.get(), 2);
    }
}
