//! Random programs: trees of calls, each of whose callbacks makes the calls below it.

use std::time::Duration;

use proptest::prelude::*;
use runelope::task::Policy;
use runelope::{Edge, Flush, Moment, Occasion, Queue, RunLoop, TestLoop};

pub(super) const MODELS: usize = 4;

/// Every new call of the library's joins this list.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Schedule(Queue),
    Next,
    Idle,
    Debounce(Edge),
    Throttle(Edge),
    Task(Policy),
    Future(Awaits),
    GracefulTask(Policy),
    Blocking,
    OnTokio,
    Message,
    Stream(usize),
    Update(usize),
    Child,
    Destructor,
    Notify,
    Flush,
    Sync,
    Run,
    Finish(usize),
    FinishAll,
    Hide,
    // Whether these lose a call depends on timing, or `finish` does not wait for them.
    Input(usize),
    Once,
    Later,
    Every,
    Frame,
    FrameOnce,
    Hook(Moment),
    OnSlow,
    Observer(usize),
    Panic,
    FailingTask,
    Cancel,
    CancelTasks,
    CancelTimers,
    Drop(usize),
    Close(usize, u64),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Awaits {
    Queue,
    Slice,
    Frame,
    TokioTask,
    Cancellation,
}

/// A call, a number for its key and its wait, and the calls that its callback makes.
#[derive(Clone, Debug)]
pub(super) struct Step(pub(super) Op, pub(super) u64, pub(super) Vec<Step>);

#[derive(Clone, Debug)]
pub(super) struct Program {
    /// With no two calls sharing a key and none cancelled, timing does not decide what runs.
    pub(super) is_timeless: bool,
    pub(super) settings: Settings,
    /// Each is an update of one of the models.
    pub(super) events: Vec<(usize, Vec<Step>)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    budget: Option<u64>,
    preempt: bool,
    flush: Flush,
    slice: u64,
    lateness: u64,
    pub(super) job_time: u64,
    pub(super) has_tokio: bool,
}

impl Settings {
    pub(super) fn test(self) -> TestLoop {
        let ms = Duration::from_millis;
        let mut builder =
            RunLoop::builder().preempt(self.preempt).flush(self.flush).idle_slice(ms(self.slice));
        if let Some(budget) = self.budget {
            builder = builder.budget(ms(budget));
        }
        let test = TestLoop::from_builder(builder).unwrap();
        if self.has_tokio {
            runelope_tokio::attach_to_test(&test);
        }
        test.set_timing(move |occasion| match occasion {
            Occasion::Wake(_) | Occasion::Frame(_) | Occasion::Blocking(_) => ms(self.lateness),
            _ => Duration::ZERO,
        });
        test
    }
}

fn settings() -> impl Strategy<Value = Settings> {
    use prop::sample::select;
    let budget = select(&[None, None, Some(0), Some(2)][..]);
    let flush = select(&[Flush::Rescan, Flush::Rescan, Flush::Batch][..]);
    let times = (select(&[0, 5][..]), select(&[0, 13][..]), select(&[0, 1][..]));
    (budget, any::<bool>(), flush, times, prop::bool::weighted(0.25)).prop_map(
        |(budget, preempt, flush, (slice, lateness, job_time), has_tokio)| Settings {
            budget,
            preempt,
            flush,
            slice,
            lateness,
            job_time,
            has_tokio,
        },
    )
}

fn ops(is_timeless: bool) -> Vec<Op> {
    use Op::*;
    let mut ops = vec![Schedule(Queue::SYNC), Schedule(Queue::RENDER), Next, Idle, Notify, Notify];
    ops.extend([Flush, Sync, Run, Child, Destructor, Message, Stream(1), Stream(3), Blocking]);
    ops.extend([Task(Policy::ENQUEUE), Future(Awaits::Queue), Future(Awaits::Slice)]);
    ops.extend([GracefulTask(Policy::ENQUEUE), OnTokio]);
    ops.extend([Future(Awaits::TokioTask), Future(Awaits::Cancellation)]);
    let edges = [Edge::Leading, Edge::Trailing, Edge::Both];
    ops.extend(edges.into_iter().flat_map(|edge| [Debounce(edge), Throttle(edge)]));
    ops.extend((0..MODELS).map(Update).chain([Finish(0), Finish(2), FinishAll, Hide]));
    if !is_timeless {
        ops.extend([Once, Later, Every, Frame, FrameOnce, Future(Awaits::Frame), Observer(1)]);
        ops.extend([Hook(Moment::Begin), Hook(Moment::End), OnSlow, Panic, FailingTask]);
        ops.extend([Task(Policy::RESTART), Task(Policy::KEEP_LATEST)]);
        ops.extend([GracefulTask(Policy::RESTART), GracefulTask(Policy::KEEP_LATEST)]);
        ops.extend([Input(1), Input(3)]);
        ops.extend([Cancel, Cancel, CancelTasks, CancelTimers]);
        ops.extend([Drop(1), Drop(2), Close(1, 0), Close(2, 15), Close(3, 5), Close(0, 1000)]);
    }
    ops
}

pub(super) fn programs(is_timeless: bool) -> impl Strategy<Value = Program> {
    let steps = Just(Vec::new()).prop_recursive(4, 80, 6, move |inner| {
        let step = (prop::sample::select(ops(is_timeless)), 0..3u64, inner);
        prop::collection::vec(step.prop_map(|(op, key, steps)| Step(op, key, steps)), 0..6)
    });
    let events = prop::collection::vec((0..MODELS, steps), 1..6);
    (settings(), events).prop_map(move |(settings, events)| Program {
        is_timeless,
        settings,
        events,
    })
}
