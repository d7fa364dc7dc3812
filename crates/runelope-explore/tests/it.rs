//! Bugs that a punctual host hides, and what the explorer says of them.

use std::cell::{Cell, RefCell};
use std::process::Command;
use std::time::Duration;

use insta::assert_snapshot;
use runelope::model::{Context, Model};
use runelope::task::Policy;
use runelope::{Edge, Flush, Queue, RunLoop, TestLoop, Window};
use runelope_explore::{Explorer, delay_in, explore};

type Test = fn(&TestLoop);

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn counts_on_a_paint(test: &TestLoop) {
    let painted = Model::new(test, false);
    painted.update(|_, cx| {
        cx.later(ms(10), |_, cx| _ = cx.schedule_once(Queue::RENDER, "paint", |it, _| *it = true));
        cx.label("measure").later(ms(18), |painted, _| assert!(*painted, "measured too soon"));
    });
    test.settle();
}

fn counts_on_a_save(test: &TestLoop) {
    let saved = Model::new(test, false);
    saved.update(|_, cx| _ = cx.debounce("save", ms(140), |saved, _| *saved = true));
    test.advance(ms(170));
    assert_eq!(saved.read(|saved| *saved), Ok(true));
}

fn counts_on_a_frame(test: &TestLoop) {
    let drawn = Model::new(test, false);
    drawn.update(|_, cx| {
        cx.request_frame(|drawn, _, _| *drawn = true);
        cx.later(ms(25), |drawn, _| assert!(*drawn));
    });
    test.settle();
}

fn counts_its_ticks(test: &TestLoop) {
    let seconds = Model::new(test, 0);
    seconds.update(|_, cx| {
        cx.every(ms(1000), |seconds, cx| {
            *seconds += 1;
            assert_eq!(*seconds, cx.run_loop().now().as_secs());
        });
    });
    test.advance(ms(3500));
}

fn takes_a_frame_to_be_16_ms(test: &TestLoop) {
    fn animate(shown: &mut Duration, cx: &Context<Duration>, _: Duration) {
        *shown += ms(16);
        if *shown < ms(320) {
            cx.request_frame(animate);
        }
    }
    let shown = Model::new(test, ms(0));
    shown.update(|_, cx| _ = cx.request_frame(animate));
    test.settle();
    assert!(test.now() > ms(250), "the animation ran too fast");
}

fn counts_on_the_order_of_blocking_work(test: &TestLoop) {
    let last = Model::new(test, 0);
    last.update(|_, cx| {
        for n in 1..=2 {
            cx.spawn_blocking_then(move || n, |last, _, n| *last = n.unwrap());
        }
    });
    test.settle();
    assert_eq!(last.read(|last| *last), Ok(2));
}

fn counts_on_two_things(test: &TestLoop) {
    let delays = [(); 3].map(|()| delay_in(test, ms(10)..ms(100)));
    assert!(delays[0] < ms(30) || delays[2] < ms(50));
}

/// The disturbances, without their places in this file.
fn words(test: Test, explorer: &Explorer) -> String {
    test(&TestLoop::new());
    let report = explorer.try_run(test).unwrap_err();
    let replayed = Explorer::new(1).replay(&report.schedule()).try_run(test).unwrap_err();
    let body = |text: String| text.split_once('\n').unwrap().1.to_owned();
    assert_eq!(body(replayed.to_string()), body(report.to_string()));
    let text = body(report.to_string());
    let lines = text.lines().take_while(|line| !line.is_empty());
    let words = lines.flat_map(str::split_whitespace).filter(|word| !word.contains(file!()));
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn each_bug_is_caught_and_shrunk_alike_from_any_seed() {
    let cases: [(Test, &str); 7] = [
        (counts_on_a_paint, "the wake for 10 ms came 8 ms late"),
        (counts_on_a_save, "the wake for 140 ms came 31 ms late"),
        (counts_on_a_frame, "2 frames were dropped, from the one for 0 ms"),
        (counts_its_ticks, "the wake for 1000 ms came 1000 ms late"),
        (takes_a_frame_to_be_16_ms, "frames came at 76 Hz"),
        (counts_on_the_order_of_blocking_work, "the blocking work from took 1 ms"),
        (
            counts_on_two_things,
            "delay 1, drawn at was 30 ms and not 10 ms delay 3, drawn at was 50 ms and not 10 ms",
        ),
    ];
    for (test, expected) in cases {
        for seed in 0..20 {
            assert_eq!(words(test, &Explorer::new(500).seed(seed)), expected, "seed {seed}");
        }
    }
}

#[test]
fn the_report_has_the_words_the_message_the_trace_and_the_line() {
    let report = std::panic::catch_unwind(|| explore(500, counts_on_a_paint)).unwrap_err();
    let (before, after) = report.downcast_ref::<String>().unwrap().split_once(file!()).unwrap();
    assert_snapshot!(format!("{before}PLACE{}", &after[after.find('\n').unwrap()..]), @r#"
    run 2 of 500 failed, when
      the wake for 10 ms came 8 ms late

    the test panicked at PLACE
      measured too soon

    trace:
      loop join at 0ms
      loop timers at 18ms
        actions (timer)
        actions "measure" (timer)
          panicked: measured too soon
        render "paint"

    to replay it:
      RUNELOPE_REPLAY=wake1+8 cargo test -p runelope-explore -- --exact the_report_has_the_words_the_message_the_trace_and_the_line
    "#);
}

#[derive(Default)]
struct Sound {
    saved: Vec<u32>,
    scrolled: Vec<(u32, Duration)>,
    found: u32,
    drawn: u32,
    order: Vec<&'static str>,
}

fn relies_only_on_the_rules(test: &TestLoop) {
    let app = Model::new(test, Sound::default());
    for n in 1..=10 {
        app.update(move |_, cx| {
            cx.debounce("save", Window::new(ms(30)).max_wait(ms(50)), move |app, _| {
                app.saved.push(n)
            });
            cx.throttle("scroll", Window::new(ms(40)).edge(Edge::Both), move |app, cx| {
                app.scrolled.push((n, cx.run_loop().now()));
            });
            cx.perform("search", Policy::RESTART, async move |this, rl| {
                rl.delay(delay_in(rl, ms(5)..ms(200))).await;
                this.update(move |app, _| app.found = n);
            });
            cx.request_frame_once("draw", move |app, _, _| app.drawn = n);
        });
        test.advance_with_frames(ms(12));
    }
    app.update(|_, cx| {
        let start = cx.run_loop().now();
        cx.background().every(ms(7), |_, _| ());
        cx.later(ms(20), |app, _| app.order.push("second"));
        cx.later(ms(10), move |app, cx| {
            assert!(cx.run_loop().now() >= start + ms(10));
            app.order.push("first");
        });
    });
    test.settle();
    app.read(|app| {
        assert!(app.saved.is_sorted() && app.scrolled.is_sorted());
        assert_eq!([app.saved[app.saved.len() - 1], app.scrolled.last().unwrap().0], [10; 2]);
        assert!(
            app.scrolled.windows(2).all(|pair| pair[1].1 - pair[0].1 >= ms(40)),
            "{:?}",
            app.scrolled
        );
        assert_eq!((app.found, app.drawn, &app.order[..]), (10, 10, &["first", "second"][..]));
    })
    .unwrap();
}

#[test]
fn a_sound_program_passes_every_run() {
    explore(2000, relies_only_on_the_rules);
    let settings = RunLoop::builder().flush(Flush::Batch).budget(ms(4)).preempt(true);
    Explorer::new(300).settings(settings).run(relies_only_on_the_rules);
}

#[test]
fn the_first_run_is_the_punctual_one_and_a_seed_gives_the_same_schedules() {
    let plain = TestLoop::new();
    relies_only_on_the_rules(&plain);
    let traces = RefCell::new(Vec::new());
    explore(12, |test| {
        relies_only_on_the_rules(test);
        traces.borrow_mut().push((test.trace().to_string(), test.now()));
    });
    let (traces, ends): (Vec<_>, Vec<_>) = traces.take().into_iter().unzip();
    assert_eq!(traces[0], plain.trace().to_string());
    // Runs 2 to 7 are the extremes.
    assert_snapshot!(format!("{:?}", &ends[7..]), @"[301ms, 221ms, 23.092s, 307ms, 25.34736954s]");
}

#[test]
fn the_bounds_hold_also_while_shrinking() {
    Explorer::new(500).max_delay(ms(7)).run(counts_on_a_paint);
    Explorer::new(500).frame_rates(30..=75).run(takes_a_frame_to_be_16_ms);
    let fast = Explorer::new(500).frame_rates(120..=144);
    assert_eq!(words(takes_a_frame_to_be_16_ms, &fast), "frames came at 120 Hz");
}

#[test]
fn misuse_is_refused_with_the_fix() {
    let message = |f: fn()| {
        let payload = std::panic::catch_unwind(f).unwrap_err();
        payload
            .downcast_ref::<String>()
            .cloned()
            .unwrap_or_else(|| payload.downcast_ref::<&str>().unwrap().to_string())
    };
    assert!(message(|| explore(0, |_| ())).contains("1 or more"));
    assert!(message(|| _ = Explorer::new(1).frame_rates(0..=60)).contains("`30..=240`"));
    assert!(
        message(|| _ = Explorer::new(1).replay("wake1+2,wake"))
            .starts_with("cannot replay `wake`;")
    );
    assert!(
        message(|| _ = delay_in(&TestLoop::new(), ms(5)..ms(5))).contains("ends after it starts")
    );
    assert!(
        message(|| explore(9, |_| panic!("always")))
            .starts_with("run 1 of 9 failed on a punctual host")
    );
}

#[test]
#[ignore = "it is to fail, in a process that the next test starts"]
fn child() {
    let runs = Cell::new(0);
    explore(1, |_| runs.set(runs.get() + 1));
    println!("{} runs", runs.get());
    explore(1, counts_on_a_save);
}

#[test]
fn the_environment_raises_the_runs_and_replays_and_only_one_panic_is_printed() {
    let child = |variable: Option<(&str, &str)>| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--ignored", "--exact", "child", "--nocapture"]).env("RUST_BACKTRACE", "0");
        let output = command.env_remove("RUNELOPE_RUNS").envs(variable).output().unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    assert!(child(None).0);

    let (passed, printed) = child(Some(("RUNELOPE_RUNS", "500")));
    assert!(!passed && printed.contains("500 runs"), "{printed}");
    assert_eq!(printed.matches("thread '").count(), 1, "{printed}");
    let line = printed.split_whitespace().find(|word| word.starts_with("RUNELOPE_REPLAY="));

    let (passed, printed) = child(line.unwrap().split_once('='));
    assert!(
        !passed
            && printed
                .contains("the replayed run failed, when\n  the wake for 140 ms came 31 ms late")
    );
    assert!(child(Some(("RUNELOPE_RUNS", "many"))).1.contains("set it to a number"));
}

#[test]
fn shrinking_keeps_the_failure_that_was_found() {
    for seed in 0..40 {
        let first = RefCell::new(None);
        let report = Explorer::new(500).seed(seed).try_run(|test| {
            let delay = delay_in(test, ms(0)..ms(400));
            let kind = [(200, "very late"), (1, "late")].into_iter().find(|it| delay >= ms(it.0));
            if let Some((_, kind)) = kind {
                first.borrow_mut().get_or_insert(kind);
                panic!("it was {kind} by {delay:?}");
            }
        });
        let expected = if first.take() == Some("late") { "delay1+1" } else { "delay1+200" };
        assert_eq!(report.unwrap_err().schedule(), expected, "seed {seed}");
    }
}

#[test]
fn a_failure_from_outside_the_loop_is_not_blamed_on_a_schedule() {
    for fails in [(|run| run == 9) as fn(u32) -> bool, |run| run >= 9, |run| run == 1] {
        let runs = Cell::new(0);
        let report = Explorer::new(50).try_run(|test| {
            delay_in(test, ms(0)..ms(400));
            runs.update(|runs| runs + 1);
            assert!(!fails(runs.get()));
        });
        let report = report.unwrap_err().to_string();
        assert!(report.contains("did not fail again") && !report.contains("to replay"), "{report}");
    }
}

#[test]
fn a_timer_can_beat_a_guarded_threads_message() {
    fn counts_on_the_thread(test: &TestLoop) {
        let heard = Model::new(test, false);
        let sender = heard.try_update(|_, cx| {
            cx.later(ms(1), |heard, _| assert!(*heard));
            cx.channel(Queue::ACTIONS, |heard, _, ()| *heard = true)
        });
        let (sender, guard) = (sender.unwrap(), test.guard("worker"));
        std::thread::spawn(move || drop((sender.send(()), guard)));
        test.settle();
    }
    let words = words(counts_on_the_thread, &Explorer::new(200));
    assert!(words.starts_with("the thread with the guard \"worker\" took"), "{words}");
}

#[test]
#[ignore = "it is to abort, in a process that the next test starts"]
fn aborting_child() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            assert!(!std::thread::panicking(), "the drop's message");
        }
    }
    explore(500, |test| {
        let _bomb = Bomb;
        assert!(delay_in(test, ms(0)..ms(9)).is_zero(), "the test's message");
    });
}

#[test]
fn a_drop_that_aborts_a_failing_run_leaves_both_messages_and_the_schedule() {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args(["--ignored", "--exact", "aborting_child"]).output().unwrap();
    let printed = String::from_utf8(output.stderr).unwrap();
    for part in ["the test's message", "the drop's message", "RUNELOPE_REPLAY=", "delay1+"] {
        assert!(printed.contains(part), "{printed}");
    }
}

/// Fails if the draw of this number is at one extreme while all the others are near the other.
fn one_draw_stands_out(test: &TestLoop, odd_one: usize, is_slow: bool) {
    let mut is_long = [(); 12].map(|()| delay_in(test, ms(0)..ms(400)) > ms(200));
    is_long[odd_one] ^= true;
    assert!(is_long.contains(&is_slow));
}

#[test]
fn one_draw_among_a_dozen_is_tried_alone_at_each_extreme() {
    for (odd_one, is_slow) in [(0, true), (11, true), (7, false)] {
        let search = Explorer::new(100).try_run(|test| one_draw_stands_out(test, odd_one, is_slow));
        let schedule = search.unwrap_err().schedule();
        assert_eq!(schedule.contains(&format!("delay{}+201", odd_one + 1)), is_slow, "{schedule}");
    }
}

#[test]
fn the_tests_own_timing_is_the_least_and_is_still_varied() {
    let times = std::cell::RefCell::new(std::collections::BTreeSet::new());
    Explorer::new(40).run(|test| {
        test.set_timing(|occasion| match occasion {
            runelope::Occasion::Wake(_) => ms(30),
            _ => ms(0),
        });
        test.later(ms(10), |_| ());
        test.settle();
        times.borrow_mut().insert(test.now());
    });
    let times = times.take();
    assert!(times.first() == Some(&ms(40)) && times.len() > 5, "{times:?}");
}

#[test]
fn an_app_on_tokio_is_explored_and_its_failure_repeats() {
    let search = Explorer::new(50).try_run(|test| {
        runelope_tokio::attach_to_test(test);
        let newest = runelope::Model::new(test, 0);
        for number in 1..=2 {
            let (latency, newest) = (delay_in(test, ms(20)..ms(400)), newest.downgrade());
            test.spawn(runelope::Queue::ACTIONS, async move |_| {
                tokio::spawn(tokio::time::sleep(latency)).await.unwrap();
                newest.update(move |newest, _| *newest = number);
            });
            test.advance(ms(100));
        }
        test.settle();
        assert_eq!(newest.read(|newest| *newest), Ok(2));
    });
    assert_eq!(search.unwrap_err().schedule(), "delay1+101");
}

#[test]
fn it_makes_input_late_so_that_keys_arrive_together() {
    let each_key_is_painted = |test: &TestLoop| {
        let (keyboard, keys) = futures::channel::mpsc::unbounded();
        let paints = Model::build(test, |cx| {
            cx.input(keys, |_, cx, ()| {
                cx.schedule_once(Queue::RENDER, "paint", |paints, _| *paints += 1);
            });
            0
        });
        test.settle();
        for _ in 0..2 {
            keyboard.unbounded_send(()).unwrap();
            test.advance(Duration::from_millis(10));
        }
        test.settle();
        assert_eq!(paints.read(|paints| *paints), Ok(2));
    };
    let report = Explorer::new(20).try_run(each_key_is_painted).unwrap_err();
    assert_eq!(report.schedule(), "input2+11");
    assert!(report.to_string().contains("the wake for the input at 0 ms came 11 ms late"));
    assert!(Explorer::new(1).replay("input2+11").try_run(each_key_is_painted).is_err());
}
