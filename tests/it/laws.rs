//! Three laws, on random programs over models, children, observers, windows, tasks, drops and `close`.
//!
//! 1. Every accepted call runs, is cancelled or is reported, exactly once.
//! 2. The trace, the counters and `pending` agree with what really ran.
//! 3. `finish` with time enough leaves the state that `settle` would, where timing does not matter.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::time::Duration;

use proptest::prelude::*;
use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{Cause, Edge, EventKind, JobId, JobInfo, JobResult, Queue, TestLoop, Window};

const MODELS: usize = 4;
const HOUR: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug)]
enum Op {
    Schedule(Queue),
    Debounce(Edge),
    Throttle(Edge),
    Task(Policy),
    Message,
    Update(usize),
    Notify,
    Flush,
    Sync,
    Finish(usize),
    // Whether these lose a call depends on timing.
    Once,
    Later,
    FailingTask,
    Drop(usize),
    Close(usize, u64),
}

#[derive(Clone, Debug)]
struct Step(Op, u64, Vec<Step>);

fn programs(is_timeless: bool) -> impl Strategy<Value = Vec<(usize, Vec<Step>)>> {
    use Op::*;
    let mut ops = vec![Schedule(Queue::SYNC), Schedule(Queue::RENDER), Message, Notify, Notify];
    ops.extend([Flush, Sync, Task(Policy::ENQUEUE)]);
    let edges = [Edge::Leading, Edge::Trailing, Edge::Both];
    ops.extend(edges.into_iter().flat_map(|edge| [Debounce(edge), Throttle(edge)]));
    ops.extend((0..MODELS).map(Update).chain([Finish(0), Finish(2)]));
    if !is_timeless {
        ops.extend([Once, Later, FailingTask, Task(Policy::RESTART), Task(Policy::KEEP_LATEST)]);
        ops.extend([Drop(1), Drop(2), Close(1, 0), Close(2, 15), Close(0, 1000)]);
    }
    let steps = Just(Vec::new()).prop_recursive(4, 80, 6, move |inner| {
        let step = (prop::sample::select(ops.clone()), 0..3u64, inner);
        prop::collection::vec(step.prop_map(|(op, key, steps)| Step(op, key, steps)), 0..6)
    });
    prop::collection::vec((0..MODELS, steps), 1..6)
}

#[derive(Clone, Copy, Debug, Default)]
struct Call {
    /// Whether it was accepted as a job with a label of its own.
    is_job: bool,
    must_run: bool,
    runs: u32,
    is_dropped: bool,
}

#[derive(Default)]
struct World {
    /// With no two calls sharing a key, none replaces another.
    is_timeless: bool,
    owners: RefCell<Vec<Option<Model<App>>>>,
    models: RefCell<Vec<WeakModel<App>>>,
    calls: RefCell<Vec<Call>>,
    failed_tasks: Cell<usize>,
    failures_heard: Cell<usize>,
    faults: RefCell<Vec<String>>,
}

struct App {
    world: Rc<World>,
    /// The sum of its own calls, and the last that it saw of the model that it observes.
    sums: [u64; 2],
}

struct Held(Rc<World>, usize);

impl Drop for Held {
    fn drop(&mut self) {
        self.0.calls.borrow_mut()[self.1].is_dropped = true;
    }
}

impl App {
    fn take(&mut self, cx: &Context<Self>, Step(op, key, steps): Step) {
        let (world, wait) = (self.world.clone(), Duration::from_millis(key * 10));
        let number = world.calls.borrow().len();
        world.calls.borrow_mut().push(Call::default());
        let held = Held(world.clone(), number);
        let job = move |app: &mut Self, cx: &Context<Self>| {
            let held = held;
            held.0.calls.borrow_mut()[number].runs += 1;
            app.sums[0] += 1 + key;
            cx.notify();
            steps.into_iter().for_each(|step| app.take(cx, step));
        };
        let key = if world.is_timeless { number as u64 } else { key };
        let (labelled, other) =
            (cx.label(number.to_string()), |n: usize| world.models.borrow()[n].clone());
        let accept = |id: JobId| world.calls.borrow_mut()[number].is_job = id != JobId::default();
        let take_owner = |n: usize| world.owners.borrow_mut()[n].take();
        match op {
            Op::Schedule(queue) => accept(labelled.schedule(queue, job)),
            Op::Once => accept(labelled.once(key, job)),
            Op::Later => accept(labelled.later(wait, job)),
            Op::Debounce(edge) => accept(labelled.debounce(key, Window::new(wait).edge(edge), job)),
            Op::Throttle(edge) => accept(labelled.throttle(key, Window::new(wait).edge(edge), job)),
            Op::Task(policy) => {
                cx.perform(0, policy, async move |this, rl| {
                    rl.delay(wait).await;
                    this.update(job);
                });
            }
            Op::FailingTask => {
                let task = cx.perform::<JobResult>(1, Policy::ENQUEUE, async move |_, rl| {
                    rl.delay(wait).await;
                    world.failed_tasks.update(|failed| failed + 1);
                    Err("planned".into())
                });
                let world = self.world.clone();
                cx.perform(key + 2, Policy::RESTART, async move |_, _| {
                    let failed = matches!(task.await, Err(runelope::task::Stopped::Failed(_)));
                    world.failures_heard.update(|heard| heard + usize::from(failed));
                });
            }
            Op::Message => {
                let job = Cell::new(Some(job));
                let handler =
                    move |app: &mut Self, cx: &Context<Self>, ()| job.take().unwrap()(app, cx);
                let _closed = cx.channel(Queue::ACTIONS, handler).send(());
            }
            Op::Update(n) => {
                let is_alive = other(n).read(|_| ()) != Err(runelope::model::Unavailable::Gone);
                world.calls.borrow_mut()[number].must_run = is_alive;
                other(n).update(job);
            }
            Op::Notify => cx.notify(),
            Op::Flush => _ = (cx.flush_debounce(key.wrapping_sub(1)), cx.flush_throttle(key)),
            Op::Sync => cx.run_loop().sync(),
            Op::Finish(n) => _ = other(n).finish(wait),
            Op::Drop(n) => drop(take_owner(n)),
            Op::Close(n, limit) => {
                take_owner(n).into_iter().for_each(|it| it.close(Duration::from_millis(limit)))
            }
        }
    }
}

fn number_of(job: &JobInfo) -> Option<usize> {
    job.label.as_ref()?.parse().ok()
}

/// Model 0 is the parent of 1, and 1 of 2. Each observes the one before it.
fn play(program: &[(usize, Vec<Step>)], is_timeless: bool) -> (TestLoop, Rc<World>) {
    let (test, world) = (TestLoop::new(), Rc::new(World { is_timeless, ..World::default() }));
    let seen = world.clone();
    test.on_error(move |_, failure| match &failure.cause {
        Cause::Returned(_) => seen.failures_heard.update(|heard| heard + 1),
        Cause::CutOff => {}
        _ => seen.faults.borrow_mut().push(failure.to_string()),
    });
    for n in 0..MODELS {
        let before = world.models.borrow().last().cloned();
        let make = |cx: &Context<App>| {
            let copy = |app: &mut App, cx: &Context<App>, other: &App| {
                app.sums[1] = other.sums[0] + other.sums[1];
                cx.notify();
            };
            before.iter().for_each(|before| cx.observe(before, copy));
            App { world: world.clone(), sums: [0; 2] }
        };
        let model = match before.as_ref().filter(|_| n < 3) {
            Some(parent) => parent.try_update(|_, cx| cx.child(make)).unwrap(),
            None => Model::build(&test, make),
        };
        world.models.borrow_mut().push(model.downgrade());
        world.owners.borrow_mut().push(Some(model));
    }
    for (n, steps) in program.iter().cloned() {
        let model = world.models.borrow()[n].clone();
        model.update(|app, cx| steps.into_iter().for_each(|step| app.take(cx, step)));
        test.advance(Duration::from_millis(4));

        let listed: BTreeSet<_> = test.pending().iter().filter_map(number_of).collect();
        let calls = world.calls.borrow();
        let waiting = (0..calls.len()).filter(|&n| calls[n].is_job && !calls[n].is_dropped);
        assert_eq!(listed, waiting.collect());
    }
    (test, world)
}

/// What the trace says became of each call: how often it started, was replaced, and was cancelled.
fn fates(test: &TestLoop) -> HashMap<usize, [u32; 3]> {
    let (mut fates, mut holders) = (HashMap::<usize, [u32; 3]>::new(), HashMap::new());
    let mut totals = [0; 3];
    for event in test.trace().events() {
        let (call, fate, count) = match &event.kind {
            EventKind::Scheduled(job) => {
                holders.insert(job.id, number_of(job));
                continue;
            }
            EventKind::JobStarted(job) => (number_of(job), 0, 1),
            EventKind::Merged(job) => (holders.insert(job.id, number_of(job)).flatten(), 1, 1),
            EventKind::MergedMany(_, calls) => (None, 1, *calls),
            EventKind::Dropped(job) => (number_of(job), 1, 1),
            EventKind::Cancelled(job) => (number_of(job), 2, 1),
            _ => continue,
        };
        totals[fate] += count;
        call.into_iter().for_each(|call| fates.entry(call).or_default()[fate] += 1);
    }
    let counters = test.counters();
    assert_eq!(totals, [counters.jobs, counters.merged, counters.cancelled]);
    fates
}

fn end(world: &World) -> Vec<Option<[u64; 2]>> {
    let sums = world.models.take().iter().map(|model| model.read(|app| app.sums).ok()).collect();
    drop(world.owners.take());
    sums
}

proptest! {
    #![proptest_config(crate::seeded::config(1000))]

    #[test]
    fn each_accepted_call_has_one_fate_and_the_trace_tells_it(program in programs(false)) {
        let (test, world) = play(&program, false);
        test.settle();
        let fates = fates(&test);
        end(&world);
        prop_assert_eq!(world.faults.take(), Vec::<String>::new());
        prop_assert_eq!(world.failures_heard.get(), world.failed_tasks.get());
        for (number, call) in world.calls.borrow().iter().enumerate() {
            let [started, replaced, cancelled] = fates.get(&number).copied().unwrap_or_default();
            prop_assert!(call.runs <= 1 && (call.runs == 1 || !call.must_run), "{number}: {call:?}");
            if call.is_job {
                prop_assert_eq!(started, call.runs, "{}", number);
                // An empty window bears its last call's label, and may be cancelled after that ran.
                prop_assert_eq!((started + replaced).max(cancelled.min(1)), 1, "{}", number);
            }
        }
    }

    #[test]
    fn finish_leaves_the_state_that_settle_would(program in programs(true)) {
        let [(finished, hurried), (settled, patient)] = [(); 2].map(|()| play(&program, true));
        prop_assert!(finished.finish(HOUR).is_empty());
        prop_assert!(finished.is_idle());
        settled.settle();
        prop_assert_eq!(end(&hurried), end(&patient));
    }
}
