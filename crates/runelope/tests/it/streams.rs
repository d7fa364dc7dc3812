//! Streams whose items are calls on a model.

use futures::channel::mpsc;
use futures::stream;
use runelope::{JobResult, Model, Queue, TestLoop};

use crate::support::{Log, ms};

#[test]
fn ready_items_share_a_loop_a_failure_takes_no_other_and_the_stream_ends_with_its_model() {
    let (test, (server, incoming)) = (TestLoop::new(), mpsc::unbounded());
    let failures = Log::of_failures(&test);
    let inbox = Model::build(&test, |cx| {
        cx.stream(Queue::ACTIONS, incoming, |count: &mut u32, _, n: u32| -> JobResult {
            *count += 1;
            if n == 7 { Err("garbled".into()) } else { Ok(()) }
        });
        0
    });
    assert!(test.is_idle());
    let loops = test.counters().loops;
    (0..100).for_each(|n| server.unbounded_send(n).unwrap());
    test.settle();
    assert_eq!((inbox.read(|count| *count), failures.take().len()), (Ok(100), 1));
    assert_eq!(test.counters().loops, loops + 1);
    drop(inbox);
    assert!(server.is_closed());
}

#[test]
fn an_endless_stream_starves_neither_a_timer_nor_settle() {
    let (test, log) = (TestLoop::new(), Log::default());
    let _inbox =
        Model::build(&test, |cx| _ = cx.stream(Queue::ACTIONS, stream::repeat(()), |(), _, ()| ()));
    test.later(ms(5), log.job("timer"));
    test.clock().spend(ms(5));
    test.settle();
    assert_eq!(log.take(), ["timer"]);
}
