use std::time::Duration;

use runelope::model::{Context, Model};
use runelope::{Edge, JobInfo, Queue, RunLoop, TestLoop, Window};

use crate::support::{Log, ms, panic_message, test_with};

pub(crate) fn labels(left: Vec<JobInfo>) -> Vec<String> {
    left.into_iter().map(|job| job.label.unwrap_or_default().into()).collect()
}

#[test]
fn it_flushes_every_window_and_lists_what_it_did_not_wait_for() {
    let (test, log) = (TestLoop::new(), Log::default());
    let (write, painted) = (log.job("write"), log.job("paint"));
    test.debounce("save", ms(500), move |rl| {
        rl.schedule(Queue::RENDER, painted);
        rl.debounce("write", ms(500), write);
    });
    test.throttle("scroll", Window::new(ms(500)).edge(Edge::Trailing), log.job("scroll"));
    test.label("reminder").later(ms(100), log.job("reminder"));
    test.background().every(ms(100), log.job("poll"));
    assert_eq!(labels(test.finish(ms(1000))), ["reminder"]);
    assert_eq!(log.take(), ["scroll", "paint", "write"]);
    assert_eq!(test.now(), ms(0));
}

#[test]
fn it_runs_a_call_that_is_due_and_queued_from_inside_a_loop() {
    let (test, log) = (TestLoop::new(), Log::default());
    let seen = log.clone();
    test.later(ms(50), move |rl| {
        _ = rl.finish(ms(1000));
        seen.push("quit");
    });
    test.debounce("save", ms(50), log.job("save"));
    test.settle();
    assert_eq!(log.take(), ["save", "quit"]);
}

#[test]
fn a_model_or_a_scope_flushes_only_its_own() {
    let (test, log) = (TestLoop::new(), Log::default());
    let (scope, model) = (test.scope(), Model::new(&test, false));
    test.within(&scope).debounce("scoped", ms(500), log.job("scoped"));
    test.label("global").debounce("global", ms(500), log.job("global"));
    model.update(|_, cx| _ = cx.debounce("save", ms(500), |saved, _| *saved = true));
    assert_eq!(
        (test.within(&scope).finish(ms(10)).len(), model.read(|saved| *saved)),
        (0, Ok(false))
    );
    assert_eq!((model.finish(ms(10)).len(), model.read(|saved| *saved)), (0, Ok(true)));
    assert_eq!(
        (log.take(), labels(test.pending())),
        (vec!["scoped".into()], vec!["global".into()])
    );
}

#[test]
fn a_window_that_always_opens_again_is_left() {
    fn retry(rl: &RunLoop) {
        rl.label("retry").debounce("retry", ms(500), retry);
    }
    let test = TestLoop::new();
    retry(&test);
    assert_eq!(labels(test.finish(ms(1000))), ["retry"]);
}

#[test]
fn it_waits_for_tasks_up_to_its_limit() {
    let (test, log) = (TestLoop::new(), Log::default());
    for name in ["first", "second", "third"] {
        let done = log.job(name);
        test.label(name).perform("upload", runelope::task::Policy::ENQUEUE, async move |rl| {
            rl.delay(ms(40)).await;
            done(rl);
        });
    }
    assert!(labels(test.finish(ms(100))).contains(&"third".into()));
    assert_eq!((log.take(), test.now()), (vec!["first".into(), "second".into()], ms(100)));
    assert_eq!((test.finish(ms(100)).len(), test.now()), (0, ms(120)));
}

#[test]
fn a_future_that_never_rests_does_not_hold_it_up() {
    let test = TestLoop::new();
    test.label("restless").spawn(Queue::ACTIONS, async |_| {
        std::future::poll_fn(|cx| {
            cx.waker().wake_by_ref();
            std::task::Poll::<()>::Pending
        })
        .await;
    });
    assert_eq!(labels(test.finish(ms(100))), ["restless"]);
}

#[derive(Default)]
struct Editor {
    draft: String,
    text: String,
    disk: String,
}

#[test]
fn windows_are_flushed_in_the_order_in_which_they_are_due() {
    // The text is copied in the commit itself, or by a job that it leaves on any queue.
    for queue in [None, Some(Queue::SYNC), Some(Queue::ACTIONS), Some(Queue::AFTER_RENDER)] {
        let test = TestLoop::new();
        let editor = Model::new(&test, Editor::default());
        for key in ['a', 'b'] {
            test.advance(ms(200));
            editor.update(move |editor, cx| {
                editor.draft.push(key);
                let copy = |it: &mut Editor, _: &Context<Editor>| it.text.clone_from(&it.draft);
                cx.debounce("commit", ms(100), move |it, cx| match queue {
                    Some(queue) => _ = cx.schedule(queue, copy),
                    None => copy(it, cx),
                });
                cx.debounce("save", ms(1000), |it, _| it.disk.clone_from(&it.text));
            });
        }
        assert!(test.finish(Duration::ZERO).is_empty());
        assert_eq!(editor.read(|it| it.disk.clone()).unwrap(), "ab");
    }
}

#[test]
fn a_window_sees_what_an_observer_made_of_the_one_before() {
    let test = TestLoop::new();
    let source = Model::new(&test, 0);
    let copy = Model::build(&test, |cx| {
        cx.observe(&source, |(copy, _), _, source| *copy = *source);
        (0, 0)
    });
    source.update(|_, cx| {
        cx.debounce("edit", ms(100), |value, cx| {
            *value = 1;
            cx.notify();
        });
    });
    copy.update(|_, cx| _ = cx.debounce("save", ms(100), |(copy, saved), _| *saved = *copy));
    _ = test.finish(Duration::ZERO);
    assert_eq!(copy.read(|it| *it), Ok((1, 1)));
}

#[test]
fn a_window_that_always_opens_again_does_not_keep_a_later_one_from_its_flush() {
    fn retry(rl: &RunLoop) {
        rl.label("retry").debounce("retry", Duration::from_nanos(1), retry);
    }
    let (test, log) = (TestLoop::new(), Log::default());
    retry(&test);
    test.debounce("save", ms(60_000), log.job("save"));
    assert_eq!(labels(test.finish(Duration::ZERO)), ["retry"]);
    assert_eq!(log.take(), ["save"]);
}

#[test]
fn no_limit_and_no_budget_holds_back_work_that_needs_no_wait() {
    fn count_down(rl: &RunLoop, left: u32) {
        if left > 0 {
            rl.next(move |rl| count_down(rl, left - 1));
        }
    }
    let test = test_with(|builder| builder.strict(false).budget(ms(1)));
    for _ in 0..500 {
        let clock = test.clock();
        test.schedule(Queue::ACTIONS, move |_| clock.spend(ms(1)));
    }
    count_down(&test, 300);
    assert!(test.finish(Duration::ZERO).is_empty());
    assert_eq!(test.counters().jobs, 800);
}

#[test]
fn a_timer_that_is_always_due_is_left() {
    let test = TestLoop::new();
    let clock = test.clock();
    test.label("slow").every(ms(1), move |_| clock.spend(ms(2)));
    test.clock().spend(ms(1));
    assert_eq!(labels(test.finish(ms(100))), ["slow"]);
    assert!(test.now() < ms(1200), "{:?}", test.now());
}

#[test]
fn a_panic_resumes_once_the_rest_is_done() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.debounce::<()>("tooltip", ms(1), |_| panic!("tooltip"));
    let write = log.job("write");
    test.debounce("save", ms(500), move |rl| _ = rl.next(write));
    assert_eq!(panic_message(|| test.finish(ms(1000))), "tooltip");
    assert_eq!(log.take(), ["write"]);
}

#[test]
fn a_parent_covers_its_grandchildren_and_thousands_of_models_finish_alone() {
    let saving = |cx: &Context<bool>| {
        cx.debounce("save", ms(500), |saved, _| *saved = true);
        cx.label("reminder").later(ms(60_000), |_, _| ());
        false
    };
    let test = TestLoop::new();
    let app = Model::build(&test, |cx| cx.child(|cx| cx.child(saving)));
    let others: Vec<_> = (0..5000).map(|_| Model::build(&test, saving)).collect();
    assert_eq!(labels(app.finish(ms(10))), ["reminder"]);
    assert_eq!(app.read(|it| it.read(|it| it.read(|saved| *saved))), Ok(Ok(Ok(true))));
    for other in &others {
        assert_eq!(other.read(|saved| *saved), Ok(false));
        assert_eq!(other.finish(ms(10))[0].due, Some(ms(60_000)));
        assert_eq!(other.read(|saved| *saved), Ok(true));
    }
}

#[test]
fn every_enqueued_upload_is_saved() {
    for (uploads, wait, limit) in [(20, 100, 60_000), (50, 0, 0), (10_000, 1, 60_000)] {
        let test = TestLoop::new();
        let model = Model::new(&test, (0, 0));
        for _ in 0..uploads {
            model.update(move |_, cx| {
                cx.perform("upload", runelope::task::Policy::ENQUEUE, async move |this, rl| {
                    if wait > 0 {
                        rl.delay(ms(wait)).await;
                    }
                    this.update(|(done, _), cx| {
                        *done += 1;
                        cx.debounce("save", ms(500), |(done, saved), _| *saved = *done);
                    });
                });
            });
        }
        assert!(test.finish(ms(limit)).is_empty());
        assert_eq!(model.read(|it| *it), Ok((uploads, uploads)));
    }
}

#[test]
fn a_model_handles_what_its_task_sent_to_its_own_channel() {
    let test = TestLoop::new();
    let model = Model::build(&test, |cx| {
        let sender = cx.channel(Queue::ACTIONS, |heard, _, ()| *heard = true);
        cx.spawn(Queue::ACTIONS, async move |_, rl| {
            rl.delay(ms(5)).await;
            sender.send(()).unwrap();
        });
        false
    });
    assert!(model.finish(ms(100)).is_empty());
    assert_eq!(model.read(|heard| *heard), Ok(true));
}

#[test]
fn timers_that_each_finish_a_model_all_save_though_each_comes_due_inside_the_last() {
    let (test, log) = (TestLoop::new(), Log::default());
    for n in 0..300 {
        let clock = test.clock();
        let model = Model::build(&test, |cx| {
            cx.debounce("commit", ms(60_000), move |_, cx| {
                clock.spend(ms(1));
                cx.debounce("save", ms(60_000), |log: &mut Log, _| log.push("saved"));
            });
            log.clone()
        });
        test.later(ms(n), move |_| assert!(model.finish(ms(100)).is_empty()));
    }
    test.settle();
    assert_eq!(log.take().len(), 300);
}
