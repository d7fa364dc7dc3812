//! Models, tasks, the embedded host, the shared frame and `runelope-explore`.

use std::time::{Duration, Instant};

use runelope::model::{Unavailable, WeakModel};
use runelope::task::{Counts, Observer, Policy, Stopped, Task};
use runelope::*;
use runelope_explore::{Explorer, Report, delay_in, explore};
use runelope_montage::*;
use runelope_render::Layout;

use super::{is_debug, is_error, is_shared};

const TICK: Duration = Duration::from_millis(10);
const POLICIES: [Policy; 4] =
    [Policy::RESTART, Policy::ENQUEUE.limit(2), Policy::DROP, Policy::KEEP_LATEST];

fn job(count: &mut u32, _: &model::Context<u32>) {
    *count += 1;
}

fn job_with<T>(count: &mut u32, _: &model::Context<u32>, _: T) {
    *count += 1;
}

#[test]
fn types_keep_their_traits() {
    is_shared::<(Needs, Occasion, Policy, Counts, Stopped, Unavailable, TimedOut, Explorer)>();
    is_debug::<(Model<()>, WeakModel<()>, Task<()>, Observer, Delay, EmbeddedLoop, WorkGuard)>();
    // With both glob imports, this is the adapter's.
    is_debug::<(Context<()>, WeakTree<()>, model::Context<()>)>();
    is_error::<Unavailable>();
    is_error::<Stopped>();
    is_error::<TimedOut>();
    is_error::<Report>();
}

#[test]
fn models() -> Result<(), Unavailable> {
    let test = TestLoop::new();
    let (model, other): (Model<u32>, Model<u32>) = (Model::new(&test, 0), Model::new(&test, 0));
    let weak: WeakModel<u32> = model.downgrade();
    weak.update(job);
    model.try_update(|_, cx| {
        let _: (&RunLoop, ScopeId, WeakModel<u32>) = (cx.run_loop(), cx.scope(), cx.model());
        let _: [Result<JobId, runelope::Error>; 3] = [
            cx.try_schedule(Queue::SYNC, job),
            cx.try_schedule_once(Queue::SYNC, 1, job),
            cx.try_once(2, job),
        ];
        let ids: [JobId; 13] = [
            cx.label("every").background().every(TICK, job),
            cx.schedule(Queue::SYNC, job),
            cx.schedule_once(Queue::SYNC, 3, job),
            cx.once(4, job),
            cx.later(TICK, job),
            cx.next(job),
            cx.request_frame(job_with::<Duration>),
            cx.request_frame_once(5, job_with::<Duration>),
            cx.debounce(6, TICK, job),
            cx.throttle(7, TICK, job),
            cx.debounce_batch(8, TICK, 10, 'x', job_with::<Vec<char>>),
            cx.spawn(Queue::SYNC, async |this: &WeakModel<u32>, _: &RunLoop| this.update(job)),
            cx.spawn_blocking_then(|| 'x', job_with::<std::thread::Result<char>>),
        ];
        let _: (Task<()>, Task<u8>) =
            (cx.debounce_shared(9, TICK, job), cx.perform(10, POLICIES[0], async |_, _| Ok(1)));
        let _: (Sender<char>, Counts) = (cx.channel(Queue::SYNC, job_with), cx.task_counts(10));
        cx.bind(job_with)('x');
        cx.observe_tasks(10, job_with::<Counts>);
        cx.observe(&other, |count, cx, _: &u32| job(count, cx));
        cx.notify();
        assert!(cx.cancel(ids[0]) && cx.cancel_tasks(10) && cx.unobserve(&other));
        let by_key = [cx.flush_debounce(0), cx.cancel_debounce(0), cx.is_debounce_pending(0)];
        assert_eq!(
            by_key,
            [cx.flush_throttle(0), cx.cancel_throttle(0), cx.is_throttle_pending(0)]
        );
    })?;
    let left: Vec<JobInfo> = model.finish(Duration::ZERO);
    assert!(left.iter().any(|job| job.kind == JobKind::Frame));
    test.settle();
    assert_eq!(model.read(|count| *count)?, 19);
    Ok(())
}

#[test]
fn tasks_and_windows() {
    let test = TestLoop::from_builder(RunLoop::builder().preempt(true)).unwrap();
    let _observer: Observer = test.observe_tasks(0, |_, Counts { running, waiting, .. }| {
        assert!(running + waiting <= 1);
    });
    test.spawn(Queue::ACTIONS, async |rl| {
        let task: Task<()> = rl.perform(0, POLICIES[1], async |_| ());
        assert!(rl.is_pending(task.id()) && rl.task_counts(0).running == 1 && rl.cancel_tasks(0));
        assert!(matches!(
            task.await,
            Err(Stopped::Cancelled | Stopped::Dropped | Stopped::Failed(_))
        ));
        let delay: Delay = rl.delay(TICK);
        let _: Result<(), TimedOut> = rl.timeout(TICK, delay).await;
        assert_eq!(rl.debounce_shared(1, TICK, |_| 1).await, rl.spawn_blocking(|| 1).await);
        rl.channel(Queue::SYNC, |_, (): ()| ()).send_async(()).await.unwrap();
    });
    let _: [JobId; 8] = [
        test.debounce_batch(2, TICK, 10, 'x', |_, _: Vec<char>| ()),
        test.spawn_blocking_then(|| (), |_, _: std::thread::Result<()>| ()),
        test.request_frame_once(3, |_, _: Duration| ()),
        test.join_frame(Queue::RENDER, |_, _: Duration| ()),
        test.measure(|_, _: &Read| ()),
        test.mutate(|_, _: &Write| ()),
        test.measure_once(4, |_, _| ()),
        test.label("keyed").mutate_once(4, |_, _| ()),
    ];
    let held = [test.hold(Queue::SYNC, |_| ()), test.hold_once(Queue::SYNC, 5, |_| ())];
    assert!(held.into_iter().all(|id| test.release(id)));
    assert!(test.is_debounce_pending(2) && test.cancel_debounce(2));
    assert!(!test.is_throttle_pending(2) && !test.cancel_throttle(2));
    assert_eq!(*test.local(|| 'x'), 'x');
    test.settle();
    assert!(test.finish(TICK).is_empty() && test.within(&test.scope()).finish(TICK).is_empty());
}

#[test]
fn hosts() -> Result<(), runelope::Error> {
    let rl = EmbeddedLoop::from_builder(RunLoop::builder(), || ())?;
    rl.limit_frame_rate(60);
    let Needs { wake_at, frame, .. } = EmbeddedLoop::new(|| ()).wake();
    assert_eq!((wake_at, frame), (None::<Instant>, rl.redraw().frame));

    let test = TestLoop::new();
    test.set_patience(10);
    test.set_frame_rate(100);
    test.set_work_limit(TICK);
    test.set_timing(|occasion| match occasion {
        Occasion::Wake(due) | Occasion::Frame(due) => *due,
        Occasion::Job(_) | Occasion::Blocking(_) => TICK,
        _ => Duration::ZERO,
    });
    let _: WorkGuard = test.guard("worker");
    test.advance_with_frames(TICK);
    assert_eq!(test.now(), TICK);
    Ok(())
}

#[test]
fn exploring() {
    explore(2, |test: &TestLoop| assert!(delay_in(test, TICK..TICK * 2) >= TICK));
    let explorer =
        Explorer::new(2).seed(1).settings(RunLoop::builder()).max_delay(TICK).frame_rates(30..=60);
    explorer.run(|_| ());
    let report: Report = explorer.replay("30hz").try_run(|_| panic!()).unwrap_err();
    assert_eq!(report.schedule(), "30hz");
}

#[test]
fn after_draw_once() {
    use runelope_render::ModelLayout;

    let test = TestLoop::new();
    let _: JobId = test.after_draw_once(1, |_: &runelope::RunLoop, _: &Read| ());
    let _: JobId = test.label("keyed").after_draw_once(1, |_, _| ());
    let model = runelope::Model::new(&test, 0);
    let _: Result<JobId, _> =
        model.try_update(|_, cx| cx.after_draw_once(1, |n: &mut u32, _, _: &Read| *n += 1));
    test.settle();
    assert_eq!(model.read(|n| *n), Ok(1));
}

#[test]
fn tokio_and_cancelling() {
    use runelope::task::{Cancellation, Policy, Task};

    const GRACEFUL: Policy = Policy::RESTART.limit(2).grace(TICK);
    super::is_shared::<Cancellation>();
    let test = TestLoop::new();
    let () = runelope_tokio::attach_to_test(&test);
    let () = runelope_tokio::attach(&test);
    test.perform("run", GRACEFUL, async |rl| {
        let stop: Cancellation = rl.cancellation();
        let _: bool = stop.is_cancelled();
        let _task: Task<()> = runelope_tokio::spawn(rl, async move { stop.cancelled().await });
    });
    test.settle();
    assert_eq!(test.counters().jobs, 2);
}
