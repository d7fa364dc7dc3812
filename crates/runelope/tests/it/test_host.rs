//! `settle`, `advance` and the list of pending work.

use std::sync::mpsc;

use insta::assert_snapshot;
use runelope::{Occasion, Queue, RunLoop, TestLoop};

use crate::support::{Log, ms, panic_message};

#[test]
fn settle_runs_background_work_on_its_way_but_does_not_wait_for_it() {
    let test = TestLoop::new();
    test.label("poll").background().every(ms(10), |_| ());
    test.label("save").later(ms(15), |_| ());
    test.settle();
    assert_eq!((test.now(), test.pending().len()), (ms(15), 1));
    assert_snapshot!(test.trace(), @r#"
    loop timers at 10ms
      actions "poll" (repeating timer)
    loop timers at 15ms
      actions "save" (timer)
    "#);
}

#[test]
fn settle_fails_on_endless_polling_and_says_where_it_was_scheduled() {
    let test = TestLoop::new();
    test.set_patience(1000);
    test.label("poll").every(ms(1000), |_| ());
    let place = format!("{}:{}:24", file!(), line!() - 1);
    assert_snapshot!(panic_message(|| test.settle()).replace(&place, "HERE"), @r#"
    `settle` cannot finish: work keeps coming
    pending at 1005s:
      repeating timer "poll" on actions, due at 1006000ms, scheduled at HERE
    help: end or cancel that work, or mark it with `background`
    help: if it does end, raise `TestLoop::set_patience` from 1000
    "#);
}

#[test]
fn an_endless_next_chain_fails_settle_and_advance() {
    fn again(rl: &RunLoop) {
        rl.label("again").next(again);
    }
    let test = TestLoop::new();
    test.set_patience(1000);
    again(&test);
    assert!(panic_message(|| test.settle()).contains(r#"timer "again" on actions"#));
    assert!(panic_message(|| test.advance(ms(1))).contains("no time passing"));
}

#[test]
fn settle_finishes_more_timers_than_its_own_limit_on_wakes() {
    let test = TestLoop::new();
    test.set_patience(100);
    test.next(|rl| (1..20_000).for_each(|n| _ = rl.later(ms(n), |_| ())));
    test.settle();
    assert_eq!(test.counters().jobs, 20_000);
}

#[test]
fn settle_spaces_frames_so_that_an_animation_ends() {
    fn animate(rl: &RunLoop) {
        rl.request_frame(|rl, time| {
            if time < ms(30) {
                animate(rl);
            }
        });
    }
    let test = TestLoop::new();
    animate(&test);
    test.settle();
    assert_snapshot!(test.trace(), @"
    loop frame at 0ms
      actions (frame request)
    loop frame at 16ms
      actions (frame request)
    loop frame at 32ms
      actions (frame request)
    ");
}

#[test]
fn settle_inside_a_loop_is_misuse() {
    let test = TestLoop::new();
    assert!(panic_message(|| test.run(|_| test.settle())).contains("cannot settle inside a loop"));
}

#[test]
fn background_ticks_do_not_use_up_settles_patience() {
    let test = TestLoop::new();
    test.set_patience(10_000);
    test.background().every(ms(16), |rl| _ = rl.schedule(Queue::RENDER, |_| ()));
    test.later(ms(600_000), |_| ());
    test.settle();
    assert_eq!(test.now(), ms(600_000));
}

#[test]
fn settle_gives_up_on_background_work_that_stops_the_clock_or_fills_years() {
    fn spin(rl: &RunLoop) {
        rl.background().next(spin);
    }
    let starts: [fn(&RunLoop); 2] = [spin, |rl| _ = rl.background().every(ms(1), |_| ())];
    for start in starts {
        let test = TestLoop::new();
        test.set_patience(100);
        start(&test);
        test.later(ms(1 << 40), |_| ());
        assert!(panic_message(|| test.settle()).ends_with("`TestLoop::set_patience` from 100"));
    }
}

#[test]
fn an_autorun_whose_only_job_was_cancelled_is_idle_and_settle_still_closes_it() {
    let test = crate::support::lenient();
    test.cancel(test.schedule(Queue::ACTIONS, |_| ()));
    assert!(test.is_idle() && test.pending().is_empty());
    test.settle();
    test.run(|rl| rl.label("job").schedule(Queue::ACTIONS, |rl| assert!(rl.is_idle())));
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      cancelled actions
    loop run at 0ms
      actions "job"
    "#);
}

fn animate(rl: &RunLoop, log: Log) {
    rl.request_frame(move |rl, time| {
        log.push(time.as_millis());
        animate(rl, log);
    });
}

#[test]
fn half_an_animation_at_any_rate() {
    let (test, log) = (TestLoop::new(), Log::default());
    animate(&test, log.clone());
    test.later(ms(32), log.job("timer"));
    test.advance_with_frames(ms(40));
    test.advance_with_frames(ms(10));
    assert_eq!(log.take(), ["16", "timer", "32", "48"]);

    test.advance(ms(950));
    test.set_frame_rate(144);
    test.advance_with_frames(ms(0));
    log.take();
    test.advance_with_frames(ms(1000));
    assert_eq!((log.take().len(), test.now()), (144, ms(2000)));
    assert!(panic_message(|| test.set_frame_rate(0)).contains("frame"));
}

#[test]
fn settle_waits_for_a_guard_and_answers_its_thread_meanwhile() {
    let test = TestLoop::new();
    let (guard, remote, (reply, replies)) = (test.guard("worker"), test.remote(), mpsc::channel());
    let worker = std::thread::spawn(move || {
        remote.post(Queue::ACTIONS, move |_| reply.send(()).unwrap()).unwrap();
        replies.recv().unwrap();
        remote.post(Queue::RENDER, |_| ()).unwrap();
        drop(guard);
    });
    test.settle();
    assert_eq!(test.counters().jobs, 2);
    worker.join().unwrap();
}

#[test]
fn settle_names_a_guard_that_is_never_dropped() {
    let test = TestLoop::new();
    let _guard = test.guard("indexer");
    test.set_work_limit(ms(20));
    let message = panic_message(|| test.settle());
    assert!(message.contains(&format!("the guard \"indexer\", made at {}", file!())), "{message}");
}

#[test]
fn a_timing_makes_wakes_late_and_jobs_slow() {
    let test = TestLoop::new();
    test.set_timing(|occasion| match occasion {
        Occasion::Wake(due) if *due == ms(10) => ms(15),
        Occasion::Job(job) if job.label.as_deref() == Some("slow") => ms(100),
        _ => ms(0),
    });
    for (label, delay) in [("first", 10), ("slow", 20), ("last", 30)] {
        test.label(label).later(ms(delay), |_| ());
    }
    test.advance(ms(24));
    assert_eq!(test.counters().jobs, 0);
    test.settle();
    insta::assert_snapshot!(test.trace(), @r#"
    loop timers at 25ms
      actions "first" (timer)
      actions "slow" (timer)
    loop timers at 125ms
      actions "last" (timer)
    "#);
}

#[test]
fn a_timing_that_adds_nothing_changes_nothing_and_slow_jobs_do_not_prolong_an_advance() {
    let play = |timing: Option<u64>| {
        let test = TestLoop::new();
        if let Some(millis) = timing {
            test.set_timing(move |occasion| match occasion {
                Occasion::Job(_) => ms(millis),
                _ => ms(0),
            });
        }
        let clock = test.clock();
        test.later(ms(5), move |_| clock.spend(ms(500)));
        test.every(ms(300), |_| ());
        test.advance(ms(100));
        (test.counters().jobs, test.now())
    };
    assert_eq!([play(None), play(Some(0))], [(2, ms(505)); 2]);
    assert_eq!(play(Some(1000)), (2, ms(2505)));
}

#[test]
fn blocking_work_that_a_timer_stops_must_take_virtual_time() {
    fn scan_until_stopped(test: &TestLoop) {
        let (stop, stopped) = std::sync::mpsc::channel::<()>();
        test.spawn_blocking_then(move || _ = stopped.recv(), |_, _| ());
        test.later(ms(100), move |_| drop(stop));
    }
    let test = TestLoop::new();
    test.set_work_limit(ms(20));
    scan_until_stopped(&test);
    let message = panic_message(|| test.settle());
    assert!(message.contains("`TestLoop::set_timing`"), "{message}");

    let test = TestLoop::new();
    test.set_timing(|occasion| match occasion {
        runelope::Occasion::Blocking(_) => ms(150),
        _ => ms(0),
    });
    scan_until_stopped(&test);
    test.settle();
    assert_eq!((test.now(), test.counters().jobs), (ms(150), 2));
}
