//! `on_slow`. The adapters' callbacks are in `tests/it/blame.rs`.

use std::cell::RefCell;
use std::rc::Rc;

use insta::assert_snapshot;
use runelope::task::Policy;
use runelope::{Model, Moment, Queue, Reason, RunLoop, Slow, TestLoop};

use crate::support::{Log, lenient, ms, panic_message, test_with};

#[derive(Clone, Default)]
struct Reports(Rc<RefCell<Vec<Slow>>>);

impl Reports {
    fn over(rl: &RunLoop, millis: u64) -> Self {
        let reports = Self::default();
        let kept = reports.clone();
        rl.on_slow(ms(millis), move |_, slow| kept.0.borrow_mut().push(slow.clone()));
        reports
    }

    /// Their text, with each line of this file as `HERE`.
    fn take(&self) -> String {
        let text = self.0.take().iter().map(|slow| format!("{slow}\n")).collect::<String>();
        let mut parts = text.split(concat!(file!(), ":"));
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |all, part| all + "HERE" + part.trim_start_matches(char::is_numeric))
    }
}

/// A job that takes this long.
fn taking(test: &TestLoop, millis: u64) -> impl Fn(&RunLoop) + Clone + use<> {
    let clock = test.clock();
    move |_| clock.spend(ms(millis))
}

#[test]
fn a_report_names_the_costliest_places_and_what_scheduled_them() {
    let test = TestLoop::new();
    let (reports, editor) = (Reports::over(&test, 50), Model::new(&test, ()));
    let (highlight, clock) = (taking(&test, 291), test.clock());
    let line = line!() + 1;
    editor.update(move |(), cx| {
        clock.spend(ms(7));
        cx.label("on_key").schedule(Queue::ACTIONS, |(), cx| {
            cx.run_loop().label("highlight").schedule(Queue::ACTIONS, highlight);
        });
        for _ in 0..1000 {
            let clock = clock.clone();
            cx.label("row").schedule(Queue::RENDER, move |(), _| clock.spend(ms(14) / 1000));
        }
    });
    let slow = reports.0.borrow()[0].clone();
    assert_eq!((slow.time, slow.reason), (ms(312), Reason::Join));
    assert_eq!(slow.origin.map(|origin| origin.location.line()), Some(line));
    let row = &slow.costs[1];
    assert_eq!((row.time, row.calls, row.place.queue), (ms(14), 1000, Some(Queue::RENDER)));
    assert_snapshot!(reports.take(), @r#"
    a loop held the thread for 312 ms, from the update at HERE
      291 ms  actions "highlight" at HERE, scheduled by "on_key"
       14 ms  render "row" x1000 at HERE
        7 ms  the update at HERE
    "#);
}

#[test]
fn each_kind_of_code_is_blamed_for_its_own_time() {
    let test = TestLoop::new();
    let (reports, clock) = (Reports::over(&test, 0), test.clock());
    let spend = move |millis| clock.spend(ms(millis));
    let (text, words) = (Model::new(&test, String::new()), Model::new(&test, 0_u8));
    let (in_observer, in_future, in_bind) = (spend.clone(), spend.clone(), spend.clone());
    let resize = words.try_update(|_, cx| {
        cx.observe(&text, move |_, _, _| in_observer(60));
        cx.label("resize").bind(move |_, _, ()| in_bind(30))
    });
    test.run(|rl| {
        spend(20);
        resize.unwrap()(());
        rl.attempt(format_args!("parse {}", 1), || {
            spend(40);
            Ok(())
        });
        text.update(|_, cx| cx.notify());
        rl.label("load").spawn(Queue::ACTIONS, async move |rl| {
            rl.reach(Queue::RENDER).await;
            in_future(50);
        });
        spend(2);
    });
    assert_snapshot!(reports.take(), @r#"
    a loop held the thread for 202 ms, from the run at HERE
       60 ms  sync "u8 observes String" at HERE, scheduled by the update at HERE
       50 ms  render "load" at HERE
       40 ms  the callback "parse 1" at HERE
       30 ms  the update "resize" at HERE
       22 ms  the run at HERE
    "#);
}

#[test]
fn a_nested_loop_is_part_of_the_one_around_it() {
    let test = TestLoop::new();
    let (reports, work) = (Reports::over(&test, 5), taking(&test, 10));
    test.on(Moment::After(Queue::RENDER), taking(&test, 4));
    test.label("outer").next(move |rl| {
        rl.run(|rl| rl.label("inner").schedule(Queue::RENDER, work.clone()));
        work(rl);
        rl.schedule(Queue::SYNC, work.clone());
        rl.sync();
        work(rl);
        let left_open = rl.begin();
        work(rl);
        drop(left_open);
    });
    test.settle();
    assert_snapshot!(reports.take(), @r#"
    a loop held the thread for 54 ms, from timers
       30 ms  actions "outer" at HERE
       10 ms  render "inner" at HERE, scheduled by the run at HERE
       10 ms  sync job at HERE, scheduled by "outer"
        4 ms  the hook at HERE
    "#);
}

#[test]
fn each_slice_and_each_part_of_a_paused_flush_is_timed_by_itself() {
    let test = test_with(|builder| builder.strict(false).budget(ms(5)));
    let reports = Reports::over(&test, 5);
    for millis in [6, 1, 7] {
        test.label("step").schedule(Queue::ACTIONS, taking(&test, millis));
    }
    test.settle();
    for millis in [5, 9] {
        test.label("index").schedule_idle(taking(&test, millis));
    }
    test.settle();
    let draw = taking(&test, 20);
    test.request_frame(move |rl, _| draw(rl));
    test.settle();
    assert_snapshot!(reports.take(), @r#"
    a part of a paused flush held the thread for 6 ms, from an autorun
        6 ms  actions "step" at HERE
    a part of a paused flush held the thread for 8 ms, from an autorun
        8 ms  actions "step" x2 at HERE
    a slice of idle work held the thread for 9 ms
        9 ms  actions "index" at HERE
    a loop held the thread for 20 ms, from a frame
       20 ms  actions frame request at HERE
    "#);
}

#[test]
fn a_body_is_timed_however_its_loop_was_opened() {
    let test = lenient();
    let (reports, work, model) =
        (Reports::over(&test, 5), taking(&test, 10), Model::new(&test, ()));
    let open = test.begin();
    work(&test);
    open.end();

    test.label("waiting").schedule(Queue::RENDER, work.clone());
    let in_update = work.clone();
    model.update(move |(), cx| in_update(cx.run_loop()));
    test.clock().spend(ms(1000));
    test.run(&work);
    assert_snapshot!(reports.take(), @r#"
    a loop held the thread for 10 ms, from the begin at HERE
       10 ms  the begin at HERE
    a loop held the thread for 10 ms, from the update at HERE
       10 ms  the update at HERE
    a loop held the thread for 20 ms, from the run at HERE
       10 ms  the run at HERE
       10 ms  render "waiting" at HERE
    "#);
}

#[test]
fn one_lines_jobs_add_up_under_the_slowest_formatted_label_and_constant_labels_stay_apart() {
    let test = TestLoop::new();
    let reports = Reports::over(&test, 5);
    test.run(|rl| {
        for millis in [1, 90, 2] {
            rl.label(format!("load {millis}")).schedule(Queue::ACTIONS, taking(&test, millis));
        }
        for (label, millis) in ["a", "b", "c", "d", "e", "f", "g"].into_iter().zip(2..) {
            rl.label(label).schedule(Queue::RENDER, taking(&test, millis));
        }
    });
    assert_eq!(reports.0.borrow()[0].costs.len(), 8);
    assert_snapshot!(reports.take(), @r#"
    a loop held the thread for 128 ms, from the run at HERE
       93 ms  actions "load 90" x3 at HERE
        8 ms  render "g" at HERE
        7 ms  render "f" at HERE
        6 ms  render "e" at HERE
        5 ms  render "d" at HERE
        9 ms  3 other places
    "#);
}

#[test]
fn each_hook_has_its_own_limit_and_can_be_removed_at_any_time() {
    let (test, log) = (TestLoop::new(), Log::default());
    let hook = |millis| {
        let log = log.clone();
        test.on_slow(ms(millis), move |_, slow| log.push(format!("{millis}: {:?}", slow.time)))
    };
    let (low, high) = (hook(10), hook(50));
    for millis in [10, 11, 51] {
        test.run(taking(&test, millis));
    }
    assert!(test.remove_hook(low));
    test.run(taking(&test, 20));
    test.run(|rl| {
        taking(&test, 60)(rl);
        rl.remove_hook(high);
    });
    assert_eq!(log.take(), ["10: 11ms", "10: 51ms", "50: 51ms"]);
}

#[test]
fn a_hook_runs_after_its_loop_and_is_not_told_of_its_own() {
    let (test, log) = (TestLoop::new(), Log::default());
    let (work, heard) = (taking(&test, 100), log.clone());
    test.on_slow(ms(50), move |rl, slow| {
        heard.push(slow.time.as_millis());
        rl.run(&work);
    });
    test.run(taking(&test, 60));
    assert_eq!(log.take(), ["60"]);
    assert_eq!(test.trace().to_string(), "loop run at 0ms\nloop run at 60ms\n");
}

#[test]
fn a_hooks_panic_fails_the_test_unless_there_is_a_handler() {
    let test = TestLoop::new();
    test.on_slow(ms(16), |_, slow| panic!("{slow}"));
    let draw = taking(&test, 20);
    test.request_frame(move |rl, _| draw(rl));
    assert!(panic_message(|| test.settle()).starts_with("a loop held the thread for 20 ms"));
    assert!(panic_message(|| test.run(taking(&test, 30))).contains("for 30 ms"));
    let failures = Log::of_failures(&test);
    test.run(taking(&test, 40));
    assert!(failures.take()[0].contains("for 40 ms"));
}

#[test]
fn a_job_that_fails_is_blamed_and_the_trace_is_unchanged() {
    let play = |is_timed: bool| {
        let test = TestLoop::new();
        test.on_error(|_, _| ());
        let (reports, work) = (is_timed.then(|| Reports::over(&test, 5)), taking(&test, 10));
        test.label("save").perform::<()>("save", Policy::DROP, async move |rl| {
            rl.delay(ms(1)).await;
            work(rl);
            panic!("no disk")
        });
        test.settle();
        (test.trace().to_string(), reports.map(|reports| reports.take()))
    };
    let (trace, report) = play(true);
    assert_eq!(trace, play(false).0);
    assert!(report.unwrap().ends_with("10 ms  actions \"save\" at HERE\n"));
}
