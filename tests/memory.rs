//! Counts allocations and bytes.

use std::hint::black_box;
use std::time::Duration;

use allocation_counter::measure;
use runelope::{JobResult, Keep, Queue, RunLoop, ScopeId, TestLoop};
use runelope_mimbl::{Element, Independent, MemoryDom, Ui, View};
use runelope_montage::Tree;

const SECOND: Duration = Duration::from_secs(1);

fn untraced() -> TestLoop {
    let test = TestLoop::new();
    test.record(Keep::Nothing);
    test
}

/// A job that captures a `u64`.
fn job(n: u64) -> impl Fn(&RunLoop) {
    move |_| _ = black_box(n)
}

fn allocations_once_warm(work: impl Fn(&TestLoop)) -> u64 {
    let test = untraced();
    (0..3).for_each(|_| work(&test));
    measure(|| work(&test)).count_total
}

#[test]
fn once_warm_an_empty_run_allocates_nothing_and_a_job_at_most_once() {
    let in_run = |schedule: fn(&RunLoop, u64)| {
        allocations_once_warm(|test| test.run(|rl| (0..100).for_each(|n| schedule(rl, n))))
    };
    assert_eq!(in_run(|_, _| ()), 0);
    assert_eq!(in_run(|rl, n| _ = rl.schedule(Queue::RENDER, job(n))), 0);
    assert_eq!(in_run(|rl, n| _ = rl.label("label").schedule(Queue::RENDER, job(n))), 0);
    assert_eq!(in_run(|rl, n| _ = rl.once(n, job(n))), 0);
    assert_eq!(in_run(|rl, n| _ = rl.once("key", job(n))), 0);
    // One for each key of the app's own type that merges, and one for each large closure.
    assert_eq!(in_run(|rl, n| _ = rl.once(Some(n), job(n))), 0);
    assert_eq!(in_run(|rl, n| _ = rl.once(Some(n % 10), job(n))), 10);
    assert_eq!(
        in_run(|rl, n| {
            let large = [n; 32];
            rl.schedule(Queue::RENDER, move |_| _ = black_box(large));
        }),
        100
    );
    assert_eq!(
        allocations_once_warm(|test| {
            (0..100).for_each(|n| _ = test.later(SECOND, job(n)));
            test.advance(SECOND);
        }),
        0
    );
}

#[test]
fn a_loop_that_is_not_slow_allocates_nothing_for_on_slow() {
    let test = untraced();
    test.on_slow(SECOND, |_, slow| panic!("{slow}"));
    let model = runelope::Model::new(&test, ());
    let work = || {
        model.update(|(), cx| {
            for n in 0..100_u64 {
                cx.label("row").schedule(Queue::RENDER, move |(), _| _ = black_box(n));
                cx.run_loop().attempt(format_args!("parse {n}"), || Ok(()));
            }
        });
    };
    (0..3).for_each(|_| work());
    assert_eq!(measure(work).count_total, 0);
}

/// The most that one waiting job takes beyond its closure, at every count from 1,000 to 70,000.
fn bytes_each(add: impl Fn(&RunLoop, ScopeId, u64)) -> i64 {
    let test = untraced();
    let (scope, mut bytes) = (test.scope(), 0);
    let each = |n: u64| {
        bytes += measure(|| add(&test, scope.id(), n)).bytes_current;
        bytes / n as i64 - size_of::<u64>() as i64
    };
    test.run(|_| (1..70_000).map(each).collect::<Vec<_>>()[1000..].iter().copied().max().unwrap())
}

#[test]
fn a_waiting_job_takes_at_most_121_bytes_a_keyed_one_191_and_a_window_278() {
    let job_bytes = bytes_each(|rl, scope, n| {
        _ = rl.label("label").within(scope).schedule(Queue::RENDER, job(n))
    });
    let keyed = bytes_each(|rl, scope, n| _ = rl.label("label").within(scope).once(n, job(n)));
    let timer =
        bytes_each(|rl, scope, n| _ = rl.label("label").within(scope).later(SECOND, job(n)));
    let window =
        bytes_each(|rl, scope, n| _ = rl.label("label").within(scope).debounce(n, SECOND, job(n)));
    let rows = [
        ("job", job_bytes, 121),
        ("keyed job", keyed, 191),
        ("timer", timer, 153),
        ("window", window, 278),
    ];
    for (what, bytes, most) in rows {
        // `cargo xtask bench` reads these lines.
        println!("\na waiting {what}, with a label and a scope | {bytes} | {most}");
        assert!(bytes <= most, "{what}");
    }
}

/// A leak of one byte a round would be a hundred times the bound.
fn assert_flat(round: impl Fn(u64)) {
    (0..1000).for_each(&round);
    let memory = measure(|| (0..100_000).for_each(&round));
    assert!(memory.bytes_max < 1024, "{memory:?}");
}

#[test]
fn re_arming_one_debounce_leaves_memory_flat() {
    let test = untraced();
    assert_flat(|n| _ = test.debounce((), SECOND * (1 + n as u32 % 3), job(n)));
}

#[test]
fn arming_and_cancelling_leaves_memory_flat() {
    let test = untraced();
    test.later(SECOND, job(0));
    assert_flat(|n| assert!(test.cancel(test.later(SECOND * 2, job(n)))));
}

#[test]
fn throttle_keys_leave_nothing_behind_once_they_are_due() {
    let test = untraced();
    let memory = measure(|| {
        (0..100_000).for_each(|n| _ = test.throttle(n, SECOND * 60, job(n)));
        test.clock().spend(SECOND * 60);
        assert_eq!(test.step(), None);
    });
    assert!(memory.bytes_current < 10_000, "{memory:?}");
    // With no wake at all, new keys clear out the old.
    let round = |n| {
        test.throttle(n, SECOND * 60, job(n));
        test.clock().spend(SECOND);
    };
    // The table of keys doubles once, at a moment that depends on its hasher's seed.
    (1000..50_000).for_each(round);
    assert_flat(round);
}

#[test]
fn cancelled_jobs_and_frame_requests_leave_nothing_behind() {
    let test = untraced();
    let scope = test.scope();
    test.request_frame(|_, _| ());
    test.run(|rl| {
        rl.schedule(Queue::RENDER, job(0));
        assert_flat(|n| {
            rl.cancel(rl.schedule(Queue::RENDER, job(n)));
            rl.cancel(rl.within(&scope).schedule_once(Queue::RENDER, n, job(n)));
            rl.cancel(rl.request_frame(|_, _| ()));
        });
    });
}

#[test]
fn a_bursts_memory_is_given_back_after_the_next_small_loop() {
    let test = untraced();
    let memory = measure(|| {
        test.run(|rl| {
            (0..100_000).for_each(|n| {
                _ = (rl.schedule(Queue::RENDER, job(n)), rl.once(n, job(n)), rl.next(job(n)))
            })
        });
        test.settle();
        test.run(|_| ());
    });
    assert!(memory.bytes_max > 10_000_000 && memory.bytes_current < 10_000, "{memory:?}");
}

struct Blinker;

impl runelope_montage::Component<()> for Blinker {}

impl runelope_mimbl::Component for Blinker {
    type Props = ();

    fn render(&mut self, cx: &runelope_mimbl::Context<Self>) -> JobResult<View> {
        let link = cx.link();
        cx.run_loop().within(cx.scope()).later(SECOND * 40, move |_| link.update_me());
        Ok(Element::new("p").on("click", |_, _| ()).child("blink").into())
    }
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_a_week_of_timers_frames_and_components_with_a_bounded_trace_leaves_memory_flat() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    test.record(Keep::Newest(500));
    let (tree, ui) = (Tree::new(&test, ()).unwrap(), Ui::new(&test, dom.clone()).unwrap());
    test.every(SECOND * 10, |rl| {
        rl.debounce(rl.now(), SECOND, |_| ());
        rl.throttle(rl.now(), SECOND, |_| ());
        rl.spawn(Queue::ACTIONS, async |rl| _ = rl.next_frame().await);
    });
    let minute = || {
        let (drawn, ticked) = (tree.create("blinker", (), Blinker), Independent::new(Blinker, ()));
        tree.attach(drawn, tree.root()).unwrap();
        let marker = tree.clone();
        test.within(tree.scope(drawn).unwrap())
            .every(SECOND * 20, move |_| Ok(marker.needs_draw(drawn)?));
        ui.mount(&ticked, dom.body());
        for _ in 0..3 {
            test.frame();
            test.advance(SECOND * 20);
        }
        tree.remove(drawn).unwrap();
        ui.unmount(&ticked);
    };
    (0..60).for_each(|_| minute());
    let week = measure(|| (0..7 * 24 * 60).for_each(|_| minute()));
    assert!(week.bytes_current < 4096 && week.bytes_max < 16_384, "{week:?}");
    assert!(test.counters().frames > 30_000 && test.trace().events().len() == 500);
}

struct Watcher;

impl runelope_mimbl::Component for Watcher {
    type Props = runelope::model::WeakModel<()>;

    fn render(&mut self, cx: &runelope_mimbl::Context<Self>) -> JobResult<View> {
        cx.watch(cx.props(), |()| ())?;
        Ok(View::default())
    }
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_a_million_mounts_of_a_watching_component_leave_no_link_behind() {
    let (test, dom) = (untraced(), MemoryDom::new());
    let (ui, model) = (Ui::new(&test, dom.clone()).unwrap(), runelope::Model::new(&test, ()));
    let watchers = [(); 500].map(|()| Independent::new(Watcher, model.downgrade()));
    let round = || {
        watchers.iter().for_each(|watcher| ui.mount(watcher, dom.body()));
        test.frame();
        watchers.iter().for_each(|watcher| ui.unmount(watcher));
        test.frame();
    };
    (0..20).for_each(|_| round());
    let memory = measure(|| (0..2000).for_each(|_| round()));
    // A table of nodes may double once more, at a moment that depends on its hasher's seed.
    assert!(memory.bytes_current < 500_000, "{memory:?}");
    let jobs = test.counters().jobs;
    model.update(|(), cx| cx.notify());
    assert_eq!(test.counters().jobs, jobs);
}
