//! A model that goes away while the app goes on.

use std::time::Duration;

use runelope::model::{Context, Model, Unavailable};
use runelope::{Queue, RunLoop, TestLoop};

use crate::support::{Log, copy_of, ms, set, test_with};

fn room(cx: &Context<Log>, log: &Log) -> Log {
    cx.debounce("save", ms(60_000), |_, cx| {
        cx.label("write").later(ms(30), |log, _| log.push("written"));
    });
    cx.background().every(ms(7), |_, _| ());
    log.clone()
}

#[test]
fn it_lives_until_its_work_is_done_however_little_of_the_limit_that_takes() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::build(&test, |cx| room(cx, &log));
    let weak = model.downgrade();
    model.close(ms(5000));
    assert!(log.take().is_empty() && weak.read(|_| ()).is_ok());
    test.settle();
    assert_eq!((log.take(), test.now()), (vec!["written".into()], ms(30)));
    assert_eq!((weak.read(|_| ()), test.pending().len()), (Err(Unavailable::Gone), 0));
}

#[test]
fn the_handler_hears_of_what_the_limit_or_cancel_timers_cut_off() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    Model::build(&test, |cx| room(cx, &log)).close(ms(20));
    test.settle();
    let heard = failures.take();
    assert!(heard.len() == 1 && heard[0].contains("\"write\"") && heard[0].contains("cut off"));
    assert_eq!((log.take().len(), test.now()), (0, ms(20)));

    Model::build(&test, |cx| _ = cx.request_frame(|(), _, _| ())).close(Duration::MAX);
    test.cancel_timers();
    assert_eq!((failures.take().len(), test.pending().len()), (1, 0));
}

#[test]
fn with_no_time_it_still_does_all_that_needs_no_wait() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::build(&test, |cx| {
        let sender = cx.channel(Queue::RENDER, |_, cx, ()| {
            cx.debounce("save", ms(500), |log: &mut Log, _| log.push("saved"));
        });
        cx.debounce("commit", ms(100), move |_, cx| {
            _ = cx.next(move |_, _| sender.send(()).unwrap())
        });
        log.clone()
    });
    model.close(Duration::ZERO);
    test.settle();
    assert_eq!((log.take(), test.now()), (vec!["saved".into()], ms(0)));
}

#[test]
fn a_model_may_be_closed_from_its_own_call_and_its_parents_finish_still_covers_it() {
    let (test, log) = (TestLoop::new(), Log::default());
    let app = Model::build(&test, |cx| Some(cx.child(|_| log.clone())));
    let (child, parent) = (app.read(|it| it.as_ref().unwrap().downgrade()), app.downgrade());
    child.unwrap().update(move |_, cx| {
        parent.update(|child, _| child.take().unwrap().close(ms(100)));
        cx.debounce("save", ms(500), |log, _| log.push("saved"));
    });
    assert!(app.finish(ms(100)).is_empty());
    assert_eq!(log.take(), ["saved"]);
}

#[test]
fn thousands_close_at_once_and_quitting_waits_for_none_of_their_limits() {
    let (rl, log) = (RunLoop::new(), Log::default());
    for _ in 0..5000 {
        let saves = |cx: &Context<Log>| {
            cx.debounce("save", ms(60_000), |log, _| log.push("saved"));
            log.clone()
        };
        Model::build(&rl, saves).close(ms(60_000));
    }
    assert!(rl.finish(Duration::ZERO).is_empty());
    assert_eq!((log.take().len(), rl.pending().len()), (5000, 0));
}

#[test]
fn an_async_save_is_kept_or_else_reported_once() {
    for (limit, saves) in [(100, 1), (20, 0)] {
        let (test, log) = (TestLoop::new(), Log::default());
        let failures = Log::of_failures(&test);
        let model = Model::build(&test, |cx| {
            cx.perform("save", runelope::task::Policy::KEEP_LATEST, async |this, rl| {
                rl.delay(ms(50)).await;
                this.update(|log: &mut Log, _| log.push("saved"));
            });
            log.clone()
        });
        model.close(ms(limit));
        test.settle();
        assert_eq!((log.take().len(), failures.take().len()), (saves, 1 - saves));
    }
}

#[test]
fn a_save_that_finishes_a_child_first_still_gets_its_write() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::build(&test, |cx| {
        cx.debounce("save", ms(500), |(child, _): &mut (Model<Log>, Log), cx| {
            _ = child.finish(ms(100));
            cx.spawn(Queue::ACTIONS, async |this, rl| {
                rl.delay(ms(50)).await;
                this.update(|(_, log), _| log.push("parent"));
            });
        });
        let child = cx.child(|cx| {
            cx.debounce("save", ms(900), |log: &mut Log, _| log.push("child"));
            log.clone()
        });
        (child, log.clone())
    });
    model.close(ms(5000));
    test.settle();
    assert_eq!(log.take(), ["child", "parent"]);
}

#[test]
fn a_child_that_is_closing_by_itself_is_not_reported_with_its_parent() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    let parent = Model::new(&test, ());
    parent.try_update(|(), cx| cx.child(|cx| room(cx, &log))).unwrap().close(ms(5000));
    parent.close(ms(10));
    test.settle();
    assert_eq!((log.take(), failures.take()), (vec!["written".into()], vec![]));
}

#[test]
fn its_observers_hear_its_last_change() {
    let test = TestLoop::new();
    let source = Model::build(&test, |cx| {
        cx.debounce("edit", ms(500), |value, cx| {
            *value = 1;
            cx.notify();
        });
        0
    });
    let copy = Model::build(&test, |cx| {
        cx.observe(&source, |copy, _, source| *copy = *source);
        0
    });
    source.close(Duration::ZERO);
    test.settle();
    assert_eq!(copy.read(|copy| *copy), Ok(1));
}

/// Were each close to read all the mail, this would take minutes.
#[test]
fn tens_of_thousands_that_have_mail_close_at_once() {
    let (rl, log) = (RunLoop::new(), Log::default());
    let with_mail = |cx: &Context<Log>| {
        cx.channel(Queue::ACTIONS, |log, _, ()| log.push("heard")).send(()).unwrap();
        log.clone()
    };
    let models: Vec<_> = (0..32_000).map(|_| Model::build(&rl, with_mail)).collect();
    models.into_iter().for_each(|model| model.close(ms(60_000)));
    rl.run_until_idle();
    assert_eq!((log.take().len(), rl.pending().len()), (32_000, 0));
}

#[test]
fn thousands_whose_idle_jobs_outlast_the_limit_take_a_few_steps_each() {
    let (test, log) = (TestLoop::new(), Log::default());
    for _ in 0..2000 {
        let clock = test.clock();
        let model = Model::build(&test, |cx| {
            cx.schedule_idle(move |log: &mut Log, _| {
                clock.spend(ms(1));
                log.push("saved");
            });
            log.clone()
        });
        model.close(ms(100));
    }
    test.settle();
    assert_eq!((log.take().len(), test.pending().len()), (2000, 0));
    assert!(test.counters().jobs < 10 * 2000, "{}", test.counters().jobs);
}

/// An edit reaches the last model, which saves it, through two derived ones.
fn autosave_below(rl: &RunLoop, text: &Model<u32>, log: &Log) -> ([Model<u32>; 2], Model<Log>) {
    let trimmed = copy_of(rl, text);
    let checked = copy_of(rl, &trimmed);
    let autosave = Model::build(rl, |cx| {
        cx.label("edited").observe(&checked, |_, cx, &text| {
            cx.debounce("save", ms(60_000), move |log: &mut Log, _| log.push(text));
        });
        log.clone()
    });
    ([trimmed, checked], autosave)
}

#[test]
fn a_finish_lists_a_change_that_is_on_its_way_to_the_model() {
    let (test, log) = (TestLoop::new(), Log::default());
    let text = Model::new(&test, 0);
    let (_between, autosave) = autosave_below(&test, &text, &log);
    let left = test.run(|_| {
        set(&text, 7);
        autosave.finish(ms(100))
    });
    assert!(left.len() == 1 && left[0].to_string().contains("edited"), "{left:?}");
    assert_eq!((autosave.finish(ms(100)).len(), log.take()), (0, vec!["7".into()]));
}

#[test]
fn it_waits_for_a_change_that_is_on_its_way_in_a_paused_flush() {
    let (test, log) = (test_with(|builder| builder.budget(ms(1)).preempt(true)), Log::default());
    let text = Model::new(&test, 0);
    let (_between, autosave) = autosave_below(&test, &text, &log);
    let (clock, edited) = (test.clock(), text.downgrade());
    test.next(move |_| {
        set(&edited, 7);
        autosave.close(ms(5000));
        clock.spend(ms(2));
    });
    test.settle();
    assert_eq!(log.take(), ["7"]);
}

#[test]
fn the_run_loop_is_not_idle_until_the_last_item_of_a_closing_models_stream() {
    let (rl, log) = (RunLoop::new(), Log::default());
    let model = Model::build(&rl, |cx| {
        cx.stream(Queue::ACTIONS, futures::stream::iter(0..10_000), |log: &mut Log, _, n| {
            log.push(n)
        });
        log.clone()
    });
    model.close(ms(60_000));
    rl.run_until_idle();
    assert_eq!((log.take().len(), rl.pending().len()), (10_000, 0));
}
