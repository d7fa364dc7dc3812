//! The warning for a read of a derived model that has yet to follow a change.

use std::io;
use std::sync::{Arc, Mutex};

use runelope::model::{Context, Model};
use runelope::{Queue, TestLoop};
use tracing::Level;

use crate::support::{Log, copy_of, lenient, set, with_subscriber};

#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl io::Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn warnings_of(program: impl FnOnce()) -> String {
    let printed = Printed::default();
    let writer = printed.clone();
    let subscriber = tracing_subscriber::fmt().with_max_level(Level::WARN);
    with_subscriber(subscriber.with_writer(move || writer.clone()).finish(), program);
    String::from_utf8(printed.0.lock().unwrap().clone()).unwrap()
}

/// A task changes a cart three times, and reads what is derived from it, through two formulas.
fn read_totals(test: &TestLoop, syncs: bool) -> Vec<u32> {
    let cart = Model::new(test, 0);
    let subtotal = copy_of(test, &cart);
    let (total, rl) = (copy_of(test, &subtotal), test.downgrade());
    test.run_until(async move {
        let add = |price| {
            set(&cart, price);
            rl.with(|rl| syncs.then(|| rl.sync()));
            total.read(|total| *total).unwrap()
        };
        [12, 13, 14].map(add).into()
    })
}

#[test]
fn a_read_between_a_change_and_sync_is_warned_of_once_with_its_line_and_the_cures() {
    let warnings = warnings_of(|| assert_eq!(read_totals(&TestLoop::new(), false), [0, 0, 0]));
    assert_eq!(warnings.matches("WARN").count(), 1, "{warnings}");
    for words in [concat!("read at ", file!()), "observe the derived model", "call `sync()`"] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn there_is_no_warning_after_sync_or_outside_strict_mode() {
    assert_eq!(warnings_of(|| assert_eq!(read_totals(&TestLoop::new(), true), [12, 13, 14])), "");
    assert_eq!(warnings_of(|| assert_eq!(read_totals(&lenient(), false), [0, 0, 0])), "");
}

#[test]
fn an_observer_of_the_source_is_warned_and_one_of_the_derived_model_is_not() {
    for observes_source in [true, false] {
        let (test, seen) = (TestLoop::new(), Log::default());
        let (locale, page) = (Model::new(&test, 0), Model::new(&test, None));
        let log = seen.clone();
        let look = move |page: &mut Option<Model<u32>>, _: &Context<_>, _: &u32| {
            log.push(page.as_ref().unwrap().read(|language| *language).unwrap());
        };
        let start = |page: &mut Option<Model<u32>>, cx: &Context<_>| {
            if observes_source {
                cx.observe(&locale, look);
                *page = Some(copy_of(&test, &locale));
            } else {
                cx.observe(page.insert(copy_of(&test, &locale)), look);
            }
        };
        page.try_update(start).unwrap();
        let warnings = warnings_of(|| set(&locale, 7));
        let expected = if observes_source { (1, "0") } else { (0, "7") };
        assert_eq!((warnings.matches("WARN").count(), &*seen.take().concat()), expected);
    }
}

#[test]
fn a_model_that_observes_what_is_derived_from_it_may_read_that() {
    let test = TestLoop::new();
    let app = Model::new(&test, 0);
    let total = copy_of(&test, &app);
    let weak = total.downgrade();
    let look = move |_: &mut u32, cx: &Context<u32>, _: &u32| {
        assert_eq!(weak.read(|total| *total), Ok(5));
        let weak = weak.clone();
        cx.schedule(Queue::RENDER, move |_, _| assert_eq!(weak.read(|total| *total), Ok(5)));
    };
    app.try_update(|_, cx| cx.observe(&total, look)).unwrap();
    assert_eq!(warnings_of(|| set(&app, 5)), "");
}
