//! Waves of notifies: no glitch, and a cost that follows the links.

use runelope::model::{Context, Model, Watch, WeakModel};
use runelope::{Queue, TestLoop};

use crate::support::Log;

/// The newest value of each input.
type Inputs = [u64; 2];

fn follow(model: &WeakModel<Inputs>, input: usize, other: &WeakModel<Inputs>) {
    let copy = move |inputs: &mut Inputs, cx: &Context<Inputs>, other: &Inputs| {
        inputs[input] = other[0] + other[1];
        cx.notify();
    };
    model.try_update(|_, cx| cx.observe(other, copy)).unwrap();
}

fn bump(inputs: &mut Inputs, cx: &Context<Inputs>) {
    inputs[0] += 1;
    cx.notify();
}

#[test]
fn an_observer_sees_only_the_final_value_in_whatever_order_the_links_were_made() {
    for first in 0..3 {
        let (test, log) = (TestLoop::new(), Log::default());
        let [a, b, c] = [(); 3].map(|()| Model::new(&test, [0, 0]));
        let mut links = [(&c, 0, &a), (&c, 1, &b), (&b, 0, &a)];
        links.rotate_left(first);
        links.into_iter().for_each(|(model, input, other)| follow(model, input, other));
        let _d = Model::build(&test, |cx| {
            cx.observe(&c, |log: &mut Log, _, c| log.push(format!("{c:?}")));
            log.clone()
        });
        a.update(bump);
        assert_eq!(log.take(), ["[1, 1]"]);
    }
}

#[test]
fn rows_that_follow_a_rate_and_the_row_before_are_called_once_a_link() {
    for count in [1000, 10_000] {
        let test = TestLoop::new();
        let rate = Model::new(&test, [0, 0]);
        let rows: Vec<_> = (0..count).map(|_| Model::new(&test, [0, 0])).collect();
        for (index, row) in rows.iter().enumerate().rev() {
            follow(row, 0, &rate);
            if let Some(before) = rows[..index].last() {
                follow(row, 1, before);
            }
        }
        rate.update(bump);
        assert_eq!(test.counters().jobs, 2 * count - 1);
        assert_eq!(rows.last().unwrap().read(|row| row[0] + row[1]), Ok(count));
    }
}

#[test]
fn a_repeated_notify_is_only_counted_and_unobserving_costs_one_link() {
    let test = TestLoop::new();
    let (source, hub) = (Model::new(&test, [0, 0]), Model::new(&test, [0, 0]));
    let observers: Vec<_> = (0..10_000).map(|_| Model::new(&test, [0, 0])).collect();
    observers.iter().for_each(|observer| follow(observer, 0, &source));
    test.run(|_| (0..10_000).for_each(|_| source.update(bump)));
    assert_eq!((test.counters().jobs, test.counters().merged), (10_000, 9999 * 10_000));
    assert!(test.trace().to_string().ends_with("(merged 9999)\n"));

    observers.iter().for_each(|observer| follow(&hub, 0, observer));
    assert_eq!(hub.try_update(|_, cx| observers.iter().all(|it| cx.unobserve(it))), Ok(true));
}

#[test]
fn rows_that_are_added_with_a_notify_for_each_hear_of_those_since_their_own() {
    const ROWS: u64 = 10_000;
    let test = TestLoop::new();
    let list = Model::new(&test, [0, 0]);
    let rows: Vec<_> = (0..ROWS).map(|_| Model::new(&test, [0, 0])).collect();
    test.run(|_| {
        for row in &rows {
            follow(row, 0, &list);
            list.update(bump);
        }
    });
    assert!(rows.iter().all(|row| row.read(|row| row[0]) == Ok(ROWS)));
    assert_eq!((test.counters().jobs, test.counters().merged), (ROWS, ROWS * (ROWS - 1) / 2));
}

#[test]
fn a_repeated_notify_is_traced_with_the_call_of_its_own_loop() {
    let test = TestLoop::new();
    let [outer, inner] = [(); 2].map(|()| Model::new(&test, [0, 0]));
    let [both, other] = ["both", "other"].map(|label| Watch::new(test.label(label), |_| ()));
    both.read(&outer, |_| ()).unwrap();
    both.read(&inner, |_| ()).unwrap();
    test.run(|rl| {
        outer.update(bump);
        outer.update(bump);
        other.read(&outer, |_| ()).unwrap();
        rl.run(|_| inner.update(bump));
    });
    insta::assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      loop run at 0ms
        sync "both"
      sync "both" (merged 1)
    "#);
}

#[test]
fn observers_that_need_not_wait_keep_their_place_among_other_jobs() {
    let (test, log) = (TestLoop::new(), Log::default());
    let [first, second] = [(); 2].map(|()| Model::new(&test, [0, 0]));
    let _observer = Model::build(&test, |cx| {
        cx.observe(&second, |log: &mut Log, _, _| log.push("second"));
        cx.observe(&first, |log, _, _| log.push("first"));
        log.clone()
    });
    test.run(|rl| {
        first.update(bump);
        rl.schedule(Queue::SYNC, log.job("job"));
        second.update(bump);
    });
    assert_eq!(log.take(), ["first", "job", "second"]);
}

#[test]
fn a_cycle_runs_until_it_stops_notifying_and_what_follows_it_sees_the_end() {
    let test = TestLoop::new();
    let [left, right, after] = [(); 3].map(|()| Model::new(&test, [0, 0]));
    follow(&after, 0, &left);
    follow(&right, 0, &left);
    let raise = |left: &mut Inputs, cx: &Context<Inputs>, right: &Inputs| {
        if right[0] < 5 {
            bump(left, cx);
        }
    };
    left.try_update(|_, cx| cx.observe(&right, raise)).unwrap();
    left.update(bump);
    assert_eq!([left, right, after].map(|model| model.read(|it| it[0])), [Ok(5); 3]);
    assert!(test.is_idle());
}

#[test]
fn an_observer_goes_on_when_what_it_waited_for_fails_or_is_dropped() {
    for drops in [false, true] {
        let test = TestLoop::new();
        let failures = Log::of_failures(&test);
        let [source, middle, last] = [(); 3].map(|()| Model::new(&test, [0, 0]));
        follow(&last, 0, &middle);
        middle.try_update(|_, cx| cx.observe::<_, ()>(&source, |_, _, _| panic!())).unwrap();
        test.run(|rl| {
            middle.update(bump);
            let notifier = source.downgrade();
            rl.schedule(if drops { Queue::SYNC } else { Queue::DESTROY }, move |_| drop(source));
            notifier.update(bump);
        });
        assert_eq!((last.read(|it| it[0]), failures.take().len()), (Ok(1), usize::from(!drops)));
    }
}
