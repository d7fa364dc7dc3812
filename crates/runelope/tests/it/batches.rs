use runelope::model::Model;
use runelope::{Edge, RunLoop, TestLoop, Window};

use crate::support::{Log, ms, panic_message};

fn add(rl: &RunLoop, log: &Log, window: impl Into<Window>, most: usize, item: u32) {
    let log = log.clone();
    rl.debounce_batch("key", window, most, item, move |_, items| log.push(format!("{items:?}")));
}

#[test]
fn a_full_batch_runs_at_once_and_the_rest_when_the_window_ends() {
    let (test, log) = (TestLoop::new(), Log::default());
    (1..=5).for_each(|item| add(&test, &log, ms(10), 2, item));
    assert_eq!(log.take(), ["[1, 2]", "[3, 4]"]);
    test.settle();
    assert_eq!(log.take(), ["[5]"]);
    assert!(panic_message(|| add(&test, &log, ms(10), 0, 6)).contains("pass 1 or more"));
}

#[test]
fn cancelling_drops_the_items() {
    let (test, log) = (TestLoop::new(), Log::default());
    add(&test, &log, ms(10), 9, 1);
    assert!(test.cancel_debounce("key"));
    add(&test, &log, ms(10), 9, 2);
    test.settle();
    assert_eq!(log.take(), ["[2]"]);
}

#[test]
fn no_item_is_lost_to_a_leading_edge_a_late_host_or_a_queued_call() {
    let (test, log) = (TestLoop::new(), Log::default());
    (1..=3).for_each(|item| add(&test, &log, Window::new(ms(10)).edge(Edge::Leading), 9, item));
    test.settle();
    assert_eq!(log.take(), ["[1]", "[2, 3]"]);

    add(&test, &log, ms(10), 9, 4);
    test.clock().spend(ms(11));
    let inner = log.clone();
    test.later(ms(10), move |rl| add(rl, &inner, ms(10), 9, 6));
    add(&test, &log, ms(10), 9, 5);
    test.settle();
    assert_eq!(log.take(), ["[4, 5, 6]"]);
}

#[test]
fn a_model_keeps_the_bound_though_its_jobs_are_postponed() {
    let test = TestLoop::new();
    let model = Model::new(&test, Vec::new());
    model.update(|_, cx| {
        for path in 0..1000 {
            cx.debounce_batch("changed", ms(10), 400, path, |sizes, _, paths| {
                sizes.push(paths.len())
            });
        }
    });
    test.settle();
    assert_eq!(model.read(Vec::clone), Ok(vec![400, 400, 200]));
}

#[test]
fn the_items_of_the_scopes_that_are_left_are_handled() {
    for dropped in 0..3 {
        let (test, log) = (TestLoop::new(), Log::default());
        let mut scopes = vec![test.scope(), test.scope(), test.scope()];
        for (n, scope) in scopes.iter().enumerate() {
            let log = log.clone();
            let job = move |_: &RunLoop, items| log.push(format!("{n} got {items:?}"));
            test.within(scope).debounce_batch("key", ms(10), 9, n, job);
        }
        test.advance(ms(4));
        drop(scopes.remove(dropped));
        test.settle();
        assert_eq!(log.take(), [["2 got [1, 2]", "2 got [0, 2]", "1 got [0, 1]"][dropped]]);
        assert_eq!(test.now(), ms(10));
    }
}
