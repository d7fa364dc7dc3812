//! Streams whose items are calls on a model.

use futures::channel::mpsc;
use futures::stream;
use runelope::model::Context;
use runelope::{JobId, JobResult, Model, Queue, TestLoop};

use crate::support::{Log, ms, on_drop, test_with};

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

#[test]
fn no_item_is_handled_once_it_is_cancelled() {
    // The shorter has ended by then, and the longer has not.
    for length in [5, 5000] {
        let test = TestLoop::new();
        let model = Model::build(&test, |cx| {
            let handler = |(id, handled): &mut (JobId, u32), cx: &Context<_>, n| {
                *handled += 1;
                assert!(n != 1 || cx.cancel(*id));
            };
            (cx.stream(Queue::ACTIONS, stream::iter(0..length), handler), 0)
        });
        test.settle();
        assert_eq!((model.read(|it| it.1), test.pending().len()), (Ok(2), 0));
    }
}

#[test]
fn items_keep_their_order_under_a_budget_and_through_a_finish() {
    for preempt in [false, true] {
        let test = test_with(|builder| builder.budget(ms(10)).preempt(preempt));
        let model = Model::build(&test, |cx| {
            let clock = test.clock();
            cx.stream(Queue::ACTIONS, stream::iter(0..5000), move |seen: &mut Vec<u32>, _, n| {
                clock.spend(ms(1));
                seen.push(n);
            });
            Vec::new()
        });
        (0..50).for_each(|_| test.turn());
        assert!(!test.finish(ms(10)).is_empty());
        test.advance(ms(5000));
        assert_eq!(model.read(|seen| seen.iter().copied().eq(0..5000)), Ok(true));
    }
}

#[test]
fn close_and_finish_handle_every_item_that_is_ready() {
    for closes in [false, true] {
        let (test, log, (server, incoming)) = (TestLoop::new(), Log::default(), mpsc::unbounded());
        let model = Model::build(&test, |cx| {
            cx.stream(Queue::ACTIONS, incoming, |log: &mut Log, _, n: u32| log.push(n));
            log.clone()
        });
        (0..1500).for_each(|n| server.unbounded_send(n).unwrap());
        if closes {
            model.close(ms(0));
            test.settle();
        } else {
            assert!(model.finish(ms(0)).is_empty());
        }
        assert_eq!(log.take().len(), 1500);
    }
}

#[test]
fn a_guard_that_cancels_it_during_a_panic_stops_its_items_too() {
    let test = TestLoop::new();
    let failures = Log::of_failures(&test);
    let handler = |(id, handled): &mut (JobId, u32), cx: &Context<_>, n| {
        *handled += 1;
        if n == 1 {
            let (rl, id) = (cx.run_loop().downgrade(), *id);
            let _guard = on_drop(move || _ = rl.with(|rl| rl.cancel(id)));
            panic!("a bad item");
        }
    };
    let model =
        Model::build(&test, |cx| (cx.stream(Queue::ACTIONS, stream::iter(0..50), handler), 0));
    test.settle();
    assert_eq!((model.read(|it| it.1), failures.take().len()), (Ok(2), 1));
}

#[test]
fn a_stream_that_panics_leaves_its_earlier_items_to_be_handled() {
    let (test, log) = (TestLoop::new(), Log::default());
    let failures = Log::of_failures(&test);
    let _model = Model::build(&test, |cx| {
        let items = stream::iter((0..5).inspect(|&n| assert!(n < 2)));
        cx.stream(Queue::ACTIONS, items, |log: &mut Log, _, n| log.push(n));
        log.clone()
    });
    test.settle();
    assert_eq!((log.take(), failures.take().len()), (vec!["0".into(), "1".into()], 1));
}
