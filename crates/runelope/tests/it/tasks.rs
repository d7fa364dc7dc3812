use insta::assert_snapshot;
use runelope::model::{Context, Model};
use runelope::task::{Policy, Stopped, Task};
use runelope::{Delay, Edge, JobInfo, JobResult, Queue, RunLoop, TestLoop, Window};

use crate::support::{Log, ms, on_drop, panic_message};

/// Logs the result, once it has come.
pub(crate) fn report<T: std::fmt::Debug + 'static>(rl: &RunLoop, log: &Log, task: Task<T>) {
    let log = log.clone();
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let result = task.await;
        log.push(format!("{result:?} at {:?}", rl.now()));
    });
}

fn takes(rl: &RunLoop, policy: Policy, millis: u64) -> Task<u64> {
    rl.perform("key", policy, async move |rl| {
        rl.delay(ms(millis)).await;
        Ok(millis)
    })
}

#[test]
fn each_policy_tells_each_caller_what_became_of_its_task() {
    let play = |policy| {
        let (test, log) = (TestLoop::new(), Log::default());
        for millis in [30, 20, 10] {
            report(&test, &log, takes(&test, policy, millis));
            test.advance(ms(1));
        }
        test.settle();
        log.take().join(", ")
    };
    assert_snapshot!(play(Policy::RESTART), @"Err(Cancelled) at 1ms, Err(Cancelled) at 2ms, Ok(10) at 12ms");
    assert_snapshot!(play(Policy::ENQUEUE), @"Ok(30) at 30ms, Ok(20) at 50ms, Ok(10) at 60ms");
    assert_snapshot!(play(Policy::DROP), @"Err(Dropped) at 1ms, Err(Dropped) at 2ms, Ok(30) at 30ms");
    assert_snapshot!(play(Policy::KEEP_LATEST), @"Err(Dropped) at 2ms, Ok(30) at 30ms, Ok(10) at 40ms");
    assert_snapshot!(play(Policy::ENQUEUE.limit(2)), @"Ok(20) at 21ms, Ok(30) at 30ms, Ok(10) at 31ms");
    assert!(panic_message(|| Policy::DROP.limit(0)).contains("give 1 or more"));
}

#[test]
fn a_place_comes_free_when_its_task_fails_or_is_cancelled_in_any_way() {
    let (test, log) = (TestLoop::new(), Log::default());
    let (failures, scope) = (Log::of_failures(&test), test.scope());
    let never = async |_: &RunLoop| std::future::pending::<()>().await;
    report(
        &test,
        &log,
        test.perform::<JobResult>("key", Policy::ENQUEUE, async |_| Err("awaited".into())),
    );
    test.perform::<()>("key", Policy::ENQUEUE, async |_| panic!("not awaited"));
    let by_id = test.perform("key", Policy::ENQUEUE, never).id();
    test.within(&scope).perform("key", Policy::ENQUEUE, never);
    report(&test, &log, takes(&test, Policy::ENQUEUE, 1000));
    report(&test, &log, takes(&test, Policy::ENQUEUE, 5));
    test.advance(ms(1));
    assert!(test.cancel(by_id));
    drop(scope);
    test.advance(ms(1));
    test.cancel_timers();
    test.settle();
    assert_snapshot!(log.take().join("\n"), @r#"
    Err(Failed("failed: awaited")) at 0ns
    Err(Cancelled) at 2ms
    Ok(5) at 7ms
    "#);
    assert!(failures.take().concat().contains("not awaited"));
    assert!(!test.cancel_tasks("key"));
}

#[test]
fn a_task_may_restart_or_cancel_its_own_key() {
    let (test, log) = (TestLoop::new(), Log::default());
    let inner = log.clone();
    let first = test.perform("key", Policy::RESTART, async move |rl| {
        report(rl, &inner, takes(rl, Policy::RESTART, 5));
        rl.delay(ms(1)).await;
        inner.push("the old one went on");
    });
    report(&test, &log, first);
    test.settle();
    assert_eq!(log.take(), ["Err(Cancelled) at 0ns", "Ok(5) at 5ms"]);
}

#[test]
fn ten_thousand_waiting_tasks_start_in_order() {
    let (test, log) = (TestLoop::new(), Log::default());
    for n in 0..10_000 {
        let log = log.clone();
        test.perform("key", Policy::ENQUEUE.limit(3), async move |_| log.push(n));
    }
    test.settle();
    assert_eq!(log.take(), (0..10_000).map(|n| n.to_string()).collect::<Vec<_>>());
}

#[derive(Default)]
struct Search {
    results: &'static str,
    spinner: Vec<usize>,
}

fn on_input(cx: &Context<Search>, query: &'static str, millis: u64) {
    cx.perform("search", Policy::RESTART, async move |this, rl| {
        rl.delay(ms(millis)).await;
        this.update(move |search, _| search.results = query);
    });
}

#[test]
fn a_slow_old_reply_never_overwrites_a_new_one_and_each_model_has_its_own_tasks() {
    let test = TestLoop::new();
    let [search, other] = [(); 2].map(|()| Model::new(&test, Search::default()));
    search.update(|_, cx| {
        cx.observe_tasks("search", |search, _, counts| search.spinner.push(counts.running));
        on_input(cx, "old", 500);
    });
    test.advance(ms(10));
    search.update(|_, cx| on_input(cx, "new", 20));
    other.update(|_, cx| on_input(cx, "other", 5));
    test.settle();
    assert_eq!(
        search.read(|search| (search.results, search.spinner.clone())),
        Ok(("new", vec![1, 0]))
    );
    assert_eq!(other.read(|search| search.results), Ok("other"));
}

#[test]
fn a_future_does_not_keep_its_model_alive() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::new(&test, log.tracked("state"));
    let held = log.clone();
    let task = model.try_update(move |_, cx| {
        cx.spawn(Queue::ACTIONS, async move |_, rl| {
            let _guard = on_drop(move || held.push("drop future"));
            rl.delay(ms(10)).await;
        });
        cx.perform("key", Policy::ENQUEUE, async |_, rl| rl.delay(ms(10)).await)
    });
    report(&test, &log, task.unwrap());
    drop(model);
    test.settle();
    assert_eq!(log.take(), ["drop future", "drop state", "Err(Cancelled) at 0ns"]);
}

#[test]
fn an_observer_of_counts_lasts_until_it_is_dropped() {
    let (test, log) = (TestLoop::new(), Log::default());
    let seen = log.clone();
    let observer = test.observe_tasks("key", move |_, counts| {
        seen.push(format!("{}+{}", counts.running, counts.waiting))
    });
    (0..3).for_each(|_| _ = takes(&test, Policy::ENQUEUE, 10));
    test.advance(ms(15));
    drop(observer);
    test.settle();
    assert_eq!(log.take(), ["1+2", "1+1"]);
}

#[test]
fn every_caller_of_a_shared_debounce_hears_of_the_one_run() {
    let (test, log) = (TestLoop::new(), Log::default());
    let call = |window: Window, n: u32| {
        report(&test, &log, test.debounce_shared("key", window, move |_| n))
    };
    let trailing = Window::new(ms(10));
    (1..=3).for_each(|n| call(trailing, n));
    test.settle();
    assert_eq!(log.take(), ["Ok(3) at 10ms"; 3]);

    (4..=5).for_each(|n| call(trailing, n));
    assert!(test.cancel_debounce("key"));
    test.settle();
    assert_eq!(log.take(), ["Err(Cancelled) at 10ms"; 2]);

    call(trailing, 6);
    test.clock().spend(ms(11));
    call(trailing, 7);
    assert!(test.flush_debounce("key"));
    test.settle();
    assert_eq!(log.take(), ["Ok(7) at 21ms"; 2]);

    (8..=9).for_each(|n| call(trailing.edge(Edge::Leading), n));
    test.settle();
    assert_eq!(log.take(), ["Ok(8) at 21ms", "Err(Dropped) at 21ms"]);
}

#[test]
fn a_shared_debounce_on_a_model_answers_though_it_was_postponed() {
    let (test, log) = (TestLoop::new(), Log::default());
    let model = Model::new(&test, 1);
    let tasks = model.try_update(|n, cx| {
        let saved = cx.debounce_shared("save", ms(10), |n, _| *n);
        cx.flush_debounce("save");
        *n = 2;
        [saved, cx.debounce_shared("save", ms(10), |_, _| panic!("full"))]
    });
    tasks.unwrap().into_iter().for_each(|task| report(&test, &log, task));
    test.settle();
    assert_eq!(log.take(), ["Ok(2) at 0ns", "Err(Failed(\"panicked: full\")) at 10ms"]);
}

#[test]
fn a_task_that_outlives_its_run_loop_is_cancelled() {
    let (first, second, log) = (TestLoop::new(), TestLoop::new(), Log::default());
    let tasks = [0, 1].map(|_| takes(&first, Policy::ENQUEUE, 5));
    first.turn();
    drop(first);
    tasks.into_iter().for_each(|task| report(&second, &log, task));
    second.settle();
    assert_eq!(log.take(), ["Err(Cancelled) at 0ns"; 2]);
    assert_eq!(Stopped::Cancelled.to_string(), "the task was cancelled");
}

#[test]
fn a_delay_can_be_stored_and_a_timeout_drops_its_future() {
    struct Retry(Delay);
    let (test, log) = (TestLoop::new(), Log::default());
    let (retry, seen) = (Retry(test.delay(ms(10))), log.clone());
    test.spawn(Queue::ACTIONS, async move |rl| {
        retry.0.await;
        let in_time = rl.timeout(ms(5), rl.delay(ms(5))).await;
        let late = rl.timeout(ms(5), rl.delay(ms(60_000))).await;
        seen.push(format!("{in_time:?}, {}", late.unwrap_err()));
    });
    test.settle();
    assert_eq!((log.take(), test.now()), (vec!["Ok(()), timed out after 5ms".into()], ms(20)));
}

#[test]
fn pending_work_tells_tasks_that_are_under_way_from_those_that_wait() {
    let test = TestLoop::new();
    test.run(|rl| {
        for label in ["first", "second"] {
            rl.label(label).perform("save", Policy::ENQUEUE, async |rl| rl.delay(ms(10)).await);
        }
    });
    for pending in [test.pending(), test.finish(ms(0))] {
        let [first, second, delay] = &pending[..] else { panic!("{pending:#?}") };
        let data = [first, second, delay].map(|job| (job.waits_for_place, job.awaited_by));
        assert_eq!(data, [(false, None), (true, None), (false, Some(first.id))]);
        let added = |job: &JobInfo| format!("{job:#}").replace(&job.to_string(), "");
        assert_eq!(
            [first, second, delay].map(added),
            [" (#1, under way)", " (#2, waiting for a place)", " (awaited by #1)"]
        );
    }
    test.advance(ms(10));
    assert!(test.pending().iter().all(|job| !job.waits_for_place));
}
