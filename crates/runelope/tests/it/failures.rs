//! Panics and returned errors.

use insta::assert_snapshot;
use runelope::{Cause, Queue, RunLoop, TestLoop};

use crate::support::{CONFIG_SOURCES, Log, load_config, mark, ms, panic_message};

#[test]
fn the_handler_hears_of_each_failure_and_the_flush_goes_on() {
    let (test, log) = (TestLoop::new(), Log::default());
    let heard = log.clone();
    test.on_error(move |rl, failure| {
        let panicked = matches!(failure.cause, Cause::Panicked(_));
        heard.push(format!(
            "{panicked} {:?} {:?} {}",
            failure.queue,
            failure.label,
            failure.location.line()
        ));
        mark(rl, Queue::RENDER, "apology");
    });
    let line = line!();
    test.run(|rl| {
        rl.schedule(Queue::SYNC, |_| panic!("broken"));
        rl.label("parse").schedule(Queue::ACTIONS, |_| Ok("x".parse::<u8>().map(drop)?));
    });
    let expected = [
        format!(r#"true Some(Queue("sync")) None {}"#, line + 2),
        format!(r#"false Some(Queue("actions")) Some("parse") {}"#, line + 3),
    ];
    assert_eq!(log.take(), expected);
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      sync
        panicked: broken
      actions "parse"
        failed: invalid digit found in string
      render "apology"
      render "apology"
    "#);
}

#[test]
fn with_no_handler_the_first_panic_resumes_after_the_loop_closes() {
    let (rl, log) = (RunLoop::new(), Log::default());
    let message = panic_message(|| {
        rl.run(|rl| {
            rl.schedule(Queue::SYNC, |_| panic!("first"));
            rl.schedule(Queue::SYNC, |_| panic!("second"));
            rl.schedule(Queue::RENDER, log.job("survivor"));
        });
    });
    assert_eq!((message.as_str(), rl.counters().failed), ("first", 2));
    rl.run(|rl| rl.schedule(Queue::RENDER, log.job("still usable")));
    assert_eq!(log.take(), ["survivor", "still usable"]);
}

#[test]
fn a_panic_in_one_loop_of_a_wake_spares_the_others_and_later_timers() {
    let (test, log) = (crate::support::lenient(), Log::default());
    test.schedule(Queue::SYNC, |_| panic!("autorun"));
    test.next(log.job("due"));
    test.later(ms(5), log.job("later"));
    assert_eq!(panic_message(|| test.step()), "autorun");
    assert_eq!(log.take(), ["due"]);
    test.settle();
    assert_eq!(log.take(), ["later"]);
}

#[test]
fn a_body_that_panics_is_flushed_first() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    let message = panic_message(|| {
        test.run(|rl| {
            rl.schedule(Queue::RENDER, log.job("flushed"));
            panic!("body");
        })
    });
    assert_eq!(
        (message.as_str(), log.take(), failures.take()),
        ("body", vec!["flushed".into()], vec![])
    );
}

#[test]
fn a_returned_error_fails_a_test_but_not_a_program() {
    let fail = |rl: &RunLoop| rl.run(|rl| rl.once(1, |_| Err("disk full".into())));
    fail(&RunLoop::new());
    assert!(panic_message(|| fail(&TestLoop::new())).contains("failed: disk full"));
}

#[test]
fn an_attempt_fails_alone_inside_its_job() {
    let test = TestLoop::new();
    let failures = Log::of_failures(&test);
    test.run(|rl| {
        rl.label("draw").schedule(Queue::RENDER, |rl| {
            assert_eq!(rl.attempt::<()>("first", || panic!("broken")), None);
            assert_eq!(rl.attempt("second", || Ok(2)), Some(2));
        })
    });
    assert!(failures.take()[0].starts_with(r#"job "first" on render"#));
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      render "draw"
        - first
          panicked: broken
        - second
    "#);
}

#[test]
fn the_alternate_form_has_an_errors_sources_and_the_trace_only_its_first_line() {
    let (test, log) = (TestLoop::new(), Log::default());
    let heard = log.clone();
    test.on_error(move |_, failure| {
        heard.push(format!("{failure:#}").strip_prefix(&failure.to_string()).unwrap());
        heard.push(format!("{:#}", failure.cause));
    });
    test.run(|rl| rl.schedule(Queue::ACTIONS, load_config));
    let cause = format!("failed: loading the config{CONFIG_SOURCES}");
    assert_eq!(log.take(), [CONFIG_SOURCES, &cause]);
    assert_eq!(
        test.trace().to_string(),
        "loop run at 0ms\n  actions\n    failed: loading the config\n"
    );
}

#[test]
fn a_tests_panic_has_an_errors_sources() {
    let message = panic_message(|| TestLoop::new().run(|rl| rl.once(1, load_config)));
    assert!(message.ends_with(CONFIG_SOURCES), "{message}");
}

#[test]
fn an_error_that_is_its_own_source_is_printed_to_an_end() {
    #[derive(Debug)]
    struct Circular;
    impl std::fmt::Display for Circular {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("again")
        }
    }
    impl std::error::Error for Circular {
        fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
            Some(&Circular)
        }
    }
    assert_eq!(format!("{:#}", Cause::Returned(Box::new(Circular))).lines().count(), 65);
}
