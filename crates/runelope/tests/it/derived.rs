//! Watches, and the models that are derived through them.

use std::cell::Cell;
use std::collections::HashSet;
use std::rc::Rc;

use runelope::TestLoop;
use runelope::model::{Model, Unavailable, Watch, WeakModel};

use crate::support::{Log, log_changes, set};

fn doubled(test: &TestLoop, source: &WeakModel<u32>) -> Model<u32> {
    let source = source.clone();
    Model::derive(test, move |watch| watch.read(&source, |n| n * 2)).unwrap()
}

#[test]
fn it_is_computed_once_a_wave_from_final_values_and_notifies_only_of_a_difference() {
    let (test, computed, seen) = (TestLoop::new(), Log::default(), Log::default());
    let source = Model::new(&test, 1);
    let twice = doubled(&test, &source);
    let (inputs, log) = ([source.downgrade(), twice.downgrade()], computed.clone());
    let tens = Model::derive(&test, move |watch| {
        let sum = watch.read(&inputs[0], |n| *n)? + watch.read(&inputs[1], |n| *n)?;
        log.push(sum);
        Ok(sum / 10)
    });
    let tens = tens.unwrap();
    let _observer = log_changes(&test, &tens, &seen);
    [2, 4].into_iter().for_each(|value| set(&source, value));
    assert_eq!((computed.take().join(" "), seen.take().join(" ")), ("3 6 12".into(), "1".into()));

    drop(twice);
    set(&source, 100);
    assert_eq!(tens.read(|tens| *tens), Ok(1));
}

#[test]
fn a_source_that_is_read_for_the_first_time_in_mid_wave_gives_no_glitch() {
    let (test, seen) = (TestLoop::new(), Log::default());
    let source = Model::new(&test, 0);
    let twice = doubled(&test, &source);
    let four_times = doubled(&test, &twice);
    let (switch, far) = (source.downgrade(), four_times.downgrade());
    let chosen = Model::derive(&test, move |watch| match watch.read(&switch, |n| *n)? {
        0 => Ok(99),
        _ => watch.read(&far, |n| *n),
    });
    let chosen = chosen.unwrap();
    let _observer = log_changes(&test, &chosen, &seen);
    set(&source, 1);
    assert_eq!(seen.take(), ["4"]);
}

#[test]
fn a_formula_that_fails_still_follows_what_it_followed_before() {
    for (reads_before_failing, panics) in [(0, true), (1, true), (0, false), (1, false)] {
        let (test, is_broken) = (TestLoop::new(), Rc::new(Cell::new(false)));
        let failures = Log::of_failures(&test);
        let [first, second] = [1, 10].map(|n| Model::new(&test, n));
        let (sources, broken) = ([first.downgrade(), second.downgrade()], is_broken.clone());
        let sum = Model::derive(&test, move |watch| {
            let mut sum = 0;
            for (reads, source) in sources.iter().enumerate() {
                if broken.get() && reads == reads_before_failing {
                    return if panics { panic!("broken") } else { Err(Unavailable::Gone) };
                }
                sum += watch.read(source, |n| *n)?;
            }
            Ok(sum)
        });
        let sum = sum.unwrap();
        is_broken.set(true);
        set(&first, 2);
        set(&first, 3);
        assert_eq!((sum.read(|n| *n), failures.take().len()), (Ok(11), 2 * usize::from(panics)));
        is_broken.set(false);
        set(&second, 20);
        assert_eq!(sum.read(|n| *n), Ok(23));
    }
}

#[test]
fn it_cannot_be_made_from_a_source_that_is_gone_or_busy() {
    let test = TestLoop::new();
    let derive = |source: WeakModel<u32>| {
        Model::derive(&test, move |watch| watch.read(&source, |n| *n)).err()
    };
    let source = Model::new(&test, 0);
    assert_eq!(source.try_update(|_, cx| derive(cx.model())), Ok(Some(Unavailable::Busy)));
    let gone = Model::new(&test, 0).downgrade();
    assert_eq!(derive(gone), Some(Unavailable::Gone));
    assert!(test.is_idle());
}

#[test]
fn a_watch_hears_of_what_it_read_until_it_is_cleared_or_dropped() {
    let (test, log) = (TestLoop::new(), Log::default());
    let [first, second] = [0, 0].map(|n| Model::new(&test, n));
    let watch = Watch::new(&*test, log.job("changed"));
    [&first, &first, &second].into_iter().for_each(|model| watch.read(model, |_| ()).unwrap());
    test.run(|_| [&first, &second, &first].into_iter().for_each(|model| set(model, 1)));
    assert_eq!((log.take().len(), test.counters().merged), (1, 2));

    watch.clear();
    watch.read(&second, |_| ()).unwrap();
    set(&first, 2);
    test.run(|_| {
        set(&second, 2);
        drop(watch);
    });
    assert_eq!(log.take().len(), 0);
}

#[test]
fn handles_are_equal_by_identity_even_once_the_model_is_gone() {
    let test = TestLoop::new();
    let [first, second] = [0, 0].map(|n| Model::new(&test, n));
    let handles = [first.downgrade(), first.downgrade(), second.downgrade()];
    drop((first, second));
    assert_eq!(HashSet::from(handles).len(), 2);
}
