//! What a `tracing` subscriber sees.

use std::fmt::{Debug, Write};
use std::sync::{Arc, Mutex};

use insta::assert_snapshot;
use runelope::{Queue, RunLoop, TestLoop};
use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::support::{CONFIG_SOURCES, load_config, mark, ms, with_subscriber};

struct Recorder(Arc<Mutex<String>>);

fn show(text: &mut String) -> impl FnMut(&Field, &dyn Debug) {
    move |field, value| {
        if !["location", "oldest"].contains(&field.name()) {
            write!(text, " {field}={value:?}").unwrap();
        }
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> tracing_subscriber::Layer<S> for Recorder {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, cx: Context<'_, S>) {
        let path: Vec<_> = cx.span_scope(id).unwrap().from_root().map(|span| span.name()).collect();
        let mut text = self.0.lock().unwrap();
        write!(text, "\n{}", path.join("/")).unwrap();
        attributes.record(&mut show(&mut text));
    }

    fn on_follows_from(&self, _: &Id, cause: &Id, cx: Context<'_, S>) {
        write!(self.0.lock().unwrap(), " follows {}", cx.span(cause).unwrap().name()).unwrap();
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = self.0.lock().unwrap();
        write!(text, "\n{}", event.metadata().level()).unwrap();
        event.record(&mut show(&mut text));
    }
}

fn recorded(f: impl FnOnce()) -> String {
    let text = Arc::new(Mutex::new(String::new()));
    with_subscriber(tracing_subscriber::registry().with(Recorder(text.clone())), f);
    text.lock().unwrap().trim().to_owned()
}

#[test]
fn a_job_is_a_child_of_its_loop_and_follows_the_span_that_scheduled_it() {
    let text = recorded(|| {
        let test = TestLoop::new();
        tracing::info_span!("click").in_scope(|| {
            test.label("save").later(ms(5), |rl| {
                rl.cancel(mark(rl, Queue::RENDER, "doomed"));
                rl.schedule(Queue::RENDER, |rl| _ = rl.attempt("draw", || Ok(())));
            })
        });
        test.settle();
    });
    assert_snapshot!(text, @r#"
    click
    scheduled follows click
    loop reason=timers
    loop/job queue=actions label="save" kind=timer follows scheduled
    scheduled follows job
    DEBUG message=cancelled queue=render label="doomed"
    scheduled follows job
    loop/job queue=render kind=job follows scheduled
    loop/job/attempt label="draw"
    "#);
}

#[test]
fn a_drop_warns_only_if_it_loses_work() {
    let warnings = |background: bool| {
        let text = recorded(|| {
            let rl = RunLoop::new();
            if background { rl.background() } else { rl.label("save") }.later(ms(5), |_| ());
        });
        text.lines().filter(|line| line.starts_with("WARN")).collect::<String>()
    };
    assert_eq!(warnings(true), "");
    assert_snapshot!(warnings(false), @"WARN message=a run loop was dropped with work pending; run it until idle, or cancel the work lost=1");
}

#[test]
fn unhandled_failures_other_than_the_first_panic_are_logged() {
    let text = recorded(|| {
        crate::support::panic_message(|| {
            RunLoop::new().run(|rl| {
                rl.once(1, |_| Err("returned".into()));
                rl.once(2, |_| panic!("resumed"));
                rl.once(3, |_| panic!("logged"));
            });
        });
    });
    let errors = text.lines().filter(|line| line.starts_with("ERROR"));
    let causes: Vec<_> = errors.map(|line| line.rsplit(", ").next().unwrap()).collect();
    assert_eq!(causes, ["failed: returned", "panicked: logged"]);
}

#[test]
fn lowering_the_level_inside_a_job_leaves_no_span_entered() {
    let (filter, handle) = tracing_subscriber::reload::Layer::new(LevelFilter::DEBUG);
    with_subscriber(tracing_subscriber::registry().with(filter), || {
        TestLoop::new().run(|rl| {
            rl.schedule(Queue::ACTIONS, move |rl| {
                assert!(!tracing::Span::current().is_none());
                rl.attempt("quiet", || Ok(handle.reload(LevelFilter::INFO)?));
            });
        });
        assert!(tracing::Span::current().is_none());
    });
}

#[test]
fn waiting_work_keeps_no_span_of_the_apps_open() {
    struct Closed(Arc<Mutex<Vec<&'static str>>>);
    impl<S: Subscriber + for<'a> LookupSpan<'a>> tracing_subscriber::Layer<S> for Closed {
        fn on_close(&self, id: Id, cx: Context<'_, S>) {
            self.0.lock().unwrap().push(cx.span(&id).unwrap().name());
        }
    }
    for listens in [false, true] {
        let closed = Arc::new(Mutex::new(Vec::new()));
        let ours = if listens { LevelFilter::DEBUG } else { LevelFilter::OFF };
        let filter =
            Targets::new().with_target("app", LevelFilter::DEBUG).with_target("runelope", ours);
        with_subscriber(
            tracing_subscriber::registry().with(Closed(closed.clone())).with(filter),
            || {
                let test = crate::support::lenient();
                tracing::debug_span!(target: "app", "click").in_scope(|| {
                    test.later(ms(3_600_000), |_| ());
                    test.run(|rl| rl.once(1, |rl| _ = rl.debounce(1, ms(3_600_000), |_| ())));
                    test.schedule(Queue::RENDER, |_| ());
                });
                assert_eq!(closed.lock().unwrap().last(), Some(&"click"));
                test.settle();
            },
        );
        assert_eq!(closed.lock().unwrap().len() > 1, listens);
    }
}

/// Standard error can be read only from outside, so this test runs itself in another process.
#[test]
fn an_error_that_no_subscriber_takes_goes_to_standard_error() {
    const FILTER: &str = "RUNELOPE_TEST_FILTER";
    if let Ok(filter) = std::env::var(FILTER) {
        let layer = Recorder(Arc::default()).with_filter(filter.parse::<Targets>().unwrap());
        return with_subscriber(tracing_subscriber::registry().with(layer), || {
            RunLoop::new().run(|rl| _ = rl.once(1, |_| Err("disk full".into())));
            RunLoop::new().run(|rl| _ = rl.once(1, load_config));
        });
    }
    for (filter, printed) in [("my_app=debug", true), ("runelope=error", false)] {
        let output = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--nocapture", "an_error_that_no_subscriber_takes"])
            .env(FILTER, filter)
            .output()
            .unwrap();
        assert!(output.status.success());
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("failed: disk full"), printed);
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains(CONFIG_SOURCES), printed);
    }
}

#[test]
fn an_error_is_logged_with_its_sources() {
    let text = recorded(|| RunLoop::new().run(|rl| _ = rl.once(1, load_config)));
    let (debug, error) = text.split_once("ERROR").unwrap();
    assert!(debug.contains(CONFIG_SOURCES) && error.contains(CONFIG_SOURCES), "{text}");
}
