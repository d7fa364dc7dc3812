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
