//! `finish`, `close` and hiding, beside idle work and work that never ends.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use futures::stream::{self, StreamExt};
use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{Builder, Keep, Queue, RunLoop, TestClock, TestLoop, Wake};

use crate::finish::labels;
use crate::support::{Log, ms, test_with};

type Start = fn(&Context<Log>, TestClock);

fn yielding(cx: &Context<Log>, clock: TestClock) {
    cx.perform::<()>("index", Policy::RESTART, async move |_, rl| {
        loop {
            clock.spend(ms(1));
            rl.yield_if_needed().await;
        }
    });
}

fn restless(cx: &Context<Log>, clock: TestClock) {
    cx.spawn(Queue::ACTIONS, async move |_, _| {
        let poll = poll_fn(|cx| {
            clock.spend(ms(1));
            cx.waker().wake_by_ref();
            Poll::<()>::Pending
        });
        poll.await;
    });
}

fn flood(cx: &Context<Log>, clock: TestClock) {
    cx.stream(Queue::ACTIONS, stream::repeat(()), move |_, _, ()| clock.spend(ms(1)));
}

fn slow_source(cx: &Context<Log>, clock: TestClock) {
    let items = stream::repeat(()).map(move |()| clock.spend(ms(1)));
    cx.stream(Queue::ACTIONS, items, |_, _, ()| ());
}

fn idle_chain(cx: &Context<Log>, clock: TestClock) {
    clock.spend(ms(1));
    cx.schedule_idle(|_, cx| idle_chain(cx, clock));
}

fn next_chain(cx: &Context<Log>, clock: TestClock) {
    clock.spend(ms(1));
    cx.next(|_, cx| next_chain(cx, clock));
}

fn retrying(cx: &Context<Log>, clock: TestClock) {
    clock.spend(ms(1));
    cx.debounce("retry", ms(1), |_, cx| retrying(cx, clock));
}

const ENDLESS: [(&str, Start); 7] = [
    ("yielding", yielding),
    ("restless", restless),
    ("flood", flood),
    ("slow source", slow_source),
    ("idle chain", idle_chain),
    ("next chain", next_chain),
    ("retrying", retrying),
];

const SETTINGS: [fn(Builder) -> Builder; 4] = [
    |builder| builder,
    |builder| builder.budget(ms(2)),
    |builder| builder.budget(ms(2)).preempt(true),
    |builder| builder.budget(Duration::ZERO).idle_slice(Duration::ZERO),
];

/// Each kind of endless work, under each of the settings.
fn each_case(check: impl Fn(&str, TestLoop, Start)) {
    for (name, start) in ENDLESS {
        for (number, settings) in SETTINGS.into_iter().enumerate() {
            let test = test_with(settings);
            test.record(Keep::Newest(1));
            check(&format!("{name}, settings {number}"), test, start);
        }
    }
}

fn save_slowly(cx: &Context<Log>) {
    cx.debounce("save", ms(60_000), |_, cx| {
        cx.perform("write", Policy::ENQUEUE, async |this, rl| {
            rl.delay(ms(20)).await;
            this.update(|log, cx| log.push(cx.run_loop().now().as_millis()));
        });
    });
}

fn saving_beside(test: &TestLoop, start: Start) -> (Model<Log>, Log) {
    let log = Log::default();
    let model = Model::build(test, |cx| {
        start(cx, test.clock());
        save_slowly(cx);
        log.clone()
    });
    (model, log)
}

fn time_of_save(log: &Log, case: &str) -> u64 {
    let [time] = &log.take()[..] else { panic!("{case}: not saved exactly once") };
    time.parse().unwrap()
}

#[test]
fn finish_saves_after_a_tenth_of_its_limit_and_returns_a_second_after_it() {
    each_case(|case, test, start| {
        let (_model, log) = saving_beside(&test, start);
        let began = test.now();
        assert!(!test.finish(ms(2000)).is_empty(), "{case}");
        assert!(test.now() - began <= ms(3020), "{case}: {:?}", test.now());
        let saved = ms(time_of_save(&log, case)) - began;
        assert!(saved <= ms(250), "{case}: {saved:?}");
    });
}

#[test]
fn close_saves_too_and_reports_the_endless_work() {
    each_case(|case, test, start| {
        let (failures, (model, log)) = (Log::of_failures(&test), saving_beside(&test, start));
        let weak = model.downgrade();
        let began = test.now();
        model.close(ms(2000));
        test.settle();
        assert!(ms(time_of_save(&log, case)) - began <= ms(250), "{case}");
        assert!(weak.read(|_| ()).is_err() && test.now() - began <= ms(3050), "{case}");
        assert!(failures.take().iter().any(|it| it.contains("cut off")), "{case}");
    });
}

#[test]
fn hiding_flushes_at_once_and_leaves_the_rest_for_later() {
    each_case(|case, test, start| {
        let log = Log::default();
        let _model = Model::build(&test, |cx| {
            start(cx, test.clock());
            cx.debounce("save", ms(60_000), |log, _| log.push("saved"));
            log.clone()
        });
        let began = test.now();
        test.save_for_hiding();
        assert_eq!(log.take(), ["saved"], "{case}");
        assert!(test.now() - began <= ms(20), "{case}: {:?}", test.now() - began);
    });
}

#[test]
fn leaving_reports_each_task_that_is_left_and_nothing_that_was_done() {
    let (test, log) = (TestLoop::new(), Log::default());
    let heard = log.clone();
    test.on_error(move |_, failure| {
        assert!(matches!(failure.cause, runelope::Cause::CutOff));
        heard.push(failure.label.as_deref().unwrap_or("no label"));
    });
    test.run(|rl| {
        rl.perform("at once", Policy::ENQUEUE, async |_| ());
        rl.label("toast").later(ms(10), |_| ());
        rl.background().spawn(Queue::ACTIONS, async |rl| rl.delay(ms(10)).await);
        for label in ["running", "waiting"] {
            rl.label(label).perform("save", Policy::ENQUEUE, async |rl| _ = rl.next_frame().await);
        }
    });
    test.finish_for_leaving();
    assert_eq!(log.take(), ["running", "waiting"]);
    assert_eq!(test.counters().cancelled, 0, "a page may be brought back");
}

#[test]
fn an_idle_backlog_holds_up_a_save_for_one_slice_and_then_runs_to_its_end() {
    for (is_hiding, jobs_left) in [(false, 0..1), (true, 1990..2000)] {
        let (test, saved_at) = (TestLoop::new(), Rc::new(Cell::new(Duration::MAX)));
        for _ in 0..2000 {
            let clock = test.clock();
            test.schedule_idle(move |_| clock.spend(ms(1)));
        }
        let noted = saved_at.clone();
        test.debounce("save", ms(60_000), move |rl| noted.set(rl.now()));
        if is_hiding {
            test.save_for_hiding();
        } else {
            _ = test.finish(Duration::ZERO);
        }
        assert!(saved_at.get() <= ms(5), "{saved_at:?}");
        assert!(jobs_left.contains(&test.pending().len()));
    }
}

#[test]
fn a_backlog_beside_endless_work_runs_to_its_end() {
    each_case(|case, test, start| {
        let (done, _model) = (Rc::new(Cell::new(0)), saving_beside(&test, start));
        for _ in 0..3000 {
            let (done, clock) = (done.clone(), test.clock());
            test.schedule_idle(move |_| {
                clock.spend(ms(1));
                done.update(|done| done + 1);
            });
        }
        _ = test.finish(ms(100));
        assert_eq!(done.get(), 3000, "{case}");
    });
}

#[test]
fn it_returns_from_inside_any_job_beside_a_paused_flush() {
    type Place = fn(&TestLoop, Box<dyn FnOnce(&RunLoop)>);
    let places: [Place; 3] = [
        |test, quit| test.run(quit),
        |test, quit| {
            let id = test.schedule_idle(quit);
            while test.is_pending(id) {
                test.turn();
            }
        },
        |test, quit| {
            test.request_frame(|rl, _| quit(rl));
            test.frame();
        },
    ];
    for place in places {
        each_case(|case, test, start| {
            let (model, log) = saving_beside(&test, start);
            for _ in 0..500 {
                let clock = test.clock();
                test.next(move |_| clock.spend(ms(1)));
            }
            test.drive(Wake::Deadline);
            model.update(|_, cx| _ = cx.debounce("last", ms(1), |log, _| log.push("last")));
            let (seen, case) = (log.clone(), case.to_owned());
            let quit = move |rl: &RunLoop| {
                let began = rl.now();
                _ = rl.finish(ms(100));
                assert!(rl.now() - began < ms(2300), "{case}: {:?}", rl.now() - began);
                seen.push("quit");
            };
            place(&test, Box::new(quit));
            let log = log.take();
            assert!(log.contains(&"quit".into()), "{log:?}");
        });
    }
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_it_returns_on_a_clock_that_stands_still() {
    // Where no time passes, a slow source is just a flood.
    for (name, start) in ENDLESS.into_iter().filter(|&(name, _)| name != "slow source") {
        let (test, elsewhere) = (TestLoop::new(), TestLoop::new());
        test.record(Keep::Newest(1));
        let clock = elsewhere.clock();
        let _model = Model::build(&test, |cx| {
            cx.next(move |_, cx| start(cx, clock));
            Log::default()
        });
        assert!(!test.finish(Duration::ZERO).is_empty(), "{name}");
        assert!(elsewhere.now() < ms(2_100_000), "{name}: {:?}", elsewhere.now());
    }
}

#[test]
fn no_slice_is_too_long_for_it() {
    let test = test_with(|builder| builder.idle_slice(Duration::MAX));
    let _model = saving_beside(&test, |cx, clock| _ = cx.next(|_, cx| yielding(cx, clock)));
    _ = test.finish(ms(100));
    assert!(test.now() <= ms(1110), "{:?}", test.now());
}

#[test]
fn a_flood_gets_about_a_second_and_is_listed() {
    let test = test_with(|builder| builder.budget(ms(4)));
    let _model = Model::build(&test, |cx| {
        let (clock, items) = (test.clock(), stream::repeat(()).take(300_000));
        cx.label("flood").stream(Queue::ACTIONS, items, move |(), _, ()| clock.spend(ms(1)));
    });
    let began = test.now();
    assert_eq!(labels(test.finish(ms(100))), ["flood"]);
    assert!((ms(1090)..ms(1110)).contains(&(test.now() - began)), "{:?}", test.now() - began);
}

#[derive(Clone, Copy, Debug)]
enum Way {
    FinishAll,
    FinishModel,
    Close,
}

/// Checks each way to end a model's work, on a test loop of its own.
fn each_way(check: impl Fn(&TestLoop, Way)) {
    for way in [Way::FinishAll, Way::FinishModel, Way::Close] {
        let test = TestLoop::new();
        test.record(Keep::Newest(1));
        check(&test, way);
    }
}

impl Way {
    /// Gives how many things were listed or reported as cut off.
    fn end<S>(self, test: &TestLoop, model: Model<S>, limit: Duration) -> usize {
        match self {
            Self::FinishAll => test.finish(limit).len(),
            Self::FinishModel => model.finish(limit).len(),
            Self::Close => {
                let (failures, weak) = (Log::of_failures(test), model.downgrade());
                model.close(limit);
                while weak.read(|_| ()).is_ok() {
                    test.advance(ms(1));
                }
                failures.take().len()
            }
        }
    }
}

#[test]
fn long_work_that_debounces_a_save_after_each_item_gets_its_last_save() {
    each_way(|test, way| {
        let saved = Rc::new(Cell::new(0));
        let model = Model::build(test, |cx| {
            cx.spawn(Queue::ACTIONS, async |this: &WeakModel<Rc<Cell<u32>>>, rl| {
                for chunk in 1..=10_100 {
                    rl.delay(ms(1)).await;
                    this.update(move |_, cx| {
                        cx.debounce("save", ms(500), move |saved, _| saved.set(chunk));
                    });
                }
            });
            saved.clone()
        });
        assert_eq!((way.end(test, model, ms(60_000)), saved.get()), (0, 10_100), "{way:?}");
    });
}

/// Idle jobs that each take a millisecond, log a line and then call `leave`.
fn backlog(cx: &Context<Log>, clock: &TestClock, jobs: usize, leave: fn(&Context<Log>)) {
    for _ in 0..jobs {
        let clock = clock.clone();
        cx.schedule_idle(move |log, cx| {
            clock.spend(ms(1));
            log.push("done");
            leave(cx);
        });
    }
}

#[test]
fn idle_jobs_that_each_leave_a_timer_are_a_backlog() {
    each_way(|test, way| {
        let log = Log::default();
        let model = Model::build(test, |cx| {
            backlog(cx, &test.clock(), 3000, |cx| _ = cx.background().later(ms(60_000), |_, _| ()));
            log.clone()
        });
        assert_eq!((way.end(test, model, ms(100)), log.take().len()), (0, 3000), "{way:?}");
    });
}

#[test]
fn a_backlog_that_begins_after_a_slow_job_runs_to_its_end() {
    each_way(|test, way| {
        let (log, clock) = (Log::default(), test.clock());
        let model = Model::build(test, |cx| {
            cx.debounce("save", ms(500), move |_, cx| {
                clock.spend(ms(2000));
                cx.next(move |_, cx| {
                    clock.spend(ms(1));
                    cx.next(move |_, cx| {
                        clock.spend(ms(1000));
                        backlog(cx, &clock, 300, |_| ());
                    });
                });
            });
            log.clone()
        });
        assert_eq!((way.end(test, model, ms(100)), log.take().len()), (0, 300), "{way:?}");
    });
}

#[test]
fn a_backlog_that_begins_after_endless_work_has_had_its_turns_runs_to_its_end() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.record(Keep::Newest(1));
    let clock = test.clock();
    let _model = Model::build(&test, |cx| {
        restless(cx, TestLoop::new().clock());
        cx.later(ms(20), move |_, cx| backlog(cx, &clock, 300, |_| ()));
        log.clone()
    });
    assert_eq!((test.finish(ms(100)).len(), log.take().len()), (1, 300));
}

#[test]
fn a_slow_first_step_does_not_cost_a_save_its_other_steps() {
    fn steps(cx: &Context<Log>, clock: TestClock, left: u32) {
        clock.spend(ms(1));
        cx.next(
            move |log, cx| if left == 0 { log.push("saved") } else { steps(cx, clock, left - 1) },
        );
    }
    each_way(|test, way| {
        let (log, clock) = (Log::default(), test.clock());
        let model = Model::build(test, |cx| {
            cx.debounce("save", ms(500), move |_, cx| {
                clock.spend(ms(2000));
                steps(cx, clock, 20);
            });
            log.clone()
        });
        assert_eq!((way.end(test, model, ms(100)), log.take().len()), (0, 1), "{way:?}");
    });
}

fn with_backlog(test: &TestLoop, in_background: bool) -> Model<Log> {
    Model::build(test, |cx| {
        let cx = if in_background { &cx.background() } else { cx };
        backlog(cx, &test.clock(), 5000, |_| ());
        Log::default()
    })
}

#[test]
fn an_idle_backlog_that_is_not_waited_for_does_not_prolong_endless_work() {
    each_way(|test, way| {
        let _other = with_backlog(test, matches!(way, Way::FinishAll));
        let (model, _) = saving_beside(test, flood);
        let began = test.now();
        assert!(way.end(test, model, ms(100)) > 0, "{way:?}");
        assert!(test.now() - began < ms(1200), "{way:?}: {:?}", test.now() - began);
    });
}

#[test]
fn a_save_that_is_left_to_an_idle_job_waits_its_turn_behind_anothers_backlog() {
    each_way(|test, way| {
        let (_other, log) = (with_backlog(test, false), Log::default());
        let model = Model::build(test, |cx| {
            cx.debounce("save", ms(500), |_, cx| {
                cx.schedule_idle(|log: &mut Log, _| log.push("saved"));
            });
            log.clone()
        });
        assert_eq!((way.end(test, model, ms(100)), log.take().len()), (0, 1), "{way:?}");
    });
}
