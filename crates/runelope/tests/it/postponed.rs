//! Calls that would run inside a call on the same model.

use std::time::Duration;

use insta::assert_snapshot;
use runelope::model::{Context, Model};
use runelope::{Queue, TestLoop};

use crate::finish::labels;
use crate::support::{Log, ms, panic_message};

fn tab(cx: &Context<Log>, log: &Log) -> Log {
    cx.debounce("save", ms(500), |log, _| log.push("saved"));
    log.clone()
}

#[test]
fn a_flushed_save_runs_though_its_model_is_dropped_first_and_the_trace_shows_when() {
    let (test, log) = (TestLoop::new(), Log::default());
    let parent = Model::build(&test, |cx| Some(cx.child(|cx| tab(cx, &log))));
    let (child, owner) = (parent.read(|tab| tab.as_ref().unwrap().downgrade()), parent.downgrade());
    test.take_trace();
    child.unwrap().update(move |_, cx| {
        cx.flush_debounce("save");
        cx.label("timer").later(ms(1), |log, _| log.push("too late"));
        owner.update(|tab, _| *tab = None);
        cx.model().update(|log, _| log.push("made after the drop"));
        assert_eq!(labels(owner.finish(ms(1))), ["save"]);
    });
    assert_eq!(log.take(), ["saved"]);
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      cancelled actions "timer" (timer)
      actions "save" (debounce)
    "#);
}

#[test]
fn an_observer_may_finish_or_update_what_it_observes_and_then_drop_it() {
    let (test, log) = (TestLoop::new(), Log::default());
    let parent = Model::build(&test, |cx| {
        let child = cx.child(|cx| tab(cx, &log));
        cx.observe(&child, |child: &mut Option<Model<Log>>, _, _| {
            let child = child.take().unwrap();
            child.update(|log, _| log.push("updated"));
            assert_eq!(labels(child.finish(ms(1))), ["save", "update"]);
        });
        Some(child)
    });
    parent.read(|child| child.as_ref().unwrap().downgrade()).unwrap().update(|_, cx| cx.notify());
    assert_eq!(log.take(), ["updated", "saved"]);
    assert!(test.is_idle());
}

#[test]
fn finish_inside_the_models_own_call_lists_the_save() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::build(&test, |cx| tab(cx, &log));
    let left = model.try_update(|_, cx| (labels(cx.model().finish(Duration::ZERO)), log.take()));
    assert_eq!((left, log.take()), (Ok((vec!["save".into()], vec![])), vec!["saved".into()]));
}

#[test]
fn however_many_there_are_they_run_before_the_next_update() {
    let test = TestLoop::new();
    let rows = Model::new(&test, 0);
    test.run(|_| {
        rows.update(|_, cx| {
            cx.throttle("load", ms(10), |_, cx| {
                let add = cx.bind(|rows, _, ()| *rows += 1);
                (0..10_000).for_each(|_| add(()));
                assert_eq!(cx.run_loop().pending().len(), 10_000);
            });
        });
        assert_eq!(rows.try_update(|rows, _| std::mem::take(rows)), Ok(10_000));
    });
    assert_eq!((rows.read(|rows| *rows), test.counters().jobs), (Ok(0), 1));
}

#[test]
fn updates_that_double_meet_the_flush_limit() {
    fn twice((): &mut (), cx: &Context<()>) {
        (0..2).for_each(|_| cx.model().update(twice));
    }
    let test = crate::support::test_with(|builder| builder.max_jobs_per_flush(1000));
    let (failures, model) = (Log::of_failures(&test), Model::new(&test, ()));
    model.update(twice);
    assert!(failures.take().concat().contains("1000 jobs a flush") && test.is_idle());
}

#[test]
fn what_is_scheduled_while_a_model_is_built_waits_for_its_state() {
    let test = TestLoop::new();
    let model = Model::build(&test, |cx: &Context<Vec<_>>| {
        cx.schedule(Queue::SYNC, |lines, _| lines.push("job"));
        cx.run_loop().sync();
        cx.throttle("lead", ms(1), |lines, _| lines.push("leading"));
        cx.model().update(|lines, _| lines.push("update"));
        assert!(cx.model().read(|_| ()).is_err());
        vec!["built"]
    });
    assert_eq!(model.read(Vec::clone).unwrap(), ["built", "job", "leading", "update"]);

    let fails = |cx: &Context<()>| {
        cx.model().update(|(), _| unreachable!());
        panic!("no state")
    };
    assert_eq!(panic_message(|| Model::build(&test, fails)), "no state");
    assert!(test.is_idle());
}

#[test]
fn a_frame_job_that_was_postponed_is_given_its_own_frames_time() {
    let test = TestLoop::new();
    let times = Model::new(&test, Vec::new());
    let two_frames = |_: &mut Vec<Duration>, cx: &Context<Vec<Duration>>| {
        for _ in 0..2 {
            cx.request_frame(|times, _, time| times.push(time));
            test.clock().spend(ms(16));
            assert!(test.frame());
        }
    };
    times.try_update(two_frames).unwrap();
    assert_eq!(times.read(Vec::clone), Ok(vec![ms(16), ms(32)]));
}

#[test]
fn a_postponed_tick_is_the_last_once_its_model_is_dropped() {
    let (test, log) = (TestLoop::new(), Log::default());
    let parent = Model::build(&test, |cx| Some(cx.child(|_| log.clone())));
    let child = parent.read(|tab| tab.as_ref().unwrap().downgrade()).unwrap();
    child.update(|_, cx| _ = cx.every(ms(10), |log, _| log.push("tick")));
    test.clock().spend(ms(10));
    let owner = parent.downgrade();
    child.update(move |_, cx| {
        assert_eq!(cx.model().finish(Duration::ZERO).len(), 1);
        owner.update(|tab, _| *tab = None);
    });
    assert_eq!((log.take(), test.pending().len()), (vec!["tick".into()], 0));
}
