//! Helpers for every topic.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::OnceLock;
use std::time::Duration;

use runelope::model::{Context, Model, WeakModel};
use runelope::{Builder, JobId, Queue, RunLoop, TestLoop};
use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Subscriber};
use tracing_subscriber::layer::SubscriberExt;

pub(crate) const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub(crate) fn test_with(change: impl FnOnce(Builder) -> Builder) -> TestLoop {
    TestLoop::from_builder(change(RunLoop::builder())).unwrap()
}

pub(crate) fn lenient() -> TestLoop {
    test_with(|builder| builder.strict(false))
}

/// Schedules a job that does nothing but show in the trace.
pub(crate) fn mark(rl: &RunLoop, queue: Queue, label: &'static str) -> JobId {
    rl.label(label).schedule(queue, |_| ())
}

pub(crate) fn set<T>(model: &WeakModel<T>, value: T) {
    model.update(move |state, cx| {
        *state = value;
        cx.notify();
    });
}

pub(crate) fn copy_of(rl: &RunLoop, source: &WeakModel<u32>) -> Model<u32> {
    let source = source.clone();
    Model::derive(rl, move |watch| watch.read(&source, |value| *value)).unwrap()
}

/// Makes a cycle of two models that each take the other's value.
pub(crate) fn keep_equal(one: &WeakModel<u32>, other: &WeakModel<u32>) {
    let copy = |own: &mut u32, cx: &Context<u32>, other: &u32| {
        if std::mem::replace(own, *other) != *other {
            cx.notify();
        }
    };
    one.try_update(|_, cx| cx.observe(other, copy)).unwrap();
    other.try_update(|_, cx| cx.observe(one, copy)).unwrap();
}

/// An observer that logs each value that it sees.
pub(crate) fn log_changes<T: ToString>(
    rl: &RunLoop,
    model: &WeakModel<T>,
    log: &Log,
) -> Model<Log> {
    Model::build(rl, |cx| {
        cx.observe(model, |log: &mut Log, _, value| log.push(value.to_string()));
        log.clone()
    })
}

/// What follows the first line when `load_config`'s error is printed in full.
pub(crate) const CONFIG_SOURCES: &str = "\n  caused by: reading app.toml\n  caused by: no disk";

pub(crate) fn load_config(_: &RunLoop) -> runelope::JobResult {
    let error = anyhow::Error::new(std::io::Error::other("no disk"));
    Err(error.context("reading app.toml").context("loading the config").into())
}

pub(crate) fn panic_message<R>(f: impl FnOnce() -> R) -> String {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(f)) else { panic!("it did not panic") };
    let formatted = payload.downcast_ref::<String>().cloned();
    formatted.unwrap_or_else(|| payload.downcast_ref::<&str>().unwrap().to_string())
}

/// Gives this thread a subscriber for a while.
pub(crate) fn with_subscriber<R>(
    subscriber: impl Subscriber + Send + Sync,
    f: impl FnOnce() -> R,
) -> R {
    // While `tracing` knows of one subscriber alone, a thread without it can switch a call site
    // off for every thread. A second one, which wants nothing, prevents that.
    static SECOND: OnceLock<Dispatch> = OnceLock::new();
    SECOND.get_or_init(|| Dispatch::new(tracing_subscriber::registry().with(LevelFilter::OFF)));
    tracing::subscriber::with_default(subscriber, f)
}

#[derive(Clone, Default)]
pub(crate) struct Log(Rc<RefCell<Vec<String>>>);

impl Log {
    /// Collects the text of each failure.
    pub(crate) fn of_failures(rl: &RunLoop) -> Self {
        let log = Self::default();
        let failures = log.clone();
        rl.on_error(move |_, failure| failures.push(failure));
        log
    }

    pub(crate) fn push(&self, line: impl ToString) {
        self.0.borrow_mut().push(line.to_string());
    }

    /// A job that logs this line.
    pub(crate) fn job(&self, line: &'static str) -> impl Fn(&RunLoop) + use<> {
        let log = self.clone();
        move |_| log.push(line)
    }

    /// A job that logs this line if it runs, and `drop` with this line when it is dropped.
    pub(crate) fn tracked(&self, line: &'static str) -> impl Fn(&RunLoop) + use<> {
        let (job, log) = (self.job(line), self.clone());
        let guard = on_drop(move || log.push(format!("drop {line}")));
        move |rl| {
            let _keep = &guard;
            job(rl);
        }
    }

    pub(crate) fn take(&self) -> Vec<String> {
        self.0.take()
    }
}

pub(crate) struct OnDrop(Option<Box<dyn FnOnce()>>);

pub(crate) fn on_drop(f: impl FnOnce() + 'static) -> OnDrop {
    OnDrop(Some(Box::new(f)))
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}
