//! Frame requests.

use insta::assert_snapshot;
use runelope::{Queue, TestLoop};

use crate::support::{Log, lenient, ms};

#[test]
fn a_frames_jobs_share_a_loop_and_a_timestamp_and_new_requests_wait() {
    let (test, log) = (TestLoop::new(), Log::default());
    for label in ["first", "second"] {
        let (clock, log) = (test.clock(), log.clone());
        test.label(label).request_frame(move |rl, timestamp| {
            log.push(timestamp.as_millis());
            clock.spend(ms(1));
            rl.label("again").request_frame(|_, _| ());
        });
    }
    test.advance(ms(7));
    assert_eq!([test.frame(), test.frame(), test.frame()], [true, true, false]);
    assert_eq!(log.take(), ["7", "7"]);
    assert_snapshot!(test.trace(), @r#"
    loop frame at 7ms
      actions "first" (frame request)
      actions "second" (frame request) at 8ms
    loop frame at 9ms
      actions "again" (frame request)
      actions "again" (frame request)
    "#);
}

#[test]
fn cancelling_the_last_request_withdraws_the_frame() {
    let test = TestLoop::new();
    assert!(test.cancel(test.request_frame(|_, _| ())));
    assert!(!test.frame());
}

#[test]
fn a_waiting_autorun_flushes_before_the_frame() {
    let test = lenient();
    test.schedule(Queue::ACTIONS, |rl| _ = rl.request_frame(|_, _| ()));
    assert!(test.frame());
    assert_snapshot!(test.trace(), @"
    loop autorun at 0ms
      actions
    loop frame at 0ms
      actions (frame request)
    ");
}

#[test]
fn a_timestamp_is_never_earlier_than_a_request_for_its_frame() {
    let (test, log) = (TestLoop::new(), Log::default());
    for _ in 0..2 {
        test.clock().spend(ms(5));
        let log = log.clone();
        test.request_frame(move |_, timestamp| log.push(timestamp.as_millis()));
    }
    test.drive(runelope::Wake::Frame(ms(7)));
    assert_eq!(log.take(), ["10", "10"]);
}

#[test]
fn keyed_requests_merge_until_their_frame_begins() {
    let test = TestLoop::new();
    test.label("first")
        .request_frame(|rl, _| _ = rl.label("next").request_frame_once("drag", |_, _| ()));
    let ids: Vec<_> = (0..100)
        .map(|n| test.label(format!("move {n}")).request_frame_once("drag", |_, _| ()))
        .collect();
    test.label("other key").request_frame_once(1, |_, _| ());
    assert!(ids.iter().all(|&id| id == ids[0]));
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop frame at 0ms
      actions "first" (frame request)
      actions "move 99" (frame request, merged 99)
      actions "other key" (frame request)
    loop frame at 16ms
      actions "next" (frame request)
    "#);
}

#[test]
fn a_job_joins_a_frame_only_until_that_comes_to_the_queue() {
    let test = TestLoop::new();
    let join =
        |rl: &runelope::RunLoop, label| _ = rl.label(label).join_frame(Queue::RENDER, |_, _| ());
    test.request_frame(move |rl, _| {
        rl.run(|rl| join(rl, "from a nested loop"));
        rl.schedule(Queue::SYNC, move |rl| join(rl, "from sync"));
        rl.schedule(Queue::RENDER, move |rl| join(rl, "too late"));
    });
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop frame at 0ms
      actions (frame request)
        loop run at 0ms
      sync
      actions "from a nested loop" (frame request)
      actions "from sync" (frame request)
      render
    loop frame at 16ms
      actions "too late" (frame request)
    "#);
}

#[test]
fn joining_a_frame_for_ever_goes_on_in_the_next_at_the_chain_limit() {
    fn again(rl: &runelope::RunLoop) {
        rl.join_frame(Queue::RENDER, |rl, _| again(rl));
    }
    let test = crate::support::test_with(|builder| builder.max_chain(5));
    again(&test);
    assert!(test.frame() && test.frame());
    assert_eq!((test.counters().jobs, test.counters().refused), (10, 0));
}
