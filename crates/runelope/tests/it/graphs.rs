//! Derived state in graphs that are long, or have cycles.

use std::cell::Cell;
use std::rc::Rc;

use runelope::model::{Context, Model, Watch, WeakModel};
use runelope::{Queue, RunLoop, TestLoop};

use crate::support::{Log, copy_of, keep_equal, log_changes, set, test_with};

fn line_below(rl: &RunLoop, head: &WeakModel<u32>, length: usize) -> Vec<Model<u32>> {
    let mut line = vec![copy_of(rl, head)];
    while line.len() < length {
        line.push(copy_of(rl, &line[line.len() - 1]));
    }
    line
}

fn end_of(line: &[Model<u32>]) -> u32 {
    line[line.len() - 1].read(|value| *value).unwrap()
}

#[test]
fn below_a_cycle_a_value_always_equals_a_copy_of_a_copy_of_it() {
    let (test, changes) = (TestLoop::new(), Log::default());
    let [field, value] = [0, 0].map(|n| Model::new(&test, n));
    keep_equal(&field, &value);
    let copies = line_below(&test, &value, 2);
    let (near, far) = (value.downgrade(), copies[1].downgrade());
    let same = Model::derive(&test, move |watch| {
        Ok(watch.read(&near, |n| *n)? == watch.read(&far, |n| *n)?)
    });
    let same = same.unwrap();
    let _observer = log_changes(&test, &same, &changes);
    set(&field, 1);
    set(&value, 2);
    assert_eq!((changes.take().len(), end_of(&copies)), (0, 2));
}

#[test]
fn running_totals_below_a_cycle_are_computed_once_each() {
    for rows in [1000, 4000, 20_000] {
        let (test, calls) = (TestLoop::new(), Rc::new(Cell::new(0)));
        let [field, value] = [0, 0].map(|n| Model::new(&test, n));
        keep_equal(&field, &value);
        let mut totals = vec![Model::new(&test, 0)];
        for row in 0..rows as usize {
            let (rate, before, calls) = (value.downgrade(), totals[row].downgrade(), calls.clone());
            let total = Model::derive(&test, move |watch| {
                calls.update(|calls| calls + 1);
                Ok(watch.read(&rate, |n| *n)? + watch.read(&before, |n| *n)?)
            });
            totals.push(total.unwrap());
        }
        calls.set(0);
        set(&field, 3);
        assert_eq!((calls.get(), end_of(&totals)), (rows, 3 * rows));
    }
}

#[test]
fn a_long_line_meets_no_limit_and_its_end_may_schedule() {
    let (test, log) = (TestLoop::new(), Log::default());
    let head = Model::new(&test, 0);
    let line = line_below(&test, &head, 10_001);
    let paint = log.clone();
    let view = Watch::new(&*test, move |rl| _ = rl.schedule(Queue::RENDER, paint.job("paint")));
    view.read(&line[10_000], |_| ()).unwrap();
    for value in [1, 2] {
        set(&head, value);
        assert_eq!((end_of(&line), log.take().len()), (value, 1));
    }
}

#[test]
fn a_line_that_an_observer_changes_twice_meets_no_limit() {
    let test = test_with(|builder| builder.max_chain(10));
    let [trigger, head] = [0, 0].map(|n| Model::new(&test, n));
    let line = line_below(&test, &head, 100);
    let changed = head.downgrade();
    let twice = Watch::new(&*test, move |rl| {
        set(&changed, 1);
        rl.sync();
        set(&changed, 2);
    });
    twice.read(&trigger, |_| ()).unwrap();
    set(&trigger, 1);
    assert_eq!(end_of(&line), 2);
}

#[test]
fn a_line_that_the_end_of_a_longer_one_changes_again_meets_no_limit() {
    let test = test_with(|builder| builder.max_chain(10));
    let [long_head, head] = [0, 0].map(|n| Model::new(&test, n));
    let (long_line, line) = (line_below(&test, &long_head, 200), line_below(&test, &head, 100));
    let changed = head.downgrade();
    let bridge = Watch::new(&*test, move |_| set(&changed, 2));
    bridge.read(&long_line[199], |_| ()).unwrap();
    test.run(|_| {
        set(&long_head, 1);
        set(&head, 1);
    });
    assert_eq!(end_of(&line), 2);
}

#[test]
fn a_runaway_cycle_below_a_line_is_stopped_within_two_rounds_of_the_limit() {
    let test = test_with(|builder| builder.max_chain(50));
    let failures = Log::of_failures(&test);
    let head = Model::new(&test, 0);
    let line = line_below(&test, &head, 100);
    let ring = [0; 5].map(|n| Model::new(&test, n));
    let outbid = |own: &mut u32, cx: &Context<u32>, other: &u32| {
        *own = other + 1;
        cx.notify();
    };
    ring[0].try_update(|_, cx| cx.observe(&line[99], outbid)).unwrap();
    for (index, model) in ring.iter().enumerate() {
        model.try_update(|_, cx| cx.observe(&ring[(index + 1) % 5], outbid)).unwrap();
    }
    set(&head, 1);
    assert!(failures.take()[0].contains("50 jobs in a chain"));
    assert!(test.counters().jobs <= 100 + 50 + 2 * 5);
}

#[test]
fn a_long_line_of_cycles_meets_no_limit() {
    let test = test_with(|builder| builder.max_chain(10));
    let mut models = vec![Model::new(&test, 0)];
    for index in 0..100 {
        let [field, value] = [0, 0].map(|n| Model::new(&test, n));
        keep_equal(&field, &value);
        let copy = |field: &mut u32, cx: &Context<u32>, before: &u32| {
            *field = *before;
            cx.notify();
        };
        field.try_update(|_, cx| cx.observe(&models[2 * index], copy)).unwrap();
        models.extend([field, value]);
    }
    set(&models[0], 7);
    assert_eq!(end_of(&models), 7);
}

#[test]
fn a_runaway_that_no_link_shows_still_meets_the_chain_limit() {
    fn breed(model: &WeakModel<u32>, rl: &RunLoop) {
        let child = Rc::new(Model::new(rl, 0));
        let on_change = move |(): &mut (), cx: &Context<()>, _: &u32| {
            breed(&child, cx.run_loop());
            set(&child, 1);
        };
        let observer = Model::build(rl, |cx| cx.observe(model, on_change));
        rl.schedule(Queue::DESTROY, move |_| drop(observer));
    }
    let test = test_with(|builder| builder.max_chain(50));
    let failures = Log::of_failures(&test);
    let model = Model::new(&test, 0);
    test.run(|rl| {
        breed(&model, rl);
        set(&model, 1);
    });
    assert!(failures.take()[0].contains("50 jobs in a chain"));

    let again = model.downgrade();
    let watch = Watch::new(&*test, move |_| set(&again, 1));
    watch.read(&model, |_| ()).unwrap();
    let jobs = test.counters().jobs;
    set(&model, 1);
    assert!(failures.take()[0].contains("50 jobs in a chain"));
    assert_eq!(test.counters().jobs - jobs, 50);
}

#[test]
fn a_cycle_comes_to_rest_in_a_nested_run_whatever_waits_or_runs_outside() {
    for from_an_observer in [false, true] {
        let (test, log) = (TestLoop::new(), Log::default());
        let [field, value, other] = [0, 0, 0].map(|n| Model::new(&test, n));
        keep_equal(&field, &value);
        let shown = line_below(&test, &value, 3);
        let _bystander = log_changes(&test, &field, &Log::default());
        let seen = log.clone();
        let edit = Rc::new(move |rl: &RunLoop| {
            rl.run(|_| set(&field, 7));
            seen.push(format!("{} {}", value.read(|it| *it).unwrap(), end_of(&shown)));
        });
        let (observer_log, observers_edit) = (log.clone(), edit.clone());
        let watch = Watch::new(&*test, move |rl| match from_an_observer {
            true => observers_edit(rl),
            false => observer_log.push("outside"),
        });
        watch.read(&other, |_| ()).unwrap();
        test.run(|rl| {
            set(&other, 1);
            if !from_an_observer {
                edit(rl);
            }
        });
        assert_eq!(log.take(), if from_an_observer { &["7 7"][..] } else { &["7 7", "outside"] });
    }
}

#[test]
fn a_cycle_in_a_nested_run_still_waits_for_a_call_outside_that_is_upstream_of_it() {
    let (test, log) = (TestLoop::new(), Log::default());
    let [field, value, default] = [0, 0, 0].map(|n| Model::new(&test, n));
    keep_equal(&field, &value);
    field
        .try_update(|_, cx| {
            cx.observe(&default, |own, cx, default| {
                *own += default;
                cx.notify();
            })
        })
        .unwrap();
    let _shown = log_changes(&test, &value, &log);
    test.run(|rl| {
        set(&default, 100);
        rl.run(|_| set(&field, 7));
    });
    assert_eq!(log.take(), ["107"]);
}
