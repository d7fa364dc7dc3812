//! Each limit at its default, under a cap on memory and on time.

use std::alloc::System;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use cap::Cap;
use runelope::{Cause, Keep, Queue, RunLoop, TestLoop};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, 1 << 30);

/// Far longer than any case takes. It turns a hang into a failure, and measures nothing.
const HUNG: Duration = Duration::from_secs(120);

/// Plays a runaway, shows that the run loop is usable afterwards, and gives the first message.
fn message_of(runaway: fn(&TestLoop)) -> String {
    let (sender, receiver) = mpsc::channel();
    let play = move || {
        let (test, messages) = (TestLoop::new(), Rc::new(RefCell::new(Vec::new())));
        test.record(Keep::Nothing);
        let heard = messages.clone();
        test.on_error(move |_, failure| heard.borrow_mut().push(failure.cause.to_string()));
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| runaway(&test))) {
            messages.borrow_mut().push(Cause::Panicked(panic).to_string());
        }
        let jobs = test.counters().jobs;
        test.run(|rl| rl.schedule(Queue::ACTIONS, |_| ()));
        assert_eq!((test.counters().jobs, messages.borrow().len()), (jobs + 1, 1));
        sender.send(messages.take().remove(0)).unwrap();
    };
    thread::Builder::new().stack_size(1 << 20).spawn(play).unwrap();
    let message = receiver.recv_timeout(HUNG).unwrap();
    message.lines().next().unwrap().to_owned()
}

#[test]
fn a_job_that_schedules_itself() {
    fn again(rl: &RunLoop) {
        rl.schedule(Queue::ACTIONS, again);
    }
    assert_eq!(
        message_of(|test| test.run(again)),
        "refused: job on actions is past the limit of 10000 jobs in a chain"
    );
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_a_job_that_schedules_two_of_itself() {
    fn twice(rl: &RunLoop) {
        (0..2).for_each(|_| _ = rl.schedule(Queue::ACTIONS, twice));
    }
    assert_eq!(
        message_of(|test| test.run(twice)),
        "refused: job on actions is past the limit of 5000000 jobs a flush"
    );
}

#[test]
fn endless_nesting_on_a_stack_of_one_megabyte() {
    fn nest(rl: &RunLoop) {
        rl.run(|rl| rl.schedule(Queue::ACTIONS, nest));
    }
    assert_eq!(
        message_of(|test| nest(test)),
        "panicked: loops are nested 256 deep, which is the limit"
    );
}

#[test]
fn a_chain_of_next_under_settle() {
    fn again(rl: &RunLoop) {
        rl.next(again);
    }
    let message = message_of(|test| {
        again(test);
        test.settle();
    });
    assert_eq!(message, "panicked: `settle` cannot finish: work keeps coming");
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_a_next_that_schedules_two_of_itself_under_settle() {
    fn twice(rl: &RunLoop) {
        (0..2).for_each(|_| _ = rl.next(twice));
    }
    let message = message_of(|test| {
        twice(test);
        test.settle();
    });
    assert_eq!(message, "panicked: `settle` cannot finish: work keeps coming");
}
