use runelope::model::Model;
use runelope::{Edge, JobInfo, Queue, RunLoop, TestLoop, Window};

use crate::support::{Log, ms};

fn labels(left: Vec<JobInfo>) -> Vec<String> {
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
        rl.finish(ms(1000));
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

#[cfg(feature = "futures")]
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

#[cfg(feature = "futures")]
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
