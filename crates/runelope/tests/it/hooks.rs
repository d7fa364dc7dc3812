//! Hooks.

use runelope::{Flush, Moment, Queue, RunLoop, TestLoop};

use crate::support::{Log, lenient, panic_message, test_with};

#[test]
fn hooks_bracket_a_loop_and_each_queue_that_has_work() {
    for flush in [Flush::Rescan, Flush::Batch] {
        let (test, log) = (test_with(|builder| builder.flush(flush)), Log::default());
        test.on(Moment::Begin, log.job("begin"));
        test.on(Moment::End, log.job("end"));
        test.on(Moment::Before(Queue::RENDER), log.job("before"));
        test.on(Moment::After(Queue::RENDER), log.job("after"));
        test.on(Moment::Before(Queue::DESTROY), log.job("never"));
        test.run(|rl| {
            let binding = log.job("binding");
            rl.schedule(Queue::RENDER, |rl| _ = rl.schedule(Queue::SYNC, binding));
            rl.schedule(Queue::AFTER_RENDER, log.job("measure"));
        });
        assert_eq!(log.take(), ["begin", "before", "binding", "after", "measure", "end"]);
    }
}

#[test]
fn a_before_hook_may_fill_an_earlier_queue_without_being_called_again() {
    let (test, log) = (TestLoop::new(), Log::default());
    let bindings = log.clone();
    test.on(Moment::Before(Queue::RENDER), move |rl| {
        _ = rl.schedule(Queue::SYNC, bindings.job("binding"))
    });
    test.run(|rl| rl.schedule(Queue::RENDER, log.job("paint")));
    assert_eq!(log.take(), ["binding", "paint"]);
}

#[test]
fn what_an_end_hook_schedules_runs_in_that_loop() {
    let (test, log) = (TestLoop::new(), Log::default());
    let late = log.clone();
    test.on(Moment::End, move |rl| _ = rl.schedule(Queue::SYNC, late.job("late")));
    test.run(|_| ());
    assert_eq!((log.take(), test.counters().loops), (vec!["late".into()], 1));
}

#[test]
fn an_autoruns_begin_hook_shares_its_keys() {
    let (test, log) = (lenient(), Log::default());
    let hook = log.clone();
    test.on(Moment::Begin, move |rl| _ = rl.once("key", hook.job("hook")));
    test.once("key", log.job("caller"));
    test.turn();
    assert_eq!(log.take(), ["caller"]);
}

#[test]
fn hooks_and_handlers_are_removable_by_their_own_run_loop_only() {
    let (rl, other, log) = (RunLoop::new(), RunLoop::new(), Log::default());
    other.on(Moment::Begin, |_| ());
    let ids = [rl.on(Moment::Begin, log.tracked("hook")), rl.on_error(|_, _| ())];
    assert!(!other.remove_hook(ids[0]));
    assert_eq!(ids.map(|id| (rl.remove_hook(id), rl.remove_hook(id))), [(true, false); 2]);
    assert_eq!(panic_message(|| rl.run(|rl| rl.once(1, |_| panic!("unhandled")))), "unhandled");
    assert_eq!(log.take(), ["drop hook"]);
}
