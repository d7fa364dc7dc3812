//! The text of a trace, and recording it.

use std::time::Duration;

use insta::assert_snapshot;
use runelope::{EventKind, Keep, Model, Queue, RunLoop, TestLoop};

use crate::support::{Log, copy_of, mark, ms, set};

#[test]
fn a_job_is_one_line_whatever_its_label_or_error_holds() {
    let test = TestLoop::new();
    Log::of_failures(&test);
    test.run(|rl| {
        for label in
            ["two\nlines\r", "\"quoted\" \\", "\x1b[31m\t\u{85}\u{2028}\u{202e}", "", "žluť 🦀"]
        {
            mark(rl, Queue::RENDER, label);
        }
        rl.schedule(Queue::DESTROY, |rl| {
            _ = rl.attempt::<()>("a\nb", || Err("first\nsecond".into()))
        });
        rl.schedule(Queue::DESTROY, |_| std::panic::panic_any(7));
    });
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      render "two\nlines\r"
      render "\"quoted\" \\"
      render "\u{1b}[31m\t\u{85}\u{2028}\u{202e}"
      render ""
      render "žluť 🦀"
      destroy
        - a\nb
          failed: first
      destroy
        panicked
    "#);
}

#[test]
fn time_is_exact_and_shown_when_it_has_changed() {
    let test = TestLoop::new();
    let clock = test.clock();
    test.run(|rl| {
        rl.schedule(Queue::SYNC, move |_| clock.spend(Duration::from_micros(1500)));
        mark(rl, Queue::RENDER, "later");
        mark(rl, Queue::RENDER, "same time");
    });
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      sync
      render "later" at 1.5ms
      render "same time"
    "#);
}

#[test]
fn dropped_calls_fold_into_one_line() {
    let test = TestLoop::new();
    test.run(|rl| (0..50).for_each(|_| _ = rl.label("progress").throttle(1, ms(10), |_| ())));
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      actions "progress" (throttle)
      dropped actions "progress" (throttle) x49
    "#);
}

#[test]
fn a_bounded_trace_keeps_the_newest_events() {
    let test = TestLoop::new();
    test.record(Keep::Newest(6));
    test.run(|rl| ["a", "b", "c", "d"].map(|label| mark(rl, Queue::RENDER, label)));
    assert_eq!((test.trace().events().len(), test.trace().forgotten()), (6, 8));
    assert_snapshot!(test.take_trace(), @r#"
    (earlier events left out)
      render "c" at 0ms
      render "d"
    "#);
    assert_eq!(test.trace().to_string(), "");
}

#[test]
fn merges_cost_a_bounded_trace_a_few_events_and_read_as_in_any_other() {
    let play = |keep| {
        let test = TestLoop::new();
        test.record(keep);
        let model = Model::new(&test, 0);
        let _copy = copy_of(&test, &model);
        let save = |rl: &RunLoop| rl.label("save").debounce("save", ms(10), |_| ());
        test.run(|rl| {
            for line in 0..10_000 {
                rl.label("paint").schedule_once(Queue::RENDER, "paint", |_| ());
                rl.label("scroll").schedule_once(Queue::AFTER_RENDER, "scroll", |_| ());
                set(&model, line);
                save(rl);
            }
        });
        let merges_so_far = test.trace().events().fold(0, |merges, event| match event.kind {
            EventKind::Merged(_) => merges + 1,
            EventKind::MergedMany(_, calls) => merges + calls,
            _ => merges,
        });
        test.run(|rl| rl.cancel(save(rl)));
        (merges_so_far, test.trace().to_string())
    };
    assert_eq!(play(Keep::Newest(40)), play(Keep::Everything));
    assert!(
        play(Keep::Newest(40)).1.contains(r#"cancelled actions "save" (debounce, merged 10000)"#)
    );
}

#[test]
fn recording_can_start_while_unlabelled_jobs_wait() {
    let rl = RunLoop::new();
    rl.run(|rl| {
        rl.schedule(Queue::RENDER, |_| ());
        assert_eq!(rl.trace().events().len(), 0);
        rl.record(Keep::Everything);
    });
    assert!(rl.trace().to_string().starts_with("  render at "));
}
