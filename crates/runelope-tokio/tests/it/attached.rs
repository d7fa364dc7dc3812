//! `attach` and `spawn` on a real host. The host suite has the cases that every host shares.

use std::cell::{Cell, RefCell};
use std::future::pending;
use std::rc::Rc;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use runelope::task::{Policy, Stopped};
use runelope::{Model, Queue, RunLoop};
use runelope_tokio::{attach, spawn};
use tokio::runtime::{Builder, Handle};
use tokio::sync::{mpsc as channel, oneshot};

const LONG: Duration = Duration::from_secs(60);

fn attached() -> RunLoop {
    let rl = RunLoop::new();
    attach(&rl);
    rl
}

fn output_of<T: 'static>(rl: &RunLoop, job: impl AsyncFnOnce(&RunLoop) -> T + 'static) -> T {
    let output = Rc::new(Cell::new(None));
    let slot = output.clone();
    rl.spawn(Queue::ACTIONS, async move |rl| slot.set(rl.timeout(LONG, job(rl)).await.ok()));
    rl.run_until_idle();
    output.take().expect("it never ended")
}

fn inside_and_outside_runtimes(test: impl Fn()) {
    test();
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        builder.enable_all().build().unwrap().block_on(async { test() });
    }
}

fn ready_messages(count: u32) -> channel::UnboundedReceiver<u32> {
    let (sender, receiver) = channel::unbounded_channel();
    (0..count).for_each(|number| sender.send(number).unwrap());
    receiver
}

struct SpawnsOnDrop(mpsc::Sender<()>);

impl Drop for SpawnsOnDrop {
    fn drop(&mut self) {
        tokio::spawn(async {});
        self.0.send(()).unwrap();
    }
}

#[test]
fn a_future_that_yields_to_tokio_goes_on() {
    inside_and_outside_runtimes(|| {
        let yields = output_of(&attached(), async |_| {
            let mut yields = 0;
            while yields < 300 {
                tokio::task::yield_now().await;
                yields += 1;
            }
            yields
        });
        assert_eq!(yields, 300);
    });
}

#[test]
fn an_executor_inside_a_future_never_runs_out_of_budget_for_good() {
    inside_and_outside_runtimes(|| {
        let drain = async |mut messages: channel::UnboundedReceiver<u32>| {
            while messages.recv().await.is_some() {}
        };
        let drains: FuturesUnordered<_> = (0..5).map(|_| drain(ready_messages(500))).collect();
        assert_eq!(output_of(&attached(), async |_| drains.count().await), 5);
    });
}

#[test]
fn a_flood_of_messages_lets_other_work_in() {
    let test = || {
        let (rl, taken) = (attached(), Rc::new(Cell::new(0)));
        let count = taken.clone();
        rl.spawn(Queue::ACTIONS, async move |_| {
            let mut messages = ready_messages(10_000);
            while messages.recv().await.is_some() {
                count.update(|count| count + 1);
            }
        });
        let so_far = taken.clone();
        assert_eq!((output_of(&rl, async move |_| so_far.get()), taken.get()), (127, 10_000));
    };
    test();
    Builder::new_multi_thread().build().unwrap().block_on(async { test() });
}

#[test]
fn the_threads_own_budget_is_left_as_it_was() {
    output_of(&attached(), async |_| ready_messages(1).recv().await);
    let mut messages = ready_messages(1000);
    let mut next = || futures::FutureExt::now_or_never(messages.recv()).flatten();
    assert_eq!(std::iter::from_fn(&mut next).count(), 1000);
}

#[test]
fn it_takes_the_apps_runtime_only_if_other_threads_drive_it() {
    let workers = || output_of(&attached(), async |_| Handle::current().metrics().num_workers());
    let apps = Builder::new_multi_thread().worker_threads(3).build().unwrap();
    assert_eq!(apps.block_on(async { workers() }), 3);
    assert_eq!(Builder::new_current_thread().build().unwrap().block_on(async { workers() }), 2);
}

#[test]
fn blocking_work_sees_a_runtime_that_works_or_none() {
    let has_runtime =
        async |rl: &RunLoop| rl.spawn_blocking(|| Handle::try_current().is_ok()).await;
    inside_and_outside_runtimes(|| {
        assert_eq!(output_of(&RunLoop::new(), has_runtime), Ok(false));
        let work = || Handle::current().block_on(tokio::spawn(async { 7 })).unwrap();
        assert_eq!(output_of(&attached(), async move |rl| rl.spawn_blocking(work).await), Ok(7));
    });
}

#[test]
fn blocking_work_keeps_the_runtime_after_its_run_loop_has_gone() {
    let (rl, (tell, told), (go, gone)) = (attached(), mpsc::channel(), mpsc::channel::<()>());
    rl.spawn_blocking(move || {
        tell.send(false).unwrap();
        gone.recv().unwrap_err();
        tell.send(Handle::current().block_on(tokio::spawn(async {})).is_ok()).unwrap();
    });
    told.recv().unwrap();
    drop((rl, go));
    assert!(told.recv().unwrap());
}

#[test]
fn futures_and_tokios_tasks_are_dropped_inside_the_runtime_with_the_run_loop() {
    inside_and_outside_runtimes(|| {
        let (rl, (tell, told)) = (attached(), mpsc::channel());
        let hold = async |_guard: SpawnsOnDrop| pending::<()>().await;
        let guard = SpawnsOnDrop(tell);
        rl.background().spawn(Queue::ACTIONS, async move |_| hold(guard).await);
        output_of(&rl, async |_| ());
        drop(rl);
        assert_eq!(told.try_recv(), Ok(()));
    });

    let (rl, held) = (attached(), Arc::new(()));
    let for_task = held.clone();
    output_of(&rl, async |_| {
        tokio::spawn(async move { (pending::<()>().await, for_task) });
    });
    drop(rl);
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_task_that_is_cancelled_before_its_first_poll_is_dropped_inside_the_runtime() {
    let (rl, (tell, told)) = (attached(), mpsc::channel());
    let guard = SpawnsOnDrop(tell);
    rl.perform("query", Policy::RESTART, async move |_| drop(guard));
    rl.cancel_tasks("query");
    assert_eq!(told.try_recv(), Ok(()));
}

#[test]
fn a_task_whose_grace_has_just_begun_is_dropped_inside_the_runtime() {
    let (rl, (tell, told)) = (attached(), mpsc::channel());
    rl.background().perform("serve", Policy::RESTART.grace(LONG), async move |_| {
        let _guard = SpawnsOnDrop(tell);
        pending::<()>().await;
    });
    output_of(&rl, async |_| ());
    rl.cancel_tasks("serve");
    drop(rl);
    assert_eq!(told.try_recv(), Ok(()));
}

#[test]
fn a_future_that_was_waiting_before_the_attach_can_use_tokio() {
    let (rl, (go, went)) = (RunLoop::new(), oneshot::channel::<()>());
    rl.later(Duration::from_millis(1), move |rl| {
        attach(rl);
        attach(rl);
        drop(go);
    });
    let spawned = output_of(&rl, async |_| {
        went.await.unwrap_err();
        tokio::spawn(async { 7 }).await.unwrap()
    });
    assert_eq!(spawned, 7);
}

#[test]
fn spawn_gives_a_value_or_a_panic_with_nothing_attached() {
    inside_and_outside_runtimes(|| {
        let (value, panic) = output_of(&RunLoop::new(), async |rl| {
            (spawn(rl, async { 7 }).await, spawn(rl, async { panic!("broken") }).await)
        });
        assert_eq!(
            (value, panic),
            (Ok(7), Err::<(), _>(Stopped::Failed("panicked: broken".into())))
        );
    });
}

#[test]
fn a_panic_that_nobody_awaits_goes_to_the_handler_with_the_callers_line() {
    let (rl, heard) = (RunLoop::new(), Rc::new(RefCell::new(Vec::new())));
    let log = heard.clone();
    rl.on_error(move |_, failure| log.borrow_mut().push(failure.location.line()));
    let (_, line) = (spawn::<()>(&rl, async { panic!("broken") }), line!());
    rl.run_until_idle();
    assert_eq!(heard.take(), [line]);
}

#[test]
fn cancelling_aborts_and_finish_waits_until_the_future_has_been_dropped() {
    let (rl, held) = (RunLoop::new(), Arc::new(()));
    for _ in 0..1000 {
        let held = held.clone();
        assert!(rl.cancel(spawn(&rl, async move { (pending::<()>().await, held) }).id()));
    }
    assert!(rl.finish(LONG).is_empty());
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_models_finish_waits_for_what_its_task_spawned() {
    let (rl, (tell, told)) = (RunLoop::new(), mpsc::channel());
    let model = Model::new(&rl, ());
    model.update(|_, cx| {
        cx.perform("save", Policy::DROP, async |_, rl| {
            spawn(rl, async move {
                tokio::time::sleep(Duration::from_millis(5)).await;
                tell.send("saved")
            });
        });
    });
    assert!(model.finish(LONG).is_empty());
    assert_eq!(told.try_recv(), Ok("saved"));
}

#[test]
fn a_runtime_that_is_shut_down_fails_the_task() {
    let (apps, rl) = (Builder::new_multi_thread().build().unwrap(), RunLoop::new());
    let mut task = None;
    apps.block_on(async { task = Some(spawn(&rl, pending::<()>())) });
    rl.on_error(|_, _| ());
    drop(apps);
    let ended = output_of(&rl, async |_| task.unwrap().await);
    assert!(matches!(ended, Err(Stopped::Failed(why)) if why.contains("runtime is shut down")));
}

#[test]
fn a_host_that_blocks_one_of_the_apps_workers_does_not_depend_on_that_worker() {
    let apps = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let on_the_worker = apps.spawn(async {
        let rl = attached();
        output_of(&rl, async |rl| {
            let ask =
                async { (tokio::spawn(async { 6 }).await.ok(), spawn(rl, async { 7 }).await) };
            rl.timeout(LONG / 6, ask).await
        })
    });
    assert_eq!(apps.block_on(on_the_worker).unwrap(), Ok((Some(6), Ok(7))));
}
