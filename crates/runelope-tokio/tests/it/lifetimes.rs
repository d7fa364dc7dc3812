//! Which runtime a plain job, a result and a run loop find, and how long that lasts.

use std::cell::Cell;
use std::future::pending;
use std::rc::Rc;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use runelope::task::Policy;
use runelope::{EmbeddedLoop, Model, RunLoop, TestLoop};
use runelope_tokio::{TokioLoop, attach, attach_to_test, handle, spawn};
use tokio::runtime::Handle;
use tokio::time::sleep;

const SECOND: Duration = Duration::from_secs(1);

fn attached() -> RunLoop {
    let rl = RunLoop::new();
    attach(&rl);
    rl
}

#[test]
fn an_update_can_spawn_on_the_tests_clock_once_the_test_has_entered_the_handle() {
    let test = TestLoop::new();
    attach_to_test(&test);
    let tokio = handle(&test);
    let _entered = tokio.enter();
    let task = Model::new(&test, ()).try_update(|(), _| tokio::spawn(sleep(SECOND * 60))).unwrap();
    test.run_until(task).unwrap();
    assert_eq!(test.now(), SECOND * 60);
}

#[tokio::test(start_paused = true)]
async fn the_handle_is_of_the_runtime_that_futures_are_in() {
    let (rl, on_tokio) = (RunLoop::new(), TokioLoop::new());
    let current = || async { Handle::current().id() };
    assert_eq!(handle(&rl).id(), rl.run_until(current()));
    assert_eq!(handle(&on_tokio).id(), on_tokio.run_until(current()).await);
}

/// Goes back to its pool in a task, and says so.
struct Connection(mpsc::Sender<()>);

impl Drop for Connection {
    fn drop(&mut self) {
        tokio::spawn(async {});
        self.0.send(()).unwrap();
    }
}

#[test]
fn a_result_that_nobody_takes_is_dropped_inside_the_runtime() {
    type Start = fn(&RunLoop, Connection) -> Box<dyn std::any::Any>;
    let starts: [Start; 3] = [
        |rl, it| Box::new(rl.perform("connect", Policy::RESTART, async |_| Ok(it))),
        |rl, it| Box::new(rl.spawn_blocking(|| it)),
        |rl, it| Box::new(spawn(rl, async { it })),
    ];
    for start in starts {
        // The handle goes before the result comes, after that, and after the run loop has gone.
        for dropped_at in 0..3 {
            let (rl, (pool, returned)) = (attached(), mpsc::channel());
            let mut task = Some(start(&rl, Connection(pool)));
            task.take_if(|_| dropped_at == 0);
            rl.run_until_idle();
            task.take_if(|_| dropped_at == 1);
            drop(rl);
            drop(task);
            assert_eq!(returned.try_iter().count(), 1);
        }
    }
}

#[test]
fn a_result_that_has_arrived_for_a_task_that_is_then_restarted_is_dropped_inside_the_runtime() {
    let ((wake, woken), (pool, returned)) = (mpsc::channel(), mpsc::channel());
    let (connect, may_connect) = mpsc::channel();
    let rl = EmbeddedLoop::new(move || _ = wake.send(()));
    attach(&rl);
    rl.run(|rl| {
        rl.perform("load", Policy::RESTART, async move |rl| {
            let connecting =
                rl.spawn_blocking(move || may_connect.recv().map(|()| Connection(pool)));
            connecting.cancel_on_drop().await??;
            Ok(())
        })
    });
    rl.wake();
    woken.try_iter().for_each(drop);
    connect.send(()).unwrap();
    // The result has arrived once the host is wanted, and has not been received.
    woken.recv().unwrap();
    rl.run(|rl| rl.perform("load", Policy::RESTART, async |_| ()));
    assert_eq!(returned.try_iter().count(), 1);
}

#[test]
fn tokios_tasks_go_with_a_run_loop_that_has_waited_for_its_blocking_work() {
    for _ in 0..200 {
        let (rl, child) = (attached(), Arc::new(()));
        let held = child.clone();
        handle(&rl).spawn(async move {
            let _held = held;
            pending::<()>().await;
        });
        rl.spawn_blocking(|| ());
        assert!(rl.finish(SECOND * 60).is_empty());
        drop(rl);
        assert_eq!(Arc::strong_count(&child), 1);
    }
}

#[test]
fn a_run_loop_that_was_attached_inside_anothers_task_keeps_tokio_when_that_has_gone() {
    let (outer, inner) = (attached(), Rc::new(Cell::new(None)));
    let made = inner.clone();
    outer.run_until(async move { made.set(Some(attached())) });
    drop(outer);
    let answer = inner.take().unwrap().run_until(async {
        sleep(Duration::from_millis(1)).await;
        tokio::spawn(async { 42 }).await.unwrap()
    });
    assert_eq!(answer, 42);
}
