//! Autoruns and strict mode.

use std::cell::Cell;
use std::panic;

use insta::assert_snapshot;
use runelope::{ErrorKind, Queue, TestLoop};

use crate::support::{lenient, mark, ms, panic_message};

#[test]
fn calls_share_one_autorun_which_waits_for_the_host() {
    let test = lenient();
    mark(&test, Queue::RENDER, "first");
    test.join(|rl| mark(rl, Queue::ACTIONS, "joined"));
    assert_eq!(test.counters().jobs, 0);
    test.turn();
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      actions "joined"
      render "first"
    "#);
}

#[test]
fn run_and_begin_adopt_a_waiting_autorun() {
    let test = lenient();
    mark(&test, Queue::RENDER, "waiting");
    test.run(|rl| mark(rl, Queue::SYNC, "in run"));
    mark(&test, Queue::RENDER, "waiting");
    test.begin().end();
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      adopted by run
      sync "in run"
      render "waiting"
    loop autorun at 0ms
      adopted by begin
      render "waiting"
    "#);
}

#[test]
fn an_autorun_flushes_by_itself_before_due_timers() {
    let test = lenient();
    test.next(|_| ());
    mark(&test, Queue::DESTROY, "waiting");
    test.step();
    assert_snapshot!(test.trace(), @r#"
    loop autorun at 0ms
      destroy "waiting"
    loop timers at 0ms
      actions (timer)
    "#);
}

#[test]
fn strict_mode_refuses_and_queues_nothing() {
    let test = TestLoop::new();
    let refused = [
        test.try_schedule(Queue::RENDER, |_| ()),
        test.try_schedule_once(Queue::RENDER, 1, |_| ()),
        test.try_once(1, |_| ()),
    ];
    assert_eq!(refused.map(|call| call.unwrap_err().kind()), [ErrorKind::NoOpenLoop; 3]);
    assert!(panic_message(|| test.once(1, |_| ())).contains("wrap the call in `run`"));
    assert!(test.is_idle() && test.counters().loops == 0);
}

#[test]
fn what_opens_its_own_loop_is_legal_in_strict_mode() {
    let test = TestLoop::new();
    test.later(ms(1), |rl| _ = mark(rl, Queue::RENDER, "from a timer"));
    test.throttle(1, ms(1), |rl| _ = mark(rl, Queue::RENDER, "from a throttle"));
    test.request_frame(|rl, _| _ = mark(rl, Queue::RENDER, "from a frame"));
    test.remote().post(Queue::ACTIONS, |rl| _ = mark(rl, Queue::RENDER, "from a post")).unwrap();
    assert_eq!(test.pending().len(), 3);
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      actions (throttle)
      render "from a throttle"
    loop inbox at 0ms
      actions
      render "from a post"
    loop frame at 0ms
      actions (frame request)
      render "from a frame"
    loop timers at 1ms
      actions (timer)
      render "from a timer"
    "#);
}

#[test]
fn misuse_panics_at_the_callers_line() {
    thread_local!(static BLAMED: Cell<Option<(bool, u32)>> = const { Cell::new(None) });
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let blamed = info.location().map(|place| (place.file() == file!(), place.line()));
        let _ = BLAMED.try_with(|slot| slot.set(blamed));
        previous(info);
    }));
    let (test, other) = (TestLoop::new(), TestLoop::new());
    let calls: [(u32, &dyn Fn()); 7] = [
        (line!(), &|| _ = test.schedule(Queue::RENDER, |_| ())),
        (line!(), &|| _ = test.schedule_once(Queue::RENDER, 1, |_| ())),
        (line!(), &|| _ = test.label("label").once(1, |_| ())),
        (line!(), &|| _ = test.every(ms(0), |_| ())),
        (line!(), &|| _ = test.within(&other.scope())),
        (line!(), &|| _ = test.remote().post(Queue::new("none"), |_| ())),
        (line!(), &|| test.run_until_idle()),
    ];
    for (line, call) in calls {
        panic_message(call);
        assert_eq!(BLAMED.take(), Some((true, line)));
    }
}
